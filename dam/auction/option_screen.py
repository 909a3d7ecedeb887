"""Screening for CRRs. An option counts only its positive flow, so options do not add up to a power flow."""

from collections.abc import Callable, Collection
from functools import partial

import numpy as np
from scipy.sparse import csr_array

from cases.network import Network
from networks.arrays import CACHE_ENTRIES, Floats, Ints, blocks
from networks.contingencies import Contingencies
from networks.screening import REACH_MW, SIGNS, TIE_MW
from sced.clearing.parts.monitors import Monitor

_CLEAR_MW = 0.01


class OptionScreen:
    """flow = the obligations' flow + Σ option MW × max(0, its path's shift factor), against max(limit, held flow)

    After an outage, each option adds at most the positive part of its shift factor before, plus that of the change.
    The sum of these bounds every pair of branch and outage at once, and few pairs are then worked out exactly.
    """

    def __init__(
        self,
        network: Network,
        contingencies: Contingencies,
        share: float,
        option_injections: csr_array,
        held: tuple[Floats, Floats],
        skipped: Collection[tuple[int, ...]],
    ) -> None:
        """`held` is the injections of the obligations by node, and the MW of the options by path."""
        self._contingencies, self._skipped = contingencies, np.array(list(skipped), dtype=np.intp).reshape(-1, 3)
        self._kept_effects: dict[int, Floats] = {}
        self._limits = np.array([network.normal_mw, network.emergency_mw])
        self._monitored = np.flatnonzero(np.isfinite(self._limits).any(axis=0))
        self._limits[np.isfinite(self._limits)] *= share
        with network.naming_singular_branches():
            contingencies.learn(np.arange(len(contingencies)))
        terms = np.arange(contingencies.first_term[-1])
        self._of_outage = csr_array(
            (np.ones(len(terms)), terms, contingencies.first_term), (len(contingencies), len(terms))
        )
        idle = self._response(np.zeros((option_injections.shape[1], 1)))
        moved = self._response(option_injections.toarray().T)
        self._factors, self._amounts = (with_path - without for with_path, without in zip(moved, idle, strict=True))
        self._held, self._held_options_mw = self._response(held[0][:, None]), held[1]

    def worst(self, injections_mw: Floats, options_mw: Floats, beyond_held: bool = True) -> list[tuple[float, Monitor]]:
        """(overload as a share of the limit, monitor) for each branch and direction that reaches a limit."""
        flows, amounts = self._response(injections_mw[:, None])
        active = np.flatnonzero((options_mw > 1e-9) | (self._held_options_mw > 0))
        mw, per_mw = np.column_stack([options_mw, self._held_options_mw])[active], self._amounts[:, active]
        most, least = amounts + per_mw.clip(min=0) @ mw[:, :1], amounts + per_mw.clip(max=0) @ mw[:, :1]
        # Columns: all obligations, the held ones, and then 1 MW on each path. In any other order in memory,
        # each product below would copy it.
        all_amounts, found = np.ascontiguousarray(np.hstack([amounts, self._held[1], per_mw])), []

        def overloads(before: Floats, effect: Floats, limits: Floats, outages: Ints) -> Floats:
            terms, counts = self._contingencies.terms(outages), self._contingencies.term_count[outages]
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

    def _response(self, injections_mw: Floats) -> tuple[Floats, Floats]:
        """The base case's flows, and the amounts of the outages' terms."""
        flow, state = self._contingencies.flow, self._contingencies.flow.state(injections_mw)
        return flow.flows_mw(state), self._contingencies.amounts(self._contingencies.readings(injections_mw, state))

    def _effects(self, block: slice) -> Floats:
        if (effects := self._kept_effects.get(block.start)) is None:
            effects = self._contingencies.flows_per_term(self._monitored[block])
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
