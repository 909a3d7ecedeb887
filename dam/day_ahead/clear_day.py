"""One Day-Ahead Market, from a case to its summary and tables."""

import math
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

import pandas as pd

from cases import Case, InputError
from cases.advice.offers import offer_warnings
from cases.derived.demand_curves import with_demand_curves
from cases.schema import ALL_HOURS
from dam.day_ahead.budget import Budget, Goal, log, relative_gap
from dam.day_ahead.contradictions import contradictions
from dam.day_ahead.day_tables import day_tables
from dam.day_ahead.model import Day, build, constants
from dam.day_ahead.objective import misleading_gap, objective_parts, penalties_paid
from dam.day_ahead.search import Progress, Search
from dam.paths import refusal_warnings
from sced.amounts import dollars
from sced.clearing.handover.handover import ConcreteModel, Extend, Handover, Solved
from sced.clearing.parts.market import Clearing
from sced.clearing.pricing.prices import Prices, read_prices
from sced.clearing.pricing.problem import Problem, solve_for_prices
from sced.clearing.pricing.remedial import clear_with_schemes
from sced.clearing.pricing.ties import share_ties
from sced.clearing.results.lazy_tables import Source
from sced.clearing.results.outcome import summarise
from sced.clearing.results.shared_tables import shift_factor_table
from sced.clearing.solver.modelling import paused_garbage_collection
from sced.errors import InfeasibleError

if TYPE_CHECKING:
    from dam.day_ahead.other_solver import OtherSolver

DEFAULT_GAP = 0.001
_LIKELY_PERCENT = 0.1  # a gap this wide was probably typed as a percentage
_FINISH_SHARE = 1.2  # of the time that building and the sketch took, kept back for pricing and writing
_FINEST_CURVES, _USUAL_CURVES = 0.001, 0.005
_RESOURCE_HOURS_A_SECOND = 1000  # about as many as can be built and priced, with no search at all
_OVERRUN_S = 2.0
_QUICK = (
    "the search was stopped before it had a commitment, so this is a quick one, rounded up from a fractional "
    "solution. It is secured and priced and its gap is true, but it may cost far more than the best"
)


class ClearedDay(NamedTuple):
    day: Day
    prices: Prices
    objective: float
    bound: float
    cut_short: bool
    highs_s: float
    handover: Handover

    @property
    def problem(self) -> Problem:
        return self.day.problem


def clear_day(
    case: Case,
    goal: Goal,
    time_limit: float | None,
    progress: Callable[[Progress], None] | None,
    extend: Extend | None = None,
    solver: str | None = None,
) -> tuple[dict[str, Any], dict[str, pd.DataFrame], Mapping[str, Source], Callable[[], ConcreteModel]]:
    """The summary, the tables, the tables that are made on demand, and what makes the named model."""
    if not all(number >= 0 for number in (*goal, time_limit or 0)):
        raise InputError("the gap and the time limit must be numbers that are not negative")
    budget, early_warnings = Budget(time_limit), _before_the_search(case, goal)
    for warning in early_warnings:
        log.warning(warning)
    with budget.catching_ctrl_c(), paused_garbage_collection():
        clear = partial(
            _clear,
            goal=goal,
            budget=budget,
            progress=progress or (lambda _: None),
            extend=extend,
            other=_other_solver(solver),
        )
        cleared, schemes = clear_with_schemes(with_demand_curves(case, range(1, case.hours + 1)), clear)
        with budget.timing("tables_s"):
            log.info("tables")
            tables = day_tables(cleared.day, cleared.prices) | (
                {} if schemes is None else {"remedial_actions": schemes}
            )

    market, objective, bound = cleared.problem.market, cleared.objective, cleared.bound
    penalties = penalties_paid(cleared.day)
    warnings = [*early_warnings, *market.warnings, *offer_warnings(case, case.rules["dam.offer_cap"])]
    warnings += refusal_warnings(tables["awards"]) + misleading_gap(objective, bound, goal, penalties)
    if time_limit is not None and budget.elapsed_s > time_limit + max(time_limit / 10, _OVERRUN_S):
        warnings.append(
            f"the time limit was overrun by {budget.elapsed_s - time_limit:.0f} s: it is too short to build this day, "
            "find a commitment and price it"
        )
    if goal.is_met(objective, bound):
        status = "optimal"
    elif cleared.cut_short:
        status = "interrupted" if budget.interrupted else "time_limit"
    else:
        status = "gap_not_met"
        warnings.append(f"the solver could prove no gap narrower than {dollars(objective - bound)}")
    summary = summarise(
        case,
        "dam",
        objective,
        warnings,
        status=status,
        gap=relative_gap(objective, bound),
        gap_dollars=objective - bound,
        bound=bound,
        objective_parts=objective_parts(cleared.day, objective, penalties),
        hours=case.hours,
        congestion_rent=float(-tables["settlement"].total.sum()),
        timings={**budget.timings, "highs_s": cleared.highs_s, "total_s": budget.elapsed_s},
        **cleared.handover.summary(),
        **({"solver": solver} if solver else {}),
    )
    on_demand: dict[str, Source] = {"shift_factors": partial(shift_factor_table, cleared.problem, cleared.prices)}
    (tables if extend else on_demand)["extra_constraints"] = cleared.handover.extra_constraints(cleared.prices)
    return summary, tables, on_demand, Solved(cleared.handover, cleared.prices)


def _other_solver(name: str | None) -> "OtherSolver | None":
    if name is None:
        return None
    from dam.day_ahead.other_solver import OtherSolver

    return OtherSolver(name)


def _before_the_search(case: Case, goal: Goal) -> list[str]:
    """Warnings that a user should have before waiting for the result."""
    warnings, gap = [], goal.share
    if gap >= _LIKELY_PERCENT:
        warnings.append(f"a gap of {gap:g} means {100 * gap:g}%; for {gap:g}%, give {gap / 100:g}")
    is_hourly = any((rows.hour != ALL_HOURS).any() for rows in case.tables.values() if "hour" in rows)
    if case.hours > 1 and not is_hourly and case.outages.empty:
        warnings.append(
            f"the case has no hourly load, so its {case.hours} hours are all the same: add a loads table, or clear "
            "one interval with `sced run`"
        )
    return warnings


def _clear(
    case: Case,
    goal: Goal,
    budget: Budget,
    progress: Callable[[Progress], None],
    extend: Extend | None,
    other: "OtherSolver | None",
) -> ClearedDay:
    started_s = budget.elapsed_s
    with budget.timing("build_s"):
        log.info("building")
        market = Clearing(case, range(1, case.hours + 1))
        market.is_extended = extend is not None
        day = build(market, _curve_accuracy(case, goal, budget))
        handover = Handover(day.problem, partial(constants, day), by_hour=True, extend=extend)
    solver, integers, search = market.solver, market.model.integers, None
    with handover.blaming_the_extension(), _blaming_the_case(case):
        with budget.timing("search_s"):
            if integers and other:
                decisions = other.search(day.problem, handover, goal, budget, progress)
                solver.set_bounds(integers, decisions, decisions)
            elif integers:
                search = Search(day, goal, budget, progress)
                budget.kept_back_s = _FINISH_SHARE * (budget.elapsed_s - started_s)
                search.run()
        cut_short = not budget.left_s
        with budget.timing("pricing_s"):
            log.info("pricing")
            if not search:
                solver.start_afresh()
            objective = solve_for_prices(day.problem)
            bound = min(search.bound if search else other.bound if integers and other else solver.objective, objective)
            prices = read_prices(day.problem)
            share_ties(day.problem, prices, day.bids.tied(prices))
    market.warnings += [_QUICK] if search and search.is_quick else []
    highs_s = solver.seconds + (search.seconds if search else 0.0)
    return ClearedDay(day, prices, objective, bound, cut_short, highs_s, handover)


def _curve_accuracy(case: Case, goal: Goal, budget: Budget) -> float:
    """The share of a sloped offer's cost that its first blocks may miss. Finer ones give a better bound, but slowly."""
    if budget.left_s < len(case.resources) * case.hours / _RESOURCE_HOURS_A_SECOND:
        return math.inf
    return max(goal.share / 4, _FINEST_CURVES) if goal.share else _USUAL_CURVES


@contextmanager
def _blaming_the_case(case: Case) -> Iterator[None]:
    try:
        yield
    except InfeasibleError:
        if faults := contradictions(case):
            raise InputError(faults) from None
        raise
