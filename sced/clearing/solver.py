"""The one module that talks to HiGHS. It hands over only what is new in the Pyomo model, so every solve starts warm."""

import threading
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import highspy
import numpy as np

from networks.arrays import Bools, Floats
from sced.clearing.modelling import Constraint, Model, Variable
from sced.clearing.program import Program, RowBlock
from sced.errors import InfeasibleError, SolveError

_AT_BOUND, _PRICED = 1e-7, 1e-6
_GRACE_S = 1.0
_Status = highspy.HighsModelStatus
_NO_SOLUTION = (_Status.kInfeasible, _Status.kUnboundedOrInfeasible, _Status.kObjectiveBound)
_LP_OPTIONS = {"presolve": "off"}  # it can merge all blocks into one row, whose ratio test is quadratic
_MIP_OPTIONS = {
    "mip_heuristic_run_feasibility_jump": False,  # with a slack on every row, what it finds is worthless
    "mip_find_analytic_centre": False,  # it takes as long as the root LP, for a rounding that is as poor
    "parallel": "off",  # or the commitment would depend on the machine's number of cores
}
# New rows make HiGHS compute its steepest-edge weights afresh, which can take longer than the few pivots needed.
# Devex weights cost nothing to start, but stall on a long solve.
_DEVEX = {"simplex_dual_edge_weight_strategy": 1, "simplex_iteration_limit": 2000}
_STEEPEST_EDGE = {"simplex_dual_edge_weight_strategy": -1, "simplex_iteration_limit": highspy.kHighsIInf}


class Solver:
    """The model as a linear program: integer variables are continuous, except in `solve_integer`."""

    def __init__(self, model: Model) -> None:
        self._model, self.program, self._highs = model, Program(model), _highs(_LP_OPTIONS)
        self.solution = self._heading = self._activities = self._duals = self._reduced_costs = np.empty(0)
        self.objective, self.solves, self.seconds, self._weights_lost = np.nan, 0, 0.0, False

    def solve(self) -> None:
        """Find an optimum, or raise `SolveError`."""
        self._update()
        solution = self._run()
        self.solution, self._activities = np.array(solution.col_value), np.array(solution.row_value)
        self._duals, self._reduced_costs = np.array(solution.row_dual), np.array(solution.col_dual)
        self.objective = float(self.program.cost @ self.solution) + self.program.offset

    def solve_below(self, cutoff: float) -> bool:
        """Solve, unless it turns out that no solution costs less than `cutoff`. Returns whether one does."""
        self._update()
        _set(self._highs, {"objective_bound": cutoff - self.program.offset})
        try:
            self.solve()
        except InfeasibleError:
            return False
        finally:
            _set(self._highs, {"objective_bound": np.inf})
        return self.objective < cutoff

    def values(self, variables: Iterable[Variable]) -> Floats:
        return self.solution[self.program.columns(variables)]

    def reduced_costs(self, variables: Iterable[Variable]) -> Floats:
        return self._reduced_costs[self.program.columns(variables)]

    def duals(self, constraints: Iterable[Constraint]) -> Floats:
        """The rise in the objective per unit rise of each constraint's right-hand side."""
        return self._duals[self.program.rows(constraints)]

    def heading(self, variables: Iterable[Variable]) -> Floats:
        """How each would start to move, under the moves for which the duals were chosen."""
        return self._heading[self.program.columns(variables)]

    def binding(self) -> tuple[Bools, Bools]:
        """The rows that bind at the solution, and the columns that are at a bound."""
        lower, upper = self.program.row_bounds
        cone = _cone(self.solution, self.program.bounds, self._reduced_costs)
        return (abs(self._duals) > _PRICED) | (lower == upper), (cone[0] == 0) | (cone[1] == 0)

    def set_bounds(self, variables: Iterable[Variable], lower: Floats | float, upper: Floats | float) -> None:
        self._update()
        columns, bounds = self.program.columns(variables), self.program.bounds
        bounds[0, columns], bounds[1, columns] = lower, upper
        _check(self._highs.changeColsBounds(len(columns), columns, *bounds[:, columns]))

    def loosen(self, constraints: Iterable[Constraint], by: float) -> None:
        self._update()
        self.program.row_bounds[:, self.program.rows(constraints)] += [[-by], [by]]
        self._pass_bounds(self.program.bounds, self.program.row_bounds)

    def keep_optimal(self) -> None:
        """Allow later solves only the solutions that are optimal now, by holding whatever has a price."""
        for bounds, at, prices in (
            (self.program.bounds, self.solution, self._reduced_costs),
            (self.program.row_bounds, self._activities, self._duals),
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
        row_cone = _cone(self._activities, program.row_bounds, self._duals)
        for row, (_, move) in zip(program.rows(constraint for constraint, _ in moves), moves, strict=True):
            row_cone[:, row] = (-np.inf, np.inf) if move is None else row_cone[:, row] + move
        self._pass_bounds(cone, row_cone)
        try:
            solution = self._run()
        finally:
            self._pass_bounds(program.bounds, program.row_bounds)
            _check(self._highs.setBasis(basis))
        self._duals, self._reduced_costs = np.array(solution.row_dual), np.array(solution.col_dual)
        self._heading = np.array(solution.col_value)

    def presolve_first(self) -> None:
        """Presolve, which pays where much of the model is idle. Only the first solve, with no basis, can use it."""
        _set(self._highs, {"presolve": "on"})

    def start_from_duals(self, *stages: Sequence[tuple[Constraint, float]]) -> None:
        """Reach a good basis from guessed duals, by stages. It is far quicker than a cold start on a large model.

        A free column that costs its row's dual cuts that row loose. Each stage then closes its own columns.
        """
        self._update()
        constraints, duals = zip(*(guess for stage in stages for guess in stage), strict=True)
        first, count, rows = len(self.program.cost), len(duals), self.program.rows(constraints)
        each, free = np.arange(count, dtype=np.int32), np.full(count, np.inf)
        _check(self._highs.addCols(count, np.array(duals), -free, free, count, each, rows, np.ones(count)))
        self.program.add_columns(np.zeros((2, count)))
        self.presolve_first()
        for stage in stages:
            self._run()
            _check(self._highs.changeColsBounds(len(stage), first + each[: len(stage)], *np.zeros((2, len(stage)))))
            first += len(stage)

    def solve_integer(
        self,
        gap: float,
        start: Floats | None = None,
        seconds: float = np.inf,
        most_nodes: int = highspy.kHighsIInf,
        is_enough: Callable[[float], bool] = lambda cost: False,
    ) -> tuple[Floats | None, float]:
        """The best values found for the model's integer variables, and a bound on the objective.

        It works on a copy, so the linear program keeps its basis. `start` is an earlier `solution`.
        """
        self._update()
        started, columns = time.perf_counter(), self.program.columns(self._model.integers)
        highs = _highs(_MIP_OPTIONS | {"mip_rel_gap": gap, "time_limit": float(seconds), "mip_max_nodes": most_nodes})
        _check(highs.passModel(self._highs.getLp()))
        _pass_rows(highs, self.program.compiled(self._model.implied))
        _check(highs.changeObjectiveOffset(self.program.offset))
        _check(highs.changeColsIntegrality(len(columns), columns, np.ones(len(columns), dtype=np.uint8)))
        if start is not None:
            within = start.clip(*self.program.bounds[:, : len(start)])
            _check(highs.setSolution(len(start), np.arange(len(start), dtype=np.int32), within))
        solution, bound = _search(highs, is_enough)
        self.seconds += time.perf_counter() - started
        return None if solution is None else solution[columns].round(), bound

    def _update(self) -> None:
        bounds, changed = self.program.take_variables(), self.program.take_costs()
        if bounds.size:
            _check(self._highs.addVars(bounds.shape[1], *bounds))
        if changed.size:
            _check(self._highs.changeColsCost(len(changed), changed, self.program.cost[changed]))
        for block in self.program.take_constraints():
            _pass_rows(self._highs, block)
            self._weights_lost = self.solves > 0

    def _pass_bounds(self, columns: Floats, rows: Floats) -> None:
        _check(self._highs.changeColsBounds(columns.shape[1], np.arange(columns.shape[1], dtype=np.int32), *columns))
        each = np.arange(rows.shape[1], dtype=np.int32)
        _check(self._highs.changeRowsBounds(len(each), each, *rows))  # type: ignore[attr-defined]

    def _run(self) -> highspy.HighsSolution:
        started, highs = time.perf_counter(), self._highs
        if self._weights_lost:
            basis = highs.getBasis()
            _set(highs, _DEVEX)
            highs.run()
            _set(highs, _STEEPEST_EDGE)
            if highs.getModelStatus() == _Status.kIterationLimit:
                self._weights_lost = False
                _check(highs.setBasis(basis))  # the one it stopped at fits only the costs that HiGHS had perturbed
        if not self._weights_lost:
            highs.run()
        if highs.getModelStatus() not in (_Status.kOptimal, *_NO_SOLUTION):  # a cold start may yet succeed
            highs.clearSolver()
            highs.run()
        self.solves, self.seconds = self.solves + 1, self.seconds + time.perf_counter() - started
        _check_solved(highs, _Status.kOptimal)
        solution = highs.getSolution()
        if not solution.dual_valid:
            raise SolveError("HiGHS gave no duals")
        return solution


def _search(highs: highspy.Highs, is_enough: Callable[[float], bool]) -> tuple[Floats | None, float]:
    """A MIP's best solution and its bound, once HiGHS ends or a solution's cost `is_enough`.

    HiGHS hears no request to stop while it solves the root LP, which can take minutes. So it runs in a thread, which is
    left to stop by itself if it does not answer in time.
    """
    best: Floats | None = None
    cost, bound, stop = np.inf, -np.inf, threading.Event()

    def improved(event: Any) -> None:
        nonlocal best, cost
        best, cost = np.array(event.data_out.mip_solution), event.data_out.objective_function_value

    def polled(event: Any) -> None:
        nonlocal bound
        bound = event.data_out.mip_dual_bound
        event.interrupt(stop.is_set())

    def run() -> None:
        highs.run()
        highs.resetGlobalScheduler(False)  # this thread's; on Windows it must go before the thread does

    highs.cbMipImprovingSolution += improved
    highs.cbMipInterrupt += polled
    worker = threading.Thread(target=run, daemon=True)
    worker.start()
    try:
        while worker.is_alive() and not is_enough(cost):
            worker.join(0.05)
    finally:
        stop.set()
    worker.join(_GRACE_S)
    if worker.is_alive():
        return best, bound
    _check_solved(highs, _Status.kOptimal, _Status.kInterrupt, _Status.kTimeLimit, _Status.kSolutionLimit)
    solution = highs.getSolution()
    return np.array(solution.col_value) if solution.value_valid else None, highs.getInfo().mip_dual_bound


def _cone(at: Floats, bounds: Floats, prices: Floats) -> Floats:
    """0 for each bound that is touched or has a price, and no bound otherwise."""
    near = np.array([at - bounds[0], bounds[1] - at]) <= _AT_BOUND * (1 + 1e-2 * abs(at))
    priced = (np.array([prices, -prices]) > _PRICED) & np.isfinite(bounds)
    return np.where(near | priced, 0.0, [[-np.inf], [np.inf]])


def _highs(options: Mapping[str, Any]) -> highspy.Highs:
    highs = highspy.Highs()
    _set(highs, {"output_flag": False, **options})
    return highs


def _set(highs: highspy.Highs, options: Mapping[str, Any]) -> None:
    for option, value in options.items():
        _check(highs.setOptionValue(option, value))


def _pass_rows(highs: highspy.Highs, block: RowBlock) -> None:
    matrix, (lower, upper) = block
    _check(highs.addRows(matrix.shape[0], lower, upper, matrix.nnz, matrix.indptr, matrix.indices, matrix.data))


def _check_solved(highs: highspy.Highs, *accepted: highspy.HighsModelStatus) -> None:
    if (status := highs.getModelStatus()) not in accepted:
        error = InfeasibleError if status in _NO_SOLUTION else SolveError
        raise error(f"HiGHS ended with the status: {highs.modelStatusToString(status)}")


def _check(status: highspy.HighsStatus) -> None:
    if status == highspy.HighsStatus.kError:
        raise SolveError("HiGHS refused the model: look for a huge number in the case")
