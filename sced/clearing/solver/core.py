"""A small part of a program, in HiGHS: some columns are free, and all others are held where they are."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import hstack

from networks.arrays import Bools, Floats, Ints, one_hot
from sced.clearing.solver.blocks import Blocks
from sced.clearing.solver.calls import check, load, set_options
from sced.clearing.solver.integer import Until, branch_and_cut
from sced.clearing.solver.program import RowBlock
from sced.clearing.solver.simplex import Basic, Simplex
from sced.errors import InfeasibleError

TOLERANCE = 1e-7
_FEW = 0.3  # new columns, as a share of the old; with more, a cold start with presolve is quicker than a warm one


class Box(NamedTuple):
    """By row: the range to which its dual is held. The core may buy what a row lacks, or sell, at those prices."""

    lowest: Floats
    highest: Floats


class Core:
    """It has the joining rows that are `watched`, and the blocks' own. Arrays are by the whole's columns and rows."""

    def __init__(self, blocks: Blocks, solution: Floats, free: Bools, watched: Bools) -> None:
        self.free, self.watched, self.simplex = free, watched, Simplex()
        self.solution, self.objective, self.reduced_costs = solution, np.nan, np.zeros(len(free))
        self.prices, self.traded = np.zeros((2, len(watched)))

        self._blocks, self._columns, self._held = blocks, np.flatnonzero(free), np.where(free, 0.0, solution)
        has_free_column = np.diff(blocks.matrix[:, self._columns].indptr) > 0
        self._rows = np.flatnonzero(np.where(blocks.joining, watched, has_free_column))
        rows = self._on_free_columns(RowBlock(blocks.matrix[self._rows], blocks.row_bounds[:, self._rows]))
        trades = one_hot(np.flatnonzero(watched[self._rows]), len(self._rows)).T
        rows = RowBlock(hstack([rows.matrix, trades, -trades], format="csr"), rows.bounds)
        self._offset = float(blocks.cost @ self._held + blocks.program.offset)
        load(self.simplex.highs, *self._costs_and_bounds(None), rows, self._offset)
        set_options(self.simplex.highs, {"presolve": "on"})  # it acts only on a run that has no basis

    @property
    def is_solved(self) -> bool:
        return not np.isnan(self.objective)

    def with_at_least(self, free: Bools, watched: Bools, solution: Floats) -> "Core":
        """This core and what it lacks, to be solved warm. If it lacks many columns, a new core of just these."""
        was_free, was_watched = padded(self.free, len(free)), padded(self.watched, len(watched))
        new_columns = np.count_nonzero(free & ~was_free)
        if not new_columns and len(free) == len(self.free) and np.array_equal(watched | was_watched, self.watched):
            return self
        if new_columns > _FEW * len(self._columns) or not self.simplex.basis().valid:
            return Core(self._blocks, solution, free, watched)
        larger = Core(self._blocks, solution, free | was_free, watched | was_watched)
        larger._start_from(self)
        return larger

    def solve(self, box: Box | None, cutoff: float) -> bool:
        """Solve within the blocks' bounds, unless no solution costs less than `cutoff`. Returns whether one does."""
        highs, count, (cost, bounds) = self.simplex.highs, len(self._columns), self._costs_and_bounds(box)
        each = np.arange(len(cost), dtype=np.int32)
        check(highs.changeColsCost(len(each), each, cost))
        check(highs.changeColsBounds(len(each), each, *bounds))
        set_options(highs, {"objective_bound": cutoff})
        try:
            solved = self.simplex.run()
        except InfeasibleError:
            return False
        if highs.getObjectiveValue() >= cutoff:
            return False
        values, duals = np.array(solved.col_value), np.array(solved.row_dual)[self.watched[self._rows]]
        self.solution, self.objective = self._whole(values), highs.getObjectiveValue()
        self.reduced_costs[self._columns] = solved.col_dual[:count]
        self.prices, self.traded = np.zeros((2, len(self.watched)))
        limits = np.where(duals > 0, *self._blocks.row_bounds[:, np.flatnonzero(self.watched)])
        self.prices[self.watched] = np.where(np.isinf(limits), 0.0, duals)  # rounding can give a dual the wrong sign
        self.traded[self.watched] = values[count:].reshape(2, -1).sum(axis=0)
        return True

    def solve_integer(self, integers: Ints, implied: RowBlock, until: Until) -> Floats | None:
        """The best solution found in which these columns are whole. It starts from the core's, in which they are."""
        columns = np.flatnonzero(np.isin(self._columns, integers))
        implied.matrix.resize(implied.matrix.shape[0], len(self.free))
        start, more = self.solution[self._columns[columns]].round(), [self._on_free_columns(implied)]
        values, _ = branch_and_cut(self.simplex.highs, self._offset, more, columns, start, until)
        return None if values is None else self._whole(values)

    def _start_from(self, smaller: "Core") -> None:
        """Take over the basis of a core that lies within this one. New rows start slack, and new columns as held."""
        was_basic, count = smaller.simplex.basic(), len(smaller._columns)
        columns, rows = np.zeros(len(self.free), dtype=bool), np.ones(len(self.watched), dtype=bool)
        columns[smaller._columns], rows[smaller._rows] = was_basic.columns[:count], was_basic.rows
        trades = np.zeros((2, len(self.watched)), dtype=bool)
        trades[:, np.flatnonzero(smaller.watched)] = was_basic.columns[count:].reshape(2, -1)
        basic = Basic(np.r_[columns[self._columns], trades[:, self.watched].ravel()], rows[self._rows])
        at_upper = (self.solution >= self._blocks.bounds[1] - TOLERANCE)[self._columns]
        rows_at_upper = np.isfinite(self._blocks.row_bounds[1, self._rows])
        self.simplex.start_at(basic, padded(at_upper, len(basic.columns)), rows_at_upper)

    def _costs_and_bounds(self, box: Box | None) -> tuple[Floats, Floats]:
        """The free columns are followed by a purchase for each watched row, and then by a sale for each."""
        cost, bounds = self._blocks.cost[self._columns], self._blocks.bounds[:, self._columns]
        trade_cost, trade_bounds = np.zeros(2 * self.watched.sum()), np.zeros((2, 2 * self.watched.sum()))
        if box is not None:
            trade_cost, trade_bounds[1] = np.r_[box.highest[self.watched], -box.lowest[self.watched]], np.inf
        return np.r_[cost, trade_cost], np.hstack([bounds, trade_bounds])

    def _on_free_columns(self, rows: RowBlock) -> RowBlock:
        return RowBlock(rows.matrix[:, self._columns], rows.bounds - rows.matrix @ self._held)

    def _whole(self, values: Floats) -> Floats:
        solution = self._held.copy()
        solution[self._columns] = values[: len(self._columns)]
        return solution


def padded(values: np.ndarray, length: int) -> np.ndarray:
    """With zeros for the columns or rows that have come since."""
    return np.r_[values, np.zeros(length - len(values), dtype=values.dtype)]
