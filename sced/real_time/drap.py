"""Dynamic Remedial Action Plans: a post-contingency overload that re-dispatch would clear in time is left to it."""

from dataclasses import replace

import numpy as np

from cases.case import Arrays
from cases.derived.operator_actions import CLASSES, OperatorActions
from sced.clearing.parts.limits import Pair
from sced.clearing.parts.monitors import Monitor
from sced.real_time.limits import Range, reach_mw
from sced.real_time.model import Interval, Step
from sced.real_time.overloads import OVER_MW, Watched, unenforced
from sced.real_time.redispatch import most_relief_mw
from sced.real_time.storage import sustainable_mw
from sced.real_time.two_step import Solution, solve_in_steps


def solve_with_drap(interval: Interval) -> Solution:
    """Begin with no screened contingency constraint, and pass on those that cannot wait. SCED meets those in full."""
    caps = replace(interval.caps, contingency=np.zeros_like(interval.caps.contingency), special={})
    while True:
        solution = solve_in_steps(interval, caps)
        passed: dict[Pair, float] = {}
        for watched in unenforced(solution.last, caps):
            if outage := _first_to_pass_on(solution, watched):
                pair = watched.direction, watched.branch, outage
                passed[pair] = interval.caps.of(*pair)
        if not passed:
            return solution
        caps = replace(caps, special=caps.special | passed)


def _first_to_pass_on(solution: Solution, watched: Watched) -> int:
    """The outage of the branch's costliest overload that cannot wait, or 0. A cascading or voltage one never can."""
    step, network, actions = solution.last, solution.interval.network, OperatorActions(solution.interval.case)
    over = watched.overload_mw(step.mw)
    over = np.where(over > OVER_MW, over, 0.0)
    cost = watched.caps(solution.interval.caps) * over
    waiting = cost > (watched.caps(solution.caps) * over).max() * (1 + 1e-9)  # the branch is charged once
    name = network.branches[watched.branch]
    for outage in np.flatnonzero(waiting)[np.argsort(-cost[waiting].round(6), kind="stable")].tolist():
        if actions and actions.taken(CLASSES, name, network.contingencies[outage]):
            return outage
        if waiting[outage]:
            left = watched.overload_mw(_relieved_mw(step, Monitor(watched.direction, watched.branch, outage)))
            if left[outage] > OVER_MW:
                return outage
            waiting &= left > OVER_MW
    return 0


def _relieved_mw(step: Step, monitor: Monitor) -> np.ndarray:
    """The balanced re-dispatch that relieves the monitor most. What its contingency disconnects cannot move."""
    monitors, nodes = step.problem.security.monitors, step.problem.market.network.resource_nodes
    factors, lost = monitors.shift_factors([monitor], 0)[0][0, nodes], monitors.disconnected([monitor])[0, nodes]
    low, high = (np.where(lost, step.mw, limit) for limit in _reach_in_time(step))
    return most_relief_mw(factors, low, high, step.mw.sum())


def _reach_in_time(step: Step) -> Range:
    """From each Base Point at the normal ramp rate, within LASL, HASL, overrides and the state of charge."""
    resources, minutes = Arrays(step.problem.market.case).resources, step.problem.market.rules["drap_min"]
    rates = resources.ramp_down_mw_per_min, resources.ramp_up_mw_per_min
    allowed = resources.ldl_override_mw, resources.hdl_override_mw
    ranges = [reach_mw(step.mw, rates, minutes), sustainable_mw(resources, minutes), allowed]
    lows, highs = zip((step.limits.lasl, step.limits.hasl), *ranges, strict=True)
    free = resources.telemetered_status == ""
    low, high = np.minimum(np.nanmax(lows, axis=0), step.mw), np.maximum(np.nanmin(highs, axis=0), step.mw)
    return np.where(free, low, step.mw), np.where(free, high, step.mw)
