"""The Pyomo model as the arrays of a linear program, brought up to date with only what is new in it."""

import copy
from collections.abc import Iterable
from itertools import groupby
from typing import NamedTuple

import numpy as np
from scipy.sparse import csc_array, csr_array

from networks.arrays import Floats, Ints, ranges, stacked
from sced.clearing.solver.compiling import compile_rows
from sced.clearing.solver.modelling import Constraint, Expression, Model, Row, Rows, Variable, expressions


class RowBlock(NamedTuple):
    matrix: csr_array
    bounds: Floats  # lower and upper × rows


class Entries(NamedTuple):
    """Of some columns, one after another."""

    starts: np.ndarray
    rows: np.ndarray
    values: Floats


class Program:
    """Minimise cost @ x + offset, with x within `bounds` and matrix @ x within `row_bounds`."""

    def __init__(self, model: Model) -> None:
        self._model = model
        self._column: dict[int, int] = {}  # by id() of the variable
        self._row: dict[int, int] = {}
        self._blocks: list[csr_array] = []
        self._costs_taken = 0
        self.cost, self.offset = np.empty(0), 0.0
        self.bounds, self.row_bounds = np.empty((2, 0)), np.empty((2, 0))
        self.stated_bounds = np.empty((2, 0))  # the model's own, whatever a search has done to `bounds`

    def columns(self, variables: Iterable[Variable]) -> np.ndarray:
        return np.array([self._column[id(variable)] for variable in variables], dtype=np.int32)

    def rows(self, constraints: Iterable[Constraint]) -> np.ndarray:
        return np.array([self._row[id(constraint)] for constraint in constraints], dtype=np.int32)

    def copy(self, model: Model) -> "Program":
        """For a copy of its model."""
        twin = Program(model)
        vars(twin).update({name: copy.copy(value) for name, value in vars(self).items() if name != "_model"})
        return twin

    def matrix(self) -> csr_array:
        """Copies of the program share it, so never write into it."""
        width = len(self.cost)
        if len(self._blocks) != 1 or self._blocks[0].shape[1] != width:
            self._blocks = [stacked(self._blocks, width)]
        return self._blocks[0]

    def take_variables(self) -> Floats:
        """Number the model's new variables. Returns their bounds."""
        variables, pairs = self._model.all_variables[len(self._column) :], self._model.bounds[len(self._column) :]
        if not variables:
            return np.empty((2, 0))
        self._column.update({id(variable): column for column, variable in enumerate(variables, len(self.cost))})
        bounds = np.array(pairs, dtype=float).reshape(-1, 2).T
        bounds = np.where(np.isnan(bounds), [[-np.inf], [np.inf]], bounds)
        self.add_columns(bounds)
        return bounds

    def add_columns(self, bounds: Floats) -> None:
        self.bounds, self.cost = np.hstack([self.bounds, bounds]), np.r_[self.cost, np.zeros(bounds.shape[1])]
        self.stated_bounds = np.hstack([self.stated_bounds, bounds])

    def copy_columns(self, columns: Ints) -> Entries:
        """Add columns with the same entries as these, and bounds of 0. Returns their entries."""
        matrix, first = self.matrix().tocsc(), len(self.cost)
        counts = np.diff(matrix.indptr)[columns]
        taken, starts = ranges(matrix.indptr[columns], counts), np.r_[0, np.cumsum(counts)]
        entries = Entries(starts.astype(np.int32), matrix.indices[taken].astype(np.int32), matrix.data[taken])
        values, rows = np.r_[matrix.data, entries.values], np.r_[matrix.indices, entries.rows]
        wider = values, rows, np.r_[matrix.indptr, matrix.nnz + starts[1:]]
        self._blocks = [csc_array(wider, shape=(matrix.shape[0], first + len(columns))).tocsr()]
        self.add_columns(np.zeros((2, len(columns))))
        return entries

    def take_costs(self) -> np.ndarray:
        """Add the model's new costs. Returns the columns whose cost has changed."""
        costs, self._costs_taken = self._model.costs[self._costs_taken :], len(self._model.costs)
        if not costs:
            return np.empty(0, dtype=np.int32)
        row, constant = self.sums([costs])
        self.cost[row.indices] += row.data
        self.offset += float(constant[0])
        return row.indices

    def take_constraints(self) -> list[RowBlock]:
        """Number the model's new constraints. Returns their rows."""
        new, blocks = self._model.all_constraints[len(self._row) :], list[RowBlock]()
        if not new:
            return blocks
        for rows, group in groupby(new, lambda constraint: constraint.rows if type(constraint) is Row else None):
            blocks.append(self._stated(rows) if rows else self.compiled(list(group)))
        self._row.update({id(constraint): row for row, constraint in enumerate(new, len(self._row))})
        self._blocks += [block.matrix for block in blocks]
        self.row_bounds = np.hstack([self.row_bounds, *(block.bounds for block in blocks)])
        return blocks

    def sums(self, rows: Iterable[Iterable[Expression]]) -> tuple[csr_array, Floats]:
        """A matrix and constants for rows that are each a sum of expressions."""
        return compile_rows((((1.0, term) for term in row) for row in rows), self._column, len(self.cost))

    def compiled(self, relations: list[Constraint]) -> RowBlock:
        """Each is left ≤ right or left = right, and becomes a row of left − right."""
        sides = (zip((1.0, -1.0), relation.args, strict=True) for relation in relations)
        matrix, constants = compile_rows(sides, self._column, len(self.cost))
        is_equation = [type(relation) is expressions.EqualityExpression for relation in relations]
        return RowBlock(matrix, np.array([np.where(is_equation, -constants, -np.inf), -constants]))

    def terms(self, constraint: Constraint) -> tuple[list[Variable], Floats, float]:
        """An inequality as coefficients @ variables ≤ a number."""
        if type(constraint) is Row:
            rows, number = constraint
            row = rows.matrix[[number]]
            return [rows.variables[column] for column in row.indices], row.data, float(rows.upper[number])
        variables, block = list(expressions.identify_variables(constraint)), self.compiled([constraint])
        return variables, block.matrix[:, self.columns(variables)].toarray()[0], block.bounds[1, 0]

    def _stated(self, rows: Rows) -> RowBlock:
        entries = rows.matrix.data, self.columns(rows.variables)[rows.matrix.indices], rows.matrix.indptr
        matrix = csr_array(entries, shape=(len(rows.upper), len(self.cost)), copy=True)
        matrix.sum_duplicates()  # a variable may inject at several points
        return RowBlock(matrix, np.array([np.full(len(rows.upper), -np.inf), rows.upper]))
