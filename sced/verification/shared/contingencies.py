"""The grid after each contingency: what survives, and who picks up the rest."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import sparse

from cases.schema import ALL_HOURS, BASE_CASE
from sced.verification.shared.grid import Grid
from sced.verification.shared.power_flow import PowerFlow
from sced.verification.shared.proof import Flags, Floats, Indices
from sced.verification.shared.topology import Topology

Elements = dict[str, dict[int, float]]  # by type: each element's number, and the MW that it runs back to


@dataclass(frozen=True)
class State:
    """The grid under one contingency, in the `periods` that share it.

    By terminal, `staying` is the share of its node that still injects there. `pickup` is buses × islands, and sums to 1
    in each. `kept_mw`, by bus, is what run-backs leave.
    """

    grid: Grid
    periods: list[int]
    topology: Topology
    power_flow: PowerFlow
    staying: Floats
    pickup: Floats
    kept_mw: Floats

    @cached_property
    def lost(self) -> Floats:
        """The share of each energised node that is disconnected."""
        topology = self.topology
        return (1.0 - np.bincount(topology.terminal_node, self.staying)).round(12) * topology.energised

    def at_buses(self, injection_mw: Floats) -> Floats:
        """Buses × k, from k × nodes: what still injects, and the pickup of the rest in each island."""
        topology, buses = self.topology, self.topology.wiring.buses
        staying = [
            np.bincount(topology.terminal_bus, mw[topology.terminal_node] * self.staying, buses) for mw in injection_mw
        ]
        return np.reshape(staying, (-1, buses)).T + self.pickup @ (injection_mw * self.lost @ topology.in_island).T

    def flows_mw(self, injection_mw: Floats) -> Floats:
        """Its periods × branches, from their injections. Each island's reference takes any imbalance."""
        in_island = self.topology.in_island
        balanced = injection_mw - self.grid.reference[self.periods] * (injection_mw @ in_island @ in_island.T)
        run_backs = self.kept_mw - self.pickup @ (self.kept_mw @ in_island[: len(self.kept_mw)])
        return self.power_flow.flows_mw(self.at_buses(balanced) + run_backs[:, None]).T

    def shift_factors(self, weights: Floats, periods: list[int] | Indices) -> Floats:
        """k × nodes, for k weighted sums of flows (k × branches), each against the reference of its own period."""
        topology, in_island = self.topology, self.topology.in_island
        by_bus = self.power_flow.sensitivities(weights.T).T
        stays = sparse.csr_array((self.staying, (topology.terminal_bus, topology.terminal_node)), topology.at_bus.shape)
        raw = by_bus @ stays + by_bus @ self.pickup @ in_island.T * self.lost
        return (raw - (raw * self.grid.reference[periods]) @ in_island @ in_island.T) * topology.energised


class Contingencies:
    """The base case and each contingency by name.

    The `candidates`, by resource or hours × resources, pick up if they have `agc`. `schemes` has more rows of the
    contingencies, each for its `hour`.
    """

    def __init__(
        self, grid: Grid, candidates: Flags, headroom_mw: Floats | None = None, schemes: pd.DataFrame | None = None
    ) -> None:
        resources = grid.case.resources
        self.grid = grid
        self._candidates = candidates & resources.agc.to_numpy() & grid.energised[:, grid.resource_nodes]
        self._weights = [np.maximum(resources.hrl_mw.fillna(resources.hsl_mw).to_numpy(), 0)]
        if headroom_mw is not None and not np.isnan(headroom_mw[self._candidates.any(axis=0)]).any():
            self._weights.insert(0, np.maximum(headroom_mw, 0))
        self._rows: dict[str, list[tuple[int, str, int, float]]] = {BASE_CASE: []}
        for rows in (grid.case.contingencies.assign(hour=ALL_HOURS), *([] if schemes is None else [schemes])):
            self._read(rows)
        self.names = self._rows.keys()
        self._alike = defaultdict(list)
        for period, topology in enumerate(grid.topologies):
            self._alike[topology, self._candidates[period].tobytes()].append(period)

    def states(self, name: str) -> Iterator[State]:
        """One for each set of periods that are alike under the contingency."""
        rows, hours = self._rows[name], self.grid.hours
        for alike in self._alike.values():
            acting = defaultdict(list)
            for period in alike:
                acting[tuple(row[1:] for row in rows if row[0] == hours[period])].append(period)
            for periods in acting.values():
                lost: Elements = defaultdict(dict)
                for hour, kind, element, mw in rows:
                    if hour in (ALL_HOURS, hours[periods[0]]):
                        lost[kind][element] = min(mw, lost[kind].get(element, np.inf))
                yield self._state(name, periods, lost)

    def _read(self, rows: pd.DataFrame) -> None:
        grid = self.grid
        tables = {"branch": grid.branches, "close_branch": grid.branches, "resource": grid.resources}
        for row in rows.itertuples():
            kind, element = ("resource", f"{row.element}_TO") if row.type == "dc_line" else (row.type, row.element)
            number = tables.get(kind, grid.buses).get_loc(element)
            self._rows.setdefault(row.contingency, []).append((row.hour, kind, number, row.run_back_mw))

    def _state(self, name: str, periods: list[int], lost: Elements) -> State:
        grid, topology, buses = self.grid, self.grid.topologies[periods[0]], len(self.grid.buses)
        power_flow = self._power_flow(name, topology, lost)
        surviving = power_flow.live & topology.base.live
        connected, run_back_mw = topology.energised.copy(), np.zeros(grid.nodes)
        connected[[*lost["load"], *(buses + resource for resource in lost["resource"])]] = False
        run_back_mw[[buses + resource for resource in lost["resource"]]] = list(lost["resource"].values())
        ends = topology.dc_nodes
        connected[ends[~(connected[ends] & surviving[grid.node_bus[ends]]).all(axis=1)]] = False
        at_live_bus = topology.terminal_share * surviving[topology.terminal_bus]
        staying = at_live_bus * connected[topology.terminal_node]
        kept_mw = np.bincount(topology.terminal_bus, at_live_bus * run_back_mw[topology.terminal_node], buses).astype(
            float
        )
        pickup = self._pickup(topology, periods[0], staying, surviving)
        return State(grid, periods, topology, power_flow, staying, pickup, kept_mw)

    def _power_flow(self, name: str, topology: Topology, lost: Elements) -> PowerFlow:
        wiring = topology.wiring
        if not (lost["branch"] or lost["close_branch"] or lost["bus"]) or not len(topology.closed):
            return topology.base
        closed, standing = _with_closed(topology, list(lost["close_branch"])), np.ones(wiring.buses, dtype=bool)
        closed[list(lost["branch"])] = False
        standing[list(lost["bus"])] = False
        closed &= standing[wiring.from_bus] & standing[wiring.to_bus]
        labels = wiring.islands(closed)
        live = [topology.survivor(labels, standing & (topology.island == i)) for i in range(topology.islands)]
        return PowerFlow(wiring, name, closed, np.any(live, axis=0), topology.base)

    def _pickup(self, topology: Topology, period: int, staying: Floats, surviving_buses: Flags) -> Floats:
        buses = len(surviving_buses)
        in_island = topology.in_island[:buses]
        weights = in_island * surviving_buses[:, None]
        for preferred in reversed(self._weights):
            by_node = np.r_[np.zeros(buses), np.where(self._candidates[period], preferred, 0)]
            surviving = np.bincount(topology.terminal_bus, by_node[topology.terminal_node] * staying, buses)
            weights = np.where(surviving @ in_island > 0, in_island * surviving[:, None], weights)
        return weights / np.where(weights.any(axis=0), weights.sum(axis=0), 1)


def _with_closed(topology: Topology, branches: list[int]) -> Flags:
    """The closed branches and these, but for any that would tie two energised islands together."""
    wiring, closed = topology.wiring, topology.closed.copy()
    closed[branches] = True
    if branches and topology.islands > 1:
        before, after = wiring.islands(topology.closed), wiring.islands(closed)
        for branch in branches:
            here, there = wiring.from_bus[branch], wiring.to_bus[branch]
            tied = set(topology.island[after == after[here]].tolist()) - {-1}
            closed[branch] = before[here] == before[there] or len(tied) < 2
    return closed
