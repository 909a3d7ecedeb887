"""The costliest overload of each branch in each direction and period, over the base case and every contingency."""

import numpy as np

from networks.arrays import Floats, Ints
from networks.screening import REACH_MW, SIGNS, TIE_MW, Screen
from sced.clearing.parts.limits import Caps
from sced.clearing.parts.market import Clearing
from sced.clearing.parts.monitors import Monitor, Monitors

_HARD = 1e9  # ranks overloads of hard limits


class Overloads:
    """Screens true flows. A listed constraint replaces the screened row for its branch, contingency and direction."""

    def __init__(self, market: Clearing, monitors: Monitors, screen: Screen, caps: Caps) -> None:
        self._network, self._contingencies = market.network, monitors.contingencies
        self._screen, self._caps = screen, caps
        self.replaced = {monitor[:3] for monitor in monitors.listed if monitor.branch >= 0}
        special = [pair for pair in caps.special if pair not in self.replaced]
        self._special, self._special_caps = _pairs(special), np.array([caps.special[pair] for pair in special])
        self._skipped = _pairs([*self.replaced, *special])

    def costliest(self, injections_mw: Floats) -> list[tuple[int, Monitor]]:
        """(period, monitor) wherever balanced injections of nodes × periods reach a limit.

        Of equals it is the base case, else the first contingency by name.
        """
        with self._network.naming_singular_branches():
            found = [self._base_case(injections_mw), self._screened(injections_mw), self._specials(injections_mw)]
        direction, branch, period, outage, over_mw, cap = (np.concatenate(parts) for parts in zip(*found, strict=True))
        cap = cap.clip(max=_HARD)
        cost = cap * over_mw.clip(min=0)
        group = np.ravel_multi_index(
            (period, branch, direction), (injections_mw.shape[1], len(self._caps.base_case.T) + 1, 2)
        )
        highest = np.zeros(group.max(initial=0) + 1)
        np.maximum.at(highest, group, cost)
        ties = np.flatnonzero(cost >= highest[group] - cap * 10 * TIE_MW)
        ties = ties[np.lexsort((outage[ties], group[ties]))]
        first = ties[np.unique(group[ties], return_index=True)[1]]
        return [(t, Monitor(*pair)) for t, *pair in np.array([period, direction, branch, outage])[:, first].T.tolist()]

    def _base_case(self, injections_mw: Floats) -> tuple[np.ndarray, ...]:
        flow = self._network.flow
        flows = flow.flows_mw(flow.state(injections_mw)) * flow.grid.live[:, None]
        over = SIGNS[:, None, None] * flows - self._network.normal_mw[:, None]
        direction, branch, _ = self._skipped[self._skipped[:, 2] == 0].T
        over[direction, branch] = -np.inf
        at = np.nonzero(over >= -REACH_MW)
        return *at, np.zeros_like(at[0]), over[at], self._caps.base_case[at[:2]]

    def _screened(self, injections_mw: Floats) -> tuple[np.ndarray, ...]:
        flows, outages = self._screen.worst(injections_mw, self._skipped)
        at = np.nonzero(np.isfinite(flows))
        return *at, outages[at], flows[at] - self._network.emergency_mw[at[1]], self._caps.contingency[at[:2]]

    def _specials(self, injections_mw: Floats) -> tuple[np.ndarray, ...]:
        direction, branch, outage = self._special.T
        flows = self._contingencies.flows_mw(branch, outage, injections_mw)
        over = SIGNS[direction, None] * flows - self._network.emergency_mw[branch, None]
        pair, period = np.nonzero(over >= -REACH_MW)
        return direction[pair], branch[pair], period, outage[pair], over[pair, period], self._special_caps[pair]


def _pairs(pairs: list[tuple[int, ...]] | list[tuple[int, int, int]]) -> Ints:
    return np.array(pairs, dtype=np.intp).reshape(-1, 3)
