"""The grid of a case in each hour's base case.

Injections are given by node. The nodes are the buses and then the resources, since a contingency can disconnect either
without the other.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from cases import Case, hourly, hourly_network
from sced.verification.shared.power_flow import Wiring
from sced.verification.shared.proof import Floats
from sced.verification.shared.topology import Topology

BASE_MVA = 100.0


class Grid:
    """A case's network and fixed loads over `hours`. Arrays by hour are hours × buses or hours × nodes."""

    def __init__(self, case: Case, hours: Sequence[int]) -> None:
        buses, branches = case.buses, case.branches
        self.case, self.hours = case, list(hours)
        self.buses, self.branches = pd.Index(buses.bus), pd.Index(branches.branch)
        self.resources = pd.Index(case.resources.resource)
        self.node_bus = np.r_[np.arange(len(buses)), self.buses.get_indexer(case.resources.bus)]
        self.nodes = len(self.node_bus)
        self.resource_nodes = slice(len(buses), self.nodes)
        self.wiring = _wiring(self.buses, branches)
        self.topologies = self._topologies()
        self.energised = np.array([topology.energised for topology in self.topologies])
        self.load_mw = hourly.load_mw(case, hours) * self.energised[:, : len(buses)]
        self.reference = np.zeros(self.energised.shape)  # sums to 1 in each island
        for period, topology in enumerate(self.topologies):
            inside = topology.in_island[: len(buses)].T
            self.reference[period, : len(buses)] = shares(inside * self.load_mw[period].clip(min=0), inside).sum(axis=0)

    def injection_mw(self, output_mw: Floats) -> Floats:
        """The fixed loads and the resources' output, by node."""
        return np.hstack([-self.load_mw, output_mw]) * self.energised

    def _topologies(self) -> list[Topology]:
        """By hour. Hours that are alike share one."""
        case, hours, topologies = self.case, self.hours, []
        made: dict[tuple, Topology] = {}
        closing, out = hourly_network.branches_closed(case, hours), hourly_network.resources_out(case, hours)
        states = zip(hours, closing, out, hourly_network.dc_in_service(case, hours), strict=True)
        for hour, closed, is_out, dc_on in states:
            rows = hourly_network.point_rows(case, hour)
            logical = rows[rows.type == "logical_node"]
            topology = Topology(case, self.wiring, closed, is_out, dc_on, logical)
            arrays = (closed, topology.island, topology.dc_running, topology.terminal_bus, topology.terminal_share)
            topologies.append(made.setdefault(tuple(array.tobytes() for array in arrays), topology))
        return topologies


def shares(weights: Floats, otherwise: np.ndarray) -> Floats:
    """Each row scaled to sum to 1. A row of zeros is shared as `otherwise`."""
    weights = np.where(weights.any(axis=1, keepdims=True), weights, otherwise)
    return weights / weights.sum(axis=1, keepdims=True)


def _wiring(buses: pd.Index, branches: pd.DataFrame) -> Wiring:
    reactance = (branches.x_pu * branches.tap.replace(0, 1)).to_numpy()
    mw_per_rad = np.divide(BASE_MVA, reactance, out=np.zeros(len(branches)), where=reactance != 0)
    ends = buses.get_indexer(branches.from_bus), buses.get_indexer(branches.to_bus)
    return Wiring(len(buses), *ends, mw_per_rad, np.radians(branches.shift_deg.to_numpy()))
