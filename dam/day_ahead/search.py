"""The search for a secure commitment: ERCOT's loop of network screening (NSM) and commitment (NCUC)."""

import math
from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

import numpy as np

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
_MOST_CUT_ROUNDS, _MOST_WIDENINGS = 10, 4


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
    """`cost` is that of the best decisions so far, secured, and `bound` is proven for the whole problem."""

    def __init__(self, day: Day, goal: Goal, budget: Budget, report: Callable[[Progress], None]) -> None:
        self._problem, self._goal, self._budget, self._report = day.problem, goal, budget, report
        model, solver = day.problem.market.model, day.problem.market.solver
        log.info("sketch")
        sketch = sketch_day(day)
        self._sifting = Sifting(solver, sketch.rows, sketch.prices, day.problem.security.screen)
        self._sifting.left_s = lambda: budget.left_s
        self._cuts, self._integers = Cuts(day), solver.program.columns(model.integers)
        self._owners = np.unique(model.integer_owners, return_inverse=True)[1]
        self._stated = solver.program.stated_bounds[:, self._integers]
        self._is_on = np.isin(self._integers, sketch.on_columns)
        self._guess = np.zeros(len(solver.program.cost))  # the latest secure solution, whole or not
        self._guess[sketch.on_columns] = sketch.on

        self.cost, self.bound, self.is_quick = math.inf, -math.inf, False
        self._best: Floats | None = None
        self._understated = 0.0  # by the blocks of sloped curves, at the best solution
        self._round = self._rows = 0

    @property
    def seconds(self) -> float:
        """In HiGHS."""
        return self._sifting.blocks.seconds

    def run(self) -> Floats:
        """The integers' best values, once the gap is met or the budget is spent."""
        with suppress(StoppedError):
            self._price()
            self._round_relaxations()
            self._commit()
        if self._best is not None:
            return self._best[self._integers].round()
        log.info("quick commitment")
        self.is_quick, guess = True, self._guess[self._integers]
        wanted = np.where(self._is_on, guess, np.floor(guess.round(6)))  # a block that is in doubt does not clear
        decisions = nearest_lawful(self._sifting.blocks, self._integers, wanted)
        self._say("quick commitment")
        return decisions

    @property
    def _is_closed(self) -> bool:
        return self._goal.is_met(self.cost, self.bound)

    def _price(self) -> None:
        log.info("prices")
        for bound in self._sifting.climb():
            self._say("prices", bound)
        if math.isinf(self.bound):
            self.bound = self._sifting.recentre()

    def _round_relaxations(self) -> None:
        """Relax, cut and round: coarsely, then finely and in the opposite order, and then search near the best."""
        sifting = self._sifting
        self._relax(self._tolerance(_COARSE))
        relaxed = sifting.solution
        self._dive(self._tolerance(_COARSE), fullest_first=True)
        if not self._is_closed:
            sifting.limit(self._integers, *self._stated)
            sifting.move_to(relaxed)
            self._relax(self._tolerance(_FINE))
        if not self._is_closed:
            self._dive(self._tolerance(_FINE), fullest_first=False)
        if not self._is_closed and self._best is not None and not sifting.is_all_core:
            self._search_nearby(self._best)

    def _tolerance(self, share: float) -> float:
        size = abs(self.bound) if math.isfinite(self.bound) else 0.0
        return share * max(self._goal.allowed(size), _FINEST * size, 0.01)

    def _relax(self, tolerance: float) -> None:
        """Solve the secure LP relaxation, and cut it for as long as that raises its cost by enough to matter."""
        for _ in range(_MOST_CUT_ROUNDS):
            log.info("relaxation")
            for bound in self._sifting.rounds(tolerance):
                self._say("relaxation", bound)
                if self._is_closed:
                    return
            self._guess = self._sifting.solution
            rise = self._cut(tolerance / _MOST_CUT_ROUNDS)
            if rise < tolerance:
                return

    def _cut(self, trifle: float) -> float:
        """Add cuts until they raise the core's cost by only a trifle. Returns how much they raised it in all."""
        log.info("cuts")
        sifting, costs = self._sifting, [self._sifting.core.objective]
        while len(costs) <= _MOST_CUT_ROUNDS and (cuts := self._cuts.find()):
            sifting.blocks.add_rows(cuts)
            sifting.secure()
            costs.append(sifting.core.objective)
            if costs[-1] - costs[-2] < trifle:
                break
        self._say("cuts", sifting.recentre())
        return costs[-1] - costs[0]

    def _dive(self, tolerance: float, fullest_first: bool) -> None:
        log.info("rounding")
        with suppress(InfeasibleError):  # a dead end proves nothing
            for _ in Dive(self._sifting, self._cuts, self._integers, self._owners, tolerance / 10).steps(fullest_first):
                self._guess = self._sifting.solution
            self._keep()
        self._say("rounding")

    def _search_nearby(self, best: Floats) -> None:
        """A MIP of the core alone, from the best commitment. It proves nothing, so its failure loses nothing."""
        sifting, integers = self._sifting, self._integers
        log.info("nearby")
        sifting.limit(integers, *self._stated)
        sifting.free(sifting.core_columns)
        sifting.move_to(best)
        sifting.free(np.setdiff1d(sifting.blocks.tied_to(integers[sifting.core.free[integers]]), integers))
        enough = self.bound + 0.98 * self._goal.allowed(self.bound) - self._understated
        until = Until(gap_dollars=self._tolerance(_COARSE), nodes=_NEARBY_NODES, target=enough, is_late=self._is_late)
        with suppress(SolveError):
            solution, _ = sifting.solve_integer(integers, self._cuts.adequacy, best, until, whole=False)
            if solution is not None:
                self._try(solution)
        self._say("nearby")

    def _is_late(self) -> bool:
        return not self._budget.left_s

    def _commit(self) -> None:
        """Solve the whole MIP with the rows so far, and screen its answer. Repeat while that could give another."""
        model, size, gap_dollars = self._problem.market.model, -1, math.inf
        while not self._is_closed and self._budget.left_s:
            # HiGHS sees the blocks' cost and not the curves', so it is asked for that much less.
            allowed = self._goal.allowed(min(abs(self.cost), abs(self.bound)) if math.isfinite(self.bound) else 0.0)
            wanted = max(0.98 * allowed - self._understated, allowed / 10)
            if model.size == size and wanted >= 0.9 * gap_dollars:
                return
            log.info("commitment")
            size, gap_dollars = model.size, wanted
            until = Until(gap_dollars=wanted, seconds=self._budget.left_s + 1, is_late=self._is_late)
            self._sifting.limit(self._integers, *self._stated)
            solution, bound = self._sifting.solve_integer(
                self._integers, self._cuts.adequacy, self._best, until, whole=True
            )
            if solution is not None:
                self._try(solution)
            self._say("commitment", bound)

    def _try(self, solution: Floats) -> None:
        """Secure a MIP's solution, even if the time is out: it takes little, and the search for it took much."""
        sifting, decisions = self._sifting, solution[self._integers].round()
        is_known = self._best is not None and np.array_equal(decisions, self._best[self._integers].round())
        if is_known and not self._budget.left_s:
            return
        left_s, sifting.left_s = sifting.left_s, lambda: math.inf
        sifting.limit(self._integers, decisions, decisions)
        sifting.move_to(solution)
        with suppress(InfeasibleError):  # against a hard limit that the MIP did not have yet
            sifting.secure()
            for _ in range(_MOST_WIDENINGS):
                if self._budget.left_s and sifting.widen(self._goal.allowed(sifting.core.objective) / 100):
                    sifting.secure()
            self._keep()
        sifting.left_s = left_s

    def _keep(self) -> None:
        """Keep the core's whole and secure solution if it is the best."""
        understated = self._problem.offers.understatement()
        if (cost := self._sifting.core.objective + understated) < self.cost:
            self.cost, self._best, self._understated = cost, self._sifting.solution, understated

    def _say(self, step: str, bound: float = -math.inf) -> None:
        rows = sum(map(len, self._problem.security.rows))
        self._round, added, self._rows, self.bound = self._round + 1, rows - self._rows, rows, max(self.bound, bound)
        gap = relative_gap(self.cost, self.bound)
        self._report(Progress(self._round, step, added, self.cost, self.bound, gap, self._budget.elapsed_s))
