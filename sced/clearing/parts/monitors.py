"""The flows that a market can limit, screened or listed, and their shift factors."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from cases.schema import BASE_CASE, DIRECTIONS
from networks.arrays import Bools, Floats, one_hot
from networks.contingencies import Contingencies
from networks.screening import SIGNS
from sced.clearing.parts.market import Clearing

NOT_LISTED = -1
_NOISE = 1e-9  # HiGHS drops smaller coefficients, so prices must drop them too


class Monitor(NamedTuple):
    """A flow in one direction. A generic constraint has the branch -1."""

    direction: int
    branch: int
    outage: int
    listed: int = NOT_LISTED


class Monitors:
    """Each monitor's name, limit and shift factors."""

    def __init__(self, market: Clearing, contingencies: Contingencies, cutoff: float) -> None:
        self._market, self._network, self.contingencies = market, market.network, contingencies
        self.cutoff = max(cutoff, _NOISE)
        self._known: dict[Monitor, tuple[Floats, float]] = {}
        self._constraints = listed = market.case.constraints
        self.listed: list[Monitor] = []
        self._given: set[int] = set()
        if len(listed):
            self._add_listed(listed)

    def limit_mw(self, monitor: Monitor) -> float:
        if monitor.listed != NOT_LISTED and not np.isnan(limit := self._constraints.limit_mw.iat[monitor.listed]):
            return float(limit)
        return float((self._network.emergency_mw if monitor.outage else self._network.normal_mw)[monitor.branch])

    def label(self, monitor: Monitor) -> tuple[str, str, str, str]:
        """Its constraint, contingency, element and direction, as results name them."""
        element = self._network.branches[monitor.branch] if monitor.branch >= 0 else ""
        if monitor.listed == NOT_LISTED:
            return element, self._network.contingencies[monitor.outage], element, DIRECTIONS[monitor.direction]
        listed = self._constraints
        contingency = listed.contingency.iat[monitor.listed] or BASE_CASE
        return listed.constraint.iat[monitor.listed], contingency, element, DIRECTIONS[monitor.direction]

    def rank(self, monitor: Monitor) -> float:
        """From 0 to 1, the order in which identical rows take a price: the base case, then contingencies by name."""
        places = len(self._network.branches) + len(self.listed)
        place = monitor.branch if monitor.listed == NOT_LISTED else len(self._network.branches) + monitor.listed
        return (self._name_order[self.label(monitor)[1]] + place / places) / len(self._name_order)

    @cached_property
    def _name_order(self) -> dict[str, int]:
        names = {*self._network.contingencies.tolist(), *self._constraints.contingency.tolist()} - {"", BASE_CASE}
        return {name: number for number, name in enumerate([BASE_CASE, *sorted(names)])}

    def find(self, monitors: Sequence[Monitor]) -> None:
        """Work out the shift factors of many monitors at once, which is faster than one by one."""
        if new := [monitor for monitor in dict.fromkeys(monitors) if monitor not in self._known]:
            branches = one_hot([monitor.branch for monitor in new], len(self._network.branches))
            self._keep(new, branches)

    def shift_factors(self, monitors: Sequence[Monitor], period: int) -> tuple[Floats, Floats]:
        """Monitors × nodes, and constants: flow = factors @ injections + constant, any imbalance going to the loads."""
        self.find(monitors)
        shape = (len(monitors), len(self._network.node_energised))
        factors = np.array([self._known[monitor][0] for monitor in monitors]).reshape(shape)
        reference = self._market.reference[period]
        computed = np.array([monitor.listed not in self._given for monitor in monitors], dtype=bool)
        factors -= (factors[:, : len(reference)] @ reference * computed)[:, None]
        return factors * self._network.node_energised, np.array([self._known[monitor][1] for monitor in monitors])

    def kept(self, factors: Floats) -> Floats:
        """Shift factors under the cutoff count as zero (Attachment P 3.3)."""
        return np.where(abs(factors) < self.cutoff, 0.0, factors)

    def disconnected(self, monitors: Sequence[Monitor]) -> Bools:
        """Monitors × nodes: where the shift factor is a pickup."""
        outages = [0 if monitor.listed in self._given else monitor.outage for monitor in monitors]
        return self.contingencies.pickup.disconnected[np.array(outages, dtype=np.intp)].toarray() > 0

    def _keep(self, monitors: Sequence[Monitor], branch_weights: csr_array) -> None:
        outages = np.array([monitor.outage for monitor in monitors], dtype=np.intp)
        with self._network.naming_singular_branches():
            factors, constants = self.contingencies.shift_factors(branch_weights, outages)
        for monitor, row, constant in zip(monitors, factors, constants, strict=True):
            self._known[monitor] = (SIGNS[monitor.direction] * row, SIGNS[monitor.direction] * constant)

    def _add_listed(self, listed: pd.DataFrame) -> None:
        network, names = self._network, pd.Index(listed.constraint)
        branch, outage = network.branches.get_indexer(listed.branch), network.outage_numbers(listed.contingency)
        described = zip(map(DIRECTIONS.index, listed.direction), branch.tolist(), outage.tolist(), strict=True)
        self.listed = [Monitor(*fields, number) for number, fields in enumerate(described)]

        parts, own = self._market.case.interfaces, np.flatnonzero(branch >= 0)
        at = (
            np.r_[own, names.get_indexer(parts.constraint)],
            np.r_[branch[own], network.branches.get_indexer(parts.branch)],
        )
        weights = np.r_[np.ones(len(own)), parts.weight]
        self._keep(self.listed, csr_array((weights, at), shape=(len(names), len(network.branches))))

        given = self._market.case.shift_factors
        by_bus = np.zeros((len(names), len(network.buses)))
        by_bus[names.get_indexer(given.constraint), network.buses.get_indexer(given.bus)] = given.shift_factor
        self._given = set(names.get_indexer(given.constraint).tolist())
        for monitor in (self.listed[number] for number in self._given):
            self._known[monitor] = (SIGNS[monitor.direction] * by_bus[monitor.listed, network.grid.node_bus], 0.0)
