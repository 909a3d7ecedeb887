"""The base case of one hour: what is closed, which islands are energised, and where each node injects."""

from collections import defaultdict

import numpy as np
import pandas as pd
from scipy import sparse

from cases import Case, hourly_network
from cases.schema import BASE_CASE
from sced.verification.shared.power_flow import PowerFlow, Wiring
from sced.verification.shared.proof import Flags, Indices


class Topology:
    """`island` is by bus: 0 for the largest, then the other energised ones by their first bus name, and −1 if dead.

    A node injects at terminals, each a share at one bus. Only a resource at a logical node has more than one.
    """

    def __init__(
        self, case: Case, wiring: Wiring, closed: Flags, out: Flags, dc_on: Flags, logical: pd.DataFrame
    ) -> None:
        """`out` is by resource, `dc_on` by DC line, and `logical` has the hour's rows of logical nodes."""
        self.wiring, self.closed = wiring, closed
        self._buses, resources = pd.Index(case.buses.bus), case.resources
        self._load_mw, self._names = case.buses.load_mw.to_numpy(), case.buses.bus.to_numpy()
        node_bus = np.r_[np.arange(wiring.buses), self._buses.get_indexer(resources.bus)]
        ends = wiring.buses + hourly_network.dc_ends(case)
        supplying = np.setdiff1d(wiring.buses + np.flatnonzero(~out), ends)
        self.island = self._islands(case, node_bus[supplying], node_bus[ends[dc_on]])
        self.islands = int(self.island.max()) + 1
        self.base = PowerFlow(wiring, BASE_CASE, closed, self.island >= 0)
        self._place_terminals(resources, node_bus, logical)
        self.energised = self.node_island >= 0
        self.in_island = (self.node_island[:, None] == np.arange(self.islands)) * 1.0
        self.dc_running = dc_on & self.energised[ends].all(axis=1)
        self.dc_nodes = ends[self.dc_running]

    def survivor(self, labels: Indices, eligible: Flags) -> Flags:
        """The island with the most `eligible` buses; then the most load; then the first bus name."""
        size = np.bincount(labels, eligible)
        best = np.flatnonzero(size == size.max())
        if len(best) > 1:
            load = np.bincount(labels, self._load_mw * eligible)[best].round(9)
            contenders = np.flatnonzero(np.isin(labels, best[load == load.max()]) & eligible)
            return (labels == labels[min(contenders, key=self._names.__getitem__, default=0)]) & eligible.any()
        return (labels == best[0]) & eligible.any()

    def _islands(self, case: Case, supplied_buses: Indices, dc_buses: Indices) -> Indices:
        """An island is energised if it and those that DC lines join it to have load and a resource, or the largest."""
        if not len(self.closed):
            return np.zeros(self.wiring.buses, dtype=np.intp)
        labels = self.wiring.islands(self.closed)
        largest = int(labels[self.survivor(labels, np.ones(len(labels), dtype=bool)).argmax()])
        energised = {largest}
        if labels.any() and case.rules["islands"] == "each":
            taking, giving = (set(labels[buses].tolist()) for buses in self._fixed_buses(case))
            supplied = set(labels[supplied_buses].tolist())
            neighbours = _neighbours(labels[dc_buses].tolist(), occupied={largest} | taking | giving | supplied)
            for start in {largest} | taking:
                system = _reached(start, neighbours)
                energised |= system if largest in system or system & supplied else set()
        order = [largest, *sorted(energised - {largest}, key=lambda label: min(self._names[labels == label]))]
        return pd.Index(order).get_indexer(labels)

    def _fixed_buses(self, case: Case) -> tuple[Flags, Flags]:
        """Those with load in some hour, or if none has, with a bid to buy; and those with a fixed injection."""
        loads, buses = case.loads, case.buses
        taking = (self._load_mw > 0) | self._buses.isin(loads.bus[loads.load_mw > 0])
        if not taking.any():
            points = set(case.energy_bids.query("side == 'buy'").settlement_point)
            nodes = case.resources.bus[case.resources.resource.isin(points)]
            taking = (buses.bus.isin(points) | buses.bus.isin(nodes) | buses.zone.isin(points)).to_numpy()
        return taking, (self._load_mw < 0) | self._buses.isin(loads.bus[loads.load_mw < 0])

    def _place_terminals(self, resources: pd.DataFrame, node_bus: Indices, logical: pd.DataFrame) -> None:
        """A logical node is shared over those of its buses that are in its largest or first energised island."""
        self.node_island, self.spread = self.island[node_bus], np.zeros(len(node_bus), dtype=bool)
        points = dict(list(logical[logical.weight != 0].groupby("settlement_point"))) if len(logical) else {}
        terminals = []
        named = zip(resources.resource, resources.train, strict=True) if points else ()
        for node, (name, train) in enumerate(named, self.wiring.buses):
            rows = points.get(name, points.get(train))
            if rows is not None:
                buses = self._buses.get_indexer(rows.bus)
                self.node_island[node] = min(self.island[buses][self.island[buses] >= 0], default=-1)
                weights = rows.weight.fillna(1).to_numpy() * (self.island[buses] == self.node_island[node])
                terminals.append((np.full(len(buses), node), buses, weights / weights.sum()))
                self.spread[node] = True
        whole = np.flatnonzero(~self.spread)
        columns = zip((whole, node_bus[whole], np.ones(len(whole))), *terminals, strict=True)
        self.terminal_node, self.terminal_bus, self.terminal_share = map(np.concatenate, columns)
        self.at_bus = sparse.csr_array(
            (self.terminal_share, (self.terminal_bus, self.terminal_node)), (self.wiring.buses, len(node_bus))
        )


def _neighbours(links: list[list[int]], occupied: set[int]) -> dict[int, set[int]]:
    """The islands that DC lines join each to, once those with nothing in them and no way on are taken away."""
    neighbours: dict[int, set[int]] = defaultdict(set)
    for here, there in links:
        neighbours[here] |= {there} - {here}
        neighbours[there] |= {here} - {there}
    for _ in links:
        dead_ends = {label for label, its in neighbours.items() if len(its) == 1} - occupied
        neighbours = {label: its - dead_ends for label, its in neighbours.items() if label not in dead_ends}
    return neighbours


def _reached(start: int, neighbours: dict[int, set[int]]) -> set[int]:
    reached = {start}
    for _ in neighbours:
        reached = reached.union(*(neighbours.get(label, ()) for label in reached))
    return reached
