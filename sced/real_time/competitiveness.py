"""Which constraints are competitive and who is mitigated: the case's flags, and the test of Protocols 3.19."""

from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from cases.case import Arrays
from cases.derived.operator_actions import OperatorActions
from networks.arrays import Bools, Floats
from sced.clearing.parts.limits import Caps
from sced.clearing.parts.monitors import NOT_LISTED, Monitor
from sced.real_time.concentration import ImportSide
from sced.real_time.model import Interval, Step
from sced.real_time.redispatch import most_relief_mw

_MW = 1e-6


class Verdict(NamedTuple):
    """The Constraint Competitiveness Test of one constraint. `reason` is blank if it is competitive."""

    eci: float
    pivotal: list[str]
    reason: str


class Competitiveness:
    """It learns as constraints become active. Only the limiting constraint on a branch is ever activated, so when the
    test fails one, the branch's screened rows in that direction leave the first step with it."""

    def __init__(self, interval: Interval) -> None:
        case = interval.case
        self._interval, self._resources, self._rules = interval, Arrays(case).resources, case.rules
        self._listed = Arrays(case).constraints.competitive.copy()
        self._marked = _marked_pairs(interval)
        self._failed: set[tuple[int, int]] = set()  # direction and branch
        self._has_owners = bool((self._resources.owner != "").any())
        self.mitigate: Bools = self._resources.mitigate.copy()
        self.verdicts: dict[Monitor, Verdict] = {}

    @property
    def all_competitive(self) -> bool:
        return bool(self._listed.all()) and not (self._marked or self._failed)

    @property
    def needs_two_steps(self) -> bool:
        return self._has_owners or bool(self.mitigate.any()) or not self.all_competitive

    def is_competitive(self, monitor: Monitor) -> bool:
        if monitor.listed != NOT_LISTED:
            return bool(self._listed[monitor.listed])
        marks = {(monitor.branch, monitor.outage), (monitor.branch, None)}
        return monitor[:2] not in self._failed and marks.isdisjoint(self._marked)

    def first_step_caps(self, caps: Caps) -> Caps:
        """A cap of 0 for every constraint that is not competitive."""
        base_case, contingency = caps.base_case.copy(), caps.contingency.copy()
        special = {pair: cap * self.is_competitive(Monitor(*pair)) for pair, cap in caps.special.items()}
        for direction, branch in self._failed:
            base_case[direction, branch] = contingency[direction, branch] = 0.0
        for branch, outage in self._marked:
            if outage:
                special[0, branch, outage] = special[1, branch, outage] = 0.0
            else:
                base_case[:, branch] = 0.0
                contingency[:, branch] *= outage is not None
        return replace(
            caps, base_case=base_case, contingency=contingency, listed=caps.listed * self._listed, special=special
        )

    def test(self, step: Step, caps: Caps) -> bool:
        """Test the listed constraints and those that bind in `step`, once each. Returns whether any new one fails."""
        if not self._has_owners:
            return False
        listed = [monitor for monitor in step.problem.security.monitors.listed if caps.listed[monitor.listed] > 0]
        new = {m: self._verdict(step, m) for m in (*listed, *step.prices.shadow_prices[0]) if m not in self.verdicts}
        self.verdicts |= new
        for monitor, verdict in new.items():
            if verdict.reason and monitor.listed != NOT_LISTED:
                self._listed[monitor.listed] = False
            if verdict.reason not in ("", "marked") and monitor.branch >= 0:
                self._failed.add(monitor[:2])
        return any(verdict.reason for verdict in new.values())

    def _verdict(self, step: Step, monitor: Monitor) -> Verdict:
        """A constraint that fails has its pivotal and large owners mitigated."""
        (by_node,), (constant,) = step.problem.security.modelled_flow([monitor], 0)
        factors = by_node[self._interval.network.resource_nodes]
        side = ImportSide(self._interval.case, factors[None], step.limits.hsl.clip(min=0))
        room_mw = step.problem.security.monitors.limit_mw(monitor) - constant - factors @ step.problem.market.dc_mw()[0]
        pivotal = [
            owner
            for owner in np.unique(side.owner_of[side.included[0]])
            if self._is_needed(step, factors, room_mw, side.included[0] & (side.owner_of == owner))
        ]
        failures = {
            "marked": not self.is_competitive(monitor) and monitor[:2] not in self._failed,
            "no resource relieves it": side.unrelieved[0],
            "pivotal owner": bool(pivotal),
            "concentrated": side.concentrated[0],
            "as its branch": not self.is_competitive(monitor),
        }
        reason = next((reason for reason, fails in failures.items() if fails), "")
        if reason:
            large = np.flatnonzero(side.shares_pct[0] > self._rules["cct.owner_share"])
            self.mitigate |= np.isin(side.owner_of, [*pivotal, *large]) & side.effective[0]
        return Verdict(float(side.eci[0]), side.owners[pivotal].tolist(), reason)

    def _is_needed(self, step: Step, factors: Floats, room_mw: float, withheld: Bools) -> bool:
        """Whether serving the load within the limit needs these."""
        high = np.where(withheld, self._never_withheld_mw, step.limits.hsl)
        mw = most_relief_mw(factors, np.minimum(step.limits.lsl, high), high, step.mw.sum())
        return bool(mw.sum() < step.mw.sum() - _MW or factors @ mw > room_mw + _MW)

    @cached_property
    def _never_withheld_mw(self) -> Floats:
        """Nuclear capacity and coal minimums stay in."""
        kind, limits = self._resources.kind, self._interval.limits
        return np.select([kind == "nuclear", kind == "coal"], [limits.hsl, limits.lsl], 0.0)


def _marked_pairs(interval: Interval) -> set[tuple[int, int | None]]:
    """The branch and outage, or None for all, of what the operator marked non-competitive."""
    network = interval.network
    return {
        (network.branches.get_loc(name), network.contingencies.get_loc(contingency) if contingency else None)
        for name, contingency in OperatorActions(interval.case).named("non_competitive")
        if name in network.branches
    }
