"""Runs of the simplex method on one linear program, each from the basis that the last one left."""

import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import NamedTuple, TypeAlias

import highspy
import numpy as np

from networks.arrays import Bools
from sced.clearing.solver.calls import NO_SOLUTION, Status, check, check_solved, new_highs, run_highs, set_options
from sced.errors import SolveError

Basis: TypeAlias = highspy.HighsBasis

_OPTIONS = {"presolve": "off"}  # it can merge all blocks into one row, whose ratio test is quadratic
# New rows make HiGHS compute its steepest-edge weights afresh, which can take longer than the few pivots needed.
# Devex weights cost nothing to start, but stall on a long solve.
_DEVEX = {"simplex_dual_edge_weight_strategy": 1}
_LEAST_DEVEX_PIVOTS = 2000  # or half the rows: steepest-edge weights cost a solve for each row
# HiGHS perturbs the costs against stalling, by more than the prices of a finely cut curve's blocks differ.
_EXACT_COSTS = {"dual_simplex_cost_perturbation_multiplier": 0.0, "simplex_iteration_limit": 20_000}
_USUAL = {
    "simplex_dual_edge_weight_strategy": -1,
    "dual_simplex_cost_perturbation_multiplier": 1.0,
    "simplex_iteration_limit": highspy.kHighsIInf,
}
_STATUSES = np.array([getattr(highspy.HighsBasisStatus, name) for name in ("kLower", "kUpper", "kBasic")], dtype=object)


class Basic(NamedTuple):
    """Which columns and rows are in the basis."""

    columns: Bools
    rows: Bools


class StoppedError(SolveError):
    """A solve was stopped because its time ran out."""


def _unlimited() -> float:
    return highspy.kHighsInf


class Simplex:
    def __init__(self) -> None:
        self.highs, self.runs, self.seconds, self.weights_lost = new_highs(_OPTIONS), 0, 0.0, False
        self.has_fine_costs = False
        self._left_s: Callable[[], float] = _unlimited

    def run(self) -> highspy.HighsSolution:
        """An optimum with its duals, or `SolveError`."""
        started, highs = time.perf_counter(), self.highs
        set_options(highs, {"time_limit": highs.getRunTime() + self._left_s()})  # it counts all runs together
        devex = _DEVEX | {"simplex_iteration_limit": max(_LEAST_DEVEX_PIVOTS, highs.getNumRow() // 2)}
        shortcuts = (devex if self.weights_lost else {}) | (_EXACT_COSTS if self.has_fine_costs else {})
        if not shortcuts or not self._finishes_with(shortcuts):
            self.weights_lost = self.has_fine_costs = False
            run_highs(highs)
        if highs.getModelStatus() not in (Status.kOptimal, Status.kTimeLimit, *NO_SOLUTION):
            highs.clearSolver()  # a cold start may yet succeed
            run_highs(highs)
        self.runs, self.seconds = self.runs + 1, self.seconds + time.perf_counter() - started
        if highs.getModelStatus() == Status.kTimeLimit:
            raise StoppedError("the time ran out")
        check_solved(highs, Status.kOptimal)
        solution = highs.getSolution()
        if not solution.dual_valid:
            raise SolveError("HiGHS gave no duals")
        return solution

    def basis(self) -> Basis:
        return self.highs.getBasis()

    def basic(self) -> Basic:
        basic = Basic(np.zeros(self.highs.getNumCol(), dtype=bool), np.zeros(self.highs.getNumRow(), dtype=bool))
        status, places = self.highs.getBasicVariables()  # type: ignore[attr-defined]
        check(status)
        basic.columns[places[places >= 0]] = basic.rows[-1 - places[places < 0]] = True  # a row is −1 − its number
        return basic

    def start_at(self, basic: Basic, columns_at_upper: Bools, rows_at_upper: Bools) -> None:
        """Start the next run from this basis. HiGHS mends one that is singular, or has too many or too few in it."""
        basis = Basis()
        basis.col_status = _STATUSES[np.where(basic.columns, 2, columns_at_upper)].tolist()
        basis.row_status = _STATUSES[np.where(basic.rows, 2, rows_at_upper)].tolist()
        basis.alien = True
        check(self.highs.setBasis(basis))
        self.weights_lost = True

    def release(self) -> None:
        """Free the program in HiGHS, which a result has no more use for."""
        check(self.highs.clearModel())

    def forget(self) -> None:
        check(self.highs.clearSolver())
        self.weights_lost = self.has_fine_costs = False

    @contextmanager
    def within(self, left_s: Callable[[], float]) -> Iterator[None]:
        """Inside, a run raises `StoppedError` once it has used the seconds that were left when it began.

        HiGHS's callback will not do: it stays silent until a run has had more iterations than any earlier one.
        """
        self._left_s = left_s
        try:
            yield
        finally:
            self._left_s = _unlimited

    def _finishes_with(self, options: Mapping[str, float]) -> bool:
        """Whether a run with these options ends before their limit on iterations. If not, it is undone."""
        before = self.basis()
        set_options(self.highs, options)
        run_highs(self.highs)
        set_options(self.highs, _USUAL)
        if stalled := self.highs.getModelStatus() == Status.kIterationLimit:
            check(self.highs.setBasis(before))  # the one that it stopped at fits only the costs that HiGHS perturbed
        return not stalled
