"""The worst contingency for every branch, without ever holding branches × contingencies."""

import copy
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, diags_array, vstack

from networks.arrays import CACHE_ENTRIES, Bools, Floats, Ints, blocks, paired, ranges
from networks.contingencies import Contingencies
from networks.groups import Moves

SIGNS = np.array([1.0, -1.0])  # of a flow, by direction
TIE_MW = 1e-7  # flows closer than this are equal, and the first outage is named
REACH_MW = 1e-5  # a flow this close to its limit has reached it
_MARGIN = 0.04  # of a rating; it trades the pairs that are kept against the branches that are checked in full
_MOST_DRIFTED = (
    0.05  # the share of branches whose margin the pickup may use up before its outages are passed over again
)


class Loadings(NamedTuple):
    """By direction, branch and period, where a limit is reached: the highest flow after an outage, and which."""

    flow_mw: Floats  # -inf elsewhere
    outage: Ints


class _Screened(NamedTuple):
    """What is being screened. Arrays are branches × periods, but `amounts` is terms × periods."""

    flows: Floats
    amounts: Floats
    limits: Floats
    near: Bools  # to its limit, so that it is checked against every outage
    moved: dict[int, tuple[csr_array, Floats]]  # by period: MW as outages × patterns, flows as branches × patterns
    skipped: Ints


class Screen:
    """Exact screening from a sparse memory.

    One pass over all outages keeps the pairs in which the outage can move the branch by `_MARGIN` of its rating, for
    amounts up to a bound. Any other pair can overload only a branch that is within that margin already, and those few
    branches are checked against every outage. An outage whose amounts outgrow their bound is passed over again.
    """

    def __init__(self, contingencies: Contingencies, limits_mw: Floats, cache_entries: int = CACHE_ENTRIES) -> None:
        """`limits_mw` is infinite for a branch that is not monitored."""
        self.contingencies, self._limits, self._cache_entries = contingencies, limits_mw, cache_entries
        self._monitored = np.flatnonzero(np.isfinite(limits_mw))
        flows = contingencies.flow.flow_matrix[self._monitored]
        self._loading = csr_array(diags_array(1 / limits_mw[self._monitored]) @ flows)
        self._bound = np.full(contingencies.first_term[-1], -1.0)
        self._branch = self._outage = np.empty(0, dtype=np.intp)
        self._effects = csr_array((0, len(self._bound)))  # kept pairs × terms
        self._in_full: dict[int, Floats] = {}
        self._drift = np.zeros(len(limits_mw))  # by branch: how far its flow per MW of pickup has moved since the pass

    def with_pickup(self, weights: Sequence[Floats]) -> "Screen":
        """A screen for other pickup weights, as each SCED interval has, without a new pass over all outages.

        An outage that only loses one piece moves a branch by scale × (its flow per MW of pickup − its flow per MW at
        the piece), so its kept pairs are put right at once. The pairs that were not kept can now move a branch further,
        by the drift of the first of those two flows, and so the branch is checked in full that much sooner.
        """
        if not len(self.contingencies.pickup.outage):
            return self
        old, screen = self.contingencies, copy.copy(self)
        new = screen.contingencies = old.with_pickup(weights)
        is_lone = (old.term_count[old.pickup.outage] == 1) & (old.pickup.pattern == new.pickup.pattern)
        is_lone &= (old.pickup.scale > 0) & (new.pickup.scale > 0)  # a piece can be all of its island
        lone_terms = old.piece_terms[is_lone]
        patterns, pattern = np.unique(new.pickup.pattern[is_lone], return_inverse=True)
        change = new.pickup_effects(patterns)[0] - old.pickup_effects(patterns)[0]  # branches × patterns
        old_scale, new_scale = old.pickup.scale[is_lone], new.pickup.scale[is_lone]

        piece_of_term = np.full(len(self._bound), -1)
        piece_of_term[lone_terms] = np.arange(len(lone_terms))
        screen._effects = effects = self._effects.copy()
        entry = np.flatnonzero(piece_of_term[effects.indices] >= 0)
        piece, branch = piece_of_term[effects.indices[entry]], np.repeat(self._branch, np.diff(effects.indptr))[entry]
        effects.data[entry] = new_scale[piece] * (
            effects.data[entry] / old_scale[piece] + change[branch, pattern[piece]]
        )

        screen._in_full, screen._drift = {}, self._drift + abs(change).max(axis=1, initial=0)
        screen._bound = self._bound.copy()
        screen._bound[old.piece_terms] = -1.0  # so that the outage is passed over again
        lone_bounds = self._bound[lone_terms] * old_scale / new_scale
        if (screen._drift * lone_bounds.max(initial=0) > _MARGIN * self._limits).mean() <= _MOST_DRIFTED:
            screen._bound[lone_terms] = lone_bounds
        else:
            screen._drift = np.zeros(len(self._limits))
        return screen

    def suits(self, limits_mw: Floats) -> bool:
        """Whether it can screen against these limits too, and about as fast."""
        return bool((limits_mw >= self._limits / 2).all())

    def worst(
        self,
        injections_mw: Floats,
        skipped: Ints,
        limits_mw: Floats | None = None,
        moves: Mapping[int, tuple[Moves, Floats]] = {},
    ) -> Loadings:
        """Screen injections of nodes × periods. `skipped` has rows of (direction, branch, outage) to leave out.

        `limits_mw`, branches × periods, replace its own. `moves` has, by period, any moves and the MW at each group.
        Outage 0 is the base case, which is not screened here.
        """
        contingencies = self.contingencies
        shape = (len(SIGNS), len(self._limits), injections_mw.shape[1])
        worst = Loadings(np.full(shape, -np.inf), np.full(shape, len(contingencies)))
        if len(contingencies) == 1 or not len(self._monitored):
            return worst
        state = contingencies.flow.state(injections_mw)
        flows, readings = contingencies.flow.flows_mw(state), contingencies.readings(injections_mw, state)
        reach_mw, moved = abs(flows), {}
        reach_mw[self._monitored] += _MARGIN * self._limits[self._monitored, None]
        for period, (its, group_mw) in moves.items():
            moved_mw = its.per_mw @ group_mw
            readings[:, period] += its.readings @ moved_mw
            moved[period] = its.by_outage(moved_mw), its.flows
            reach_mw[:, period] += abs(its.flows) @ abs(moved[period][0]).max(axis=0).toarray().ravel()
        limits = np.broadcast_to(self._limits[:, None] if limits_mw is None else limits_mw, flows.shape)
        amounts = self._amounts(readings)
        picked_up_mw = abs(amounts[contingencies.piece_terms]) * contingencies.pickup.scale[:, None]
        reach_mw += self._drift[:, None] * picked_up_mw.max(axis=0, initial=0)
        screened = _Screened(flows, amounts, limits, reach_mw > limits - REACH_MW, moved, skipped)
        self._check_kept_pairs(worst, screened)
        branches = np.flatnonzero(screened.near.any(axis=1))
        for block in blocks(len(branches), len(contingencies)):
            self._check_in_full(worst, branches[block], screened)
        return worst

    def _amounts(self, readings: Floats) -> Floats:
        """Every term's amount, after bringing the kept pairs up to date for them."""
        contingencies = self.contingencies
        amounts = contingencies.amounts(readings)
        outgrown = abs(amounts).max(axis=1) > self._bound
        if outgrown.any():
            stale = np.unique(np.repeat(np.arange(len(contingencies)), contingencies.term_count)[outgrown])
            keep = np.flatnonzero(~np.isin(self._outage, stale))
            stale = stale[np.argsort(np.isin(stale, contingencies.pickup.outage), kind="stable")]  # alike in a block
            parts = [self._pairs(stale[block], readings) for block in blocks(len(stale), len(self._limits))]
            branches, outages, effects = zip(
                (self._branch[keep], self._outage[keep], self._effects[keep]), *parts, strict=True
            )
            self._branch, self._outage = np.concatenate(branches), np.concatenate(outages)
            self._effects = vstack(effects, format="csr")
            amounts = contingencies.amounts(readings)
        return amounts

    def _pairs(self, outages: Ints, readings: Floats) -> tuple[Ints, Ints, csr_array]:
        """What these outages can move by the margin: branch, outage, and the flow per unit of each term."""
        contingencies = self.contingencies
        loading = self._loading @ contingencies.responses(outages)
        terms, counts = contingencies.terms(outages), contingencies.term_count[outages]
        self._bound[terms] = 1.5 * abs(contingencies.amounts(readings, terms)).max(axis=1) + 100
        first = np.cumsum(counts) - counts
        if len(terms) > len(outages):
            is_kept = np.add.reduceat(abs(loading) * self._bound[terms], first, axis=1) >= _MARGIN
        else:  # the same, with less to write
            least = _MARGIN / self._bound[terms]
            is_kept = (loading >= least) | (loading <= -least)
        row, which = np.divmod(np.flatnonzero(is_kept), len(outages))
        branch, columns = self._monitored[row], ranges(first[which], counts[which])
        effects = loading[np.repeat(row, counts[which]), columns] * np.repeat(self._limits[branch], counts[which])
        starts = np.r_[0, np.cumsum(counts[which])]
        return branch, outages[which], csr_array((effects, terms[columns], starts), shape=(len(row), len(self._bound)))

    def _check_kept_pairs(self, worst: Loadings, screened: _Screened) -> None:
        flows, amounts, limits, near, moved, skipped = screened
        keys = (len(SIGNS), len(self._limits), len(self.contingencies))
        for period in range(flows.shape[1]):
            after = flows[:, period][self._branch] + self._effects @ amounts[:, period]
            if period in moved:
                moved_mw, per_mw = moved[period]
                pair = np.flatnonzero(np.diff(moved_mw.indptr)[self._outage])
                after[pair] += paired(moved_mw[self._outage[pair]], per_mw.T, self._branch[pair])
            pair = np.flatnonzero(abs(after) >= (limits[:, period] - REACH_MW)[self._branch])
            direction, branch, outage = (after[pair] < 0).astype(np.intp), self._branch[pair], self._outage[pair]
            counts = ~near[branch, period] & self.contingencies.carries_flow(branch, outage)
            counts &= ~np.isin(
                np.ravel_multi_index((direction, branch, outage), keys), np.ravel_multi_index(skipped.T, keys)
            )
            at, flow, outage = (direction[counts], branch[counts], period), abs(after[pair[counts]]), outage[counts]
            np.maximum.at(worst.flow_mw, at, flow)
            np.minimum.at(worst.outage, at, np.where(flow >= worst.flow_mw[at] - TIE_MW, outage, keys[2]))

    def _check_in_full(self, worst: Loadings, branches: Ints, screened: _Screened) -> None:
        flows, amounts, limits, near, moved, skipped = screened
        contingencies = self.contingencies
        per_term = self._flows_per_term(branches)
        idle = contingencies.idle(branches)
        idle[0] = True
        left_out = np.stack([idle, idle])
        direction, branch, outage = skipped[np.isin(skipped[:, 1], branches)].T
        left_out[direction, outage, np.searchsorted(branches, branch)] = True
        layout = (np.arange(len(amounts)), contingencies.first_term)
        for period in np.flatnonzero(near[branches].any(axis=0)).tolist():
            which = np.flatnonzero(near[branches, period])
            by_outage = csr_array((amounts[:, period], *layout), shape=(len(contingencies), len(amounts)))
            after = by_outage @ per_term[:, which] + flows[branches[which], period]
            if period in moved:
                moved_mw, per_mw = moved[period]
                after += moved_mw @ per_mw[branches[which]].T
            for direction, sign in enumerate(SIGNS):
                directed = np.where(left_out[direction][:, which], -np.inf, sign * after)
                highest = directed.max(axis=0)
                reached = highest >= limits[branches[which], period] - REACH_MW
                at = (direction, branches[which[reached]], period)
                worst.flow_mw[at] = highest[reached]
                worst.outage[at] = (directed[:, reached] >= highest[reached] - TIE_MW).argmax(axis=0)

    def _flows_per_term(self, branches: Ints) -> Floats:
        if len(self._in_full) * len(self._bound) > self._cache_entries:
            self._in_full.clear()
        if missing := [branch for branch in branches.tolist() if branch not in self._in_full]:
            self._in_full.update(
                zip(missing, self.contingencies.flows_per_term(np.array(missing)).T.copy(), strict=True)
            )
        return np.column_stack([self._in_full[branch] for branch in branches.tolist()])
