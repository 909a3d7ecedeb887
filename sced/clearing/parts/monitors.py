"""The flows that a market can limit, screened or listed, and their shift factors."""

from bisect import bisect_left
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from cases.case import Arrays
from cases.columns import Columns
from cases.hourly_network import constraint_limits_mw
from cases.network import numbers_in
from cases.schema import BASE_CASE, DIRECTIONS
from networks.arrays import Bools, Floats
from networks.contingencies import Contingencies, FlowSum
from networks.groups import Regrouping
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
    """Each monitor's name, and its limit and shift factors in each period.

    `contingencies` is by period. With `reweigh`, a zone or hub drops the buses that a contingency cuts off.
    """

    def __init__(
        self, market: Clearing, contingencies: Sequence[Contingencies], cutoff: float, reweigh: bool = False
    ) -> None:
        self._market, self._network, self.contingencies = market, market.network, contingencies
        self.cutoff = max(cutoff, _NOISE)
        self._reweigh, self._regroupings = reweigh, dict[int, Regrouping]()
        self._known: dict[Contingencies, dict[Monitor, tuple[Floats, float]]] = {its: {} for its in contingencies}
        self._constraints = listed = Arrays(market.case).constraints
        self.listed: list[Monitor] = []
        self._given: set[int] = set()
        if len(listed):
            self._limits_mw = constraint_limits_mw(market.case, market.hours)
            self._add_listed(listed)

    def limit_mw(self, monitor: Monitor, period: int = 0) -> float:
        if monitor.listed != NOT_LISTED and not np.isnan(self._limits_mw[period, monitor.listed]):
            return float(self._limits_mw[period, monitor.listed])
        network = self._market.networks[period]
        return float((network.emergency_mw if monitor.outage else network.normal_mw)[monitor.branch])

    def label(self, monitor: Monitor) -> tuple[str, str, str, str]:
        """Its constraint, contingency, element and direction, as results name them."""
        element = self._network.branches[monitor.branch] if monitor.branch >= 0 else ""
        if monitor.listed == NOT_LISTED:
            return element, self._network.contingencies[monitor.outage], element, DIRECTIONS[monitor.direction]
        listed = self._constraints
        contingency = listed.contingency[monitor.listed] or BASE_CASE
        return listed.constraint[monitor.listed], contingency, element, DIRECTIONS[monitor.direction]

    def rank(self, monitor: Monitor) -> float:
        """From 0 to 1, the order in which identical rows take a price: the base case, then contingencies by name."""
        places = len(self._network.branches) + len(self.listed)
        place = monitor.branch if monitor.listed == NOT_LISTED else len(self._network.branches) + monitor.listed
        contingency = self.label(monitor)[1]
        by_name = 0 if contingency == BASE_CASE else 1 + bisect_left(self._contingency_names, contingency)
        return (by_name + place / places) / (1 + len(self._contingency_names))

    @cached_property
    def _contingency_names(self) -> list[str]:
        """In order, with those of listed constraints that are only labels."""
        names = self._network.contingencies[1:].tolist()
        labels = {name for name in self._constraints.contingency if name not in self._network.contingencies} - {""}
        return sorted([*names, *labels]) if labels else names

    def find(self, wanted: Iterable[tuple[int, Monitor]]) -> None:
        """Work out many shift factors at once, by period and monitor, which is faster than one by one."""
        new: dict[Contingencies, dict[Monitor, None]] = {}
        for period, monitor in wanted:
            if monitor not in self._known[self.contingencies[period]]:
                new.setdefault(self.contingencies[period], {})[monitor] = None
        for contingencies, monitors in new.items():
            flows = [FlowSum(monitor.outage, (monitor.branch,)) for monitor in monitors]
            self._keep(contingencies, list(monitors), flows)

    def shift_factors(self, monitors: Sequence[Monitor], period: int) -> tuple[Floats, Floats]:
        """Monitors × nodes, and constants: flow = factors @ injections + constant.

        Any imbalance goes to the loads of its island.
        """
        self.find((period, monitor) for monitor in monitors)
        network, known = self._market.networks[period], self._known[self.contingencies[period]]
        shape, in_island = (len(monitors), len(network.node_energised)), network.grid.in_island
        factors = np.array([known[monitor][0] for monitor in monitors]).reshape(shape)
        reference = self._market.reference[period][:, None] * in_island[: len(network.buses)]
        computed = np.array([monitor.listed not in self._given for monitor in monitors], dtype=bool)
        at_reference = factors[:, : len(reference)] @ reference * computed[:, None]
        factors -= at_reference if network.grid.island_count == 1 else at_reference @ in_island.T
        return factors * network.node_energised, np.array([known[monitor][1] for monitor in monitors])

    def kept(self, factors: Floats) -> Floats:
        """Shift factors under the cutoff count as zero (Attachment P 3.3)."""
        return np.where(abs(factors) < self.cutoff, 0.0, factors)

    def disconnected(self, monitors: Sequence[Monitor], period: int = 0) -> Bools:
        """Monitors × nodes: where the shift factor is a pickup."""
        shares = self.contingencies[period].pickup.disconnected
        disconnected = np.zeros((len(monitors), shares.shape[1]), dtype=bool)
        for row, monitor in zip(disconnected, monitors, strict=True):
            own = slice(*shares.indptr[monitor.outage : monitor.outage + 2])
            row[shares.indices[own]] = (shares.data[own] > 1 - _NOISE) & (monitor.listed not in self._given)
        return disconnected

    def regrouping(self, period: int) -> Regrouping | None:
        """How the period's zones and hubs are weighed again (Protocols 4.6.1.2, 3.5.2); None if none can be."""
        points, groups = self._market.points, self._market.weighed[period].groups
        if not (self._reweigh and groups.count and self.contingencies[period].pickup.disconnected.nnz):
            return None
        if period not in self._regroupings:
            reweighed = np.ones(groups.count, dtype=bool)
            reweighed[np.flatnonzero(points.types == "logical_node")] = False
            self._regroupings[period] = Regrouping(self.contingencies[period], groups, reweighed)
        return self._regroupings[period]

    def reweighing(self, monitors: Sequence[Monitor], period: int, factors: Floats) -> Floats:
        """Monitors × groups: what a group's shift factor has besides the weighted mean of these `factors` by node."""
        groups = self._market.weighed[period].groups
        added = np.zeros((len(monitors), groups.count))
        if not (self._reweigh and groups.count and monitors):
            return added
        disconnected = self.disconnected(monitors, period)
        cutting = np.flatnonzero(disconnected[:, groups.of_nodes.indices].any(axis=1))
        regrouping = self.regrouping(period) if len(cutting) else None
        if regrouping:
            added[cutting] = regrouping.corrections(factors[cutting], disconnected[cutting])
        return added

    def at_points(self, monitors: Sequence[Monitor], period: int, factors: Floats) -> Floats:
        """Monitors × Settlement Points, from shift `factors` by node."""
        groups = self._market.points.first_node
        at_points = (self._market.point_weights[period] @ factors.T).T
        at_points[:, :groups] += self.reweighing(monitors, period, factors)[:, :groups]
        return at_points

    def _keep(self, contingencies: Contingencies, monitors: Sequence[Monitor], flows: Sequence[FlowSum]) -> None:
        with self._network.naming_singular_branches():
            found = contingencies.kept_factors(flows)
        for monitor, (row, constant) in zip(monitors, found, strict=True):
            self._known[contingencies][monitor] = (SIGNS[monitor.direction] * row, SIGNS[monitor.direction] * constant)

    def _add_listed(self, listed: Columns) -> None:
        network, tables = self._network, Arrays(self._market.case)
        branch, outage = numbers_in(network.branches, listed.branch), network.outage_numbers(listed.contingency)
        described = zip(map(DIRECTIONS.index, listed.direction), branch.tolist(), outage.tolist(), strict=True)
        self.listed = [Monitor(*fields, number) for number, fields in enumerate(described)]

        weights = [{number: 1.0} if number >= 0 else {} for number in branch.tolist()]  # by branch
        parts = tables.interfaces
        at = listed.numbers("constraint", parts.constraint), numbers_in(network.branches, parts.branch)
        for constraint, part, weight in zip(*at, parts.weight.tolist(), strict=True):
            weights[constraint][part] = weights[constraint].get(part, 0.0) + weight
        flows = [
            FlowSum(monitor.outage, tuple(sorted(its)), tuple(its[part] for part in sorted(its)))
            for monitor, its in zip(self.listed, weights, strict=True)
        ]
        for contingencies in self._known:
            self._keep(contingencies, self.listed, flows)

        given = tables.shift_factors
        by_bus, numbers = np.zeros((len(listed), len(network.buses))), listed.numbers("constraint", given.constraint)
        by_bus[numbers, tables.buses.numbers("bus", given.bus)] = given.shift_factor
        self._given = set(numbers.tolist())
        for contingencies, known in self._known.items():
            by_node = by_bus @ contingencies.flow.at_bus[: len(network.buses)] if self._given else by_bus
            for monitor in (self.listed[number] for number in self._given):
                known[monitor] = (SIGNS[monitor.direction] * by_node[monitor.listed], 0.0)
