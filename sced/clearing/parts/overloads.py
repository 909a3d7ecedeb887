"""The costliest overload of each branch in each direction and period, over the base case and every contingency."""

from collections.abc import Mapping, Sequence

import numpy as np

from networks.arrays import Floats, Ints
from networks.screening import REACH_MW, SIGNS, TIE_MW, Screen
from sced.clearing.parts.limits import Caps
from sced.clearing.parts.market import Clearing
from sced.clearing.parts.monitors import Monitor, Monitors

_HARD = 1e9  # ranks overloads of hard limits


class Overloads:
    """Screens true flows. A listed constraint replaces the screened row for its branch, contingency and direction."""

    def __init__(self, market: Clearing, monitors: Monitors, screens: Sequence[Screen], caps: Caps) -> None:
        """`screens` is by period."""
        self._market, self._monitors, self._screens, self._caps = market, monitors, screens, caps
        self.replaced = {monitor[:3] for monitor in monitors.listed if monitor.branch >= 0}
        special = [pair for pair in caps.special if pair not in self.replaced]
        self._special, self._special_caps = _pairs(special), np.array([caps.special[pair] for pair in special])
        self._skipped = _pairs([*self.replaced, *special])

    def costliest(
        self, periods: Sequence[int], injections_mw: Floats, group_mw: Mapping[int, Floats] = {}
    ) -> list[tuple[int, Monitor]]:
        """(period, monitor) wherever balanced injections of nodes × all periods reach a limit, in these `periods`.

        `group_mw` has, by period, the part of them that is injected at each group that may be weighed again.
        Of equals it is the base case, else the first contingency by name.
        """
        found = []
        for screen in dict.fromkeys(self._screens[period] for period in periods):
            sharing = np.array([period for period in periods if self._screens[period] is screen])
            mw = injections_mw[:, sharing]
            with self._market.network.naming_singular_branches():
                found += [self._base_case(sharing, mw), self._screened(sharing, mw, group_mw)]
                found += [self._specials(sharing, mw)]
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

    def _base_case(self, periods: Ints, injections_mw: Floats) -> tuple[np.ndarray, ...]:
        flow = self._screens[periods[0]].contingencies.flow
        flows = flow.flows_mw(flow.state(injections_mw)) * flow.grid.live[:, None]
        over = SIGNS[:, None, None] * flows - np.column_stack([self._market.networks[t].normal_mw for t in periods])
        direction, branch, _ = self._skipped[self._skipped[:, 2] == 0].T
        over[direction, branch] = -np.inf
        direction, branch, column = at = np.nonzero(over >= -REACH_MW)
        return direction, branch, periods[column], np.zeros_like(branch), over[at], self._caps.base_case[at[:2]]

    def _screened(self, periods: Ints, injections_mw: Floats, group_mw: Mapping[int, Floats]) -> tuple[np.ndarray, ...]:
        moves = {}
        for number, period in enumerate(periods.tolist()):
            regrouping = self._monitors.regrouping(period) if period in group_mw else None
            if regrouping and len(regrouping.moves.outage):
                moves[number] = regrouping.moves, group_mw[period]
        limits_mw = self._emergency_mw(periods)
        flows, outages = self._screens[periods[0]].worst(injections_mw, self._skipped, limits_mw, moves)
        direction, branch, column = at = np.nonzero(np.isfinite(flows))
        over = flows[at] - limits_mw[branch, column]
        return direction, branch, periods[column], outages[at], over, self._caps.contingency[direction, branch]

    def _specials(self, periods: Ints, injections_mw: Floats) -> tuple[np.ndarray, ...]:
        """Only SCED has these, and it weighs no group again."""
        direction, branch, outage = self._special.T
        flows = self._screens[periods[0]].contingencies.flows_mw(branch, outage, injections_mw)
        over = SIGNS[direction, None] * flows - self._emergency_mw(periods)[branch]
        pair, column = at = np.nonzero(over >= -REACH_MW)
        return direction[pair], branch[pair], periods[column], outage[pair], over[at], self._special_caps[pair]

    def _emergency_mw(self, periods: Ints) -> Floats:
        return np.column_stack([self._market.networks[period].emergency_mw for period in periods])


def _pairs(pairs: list[tuple[int, ...]] | list[tuple[int, int, int]]) -> Ints:
    return np.array(pairs, dtype=np.intp).reshape(-1, 3)
