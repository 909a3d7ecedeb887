"""Screening for CRRs. An option counts only its positive flow, so options do not add up to a power flow."""

from collections.abc import Callable, Collection
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from cases.network import Network
from dam.auction.book import Options
from networks.arrays import CACHE_ENTRIES, Floats, Ints, blocks, one_hot, ranges
from networks.screening import REACH_MW, SIGNS, TIE_MW
from sced.clearing.parts.monitors import Monitor, Monitors

_CLEAR_MW = 0.01


class Portfolio(NamedTuple):
    """Some CRRs together."""

    obligations_mw: Floats  # by node
    group_mw: Floats  # the part of that which is injected at each group
    options_mw: Floats  # by path


class OptionScreen:
    """flow = the obligations' flow + Σ option MW × max(0, its path's shift factor), against max(limit, held flow)

    After an outage, each option adds at most the positive part of its shift factor before, plus that of the change.
    The sum of these bounds every pair of branch and outage at once, and few pairs are then worked out exactly.
    """

    def __init__(
        self,
        network: Network,
        monitors: Monitors,
        share: float,
        options: Options,
        held: Portfolio,
        skipped: Collection[tuple[int, ...]],
    ) -> None:
        contingencies, regrouping = monitors.contingencies[0], monitors.regrouping(0)
        self._contingencies, self._skipped = contingencies, np.array(list(skipped), dtype=np.intp).reshape(-1, 3)
        self._moves = regrouping.moves if regrouping and len(regrouping.moves.outage) else None
        self._kept_effects: dict[int, Floats] = {}
        self._limits = np.array([network.normal_mw, network.emergency_mw])
        self._monitored = np.flatnonzero(np.isfinite(self._limits).any(axis=0))
        self._limits[np.isfinite(self._limits)] *= share
        with network.naming_singular_branches():
            contingencies.learn(np.arange(len(contingencies)))
        outage = np.repeat(np.arange(len(contingencies)), contingencies.term_count)
        outage = np.r_[outage, self._moves.outage] if self._moves else outage  # each move counts as one more term
        self._of_outage = one_hot(outage, len(contingencies)).T.tocsr()
        idle = self._response(np.zeros((len(held.obligations_mw), 1)), np.zeros((len(held.group_mw), 1)))
        moved = self._response(options.injections.toarray().T, options.at_groups.toarray().T)
        self._factors, self._amounts = (with_path - without for with_path, without in zip(moved, idle, strict=True))
        self._held = self._response(held.obligations_mw[:, None], held.group_mw[:, None])
        self._held_options_mw = held.options_mw

    def worst(self, crrs: Portfolio, beyond_held: bool = True) -> list[tuple[float, Monitor]]:
        """(overload as a share of the limit, monitor) for each branch and direction that reaches a limit."""
        flows, amounts = self._response(crrs.obligations_mw[:, None], crrs.group_mw[:, None])
        options_mw, starts = crrs.options_mw, self._of_outage.indptr
        active = np.flatnonzero((options_mw > 1e-9) | (self._held_options_mw > 0))
        mw, per_mw = np.column_stack([options_mw, self._held_options_mw])[active], self._amounts[:, active]
        most, least = amounts + per_mw.clip(min=0) @ mw[:, :1], amounts + per_mw.clip(max=0) @ mw[:, :1]
        # Columns: all obligations, the held ones, and then 1 MW on each path. In any other order in memory,
        # each product below would copy it.
        all_amounts, found = np.ascontiguousarray(np.hstack([amounts, self._held[1], per_mw])), []

        def overloads(before: Floats, effect: Floats, limits: Floats, outages: Ints) -> Floats:
            counts = starts[outages + 1] - starts[outages]
            terms = self._of_outage.indices[ranges(starts[outages], counts)]
            effects = csr_array((effect[terms], terms, np.r_[0, np.cumsum(counts)]), (len(outages), len(effect)))
            after = before + effects @ all_amounts
            flow, held = (after[:, :2] + after[:, 2:].clip(min=0) @ mw).T
            return flow - np.maximum(limits[outages], held if beyond_held else -np.inf)

        for block in blocks(len(self._monitored), len(self._contingencies)):
            branches, per_term = self._monitored[block], self._effects(block)
            for direction, (sign, limits) in enumerate(zip(SIGNS, self._pair_limits(branches), strict=True)):
                effect = sign * per_term
                before = sign * np.hstack(
                    [flows[branches], self._held[0][branches], self._factors[branches][:, active]]
                )
                bounds = self._of_outage @ np.maximum(effect * most, effect * least) - limits
                bounds += before[:, 0] + before[:, 2:].clip(min=0) @ mw[:, 0]
                for k in np.flatnonzero((bounds >= -REACH_MW).any(axis=0)).tolist():
                    over, outage = _highest(bounds[:, k], partial(overloads, before[k], effect[:, k], limits[:, k]))
                    if over >= -REACH_MW:
                        found.append((over / max(limits[outage, k], 1.0), Monitor(direction, int(branches[k]), outage)))
        return found

    def _response(self, injections_mw: Floats, group_mw: Floats) -> tuple[Floats, Floats]:
        """The base case's flows, and the amounts of the outages' terms."""
        flow, state = self._contingencies.flow, self._contingencies.flow.state(injections_mw)
        readings = self._contingencies.readings(injections_mw, state)
        if not self._moves:
            return flow.flows_mw(state), self._contingencies.amounts(readings)
        moved_mw = self._moves.per_mw @ group_mw
        amounts = self._contingencies.amounts(readings + self._moves.readings @ moved_mw)
        return flow.flows_mw(state), np.vstack([amounts, moved_mw])

    def _effects(self, block: slice) -> Floats:
        if (effects := self._kept_effects.get(block.start)) is None:
            effects = self._contingencies.flows_per_term(self._monitored[block])
            if self._moves:
                effects = np.vstack([effects, self._moves.patterns @ self._moves.flows[self._monitored[block]].T])
            if block.stop * len(effects) <= CACHE_ENTRIES:
                self._kept_effects[block.start] = effects
        return effects

    def _pair_limits(self, branches: Ints) -> Floats:
        """Directions × outages × branches; infinite where a branch is idle, or a listed constraint stands in."""
        after_outage = np.arange(len(self._contingencies)).clip(max=1)
        limits = np.where(self._contingencies.idle(branches), np.inf, self._limits[:, branches][after_outage])
        both = np.stack([limits, limits])
        direction, branch, outage = self._skipped[np.isin(self._skipped[:, 1], branches)].T
        both[direction, outage, np.searchsorted(branches, branch)] = np.inf
        return both


def _highest(bounds: Floats, exact: Callable[[Ints], Floats]) -> tuple[float, int]:
    """The highest exact value and the first place that has it, trying the places with the highest bounds first.

    A clear overload ends the search early: its row is needed, and a later round finds any that is worse.
    """
    order = np.flatnonzero(bounds >= -REACH_MW)
    order = order[np.argsort(-bounds[order].round(6), kind="stable")]
    values = exact(order[:4])
    while len(values) < len(order) and bounds[order[len(values)]] > values.max() + TIE_MW and values.max() < _CLEAR_MW:
        values = np.r_[values, exact(order[len(values) : 3 * len(values)])]
    return float(values.max()), int(order[: len(values)][values >= values.max() - TIE_MW].min())
