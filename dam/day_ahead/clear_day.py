"""One Day-Ahead Market, from a case to its summary and tables."""

from collections.abc import Callable, Mapping
from functools import cache, partial
from typing import Any, NamedTuple

import pandas as pd

from cases import Case, InputError
from cases.advice.offers import offer_warnings
from cases.derived.demand_curves import with_demand_curves
from dam.day_ahead.budget import Budget
from dam.day_ahead.contradictions import contradictions
from dam.day_ahead.cuts import Cuts
from dam.day_ahead.day_tables import day_tables
from dam.day_ahead.model import Day, build
from dam.day_ahead.search import Progress, Search, relative_gap
from dam.day_ahead.sketch import start_from_sketch
from dam.paths import refusal_warnings
from sced.clearing.parts.market import Clearing
from sced.clearing.pricing.prices import Prices, read_prices
from sced.clearing.pricing.problem import Problem, solve_for_prices
from sced.clearing.pricing.remedial import clear_with_schemes
from sced.clearing.pricing.ties import share_ties
from sced.clearing.results.outcome import summarise
from sced.clearing.results.shared_tables import shift_factor_table
from sced.clearing.solver.modelling import paused_garbage_collection
from sced.errors import InfeasibleError

DEFAULT_GAP = 0.001
_LIKELY_PERCENT = 0.1  # a gap this wide was probably typed as a percentage


class ClearedDay(NamedTuple):
    day: Day
    prices: Prices
    objective: float
    bound: float
    cut_short: bool

    @property
    def problem(self) -> Problem:
        return self.day.problem


def clear_day(
    case: Case, gap: float, time_limit: float | None, progress: Callable[[Progress], None] | None
) -> tuple[dict[str, Any], dict[str, pd.DataFrame], Mapping[str, Callable[[], pd.DataFrame]]]:
    """The summary, the tables, and the tables that are made on demand."""
    if not gap >= 0 or not (time_limit is None or time_limit >= 0):
        raise InputError("the gap and the time limit must be numbers that are not negative")
    budget = Budget(time_limit)
    with budget.catching_ctrl_c(), paused_garbage_collection():
        clear = partial(_clear, gap=gap, budget=budget, progress=progress or (lambda _: None))
        cleared, schemes = clear_with_schemes(with_demand_curves(case, range(1, case.hours + 1)), clear)
        with budget.timing("tables_s"):
            tables = day_tables(cleared.day, cleared.prices) | (
                {} if schemes is None else {"remedial_actions": schemes}
            )

    market, reached = cleared.problem.market, relative_gap(cleared.objective, cleared.bound)
    stopped = "interrupted" if budget.interrupted else "time_limit"
    warnings = [*market.warnings, *offer_warnings(case, case.rules["dam.offer_cap"])]
    warnings += refusal_warnings(tables["awards"])
    if gap >= _LIKELY_PERCENT:
        warnings.append(f"a gap of {gap:g} means {100 * gap:g}%; for {gap:g}%, give {gap / 100:g}")
    summary = summarise(
        case,
        "dam",
        cleared.objective,
        warnings,
        status=stopped if cleared.cut_short and reached > gap else "optimal",
        gap=reached,
        bound=cleared.bound,
        hours=case.hours,
        congestion_rent=float(-tables["settlement"].total.sum()),
        timings={**budget.timings, "highs_s": market.solver.seconds, "total_s": budget.elapsed_s},
    )
    on_demand = {"shift_factors": cache(partial(shift_factor_table, cleared.problem, cleared.prices))}
    return summary, tables, on_demand


def _clear(case: Case, gap: float, budget: Budget, progress: Callable[[Progress], None]) -> ClearedDay:
    with budget.timing("build_s"):
        market = Clearing(case, range(1, case.hours + 1))
        day = build(market, curve_accuracy=max(gap, DEFAULT_GAP))
    search = Search(day.problem, Cuts(day), gap, budget, progress)
    try:
        with budget.timing("search_s"):
            start_from_sketch(day)
            search.run()
    except InfeasibleError:
        if faults := contradictions(case):
            raise InputError(faults) from None
        raise
    cut_short = not budget.left_s
    with budget.timing("pricing_s"):
        market.solver.start_afresh()
        objective = solve_for_prices(day.problem)
        bound = min(search.bound if market.model.integers else market.solver.objective, objective)
        prices = read_prices(day.problem)
        share_ties(day.problem, prices, day.bids.tied(prices))
    return ClearedDay(day, prices, objective, bound, cut_short)
