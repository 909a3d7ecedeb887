"""Two-step SCED (Protocols 6.5.7.3(14)): Reference LMPs on competitive constraints, then mitigated offers on all."""

from typing import NamedTuple

from sced.clearing.parts.limits import Caps
from sced.clearing.pricing.prices import Prices
from sced.clearing.pricing.problem import Problem
from sced.real_time.competitiveness import Competitiveness
from sced.real_time.mitigation import OfferLimits, mitigated_curves, offer_limits
from sced.real_time.model import Interval, Step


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
        first = interval.solve(interval.curves, competitiveness.first_step_caps(caps))
        if competitiveness.test(first, caps):
            continue
        limits = offer_limits(interval.case, first.lmp, competitiveness.mitigate)
        curves = mitigated_curves(interval.curves, limits, interval.limits.lsl)
        second = first if competitiveness.all_competitive and curves == first.curves else interval.solve(curves, caps)
        if not competitiveness.test(second, caps):
            return Solution(interval, caps, second, FirstStep(first, competitiveness, limits))
