"""A large program solved through a small core of doubtful columns.

Most units are clearly on or clearly off, and most blocks of MW clearly in or out. So those are held, and the core is
solved for the rest. At the core's prices each block then finds its own cheapest solution, which bounds the whole
program, and the columns in which it would do better join the core. A box keeps the prices from leaping about while the
core is still too small (Marsten, Hogan and Blankenship's boxstep).
"""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import numpy as np

from networks.arrays import Bools, Floats, Ints
from sced.clearing.solver.ascent import climb
from sced.clearing.solver.blocks import Blocks, Reply
from sced.clearing.solver.core import TOLERANCE, Box, Core, padded
from sced.clearing.solver.integer import Until
from sced.clearing.solver.linear import Solver
from sced.clearing.solver.program import RowBlock
from sced.clearing.solver.simplex import StoppedError
from sced.errors import InfeasibleError

_NEW_COLUMNS = 4000  # the most that join in a round; a program this small is all core
_STAYS = 4  # rounds for which a column or a row stays in the core after it was last needed
_MOST_ROUNDS = 100  # the bound is valid wherever they end
_BOX, _BOX_GROWTH = 0.05, 4.0  # either side of a price, as a share of it plus a typical one
_WIDEST_BOX = 1e9  # a row that is still not met at such a price cannot be met
_LEFT_OUT = 0.1  # the share of the blocks' gain for which no columns join the core


class Sifting:
    """`solution` is the latest core's, which `solver` shows too. Every solve raises `StoppedError` once time is out."""

    def __init__(
        self, solver: Solver, rows: Ints, prices: Floats, screen: Callable[[], int], left_s: Callable[[], float]
    ) -> None:
        """`rows` join the blocks, and `prices` guess their duals. `screen` adds violated rows to the model."""
        self._solver, self._screen, self._left_s = solver, screen, left_s
        self.blocks = blocks = Blocks(solver.updated_program(), rows)
        self.prices = np.zeros(len(blocks.joining))  # those with the best bound so far
        self.prices[rows] = prices
        of_equations = abs(self.prices[blocks.is_equation & (self.prices != 0)])
        self._typical_price = max(float(np.median(of_equations)), 0.01) if len(of_equations) else 1.0
        self.solution = np.zeros(len(blocks.loose))
        self._column_stays = np.full(len(self.solution), np.inf if len(self.solution) <= _NEW_COLUMNS else 0.0)
        self._row_stays, self._radius = np.zeros((2, len(self.prices)))
        self.core = Core(blocks, self.solution, np.zeros_like(blocks.loose), np.zeros_like(blocks.joining))

    def climb(self) -> Iterator[float]:
        """Improve the guessed prices, and start the core with what stays in doubt. Yields the best bound so far."""
        if self.is_all_core:
            return
        for height in climb(self.blocks, self.prices, self._typical_price):
            self.prices, self.solution = height.prices, height.solution
            yield height.bound
            self._check_time()
        self.free(height.doubtful)

    def rounds(self, tolerance: float) -> Iterator[float]:
        """Solve the whole program to within about `tolerance`. Yields the best bound after each round."""
        best = self.recentre()
        for number in range(_MOST_ROUNDS):
            self.solve_widely()
            core, reply = self.core, self.blocks.reply(self.core.prices)
            traded_dollars = core.traded @ self._radius  # beyond the prices at the centre of the box
            is_near = core.objective + traded_dollars - max(reply.bound, best) <= tolerance
            if reply.bound > best or core.objective - reply.bound <= tolerance:
                best, self.prices = max(reply.bound, best), core.prices
                self.widen_box()
            if number < _MOST_ROUNDS / 2:  # after that the core only grows, so that it cannot go round in circles
                self._column_stays -= 1
                self._row_stays -= 1
            if not is_near:
                self._free_gainful(reply)
            is_secure = not self.screen()
            yield best
            if is_near and (is_secure or not self.is_all_core):
                return

    def screen(self) -> bool:
        """Whether the solution violates a row that the core lacks. The next solve has it."""
        self._solver.solution = padded(self.solution, len(self._solver.program.cost))
        is_new = bool(self._screen())
        return self._update() or is_new

    def widen_box(self, growth: float = _BOX_GROWTH) -> bool:
        """Around each price that is at its edge. Returns whether any is."""
        pressed = np.flatnonzero(self.core.traded > TOLERANCE)
        self._radius[pressed] *= growth
        if self._radius.max() > _WIDEST_BOX:
            self._column_stays[:] = np.inf
        return bool(len(pressed))

    @contextmanager
    def returning(self) -> Iterator[None]:
        """Afterwards the bounds, the box and the core are as they were. Rows that were found meanwhile stay."""
        bounds, radius, stays = self.blocks.bounds.copy(), self._radius.copy(), self._column_stays.copy()
        core, solution = self.core, self.solution
        yield
        self.blocks.bounds[:, : len(solution)] = bounds
        self.core, self.solution, self._radius, self._column_stays = core, solution, radius, stays

    def recentre(self) -> float:
        """Take the core's prices if they give a better bound than the best so far. Returns that bound."""
        self._update()
        candidates = [self.prices] + ([padded(self.core.prices, len(self.prices))] if self.core.is_solved else [])
        bounds = [self.blocks.reply(prices).bound for prices in candidates]
        self.prices = candidates[np.argmax(bounds)]
        return max(bounds)

    def solve(self, cutoff: float = np.inf) -> bool:
        """Solve the core with all rows so far. Returns whether it has a solution that costs less than `cutoff`."""
        self._update()
        while self._solve_core(cutoff):
            if not self._update():
                return True
        return False

    def solve_widely(self) -> None:
        """Solve the core, or if it has no solution the whole program. Raises `InfeasibleError` if that has none."""
        self._update()
        while not self._solve_core():
            if self.is_all_core:
                raise InfeasibleError("HiGHS ended with the status: Infeasible")
            self._column_stays[:] = np.inf

    def widen(self, tolerance: float) -> bool:
        """Free what would gain at the solved core's prices, if that is more than `tolerance`. Returns whether it is."""
        if self.is_all_core:
            return False
        reply = self.blocks.reply(padded(self.core.prices, len(self.prices)))
        if is_worth_it := self.core.objective - reply.bound > tolerance:
            self._free_gainful(reply)
        return is_worth_it

    def limit(self, columns: Ints, lower: Floats, upper: Floats) -> None:
        """New bounds. A held column must lie within them."""
        self.blocks.bounds[:, columns] = lower, upper

    def move_to(self, solution: Floats) -> None:
        """Go to another solution of the blocks. The core's columns stay free, and so is whatever differs."""
        self._update()
        solution = padded(solution, len(self.solution))
        self.free(padded(self.core.free, len(solution)) | (abs(solution - self.solution) > TOLERANCE))
        self.solution = solution

    def free(self, columns: Ints | Bools) -> None:
        self._column_stays[columns] = np.maximum(self._column_stays[columns], _STAYS)

    def solve_integer(self, integers: Ints, implied: RowBlock, until: Until) -> Floats | None:
        """Branch and cut on the core, with no box, from its solution."""
        started, core = time.perf_counter(), Core(self.blocks, self.solution, self.free_columns, self._watched())
        found = core.solve_integer(integers, implied, until)
        self.blocks.seconds += time.perf_counter() - started
        return found

    def cuts(self) -> RowBlock:
        """The rows that the core has needed lately and that are not the program's."""
        self._update()
        is_cut = self._watched()
        is_cut[self.blocks.program_rows] = False
        return RowBlock(self.blocks.matrix[is_cut], self.blocks.row_bounds[:, is_cut])

    @property
    def free_columns(self) -> Bools:
        return (self._column_stays > 0) | self.blocks.is_slack

    @property
    def is_all_core(self) -> bool:
        return bool(np.isinf(self._column_stays[0]))

    def _solve_core(self, cutoff: float = np.inf) -> bool:
        self._check_time()
        self._radius = np.maximum(self._radius, _BOX * (self._typical_price + abs(self.prices)))
        box = None if self.is_all_core else Box(self.prices - self._radius, self.prices + self._radius)
        started = time.perf_counter()
        self.core = core = self.core.with_at_least(self.free_columns, self._watched(), self.solution)
        with core.simplex.within(self._left_s):
            is_solved = core.solve(box, cutoff)
        self.blocks.seconds += time.perf_counter() - started
        if is_solved:
            self.free(core.free & self._is_in_play(core.solution))
            self.solution = self._solver.solution = core.solution
            self._solver.row_duals = core.prices[self.blocks.program_rows]
            self._row_stays[core.prices != 0] = _STAYS
        return is_solved

    def _check_time(self) -> None:
        if self._left_s() <= 0:
            raise StoppedError("the time ran out")

    def _update(self) -> bool:
        """Take in new rows and columns, and watch the rows that are violated. Returns whether the core lacks any."""
        self._solver.updated_program()
        self.blocks.update()
        rows, columns = self.blocks.matrix.shape
        self.solution, self._column_stays = padded(self.solution, columns), padded(self._column_stays, columns)
        self.prices, self._row_stays = padded(self.prices, rows), padded(self._row_stays, rows)
        self._radius = np.r_[self._radius, np.full(rows - len(self._radius), self._typical_price)]
        activity, (lower, upper) = self.blocks.matrix @ self.solution, self.blocks.row_bounds
        violated = self.blocks.joining & (np.maximum(activity - upper, lower - activity) > 10 * TOLERANCE)
        self._row_stays[violated] = _STAYS
        return bool((violated & ~padded(self.core.watched, rows)).any())

    def _watched(self) -> Bools:
        return self.blocks.joining & ((self._row_stays > 0) | (self.prices != 0) | self.blocks.is_equation)

    def _is_in_play(self, solution: Floats) -> Bools:
        """The columns that a new solution moves, or puts between two bounds."""
        lower, upper = self.blocks.bounds
        is_between = (solution > lower + TOLERANCE) & (solution < upper - TOLERANCE) & np.isfinite(lower)
        return is_between | (abs(solution - self.solution) > TOLERANCE)

    def _free_gainful(self, reply: Reply) -> None:
        """Free the columns that the reply moves, of the blocks that gain most for each column that they add."""
        block, move = self.blocks.block, reply.solution - self.solution
        gain, moves = np.bincount(block, -reply.net_cost * move), abs(move) > TOLERANCE
        added = np.bincount(block, moves & ~self.free_columns)
        order = np.argsort(-gain / added.clip(min=1), kind="stable")
        is_taken = gain > TOLERANCE
        is_taken[order] &= np.cumsum(added[order]) - added[order] < _NEW_COLUMNS
        is_taken[order] &= np.cumsum(gain[order]) - gain[order] < (1 - _LEFT_OUT) * gain.clip(min=0).sum()
        self.free(moves & is_taken[block])
