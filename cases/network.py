"""A case's network by number, as `networks` takes it. Its nodes are the buses, then the Resource Nodes."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache, cached_property, partial

import numpy as np
import pandas as pd

from cases.case import Case
from cases.derived.cap_classes import branch_kv
from cases.errors import Fault, InputError, name_some
from cases.schema import BASE_CASE
from cases.schema.network import DC_ENDS
from networks.arrays import Bools, Floats, Ints
from networks.grid import Grid
from networks.outages import Change, Outage, plan
from networks.power_flow import PowerFlow, SingularNetworkError

# All that `standing_network` reads, so that two cases which agree in these can share one.
NETWORK_COLUMNS = {
    "buses": ["bus", "kv", "load_mw"],
    "branches": ["branch", "from_bus", "to_bus", "x_pu", "tap", "shift_deg", "in_service"],
    "resources": ["resource", "bus"],
    "contingencies": ["contingency", "type", "element", "run_back_mw"],
}


class Topology:
    """A grid and its outages. It is factorised when first used, once for all the hours and ratings that share it."""

    def __init__(self, grid: Grid, outages: Callable[[], list[Outage]]) -> None:
        self.grid, self.outages = grid, outages

    @cached_property
    def flow(self) -> PowerFlow:
        return PowerFlow(self.grid)

    @cached_property
    def changes(self) -> list[Change]:
        return plan(self.flow, self.outages())


@dataclass(frozen=True, eq=False)
class Network:
    """The network of one hour. Its names and numbers are the same in every hour.

    Buses, branches and resources keep the case's order. Contingencies are in name order, after the base case.
    """

    buses: pd.Index
    branches: pd.Index
    resources: pd.Index
    contingencies: pd.Index
    branch_kv: Floats
    topology: Topology
    normal_mw: Floats
    emergency_mw: Floats

    @property
    def grid(self) -> Grid:
        return self.topology.grid

    @property
    def flow(self) -> PowerFlow:
        with self.naming_singular_branches():
            return self.topology.flow

    @property
    def outages(self) -> list[Outage]:
        return self.topology.outages()

    @property
    def changes(self) -> list[Change]:
        with self.naming_singular_branches():
            return self.topology.changes

    @cached_property
    def resource_nodes(self) -> Ints:
        return len(self.buses) + np.arange(len(self.resources))

    @cached_property
    def node_energised(self) -> Bools:
        return self.grid.node_island >= 0

    def outage_numbers(self, names: Iterable[str]) -> np.ndarray:
        """Each contingency's number; 0, the base case, for a blank or a name that is only a label."""
        return numbers_in(self.contingencies, names).clip(min=0)

    @contextmanager
    def naming_singular_branches(self) -> Iterator[None]:
        try:
            yield
        except SingularNetworkError as error:
            when = f" after contingency {self.contingencies[error.outage]}" if error.outage else ""
            names = name_some(self.branches[error.branches])
            cause = f"the network is singular{when}: the reactances of {names} cancel; correct one of them"
            raise InputError(Fault(cause, "branches", column="x_pu")) from None


def numbers_in(index: pd.Index, names: Iterable[str]) -> Ints:
    """Each name's place, or −1. For the few names of one run, this is far quicker than `get_indexer`."""
    return np.array([index.get_loc(name) if name in index else -1 for name in names], dtype=np.intp)


def standing_network(case: Case) -> Network:
    """The names, numbers and wiring from which `cases.topologies` makes each hour's network. It has no ratings."""
    branches = case.branches
    buses, resources = pd.Index(case.buses.bus), pd.Index(case.resources.resource)
    grid = Grid(
        from_bus=buses.get_indexer(branches.from_bus),
        to_bus=buses.get_indexer(branches.to_bus),
        reactance_pu=branches.x_pu.to_numpy() * np.where(branches.tap > 0, branches.tap, 1.0),
        shift_rad=np.radians(branches.shift_deg.to_numpy()),
        closed=branches.in_service.to_numpy(),
        load_mw=case.buses.load_mw.to_numpy(),
        node_bus=np.r_[np.arange(len(buses)), buses.get_indexer(case.resources.bus)],
    )
    rows = case.contingencies[: None if len(branches) else 0]  # on one node, an outage moves no flow
    contingencies = pd.Index([BASE_CASE, *sorted(set(rows.contingency.tolist()))])
    names = buses, pd.Index(branches.branch), resources, contingencies
    topology = Topology(grid, cache(partial(outages_of, rows, *names)))
    unrated = np.full(len(branches), np.inf)
    return Network(*names, branch_kv(case).to_numpy(), topology, unrated, unrated)


def outages_of(
    rows: pd.DataFrame, buses: pd.Index, branches: pd.Index, resources: pd.Index, contingencies: pd.Index
) -> list[Outage]:
    """What these rows of `contingencies` do in each contingency. A DC line is blocked by tripping one of its ends."""
    elements = {"branch": branches, "close_branch": branches, "resource": resources, "dc_line": resources}
    number = np.zeros(len(rows), dtype=np.intp)
    for kind in rows.type.unique():
        names = rows.element[rows.type == kind] + (next(iter(DC_ENDS)) if kind == "dc_line" else "")
        number[rows.type == kind] = elements.get(kind, buses).get_indexer(names)
    actions: list[dict[str, set]] = [{} for _ in contingencies]
    columns = (contingencies.get_indexer(rows.contingency), rows.type, number, rows.run_back_mw)
    for outage, kind, element, mw in zip(*(column.tolist() for column in columns), strict=True):
        field, item = {
            "branch": ("opened", element),
            "close_branch": ("closed", element),
            "bus": ("buses", element),
            "load": ("tripped", (element, 0.0)),
            "resource": ("tripped", (len(buses) + element, mw)),
            "dc_line": ("tripped", (len(buses) + element, 0.0)),
        }[kind]
        actions[outage].setdefault(field, set()).add(item)
    return [Outage(**{field: tuple(sorted(items)) for field, items in action.items()}) for action in actions]
