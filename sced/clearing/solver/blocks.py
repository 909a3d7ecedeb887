"""A program as many small blocks, such as units, and the few rows that join them, such as the power balance.

Put a price on each joining row, and every block can find its own cheapest solution. Whatever the prices, their costs
add up to a bound on the whole program (Lagrangian relaxation).
"""

import time
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, vstack
from scipy.sparse.csgraph import connected_components

from networks.arrays import Bools, Floats, Ints
from sced.clearing.solver.calls import load
from sced.clearing.solver.integer import Until, branch_and_cut, is_fractional
from sced.clearing.solver.program import Program, RowBlock
from sced.clearing.solver.simplex import Simplex

_BATCH_COLUMNS = 1500  # blocks are solved in batches: a pivot costs more in a larger LP, and a call in a smaller one
_NO_COST = 1e-7  # as a share of a column's own cost: a net cost this small is rounding


class Reply(NamedTuple):
    """What the blocks do at some prices."""

    solution: Floats
    net_cost: Floats  # of each column, less what it earns at the prices
    bound: float


class _Batch(NamedTuple):
    columns: Ints
    simplex: Simplex


class Blocks:
    """The program's rows and any cuts. Every row that comes later is a joining row.

    `block` numbers each column's block. A `loose` column, such as a penalised slack, is in joining rows alone.
    """

    def __init__(self, program: Program, joining_rows: Ints) -> None:
        self.program, self.matrix, self.row_bounds = program, program.matrix().copy(), program.row_bounds.copy()
        self.cost, self.bounds = program.cost.copy(), program.bounds.copy()  # a pricing run changes the program's
        self.program_rows = np.arange(self.matrix.shape[0])  # where each of the program's rows is among these
        self.joining = np.isin(self.program_rows, joining_rows)
        self.own = RowBlock(self.matrix[~self.joining], self.row_bounds[:, ~self.joining])
        self.loose = np.bincount(self.own.matrix.indices, minlength=len(program.cost)) == 0
        self.block, self._batches = self._split()
        self.seconds = 0.0  # in HiGHS

    @property
    def is_equation(self) -> Bools:
        return self.joining & (self.row_bounds[0] == self.row_bounds[1])

    @property
    def is_slack(self) -> Bools:
        return self.loose & np.isinf(self.bounds).any(axis=0)

    def update(self) -> None:
        """Take in the program's new rows and columns."""
        known_rows, known_columns = len(self.program_rows), len(self.loose)
        new_columns = len(self.program.cost) - known_columns
        self.bounds = np.hstack([self.bounds, self.program.stated_bounds[:, known_columns:]])
        self.cost = np.r_[self.cost, self.program.cost[known_columns:]]
        self.loose = np.r_[self.loose, np.ones(new_columns, dtype=bool)]
        self.block = np.r_[self.block, known_columns + np.arange(new_columns)]
        self.matrix.resize(self.matrix.shape[0], len(self.loose))
        if new_rows := self.program.row_bounds.shape[1] - known_rows:
            self.program_rows = np.r_[self.program_rows, len(self.joining) + np.arange(new_rows)]
            self.add_rows(RowBlock(self.program.matrix()[known_rows:], self.program.row_bounds[:, known_rows:]))

    def add_rows(self, rows: RowBlock) -> None:
        self.matrix = vstack([self.matrix, rows.matrix], format="csr")
        self.row_bounds = np.hstack([self.row_bounds, rows.bounds])
        self.joining = np.r_[self.joining, np.ones(rows.matrix.shape[0], dtype=bool)]

    def reply(self, prices: Floats) -> Reply:
        """The bound is the least `value` that the blocks can reach."""
        net_cost = self.net_cost(prices)
        solution = self.cheapest(net_cost)
        return Reply(np.nan_to_num(solution, posinf=0.0, neginf=0.0), net_cost, self.value(prices, solution))

    def value(self, prices: Floats, solution: Floats) -> float:
        """(cost − prices @ matrix) @ solution + prices @ the rows' right-hand sides"""
        priced = np.flatnonzero(prices)
        right_hand_sides = np.where(prices[priced] > 0, *self.row_bounds[:, priced])
        return float(self.net_cost(prices) @ solution + prices[priced] @ right_hand_sides + self.program.offset)

    def net_cost(self, prices: Floats) -> Floats:
        net_cost = self.cost - prices @ self.matrix
        return np.where(self.loose & (abs(net_cost) <= _NO_COST * (1 + abs(self.cost))), 0.0, net_cost)

    def cheapest(self, cost: Floats, integer: Bools | None = None) -> Floats:
        """Each block's cheapest solution, in which any `integer` columns are whole."""
        started, (lower, upper) = time.perf_counter(), self.bounds
        solution = np.select([cost > 0, cost < 0], [lower, upper], np.clip(0.0, lower, upper))
        for columns, simplex in self._batches:
            each = np.arange(len(columns), dtype=np.int32)
            simplex.highs.changeColsCost(len(each), each, cost[columns])
            simplex.highs.changeColsBounds(len(each), each, lower[columns], upper[columns])
            solution[columns] = simplex.run().col_value
            if integer is not None and is_fractional(solution[columns[integer[columns]]]).any():
                whole = np.flatnonzero(integer[columns])
                solution[columns] = branch_and_cut(simplex.highs, 0.0, [], whole, None, Until(gap=0.01))[0]
        self.seconds += time.perf_counter() - started
        return solution

    def tied_to(self, columns: Ints) -> Ints:
        """The columns that share an equation of their block with these."""
        matrix, (lower, upper) = self.own
        has_one = np.diff(matrix[:, columns].indptr) > 0
        return np.unique(matrix[has_one & (lower == upper)].indices)

    def _split(self) -> tuple[Ints, list[_Batch]]:
        """Columns that share a row of their own are in one block."""
        matrix, width = self.own.matrix, len(self.loose)
        rows = np.flatnonzero(np.diff(matrix.indptr))
        first_column = matrix.indices[matrix.indptr[rows]]
        pairs = (np.repeat(first_column, np.diff(matrix.indptr)[rows]), matrix.indices)
        block = connected_components(csr_array((np.ones(matrix.nnz), pairs), shape=(width, width)), directed=False)[1]
        batch_of_block = np.cumsum(np.bincount(block, ~self.loose)) // _BATCH_COLUMNS
        batch = np.where(self.loose, -1, batch_of_block[block])
        batches, batch_of_row = [], batch[first_column]
        for number in np.unique(batch_of_row):
            columns, own_rows, simplex = np.flatnonzero(batch == number), rows[batch_of_row == number], Simplex()
            own = RowBlock(matrix[own_rows][:, columns], self.own.bounds[:, own_rows])
            load(simplex.highs, self.cost[columns], self.bounds[:, columns], own)
            batches.append(_Batch(columns, simplex))
        return block, batches
