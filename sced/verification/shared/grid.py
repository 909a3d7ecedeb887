"""The grid of a case in the base case and after each contingency: what survives, and who picks up the rest.

Injections are given by node. The nodes are the buses and then the resources, since a contingency can disconnect either
without the other.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse

from cases import Case, hourly
from cases.schema import BASE_CASE
from sced.verification.shared.power_flow import PowerFlow, Wiring
from sced.verification.shared.proof import Flags, Floats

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
        self.at_bus = sparse.csr_array((np.ones(self.nodes), (self.node_bus, np.arange(self.nodes))))
        self.wiring = _wiring(self.buses, branches)
        self._standing_load, self._names = buses.load_mw.to_numpy(), buses.bus.to_numpy()
        self.in_service = branches.in_service.to_numpy()
        everywhere = np.ones(len(buses), dtype=bool)
        live = self.survivor(self.in_service, everywhere) if len(branches) else everywhere
        self.base = PowerFlow(self.wiring, BASE_CASE, self.in_service, live)
        self.energised = live[self.node_bus]
        self.load_mw = hourly.load_mw(case, hours) * live
        self.reference = np.pad(shares(np.maximum(self.load_mw, 0), live), ((0, 0), (0, len(self.resources))))

    def injection_mw(self, output_mw: Floats) -> Floats:
        """The fixed loads and the resources' output, by node."""
        return np.hstack([-self.load_mw, output_mw]) * self.energised

    def survivor(self, closed: Flags, eligible: Flags) -> Flags:
        """The island with the most `eligible` buses; then the most load; then the first bus name."""
        island = self.wiring.islands(closed)
        size = np.bincount(island, eligible)
        best = np.flatnonzero(size == size.max())
        if len(best) > 1:
            load = np.bincount(island, self._standing_load * eligible)[best].round(9)
            contenders = np.flatnonzero(np.isin(island, best[load == load.max()]) & eligible)
            return island == island[min(contenders, key=self._names.__getitem__, default=0)]
        return island == best[0]


@dataclass(frozen=True)
class State:
    """The grid under one contingency. Arrays are by node: `pickup` sums to 1, and `kept_mw` is what run-backs leave."""

    grid: Grid
    power_flow: PowerFlow
    connected: Flags
    pickup: Floats
    kept_mw: Floats

    def flows_mw(self, injection_mw: Floats) -> Floats:
        """Hours × branches. The reference takes any imbalance, and then what is disconnected is picked up."""
        balanced = injection_mw - self.grid.reference * injection_mw.sum(axis=1, keepdims=True)
        lost_mw = balanced @ ~self.connected - self.kept_mw.sum()
        moved = balanced * self.connected + self.kept_mw + self.pickup * lost_mw[:, None]
        return self.power_flow.flows_mw(self.grid.at_bus @ moved.T).T

    def shift_factors(self, weights: Floats, periods: Sequence[int] | np.ndarray) -> Floats:
        """k × nodes, for k weighted sums of flows (k × branches), each against the reference of its own period."""
        raw = self.power_flow.sensitivities(weights.T)[self.grid.node_bus].T
        raw = np.where(self.connected, raw, (raw @ self.pickup)[:, None])
        return (raw - (raw * self.grid.reference[periods]).sum(axis=1, keepdims=True)) * self.grid.energised


class Contingencies:
    """The base case and each contingency by name. The `candidates` among the resources pick up, if they have `agc`."""

    def __init__(self, grid: Grid, candidates: Flags, headroom_mw: Floats | None = None) -> None:
        resources, rows = grid.case.resources, grid.case.contingencies
        self.grid = grid
        self._candidates = candidates & resources.agc.to_numpy() & grid.energised[grid.resource_nodes]
        self._weights = [np.maximum(resources.hrl_mw.fillna(resources.hsl_mw).to_numpy(), 0)]
        if headroom_mw is not None and not np.isnan(headroom_mw[self._candidates]).any():
            self._weights.insert(0, np.maximum(headroom_mw, 0))
        self._elements: dict[str, dict[str, list[int]]] = {BASE_CASE: {}}
        tables = {"branch": grid.branches, "close_branch": grid.branches, "resource": grid.resources}
        for name, kind, element in zip(rows.contingency, rows.type, rows.element, strict=True):
            self._elements.setdefault(name, {}).setdefault(kind, []).append(
                tables.get(kind, grid.buses).get_loc(element)
            )
        self.names = self._elements.keys()
        least = rows[rows.type == "resource"].groupby(["contingency", "element"]).run_back_mw.min()
        self._run_backs = {name: its.droplevel(0) for name, its in least[least != 0].groupby(level=0)}

    def state(self, name: str) -> State:
        grid, lost = self.grid, self._elements[name]
        power_flow = self._power_flow(name, lost)
        connected = power_flow.live[grid.node_bus] & grid.energised
        connected[lost.get("load", []) + lost.get("bus", [])] = False
        connected[grid.resource_nodes][lost.get("resource", [])] = False
        surviving = power_flow.live & grid.base.live
        return State(grid, power_flow, connected, self._pickup(connected, surviving), self._kept_mw(name, surviving))

    def _kept_mw(self, name: str, surviving_buses: Flags) -> Floats:
        """A resource keeps the least `run_back_mw` of its rows, if its bus survives."""
        grid, kept_mw = self.grid, np.zeros(self.grid.nodes)
        if name in self._run_backs:
            kept_mw[grid.resource_nodes] = self._run_backs[name].reindex(grid.resources, fill_value=0.0)
        return kept_mw * surviving_buses[grid.node_bus]

    def _power_flow(self, name: str, lost: dict[str, list[int]]) -> PowerFlow:
        grid, wiring = self.grid, self.grid.wiring
        if not lost.keys() & {"branch", "close_branch", "bus"} or not len(grid.branches):
            return grid.base
        closed, standing = grid.in_service.copy(), np.ones(wiring.buses, dtype=bool)
        closed[lost.get("close_branch", [])] = True
        closed[lost.get("branch", [])] = False
        standing[lost.get("bus", [])] = False
        closed &= standing[wiring.from_bus] & standing[wiring.to_bus]
        return PowerFlow(wiring, name, closed, grid.survivor(closed, standing & grid.base.live), grid.base)

    def _pickup(self, connected: Flags, surviving_buses: Flags) -> Floats:
        grid, buses = self.grid, len(self.grid.buses)
        weights = np.r_[surviving_buses, np.zeros(len(grid.resources))]
        for preferred in reversed(self._weights):
            surviving = np.where(self._candidates & connected[buses:], preferred, 0)
            if surviving.any():
                weights = np.r_[np.zeros(buses), surviving]
        return weights / weights.sum()


def shares(weights: Floats, otherwise: Flags) -> Floats:
    """Each row scaled to sum to 1. A row of zeros is shared equally among `otherwise`."""
    weights = np.where(weights.any(axis=1, keepdims=True), weights, otherwise)
    return weights / weights.sum(axis=1, keepdims=True)


def _wiring(buses: pd.Index, branches: pd.DataFrame) -> Wiring:
    reactance = (branches.x_pu * branches.tap.replace(0, 1)).to_numpy()
    mw_per_rad = np.divide(BASE_MVA, reactance, out=np.zeros(len(branches)), where=reactance != 0)
    ends = buses.get_indexer(branches.from_bus), buses.get_indexer(branches.to_bus)
    return Wiring(len(buses), *ends, mw_per_rad, np.radians(branches.shift_deg.to_numpy()))
