"""Two-step SCED (Protocols 6.5.7.3(14)): Reference LMPs on competitive constraints, then mitigated offers on all."""

from math import isnan
from typing import NamedTuple

from cases.case import Arrays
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
    while True:
        first = interval.solve(_first_step_curves(interval), competitiveness.first_step_caps(caps))
        if competitiveness.test(first, caps):
            continue
        limits = offer_limits(interval.case, first.lmp, competitiveness.mitigate)
        curves = mitigated_curves(interval.curves, limits, interval.limits.lsl)
        second = first if competitiveness.all_competitive and curves == first.curves else interval.solve(curves, caps)
        if not competitiveness.test(second, caps):
            return Solution(interval, caps, second, FirstStep(first, competitiveness, limits))


def _first_step_curves(interval: Interval) -> list[Curve]:
    """Output above `step1_penalty_from_mw` is at the power balance penalty, so that it lowers no Reference LMP."""
    curves, penalty = list(interval.curves), under_generation_price(interval.case.rules)
    for r, from_mw in enumerate(Arrays(interval.case).resources.step1_penalty_from_mw.tolist()):
        if not isnan(from_mw):
            below = [point for point in zip(*curves[r], strict=True) if point[0] < from_mw]
            last_price = curves[r].price_at(from_mw)
            curves[r] = Curve.through([*below, (from_mw, last_price), (from_mw, max(penalty, last_price))])
    return curves
