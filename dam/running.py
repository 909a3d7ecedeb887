"""One Day-Ahead Market, from a case to a result."""

from collections.abc import Callable

from cases.loading import CaseSource, as_case
from dam.day_ahead.budget import Goal
from dam.day_ahead.clear_day import DEFAULT_GAP, clear_day
from dam.day_ahead.search import Progress
from dam.result import Result
from sced.clearing.handover.handover import Extend
from sced.errors import SolveError as SolveError  # for dam.SolveError


def run(
    case: CaseSource,
    *,
    gap: float | None = None,
    gap_dollars: float | None = None,
    time_limit: float | None = None,
    progress: Callable[[Progress], None] | None = None,
    extend: Extend | None = None,
    solver: str | None = None,
) -> Result:
    """Clear every hour of the case as one market, and price it with the commitment fixed.

    The search stops at `gap` or `gap_dollars` (with neither, at a gap of 0.001), after `time_limit` seconds, or on
    Ctrl-C; `result.status` says which. The result is always dispatched and priced against all contingencies.
    `progress` is called after each round. `extend` is a function that adds linear Pyomo to the model, and
    `solver` names one that Pyomo finds, to be given the whole MIP in place of our own search.
    """
    case = as_case(case)
    if gap is None:
        gap = DEFAULT_GAP if gap_dollars is None else 0.0
    if gap_dollars is None and gap >= DEFAULT_GAP:
        gap_dollars = case.rules["dam.gap_dollars"]
    return Result(case, *clear_day(case, Goal(gap, gap_dollars or 0.0), time_limit, progress, extend, solver))
