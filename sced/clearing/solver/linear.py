"""The model in HiGHS. Only what is new in the Pyomo model is handed over, so every solve starts warm."""

import time
from collections.abc import Iterable, Sequence

import numpy as np

from networks.arrays import Bools, Floats, Ints
from sced.clearing.solver.calls import check, finite, pass_rows, set_options
from sced.clearing.solver.integer import Until, branch_and_cut
from sced.clearing.solver.modelling import Constraint, Model, Variable
from sced.clearing.solver.program import Program, RowBlock
from sced.clearing.solver.simplex import Basic, Simplex

_AT_BOUND, _PRICED = 1e-7, 1e-6
_BLOCKS_TO_A_ROW = 4


class Solver:
    """The model as a linear program: integer variables are continuous, except in `solve_integer`."""

    def __init__(self, model: Model) -> None:
        self._model, self.program, self.simplex = model, Program(model), Simplex()
        self.solution = self._heading = self.activities = self.row_duals = self._reduced_costs = np.empty(0)
        self._highs, self.objective, self._integer_s = self.simplex.highs, np.nan, 0.0

    def resume(self, model: Model, program: Program) -> None:
        """Before anything is stated: take a model that is compiled already."""
        self._model, self.program = model, program
        check(self._highs.addVars(len(program.cost), *program.bounds))
        self.set_costs(np.arange(len(program.cost)), program.cost)
        pass_rows(self._highs, RowBlock(program.matrix(), program.row_bounds))

    @property
    def solves(self) -> int:
        return self.simplex.runs

    @property
    def seconds(self) -> float:
        return self.simplex.seconds + self._integer_s

    def solve(self) -> None:
        """Find an optimum, or raise `SolveError`."""
        self._update()
        solution = self.simplex.run()
        self.solution, self.activities = np.array(solution.col_value), np.array(solution.row_value)
        self.row_duals, self._reduced_costs = np.array(solution.row_dual), np.array(solution.col_dual)
        self.objective = float(self.program.cost @ self.solution) + self.program.offset

    def values(self, variables: Iterable[Variable]) -> Floats:
        return self.solution[self.program.columns(variables)]

    def reduced_costs(self, variables: Iterable[Variable]) -> Floats:
        return self._reduced_costs[self.program.columns(variables)]

    def duals(self, constraints: Iterable[Constraint]) -> Floats:
        """The rise in the objective per unit rise of each constraint's right-hand side."""
        return self.row_duals[self.program.rows(constraints)]

    def heading(self, variables: Iterable[Variable]) -> Floats:
        """How each would start to move, under the moves for which the duals were chosen."""
        return self._heading[self.program.columns(variables)]

    def binding(self) -> tuple[Bools, Bools]:
        """The rows that bind at the solution, and the columns that are at a bound."""
        lower, upper = self.program.row_bounds
        cone = _cone(self.solution, self.program.bounds, self._reduced_costs)
        return (abs(self.row_duals) > _PRICED) | (lower == upper), (cone[0] == 0) | (cone[1] == 0)

    def set_bounds(self, variables: Iterable[Variable], lower: Floats | float, upper: Floats | float) -> None:
        self.set_column_bounds(self.updated_program().columns(variables), lower, upper)

    def set_column_bounds(self, columns: Ints, lower: Floats | float, upper: Floats | float) -> None:
        bounds = self.program.bounds
        bounds[0, columns], bounds[1, columns] = lower, upper
        check(self._highs.changeColsBounds(len(columns), columns, *bounds[:, columns]))

    def set_costs(self, columns: Ints, costs: Floats) -> None:
        self.program.cost[columns] = finite(costs)
        check(self._highs.changeColsCost(len(columns), columns, costs))

    def copy_columns(self, columns: Ints) -> Ints:
        """New columns with the same entries as these, no cost, and bounds of 0. They are no part of the model."""
        first, none = len(self.updated_program().cost), np.zeros(len(columns))
        entries = self.program.copy_columns(columns)
        check(self._highs.addCols(len(none), none, none, none, len(entries.rows), *entries))
        return np.arange(first, first + len(columns), dtype=np.int32)

    def basic(self) -> Basic:
        return self.simplex.basic()

    def start_at(self, values: Floats, basic: Basic) -> None:
        """Start the next solve from this basis, with every other column and row at the bound nearest to `values`."""
        program = self.updated_program()
        at_upper = (
            _is_nearer_upper(values, program.bounds),
            _is_nearer_upper(program.matrix() @ values, program.row_bounds),
        )
        self.simplex.start_at(basic, *at_upper)

    def start_with_free_columns(self, defining: Sequence[Constraint]) -> None:
        """Start with each column that has no bounds in the basis, in place of the row that is `defining` it.

        From HiGHS's own start, that takes a pivot for each.
        """
        program = self.updated_program()
        is_free = np.isinf(program.bounds[0]) & np.isinf(program.bounds[1])
        basic = Basic(is_free, np.ones(program.row_bounds.shape[1], dtype=bool))
        basic.rows[program.rows(defining)] = False
        self.simplex.start_at(basic, np.zeros_like(basic.columns), np.zeros_like(basic.rows))

    def updated_program(self) -> Program:
        self._update()
        return self.program

    def keep_optimal(self) -> None:
        """Allow later solves only the solutions that are optimal now, by holding whatever has a price."""
        for bounds, at, prices in (
            (self.program.bounds, self.solution, self._reduced_costs),
            (self.program.row_bounds, self.activities, self.row_duals),
        ):
            held = np.flatnonzero(abs(prices) > _PRICED)
            bounds[:, held] = bounds[abs(bounds[:, held] - at[held]).argmin(axis=0), held]
        self._pass_bounds(self.program.bounds, self.program.row_bounds)

    def choose_duals(
        self, moves: Sequence[tuple[Constraint, float | None]], loosened: Iterable[Variable], by: float
    ) -> None:
        """Of the optimal duals, keep those that hold as each right-hand side starts to move; None asks for a dual of 0.

        They solve the same program on its tangent cone, where only the bounds that the solution touches are left.
        Fixed variables that are `loosened` get reduced costs near 0. The solution stays.
        """
        program, basis = self.program, self._highs.getBasis()
        cone = _cone(self.solution, program.bounds, self._reduced_costs)
        cone[:, program.columns(loosened)] = [[-by], [by]]
        row_cone = _cone(self.activities, program.row_bounds, self.row_duals)
        rows, sizes = program.rows(row for row, _ in moves), np.array([move for _, move in moves], dtype=float)
        row_cone[:, rows] = np.where(np.isnan(sizes), [[-np.inf], [np.inf]], row_cone[:, rows] + sizes)
        self._pass_bounds(cone, row_cone)
        # A dual of 0 may be impossible. HiGHS soon knows that, but can take a minute more to say in which way.
        set_options(self._highs, {"allow_unbounded_or_infeasible": True})
        try:
            solution = self.simplex.run()
        finally:
            set_options(self._highs, {"allow_unbounded_or_infeasible": False})
            self._pass_bounds(program.bounds, program.row_bounds)
            check(self._highs.setBasis(basis))
        self.row_duals, self._reduced_costs = np.array(solution.row_dual), np.array(solution.col_dual)
        self._heading = np.array(solution.col_value)

    def presolve_first(self) -> None:
        """Presolve for the first solve, unless the model is mostly blocks in a few rows, where it is quadratic."""
        self._update()
        if self._highs.getNumCol() < _BLOCKS_TO_A_ROW * self._highs.getNumRow():
            set_options(self._highs, {"presolve": "on"})

    def start_afresh(self) -> None:
        """Forget the basis. With many columns fixed, presolve leaves a small program that is quicker to solve cold."""
        self.simplex.forget()
        self.presolve_first()

    def solve_integer(self, until: Until, start: Floats | None = None, *cuts: RowBlock) -> tuple[Floats | None, float]:
        """The best values found for the model's integer variables, and a bound on the objective.

        The linear program keeps its basis. `start` has earlier values, and `cuts` are rows that any whole ones meet.
        """
        self._update()
        started, program, columns = time.perf_counter(), self.program, self.program.columns(self._model.integers)
        more = [program.compiled(self._model.implied), *cuts]
        solution, bound = branch_and_cut(self._highs, program.offset, more, columns, start, until)
        self._integer_s += time.perf_counter() - started
        return None if solution is None else solution[columns].round(), bound

    def _update(self) -> None:
        bounds, changed = self.program.take_variables(), self.program.take_costs()
        if bounds.size:
            check(self._highs.addVars(bounds.shape[1], *bounds))
        if changed.size:
            self.set_costs(changed, self.program.cost[changed])
        for block in self.program.take_constraints():
            pass_rows(self._highs, block)
            self.simplex.weights_lost = self.solves > 0

    def _pass_bounds(self, columns: Floats, rows: Floats) -> None:
        check(self._highs.changeColsBounds(columns.shape[1], np.arange(columns.shape[1], dtype=np.int32), *columns))
        each = np.arange(rows.shape[1], dtype=np.int32)
        check(self._highs.changeRowsBounds(len(each), each, *rows))  # type: ignore[attr-defined]


def _cone(at: Floats, bounds: Floats, prices: Floats) -> Floats:
    """0 for each bound that is touched or has a price, and no bound otherwise."""
    near = np.array([at - bounds[0], bounds[1] - at]) <= _AT_BOUND * (1 + 1e-2 * abs(at))
    priced = (np.array([prices, -prices]) > _PRICED) & np.isfinite(bounds)
    return np.where(near | priced, 0.0, [[-np.inf], [np.inf]])


def _is_nearer_upper(at: Floats, bounds: Floats) -> Bools:
    return bounds[1] - at < at - bounds[0]
