"""Two-step SCED (Protocols 6.5.7.3(14)): Reference LMPs on competitive constraints, then mitigated offers on all."""

from dataclasses import replace
from math import isnan
from typing import NamedTuple

from cases.case import Arrays
from networks.screening import REACH_MW
from sced.clearing.parts.curves import Curve
from sced.clearing.parts.limits import Caps
from sced.clearing.pricing.prices import Prices
from sced.clearing.pricing.problem import Problem
from sced.real_time.competitiveness import Competitiveness
from sced.real_time.mitigation import OfferLimits, mitigated_curves, offer_limits
from sced.real_time.model import Interval, Step
from sced.real_time.penalties import under_generation_price


class FirstStep(NamedTuple):
    step: Step
    competitiveness: Competitiveness
    offer_limits: OfferLimits


class Solution(NamedTuple):
    """The step that gives the Base Points, the caps that it had, and the first step if there were two."""

    interval: Interval
    caps: Caps
    last: Step
    first: FirstStep | None = None

    @property
    def problem(self) -> Problem:
        return self.last.problem

    @property
    def prices(self) -> Prices:
        return self.last.prices

    @property
    def objective(self) -> float:
        return self.last.objective


def solve_in_steps(interval: Interval, caps: Caps) -> Solution:
    """Start again whenever a step activates a constraint that fails the Constraint Competitiveness Test."""
    competitiveness = Competitiveness(interval)
    if not competitiveness.needs_two_steps:
        return Solution(interval, caps, interval.solve(interval.curves, caps))
    first_curves, solved = _first_step_curves(interval), list[tuple[Caps, Step]]()

    def solve(curves: list[Curve], its_caps: Caps) -> Step:
        for earlier_caps, earlier in solved:
            if earlier.curves == curves and _still_holds(earlier, earlier_caps, its_caps):
                security = earlier.problem.security.with_caps(its_caps)
                return earlier._replace(problem=replace(earlier.problem, security=security))
        solved.append((its_caps, interval.solve(curves, its_caps)))
        return solved[-1][1]

    while True:  # each round fails at least one more constraint, and there are only so many
        first = solve(first_curves, competitiveness.first_step_caps(caps))
        if competitiveness.test(first, caps):
            continue
        limits = offer_limits(interval.case, first.lmp, competitiveness.mitigate)
        second = solve(mitigated_curves(interval.curves, limits, interval.limits.lsl), caps)
        if not competitiveness.test(second, caps):
            return Solution(interval, caps, second, FirstStep(first, competitiveness, limits))


def _still_holds(step: Step, its_caps: Caps, caps: Caps) -> bool:
    """Whether a solution is also that for other caps. It is if they only drop constraints that do not bind in it."""
    if not caps.is_part_of(its_caps):
        return False
    security, other = step.problem.security, step.problem.security.with_caps(caps)
    dropped = [monitor for monitor in security.rows[0] if other.cap(monitor) != security.cap(monitor)]
    return not dropped or bool((security.flows_mw(dropped, 0)[0] < security.limits_mw(dropped, 0) - REACH_MW).all())


def _first_step_curves(interval: Interval) -> list[Curve]:
    """Output above `step1_penalty_from_mw` is at the power balance penalty, so that it lowers no Reference LMP."""
    curves, penalty = list(interval.curves), under_generation_price(interval.case.rules)
    for r, from_mw in enumerate(Arrays(interval.case).resources.step1_penalty_from_mw.tolist()):
        if not isnan(from_mw):
            below = [point for point in zip(*curves[r], strict=True) if point[0] < from_mw]
            last_price = curves[r].price_at(from_mw)
            curves[r] = Curve.through([*below, (from_mw, last_price), (from_mw, max(penalty, last_price))])
    return curves
