"""The overloads that a solution leaves because they were not passed to SCED."""

from collections.abc import Iterator

import numpy as np

from networks.arrays import Floats
from networks.screening import SIGNS
from sced.clearing.parts.limits import Caps
from sced.clearing.parts.monitors import NOT_LISTED
from sced.real_time.model import Step

OVER_MW = 1e-4


class Watched:
    """One direction of a branch, in the base case and after every outage. Arrays are by outage."""

    def __init__(self, step: Step, direction: int, branch: int) -> None:
        network, monitors = step.problem.market.network, step.problem.security.monitors
        self.direction, self.branch, self._step, self._contingencies = (
            direction,
            branch,
            step,
            monitors.contingencies[0],
        )
        self._per_term = self._contingencies.flows_per_term(np.array([branch]))[:, 0]
        self.limit_mw = np.r_[
            network.normal_mw[branch], np.full(len(network.contingencies) - 1, network.emergency_mw[branch])
        ]
        self._replaced = [monitor.outage for monitor in monitors.listed if monitor[:2] == (direction, branch)]

    def overload_mw(self, base_points_mw: Floats) -> Floats:
        """True flow − limit; 0 where a listed constraint stands in for the screened one."""
        market, contingencies = self._step.problem.market, self._contingencies
        injections = market.with_output(base_points_mw)
        balanced, outages = market.balanced(0, injections)[:, None], np.arange(len(contingencies))
        state = contingencies.flow.state(balanced)
        amounts = contingencies.amounts(contingencies.readings(balanced, state))[:, 0]
        added = np.bincount(np.repeat(outages, contingencies.term_count), self._per_term * amounts, len(outages))
        flows = contingencies.flow.flows_mw(state)[self.branch, 0] + added
        flows *= contingencies.carries_flow(np.full(len(outages), self.branch), outages)
        over = SIGNS[self.direction] * flows - self.limit_mw
        over[self._replaced] = 0.0
        return over

    def caps(self, caps: Caps) -> Floats:
        at = self.direction, self.branch
        by_outage = np.r_[caps.base_case[at], np.full(len(self.limit_mw) - 1, caps.contingency[at])]
        for pair, cap in caps.special.items():
            if pair[:2] == at:
                by_outage[pair[2]] = cap
        return by_outage


def unenforced(step: Step, caps: Caps) -> Iterator[Watched]:
    """Each branch that reached a limit on the way to `step`, and has a row with a cap of 0."""
    free = {pair[:2] for pair, cap in caps.special.items() if not cap}
    for at in sorted({monitor[:2] for monitor in step.problem.security.rows[0] if monitor.listed == NOT_LISTED}):
        if at in free or not caps.base_case[at] or not caps.contingency[at]:
            yield Watched(step, *at)
