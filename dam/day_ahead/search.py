"""The search for a secure commitment: ERCOT's loop of network screening (NSM) and commitment (NCUC)."""

import math
from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from dam.day_ahead.best import Best
from dam.day_ahead.budget import Budget, Goal, log, relative_gap
from dam.day_ahead.cuts import Cuts
from dam.day_ahead.model import Day
from dam.day_ahead.rounding import Dive, nearest_lawful
from dam.day_ahead.sketch import sketch_day
from networks.arrays import Floats
from sced.clearing.solver import StoppedError, Until
from sced.clearing.solver.sifting import Sifting
from sced.errors import InfeasibleError, SolveError

_COARSE, _FINE = 1 / 4, 1 / 16  # the tolerance of each pass, as a share of the gap that is allowed
_FINEST = 1e-4  # a narrower gap, as a share of the cost, is left to the whole MIP
_NEARBY_NODES = 100
_MOST_CUT_ROUNDS = 10


class Progress(NamedTuple):
    """One round of the search. Cost and gap are infinite until there is a secure commitment."""

    round: int
    step: str
    rows_added: int
    cost: float
    bound: float
    gap: float
    elapsed_s: float


class Search:
    """`bound` is proven for the whole problem."""

    def __init__(self, day: Day, goal: Goal, budget: Budget, report: Callable[[Progress], None]) -> None:
        self._problem, self._goal, self._budget, self._report = day.problem, goal, budget, report
        model, solver = day.problem.market.model, day.problem.market.solver
        log.info("sketch")
        sketch = sketch_day(day)
        self._sifting = Sifting(solver, sketch.rows, sketch.prices, day.problem.security.screen, lambda: budget.left_s)
        self._cuts, self._integers = Cuts(day), solver.program.columns(model.integers)
        self._owners = np.unique(model.integer_owners, return_inverse=True)[1]
        self._stated = solver.program.stated_bounds[:, self._integers]
        self._is_on = np.isin(self._integers, sketch.on_columns)
        self._guess = np.zeros(len(solver.program.cost))  # the latest solution, whole or not
        self._guess[sketch.on_columns] = sketch.on

        self._best = Best(day.problem, budget)
        self._rounded: Floats | None = None  # the core's solution that gave the best
        self.bound, self.is_quick = -math.inf, False
        self._round = self._rows = 0

    @property
    def seconds(self) -> float:
        """In HiGHS."""
        return self._sifting.blocks.seconds

    def run(self) -> None:
        """Fix the integers at their best values, once the gap is met or the budget is spent."""
        with suppress(StoppedError):
            self._price()
            if not self._sifting.is_all_core:
                with suppress(InfeasibleError):
                    self._commit_quickly(most_cost=self.bound + self._tolerance(_COARSE))
            self._round_relaxations()
            self._commit()
        if self._best.decisions is None:
            self._commit_quickly(most_cost=math.inf)
            self.is_quick = not self._is_closed
        self._best.fix()

    @property
    def _is_closed(self) -> bool:
        return self._goal.is_met(self._best.cost, self.bound)

    @property
    def _allowed(self) -> float:
        """The gap that is allowed, in dollars."""
        return self._goal.allowed(min(abs(self._best.cost), abs(self.bound)) if math.isfinite(self.bound) else 0.0)

    def _tolerance(self, share: float) -> float:
        finest = _FINEST * abs(self.bound) if math.isfinite(self.bound) and not self._goal.dollars else 0.0
        return share * max(self._allowed, finest, 0.01)

    def _price(self) -> None:
        log.info("prices")
        for bound in self._sifting.climb():
            self._say("prices", bound)
        if math.isinf(self.bound):
            self.bound = self._sifting.recentre()

    def _round_relaxations(self) -> None:
        """Relax and round: coarsely, then finely with cuts and in the opposite order, and then search near the best."""
        sifting, coarse, fine = self._sifting, self._tolerance(_COARSE), self._tolerance(_FINE)
        self._relax(coarse)
        if not self._is_closed:
            with sifting.returning():
                self._dive(coarse, fullest_first=True)
        for _ in range(_MOST_CUT_ROUNDS):
            self._relax(fine)
            if self._is_closed or self._cut(fine / _MOST_CUT_ROUNDS) < fine:
                break
        if not self._is_closed:
            self._dive(fine, fullest_first=False)
        if not self._is_closed and self._rounded is not None and not sifting.is_all_core:
            self._search_nearby(self._rounded)

    def _relax(self, tolerance: float) -> None:
        """Solve the secure LP relaxation, unless the gap closes first."""
        if self._is_closed:
            return
        log.info("relaxation")
        for bound in self._sifting.rounds(tolerance):
            self._guess = self._sifting.solution
            self._say("relaxation", bound)
            if self._is_closed:
                return

    def _cut(self, trifle: float) -> float:
        """Add cuts until they raise the core's cost by only a trifle. Returns how much they raised it in all."""
        log.info("cuts")
        sifting, costs = self._sifting, [self._sifting.core.objective]
        while len(costs) <= _MOST_CUT_ROUNDS and (cuts := self._cuts.find()):
            sifting.blocks.add_rows(cuts)
            sifting.screen()
            sifting.solve_widely()
            costs.append(sifting.core.objective)
            if costs[-1] - costs[-2] < trifle:
                break
        self._say("cuts", sifting.recentre())
        return costs[-1] - costs[0]

    def _dive(self, tolerance: float, fullest_first: bool) -> None:
        log.info("rounding")
        low_enough = self.bound + self._allowed / 2
        dive = Dive(self._sifting, self._cuts, self._integers, self._owners, tolerance / 10, low_enough)
        with suppress(InfeasibleError):  # a dead end proves nothing
            for _ in dive.steps(fullest_first):
                self._guess = self._sifting.solution
            if self._best.offer(self._sifting.solution[self._integers]):
                self._rounded = self._sifting.solution
        self._say("rounding")

    def _search_nearby(self, rounded: Floats) -> None:
        """A MIP of the core alone, from the best commitment. It proves nothing, so its failure loses nothing."""
        sifting, integers = self._sifting, self._integers
        log.info("nearby")
        sifting.limit(integers, *self._stated)
        sifting.move_to(rounded)
        sifting.free(np.setdiff1d(sifting.blocks.tied_to(integers[sifting.free_columns[integers]]), integers))
        enough = self.bound + 0.98 * self._allowed - self._best.understated
        until = Until(gap_dollars=self._tolerance(_COARSE), nodes=_NEARBY_NODES, target=enough, is_late=self._is_late)
        with suppress(SolveError):
            solution = sifting.solve_integer(integers, self._cuts.adequacy, until)
            if solution is not None:
                self._best.offer(solution[integers])
        self._say("nearby")

    def _is_late(self) -> bool:
        return not self._budget.left_s

    def _commit(self) -> None:
        """Solve the whole MIP, with the network's rows and the curves' blocks so far. Repeat while that gives news.

        Pricing its answer adds the rows and blocks that make the model exact there. So this ends at the latest when an
        answer comes a second time, and that one is the best.
        """
        solver, best, is_new = self._problem.market.solver, self._best, True
        while is_new and not self._is_closed and not self._is_late():
            log.info("commitment")
            wanted = max(0.98 * self._allowed - best.understated, self._allowed / 10)
            until = Until(gap_dollars=wanted, seconds=self._budget.left_s + 1, is_late=self._is_late)
            best.release()
            decisions, bound = solver.solve_integer(until, best.decisions, self._sifting.cuts())
            is_new = decisions is not None and not best.has_tried(decisions)
            if decisions is not None:
                with suppress(InfeasibleError):  # against a hard limit that the MIP did not have yet
                    best.offer(decisions)
            self._say("commitment", bound)

    def _commit_quickly(self, most_cost: float) -> None:
        """Round the latest solution up all at once, unless that is sure to cost more than `most_cost`."""
        guess = self._guess[self._integers]
        wanted = np.where(self._is_on, guess, np.floor(guess.round(6)))  # a block that is in doubt does not clear
        decisions, least_cost = nearest_lawful(self._sifting, self._integers, wanted)
        if least_cost <= most_cost:
            log.info("quick commitment")
            self._best.offer(decisions)
            self._say("quick commitment")

    def _say(self, step: str, bound: float = -math.inf) -> None:
        rows, cost = sum(map(len, self._problem.security.rows)), self._best.cost
        self._round, added, self._rows, self.bound = self._round + 1, rows - self._rows, rows, max(self.bound, bound)
        gap = relative_gap(cost, self.bound)
        self._report(Progress(self._round, step, added, cost, self.bound, gap, self._budget.elapsed_s))
