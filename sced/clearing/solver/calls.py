"""Calls to HiGHS, which reports a failure by a status that is easily missed."""

from collections.abc import Mapping
from typing import Any

import highspy
import numpy as np

from networks.arrays import Floats
from sced.clearing.solver.program import RowBlock
from sced.errors import InfeasibleError, SolveError, UnboundedError

Status = highspy.HighsModelStatus
NO_SOLUTION = (Status.kInfeasible, Status.kUnboundedOrInfeasible, Status.kObjectiveBound)
_REFUSED = "HiGHS refused the model: look for a huge number in the case"


def new_highs(options: Mapping[str, Any]) -> highspy.Highs:
    highs = highspy.Highs()
    set_options(highs, {"output_flag": False, "threads": 1, **options})
    return highs


def run_highs(highs: highspy.Highs) -> None:
    """Each thread has one scheduler, whose size all its solvers must agree on. So ours neither meets nor leaves one."""
    highs.resetGlobalScheduler(False)
    try:
        highs.run()
    finally:
        highs.resetGlobalScheduler(False)


def set_options(highs: highspy.Highs, options: Mapping[str, Any]) -> None:
    for option, value in options.items():
        check(highs.setOptionValue(option, value))


def load(highs: highspy.Highs, cost: Floats, bounds: Floats, rows: RowBlock, offset: float = 0.0) -> None:
    """Put a linear program into an empty HiGHS."""
    check(highs.addVars(len(cost), *bounds))
    check(highs.changeColsCost(len(cost), np.arange(len(cost), dtype=np.int32), finite(cost)))
    check(highs.changeObjectiveOffset(offset))
    pass_rows(highs, rows)


def pass_rows(highs: highspy.Highs, block: RowBlock) -> None:
    matrix, (lower, upper) = block
    check(highs.addRows(matrix.shape[0], lower, upper, matrix.nnz, matrix.indptr, matrix.indices, finite(matrix.data)))


def finite(numbers: Floats) -> Floats:
    """HiGHS takes a NaN cost or coefficient without a word, and calls the outcome optimal."""
    if not np.isfinite(numbers).all():
        raise SolveError(_REFUSED)
    return numbers


def check_solved(highs: highspy.Highs, *accepted: highspy.HighsModelStatus) -> None:
    if (status := highs.getModelStatus()) not in accepted:
        known = dict.fromkeys(NO_SOLUTION, InfeasibleError) | {Status.kUnbounded: UnboundedError}
        error = known.get(status, SolveError)
        raise error(f"HiGHS ended with the status: {highs.modelStatusToString(status)}")


def check(status: highspy.HighsStatus) -> None:
    if status == highspy.HighsStatus.kError:
        raise SolveError(_REFUSED)
