"""The search for a secure commitment: ERCOT's loop of network screening (NSM) and commitment (NCUC)."""

import math
from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from dam.day_ahead.budget import Budget
from dam.day_ahead.cuts import Cuts
from dam.day_ahead.rounding import STYLES, Style, is_within_reach, round_up, take_back
from networks.arrays import Bools, Floats
from sced.clearing.pricing.problem import Problem, solve_for_prices, solve_secure
from sced.clearing.solver import Basis, StoppedError, Until
from sced.errors import SolveError

_PRICING_SHARE = 0.5  # of the time that the relaxation took, kept back for the pricing run
_GAP_SHARE = 0.98  # that HiGHS is asked for, as it sees the blocks' cost and not the curves'
_WORTH_CUTTING = 2e-5  # the least rise of the bound in a round, as a share of it
_STALLED = 0.9  # the share of the gap that a rounding may leave; with more, the whole MIP takes over
_NEARBY_NODES, _NEARBY_S = 50, 10.0


class Progress(NamedTuple):
    """One round of the search. Cost and gap are infinite until there is a secure commitment."""

    round: int
    step: str
    rows_added: int
    cost: float
    bound: float
    gap: float
    elapsed_s: float


def relative_gap(cost: float, bound: float) -> float:
    if cost - bound <= 1e-6 + 1e-9 * abs(bound):
        return 0.0
    return (cost - bound) / abs(cost) if cost and math.isfinite(cost) else math.inf


class Search:
    """`cost` is that of the best decisions so far, secured, and `bound` is proven for the whole problem."""

    def __init__(
        self, problem: Problem, cuts: Cuts, gap: float, budget: Budget, report: Callable[[Progress], None]
    ) -> None:
        self._problem, self._solver, self._integers = problem, problem.market.solver, problem.market.model.integers
        self._cuts, self._gap, self._budget, self._report = cuts, gap, budget, report
        self.cost, self.bound, self.best = math.inf, -math.inf, np.empty(0)
        self._best_solution: Floats | None = None
        self._best_basis = self._relaxed_basis = Basis()
        self._round = self._rows = 0

    @property
    def closed(self) -> bool:
        return relative_gap(self.cost, self.bound) <= self._gap

    @property
    def _target(self) -> float:
        """A cost that would close the gap."""
        return self.bound + self._gap * abs(self.bound)

    @property
    def _goes_on(self) -> bool:
        return not self.closed and self._budget.left_s > 0

    def run(self) -> None:
        """Search until the gap is met or the budget is spent, and leave the best decisions fixed."""
        self._relax()
        if not self._integers:
            return
        self._budget.kept_back_s = _PRICING_SHARE * self._budget.elapsed_s
        self._round_relaxation(STYLES[0])
        with suppress(StoppedError), self._solver.simplex.within(lambda: self._budget.left_s):
            self._round_again()
        while (self._goes_on or not len(self.best)) and self._commit():
            pass
        self._solver.set_bounds(self._integers, self.best, self.best)
        self._solver.return_to(self._best_basis)
        self._cuts.loosen()

    def _round_again(self) -> None:
        """In the other styles, for as long as that narrows the gap."""
        gap_before = math.inf
        for style in STYLES[1:]:
            if not self._goes_on or self.cost - self.bound > _STALLED * gap_before:
                return
            gap_before = self.cost - self.bound
            self._solver.set_bounds(self._integers, 0.0, 1.0)
            self._solver.return_to(self._relaxed_basis)
            self._relax()
            self._round_relaxation(style)

    def _relax(self) -> None:
        """Screen the LP relaxation, which finds most rows at a small part of a MIP's cost."""
        while True:
            self._solver.solve()
            self.bound = self._solver.objective
            added = self._budget.left_s and self._problem.security.screen()
            self._say("relaxation")
            if not added:
                return

    def _round_relaxation(self, style: Style) -> None:
        self._cut()
        relaxed, self._relaxed_basis = self._solver.values(self._integers), self._solver.simplex.basis()
        decisions = round_up(self._problem, self._cuts, style, self._target, self._budget)
        self._try(decisions)
        self._say("rounding")
        if decisions is not None and self._goes_on:
            decisions = self._trim(decisions, relaxed)
            if self._goes_on:
                self._search_nearby((abs(relaxed - self.best) > 1e-6) | (abs(relaxed - decisions) > 1e-6))

    def _cut(self) -> None:
        """Add cuts for as long as they raise the bound by enough to matter."""
        gain = 0.0 if is_within_reach(self._problem, self._target) else math.inf
        while gain > _WORTH_CUTTING * abs(self.bound) and self._budget.left_s and self._cuts.add():
            solve_secure(self._problem)
            gain, self.bound = self._solver.objective - self.bound, self._solver.objective
        if 0 < gain < math.inf:
            self._say("cuts")

    def _trim(self, rounded: Floats, relaxed: Floats) -> Floats:
        decisions = rounded
        for decisions in take_back(self._problem, rounded, relaxed, self._budget):
            self._keep(decisions, self._solver.objective + self._problem.offers.understatement())
            if self.closed:
                break
        self._say("trimming")
        return decisions

    def _search_nearby(self, free: Bools) -> None:
        """A small MIP, in which all but the `free` decisions stay as in the best commitment."""
        self._solver.set_bounds(self._integers, self.best * ~free, np.maximum(self.best, free))
        seconds = min(self._budget.left_s, max(self._budget.elapsed_s / 2, _NEARBY_S))
        until = Until(self._gap / 4, seconds, _NEARBY_NODES, self._is_late)
        with suppress(SolveError):  # it proves nothing, so its failure loses nothing
            self._try(self._solver.solve_integer(until, self._best_solution)[0])
        self._say("nearby")

    def _commit(self) -> bool:
        """Solve the MIP with the rows so far, and screen its answer. Returns whether another round could do better."""
        self._solver.set_bounds(self._integers, 0.0, 1.0)
        before = self._problem.market.model.size
        gap, seconds = self._gap * _GAP_SHARE, self._budget.left_s if len(self.best) else math.inf
        decisions, bound = self._solver.solve_integer(Until(gap, seconds, is_enough=self._is_late), self._best_solution)
        self.bound = max(self.bound, bound)
        self._try(decisions)
        self._say("commitment")
        if not self.closed and self._problem.market.model.size == before and decisions is not None:
            self._keep(decisions, solve_for_prices(self._problem))  # what is left of the gap is in the curves' blocks
        return self._problem.market.model.size > before

    def _is_late(self, cost: float) -> bool:
        return math.isfinite(min(cost, self.cost)) and not self._budget.left_s

    def _try(self, decisions: Floats | None) -> None:
        if decisions is not None:
            self._solver.set_bounds(self._integers, decisions, decisions)
            solve_secure(self._problem)
            self._keep(decisions, self._solver.objective + self._problem.offers.understatement())

    def _keep(self, decisions: Floats, cost: float) -> None:
        if cost < self.cost:
            self.cost, self.best = cost, decisions
            self._best_solution, self._best_basis = self._solver.solution, self._solver.simplex.basis()

    def _say(self, step: str) -> None:
        rows = sum(map(len, self._problem.security.rows))
        self._round, added, self._rows = self._round + 1, rows - self._rows, rows
        gap = relative_gap(self.cost, self.bound)
        self._report(Progress(self._round, step, added, self.cost, self.bound, gap, self._budget.elapsed_s))
