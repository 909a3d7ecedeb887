"""Branch and cut, on a copy of a linear program."""

import threading
from collections.abc import Callable
from typing import Any, NamedTuple

import highspy
import numpy as np

from networks.arrays import Bools, Floats, Ints
from sced.clearing.solver.calls import Status, check, check_solved, new_highs, pass_rows, run_highs
from sced.clearing.solver.program import RowBlock
from sced.errors import SEARCH_THREAD

_GRACE_S = 1.0
_STOPPED = (Status.kInterrupt, Status.kTimeLimit, Status.kSolutionLimit, Status.kObjectiveTarget)
_OPTIONS = {
    "mip_heuristic_run_feasibility_jump": False,  # with a slack on every row, what it finds is worthless
    "mip_find_analytic_centre": False,  # it takes as long as the root LP, for a rounding that is as poor
    "parallel": "off",  # or the commitment would depend on the machine's number of cores
}


class Until(NamedTuple):
    """A search ends at the first of these."""

    gap: float = 0.0
    gap_dollars: float = 1e-6
    seconds: float = np.inf
    nodes: int = highspy.kHighsIInf
    target: float = -np.inf  # a cost that is low enough
    is_late: Callable[[], bool] = lambda: False


def is_fractional(values: Floats) -> Bools:
    return abs(values - values.round()) > 1e-6


def branch_and_cut(
    linear: highspy.Highs, offset: float, more: list[RowBlock], integers: Ints, start: Floats | None, until: Until
) -> tuple[Floats | None, float]:
    """The best solution found, and a bound on the objective. `start` has a value for each of the `integers`."""
    limits = {
        "mip_rel_gap": until.gap,
        "mip_abs_gap": until.gap_dollars,
        "objective_target": until.target,
        "time_limit": float(until.seconds),
        "mip_max_nodes": until.nodes,
    }
    highs = new_highs(_OPTIONS | limits)
    check(highs.passModel(linear.getLp()))
    for rows in more:
        pass_rows(highs, rows)
    check(highs.changeObjectiveOffset(offset))
    check(highs.changeColsIntegrality(len(integers), integers.astype(np.int32), np.ones(len(integers), dtype=np.uint8)))
    if start is not None:
        check(highs.setSolution(len(start), integers.astype(np.int32), start))
    return _search(highs, until.is_late)


def _search(highs: highspy.Highs, is_late: Callable[[], bool]) -> tuple[Floats | None, float]:
    """A MIP's best solution and its bound, once HiGHS ends or it `is_late`.

    HiGHS hears no request to stop while it solves the root LP, which can take minutes. So it runs in a thread, which is
    left to stop by itself if it does not answer in time. It is no daemon: killed at exit, it aborts the process.
    """
    best: Floats | None = None
    bound, stop = -np.inf, threading.Event()

    def improved(event: Any) -> None:
        nonlocal best
        best = np.array(event.data_out.mip_solution)

    def polled(event: Any) -> None:
        nonlocal bound
        bound = event.data_out.mip_dual_bound
        event.interrupt(stop.is_set())

    highs.cbMipImprovingSolution += improved
    highs.cbMipInterrupt += polled
    worker = threading.Thread(target=run_highs, args=[highs], name=SEARCH_THREAD)
    worker.start()
    try:
        while worker.is_alive() and not is_late():
            worker.join(0.05)
    finally:
        stop.set()
    worker.join(_GRACE_S)
    if worker.is_alive():
        return best, bound
    check_solved(highs, Status.kOptimal, *_STOPPED)
    solution = highs.getSolution()
    return np.array(solution.col_value) if solution.value_valid else None, highs.getInfo().mip_dual_bound
