"""The network of each hour. Hours that are wired alike share one topology, whatever their ratings."""

from collections.abc import Hashable, Sequence
from dataclasses import replace
from functools import cache, cached_property, partial

import numpy as np
import pandas as pd

from cases.case import Arrays, Case, derive
from cases.hourly_network import branches_closed, dc_ends, dc_in_service, point_rows, ratings_mw, resources_out
from cases.network import Network, Topology, outages_of, standing_network
from cases.schema import ALL_HOURS
from cases.schema.frames import conform
from networks.arrays import NONE, Bools, Floats, Ints
from networks.grid import Grid, Spread
from networks.islands import powered_islands

_ACTS_IN = "scheme_acts_in_hour"
Known = dict[Hashable, Network]


def with_schemes(case: Case, rows: pd.DataFrame) -> Case:
    """The case in which these rows of `remedial_actions` happen with their contingencies, each in its `hour`."""
    actions = conform("contingencies", rows[["contingency", "type", "element", "run_back_mw"]])
    both = [case.contingencies.assign(**{_ACTS_IN: ALL_HOURS}), actions.assign(**{_ACTS_IN: rows.hour})]
    return derive(case, contingencies=pd.concat(both, ignore_index=True))


def without_hourly_schemes(case: Case) -> Case:
    """The case with only those rows of its contingencies that hold in every hour."""
    rows = Arrays(case).contingencies
    return derive(case, contingencies=rows.where(rows[_ACTS_IN] == ALL_HOURS)) if _ACTS_IN in rows else case


def networks_by_hour(
    case: Case, hours: Sequence[int], standing: Network | None = None, known: Known | None = None
) -> list[Network]:
    """`known` holds what an earlier call made from the same `standing` network, and is left holding this call's."""
    standing = standing or standing_network(without_hourly_schemes(case))
    known = {} if known is None else known
    states, networks, used = _States(case, hours, standing), [], {}
    for period, (normal, emergency) in enumerate(zip(*ratings_mw(case, hours), strict=True)):
        key, topology = states.topology(period)
        network = known.get(key) or replace(standing, topology=topology)
        if not (np.array_equal(network.normal_mw, normal) and np.array_equal(network.emergency_mw, emergency)):
            network = replace(network, normal_mw=normal, emergency_mw=emergency)
        known[key] = used[key] = network
        networks.append(network)
    known.clear()
    known.update(used)
    return networks


class _States:
    """What can differ from hour to hour: branches, DC lines, energised islands, logical nodes, and schemes that act."""

    def __init__(self, case: Case, hours: Sequence[int], standing: Network) -> None:
        self._case, self._hours, self._standing = case, hours, standing
        self._closed, self._dc_in_service = branches_closed(case, hours), dc_in_service(case, hours)
        self._dc_nodes = len(standing.buses) + dc_ends(case)
        self._wired = {standing.grid.closed.tobytes(): standing.grid}
        self._contingencies = Arrays(case).contingencies.frame
        self._has_logical_nodes = "logical_node" in Arrays(case).point_weights.type

    def topology(self, period: int) -> tuple[Hashable, Topology]:
        """The period's topology, and a key that equal ones share."""
        standing, closed = self._standing, self._closed[period]
        wired = self._wired.setdefault(closed.tobytes(), replace(standing.grid, closed=closed))
        dc_nodes, spread = self._dc_nodes[self._dc_in_service[period]], self._spread(period)
        powered = self._powered(wired, dc_nodes, period)
        outages, schemes, rows = standing.topology.outages, [], self._contingencies
        if _ACTS_IN in rows and self._hours[period] != ALL_HOURS and (rows[_ACTS_IN] == self._hours[period]).any():
            acting = rows[_ACTS_IN] == self._hours[period]
            schemes = list(rows.loc[acting, ["contingency", "type", "element", "run_back_mw"]].itertuples(index=False))
            names = standing.buses, standing.branches, standing.resources, standing.contingencies
            outages = cache(partial(outages_of, rows[acting | (rows[_ACTS_IN] == ALL_HOURS)], *names))
        key = (*(array.tobytes() for array in (closed, powered, dc_nodes, *spread)), *schemes)
        return key, Topology(replace(wired, powered=powered, dc_nodes=dc_nodes, spread=spread), outages)

    def _powered(self, wired: Grid, dc_nodes: Ints, period: int) -> Ints:
        if self._case.rules["islands"] == "largest" or not wired.component.any():
            return NONE
        supplied = np.zeros(wired.bus_count, dtype=bool)
        supplied[wired.node_bus[self._standing.resource_nodes][self._available[period]]] = True
        return powered_islands(wired, self._load_sign, supplied, dc_nodes)

    @cached_property
    def _available(self) -> Bools:
        """Periods × resources, without the ends of DC lines."""
        available = ~resources_out(self._case, self._hours)
        available[:, dc_ends(self._case).ravel()] = False
        return available

    @cached_property
    def _load_sign(self) -> Floats:
        """By bus: 1 if it has load in any hour, else −1 for a fixed injection. With no load, bids to buy count."""
        case, buses = self._case, self._standing.buses
        rows = pd.concat([case.buses[["bus", "load_mw"]], case.loads[["bus", "load_mw"]]])
        takes, gives = buses.isin(rows.bus[rows.load_mw > 0]), buses.isin(rows.bus[rows.load_mw < 0])
        if not takes.any():
            bought = case.energy_bids.settlement_point[case.energy_bids.side == "buy"]
            at_resources = case.resources.bus[case.resources.resource.isin(bought)]
            takes = buses.isin([*bought, *at_resources]) | case.buses.zone.isin(bought).to_numpy()
        return np.where(takes, 1.0, -1.0 * gives)

    def _spread(self, period: int) -> Spread:
        """A resource injects at the buses of the logical node that has its name, or failing that its train's."""
        if not self._has_logical_nodes:
            return Spread()
        rows, resources = point_rows(self._case, self._hours[period]), self._case.resources
        rows = rows[(rows.type == "logical_node") & (rows.weight != 0)]
        point = resources.resource.where(resources.resource.isin(rows.settlement_point), resources.train)
        nodes = pd.DataFrame({"settlement_point": point.to_numpy(), "node": self._standing.resource_nodes})
        rows = nodes.merge(rows, on="settlement_point").sort_values(["node", "bus"])
        return Spread(
            rows.node.to_numpy(), self._standing.buses.get_indexer(rows.bus), rows.weight.fillna(1).to_numpy()
        )
