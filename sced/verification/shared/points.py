"""The Settlement Points of a case, as weights on its nodes."""

import numpy as np
import pandas as pd
from scipy import sparse

from cases import hourly_network
from sced.verification.shared.contingencies import State
from sced.verification.shared.grid import Grid
from sced.verification.shared.proof import Flags, Floats, Indices, in_hour

_MEANINGS = ("hub", "zone", "logical_node", "bus", "resource_node")  # a name that several share means the last of them


class Points:
    """Each Settlement Point as (type, name): the nodes, then the groups. `weights` is points × nodes, by period.

    In a `forward` market, a zone or hub is weighed again over the buses that survive a contingency.
    """

    def __init__(self, grid: Grid, forward: bool = False) -> None:
        self.grid, self._forward = grid, forward
        given = grid.case.point_weights
        tables = {hour: _leaves(grid, hour) for hour in (grid.hours if given.hour.any() else grid.hours[:1])}
        groups = sorted({point for leaves in tables.values() for point in leaves.point})
        self.names = [("bus", name) for name in grid.buses] + [("resource_node", name) for name in grid.resources]
        self.names += groups
        self.place = {name: i for kind in _MEANINGS for i, (its, name) in enumerate(self.names) if its == kind}
        self._groups = [
            _Groups(tables.get(hour, tables[grid.hours[0]]), groups, grid, period)
            for period, hour in enumerate(grid.hours)
        ]
        self.energised = np.hstack([grid.energised, np.array([its.energised for its in self._groups], dtype=bool)])
        nodes = sparse.eye_array(grid.nodes, format="csr")
        self.weights = [sparse.vstack([nodes, its.matrix(its.weights)], format="csr") for its in self._groups]

    def describe(self, what: str, period: int, point: int) -> str:
        return f"{what} {' '.join(self.names[point])}{in_hour(self.grid.hours, period)}"

    def from_nodes(self, values: Floats) -> Floats:
        return np.array([weights @ row for weights, row in zip(self.weights, values, strict=True)])

    def to_nodes(self, injection_mw: Floats) -> Floats:
        return np.array([row @ weights for weights, row in zip(self.weights, injection_mw, strict=True)])

    def reweighing(self, period: int, disconnected: Flags) -> sparse.csr_array:
        """Groups × nodes: how the weights change when these nodes are disconnected."""
        groups = self._groups[period]
        return groups.matrix(groups.change(disconnected & self._forward))

    def shift_factors(self, period: int, by_node: Floats, disconnected: Flags) -> Floats:
        """One constraint's shift factor at every point."""
        return (
            self.weights[period] @ by_node
            + np.r_[np.zeros(len(by_node)), self.reweighing(period, disconnected) @ by_node]
        )

    def moved_mw(self, injection_mw: Floats, state: State) -> Floats:
        """Its periods × nodes: what a state's weighing again does to injections of hours × points."""
        moved_mw, at_groups = np.zeros((len(state.periods), self.grid.nodes)), injection_mw[:, self.grid.nodes :]
        if self._forward and state.lost[: len(self.grid.buses)].any() and at_groups.any():
            for row, period in enumerate(state.periods):
                groups = self._groups[period]
                mw = groups.change(state.lost == 1) * at_groups[period, groups.point]
                moved_mw[row] = np.bincount(groups.node, mw, self.grid.nodes)
        return moved_mw


class _Groups:
    """The groups in one hour, with a row for each bus of each. A bus is in a `cell`, a cell in a `unit`."""

    def __init__(self, leaves: pd.DataFrame, names: list[tuple[str, str]], grid: Grid, period: int) -> None:
        live, number = grid.energised[period], {name: i for i, name in enumerate(names)}
        self._shape = len(names), grid.nodes
        point = np.array([number[name] for name in leaves.point], dtype=np.intp)
        self.energised = np.bincount(point, live[leaves.node], len(names)) > 0
        hub_buses = np.unique(leaves.node[(leaves.type == "hub") & live[leaves.node]])
        leaves = leaves.assign(point=point)
        for dead in np.unique(point[(leaves.type == "hub") & ~self.energised[point]]) if len(hub_buses) else ():
            row = {"point": dead, "type": "hub", "unit": "", "cell": "", "node": hub_buses}  # Protocols 6.6.1.5
            every = pd.DataFrame(row).assign(bus_weight=1.0, cell_weight=1.0, unit_weight=1.0)
            leaves = pd.concat([leaves[leaves.point != dead], every], ignore_index=True)
        self.point, self.node = leaves.point.to_numpy(np.intp), leaves.node.to_numpy(np.intp)
        unit = pd.factorize(self.point * len(leaves) + pd.factorize(leaves.unit)[0])[0]
        cell = pd.factorize(unit * len(leaves) + pd.factorize(leaves.cell)[0])[0]
        self.weights = np.ones(len(leaves))
        for label, given in ((cell, leaves.bus_weight), (unit, leaves.cell_weight), (self.point, leaves.unit_weight)):
            weight = np.where(given.isna(), grid.load_mw[period, self.node].clip(min=0), given)
            self.weights = _shares(
                label, self.weights * weight * live[self.node], self.weights * live[self.node], self.weights
            )
        island = grid.topologies[period].node_island[self.node] + 1
        self._levels = [label * (island.max(initial=0) + 1) + island for label in (cell, unit, self.point)]
        self._reweighed = (leaves.type != "logical_node").to_numpy() & live[self.node]

    def matrix(self, by_row: Floats) -> sparse.csr_array:
        return sparse.csr_array((by_row, (self.point, self.node)), self._shape)

    def change(self, disconnected: Flags) -> Floats:
        """In each island, a cell, a unit and a group each keep their weight while any survives (4.6.1.2, 3.5.2)."""
        cut = disconnected[self.node] & self._reweighed
        if not cut.any():
            return np.zeros(len(cut))
        weights = self.weights * ~cut
        for label in self._levels:
            before, after = np.bincount(label, self.weights)[label], np.bincount(label, weights)[label]
            weights = weights * before / np.where(after > 0, after, 1)
        return (weights - self.weights) * (after > 0)


def _shares(label: Indices, *choices: Floats) -> Floats:
    """Within each label, the first of the choices that is not all 0, scaled to sum to 1."""
    weights = choices[0]
    for otherwise in choices[1:]:
        weights = np.where(np.bincount(label, weights)[label] > 0, weights, otherwise)
    return weights / np.bincount(label, weights)[label]


def _leaves(grid: Grid, hour: int) -> pd.DataFrame:
    """A row for each bus of each group. A blank weight is the bus's load."""
    buses, given = grid.case.buses, hourly_network.point_rows(grid.case, hour)
    rows = [given[(given.type != "logical_node") | ~given.settlement_point.isin(grid.resources)]]
    for kind in ("zone", "hub"):
        named = buses[(buses[kind] != "") & ~buses[kind].isin(given.settlement_point[given.type == kind])]
        row = {
            "settlement_point": named[kind],
            "type": kind,
            "bus": named.bus,
            "hub": "",
            "hub_bus": "",
            "weight": np.nan,
        }
        rows.append(pd.DataFrame(row))
    table = pd.concat(rows, ignore_index=True)
    table["weight"] = table.weight.where(table.weight.notna() | (table.type == "zone"), 1.0)
    labelled = table.hub_bus != ""
    table["cell"] = ("Hub Bus " + table.hub_bus).where(labelled, "bus " + table.bus)
    table = table.assign(bus_weight=table.weight.where(labelled, 1.0), cell_weight=table.weight.mask(labelled, 1.0))
    of_buses, of_hubs = table[table.hub == ""], table.loc[table.hub != "", ["settlement_point", "hub", "weight"]]
    own = of_buses.assign(unit=of_buses.cell, unit_weight=of_buses.cell_weight, cell_weight=1.0)
    hubs = of_buses[of_buses.type == "hub"].drop(columns=["hub", "weight"]).rename(columns={"settlement_point": "hub"})
    nested = of_hubs.rename(columns={"weight": "unit_weight"}).merge(hubs, on="hub")
    leaves = pd.concat([own, nested.assign(unit="hub " + nested.hub)], ignore_index=True)
    points = pd.Series(list(zip(leaves.type, leaves.settlement_point, strict=True)), dtype=object)
    return leaves.assign(point=points, node=grid.buses.get_indexer(leaves.bus))
