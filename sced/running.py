"""One SCED run, from a case to a result."""

import time
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from cases import Case
from cases.advice.offers import offer_warnings
from cases.case import Arrays, derive
from cases.derived.demand_curves import with_demand_curves
from cases.derived.operator_actions import with_operator_actions
from cases.derived.ruc_offers import with_ruc_offers
from cases.errors import name_some
from cases.hourly import checked_hour
from cases.hourly_network import network_in_hour
from cases.loading import CaseSource, as_case
from sced.clearing.handover.handover import Extend, Solved
from sced.clearing.pricing.remedial import clear_with_schemes
from sced.clearing.results.lazy_tables import LazyTables
from sced.clearing.results.outcome import arrays_of, summarise
from sced.clearing.results.parties import party_table
from sced.clearing.results.stations import located
from sced.clearing.solver.modelling import paused_garbage_collection
from sced.real_time.drap import solve_with_drap
from sced.real_time.failure import failure_by_violation, failure_warning
from sced.real_time.filtered import filter_tables
from sced.real_time.interval_tables import has_many_shift_factors, sced_shift_factors, sced_tables
from sced.real_time.model import Effort, Interval, Start
from sced.real_time.price_adder import price_adders
from sced.real_time.proxy_reserves import proxy_as_offers
from sced.real_time.two_step import Solution, solve_in_steps
from sced.result import Result


def run(
    case: CaseSource, hour: int | None = None, *, start: Result | None = None, extend: Extend | None = None
) -> Result:
    """Clear one SCED interval of a case, or of a name or path that `cases.load` takes.

    Without `hour`, rows that name an hour are left out. `extend` is a function that adds linear Pyomo to the model.

    `start` is the result of a similar case, whose constraints are tried first; it saves time and nothing else.
    Raises `cases.InputError` for bad input, and `sced.SolveError` if the solver fails.
    """
    case = as_case(case)
    with paused_garbage_collection():
        return _run(case, hour, Start.of(arrays_of(start)) if start else None, extend)


def _run(case: Case, hour: int | None, start: Start | None, extend: Extend | None) -> Result:
    started, period, effort = time.perf_counter(), checked_hour(case, hour), Effort()
    committed = with_ruc_offers(network_in_hour(case, period), period)
    prepared, proxies = _with_reserve_market(committed, period)

    def clear(remedied: Case) -> Solution:
        interval = Interval(with_operator_actions(remedied), period, start, effort, extend)
        return solve_with_drap(interval) if case.rules["drap"] else solve_in_steps(interval, interval.caps)

    solution, schemes = clear_with_schemes(prepared, clear)
    cleared, last = time.perf_counter(), solution.last
    tables, on_demand = _tables(case, solution, proxies, schemes, is_extended=extend is not None)
    mismatch = abs(tables["shadow_prices"].flow_mw - tables["shadow_prices"].true_flow_mw)
    timings = {"build_s": effort.build_s, "solve_s": effort.solve_s, "tables_s": time.perf_counter() - cleared}
    adders = price_adders(committed, period, tables, lambda pricing: _run(pricing, hour, Start.of(tables), extend))
    summary = summarise(
        case,
        "sced",
        solution.objective,
        [*_warnings(case, solution, tables), *adders.warnings],
        hour=period or None,
        cutoff_mismatch_mw=float(mismatch.max(initial=0)),
        solves=effort.solves,
        cap_use=effort.cap_use.by_rule(case.rules),
        timings=timings | {"highs_s": effort.highs_s, "total_s": time.perf_counter() - started},
        **_first_step_summary(solution),
        **last.handover.summary(),
        **adders.summary,
    )
    return Result(case, summary, tables | adders.tables, on_demand, Solved(last.handover, last.prices))


def _tables(
    case: Case, solution: Solution, proxies: dict[str, pd.DataFrame], schemes: pd.DataFrame | None, is_extended: bool
) -> tuple[LazyTables, LazyTables]:
    """Those that are written, and those that are only given on demand."""
    tables = sced_tables(solution) | proxies
    tables |= filter_tables(solution, tables, schemes)
    tables = tables.changed(partial(located, case))
    tables |= {"parties": partial(party_table, case, tables)}
    extra = {"extra_constraints": partial(solution.last.handover.extra_constraints, solution.prices)}
    on_demand = LazyTables({} if is_extended else extra)
    if has_many_shift_factors(solution):
        on_demand |= {"shift_factors": partial(sced_shift_factors, solution)}
    return tables | extra if is_extended else tables, on_demand


def _first_step_summary(solution: Solution) -> dict[str, Any]:
    if not solution.first:
        return {}
    figures = {"objective": solution.first.step.objective, **solution.first.step.handover.summary()}
    return {f"step1_{key}": value for key, value in figures.items()}


def _with_reserve_market(case: Case, hour: int) -> tuple[Case, dict[str, pd.DataFrame]]:
    """The case with demand curves from its plan and with proxy offers, and those offers as a result table."""
    if not case.rules["co_optimisation"]:
        return case, {}
    case = with_demand_curves(case, [hour])
    if not case.rules["proxy_as_offers"]:
        return case, {}
    proxies = proxy_as_offers(case, hour)
    offers = pd.concat([case.as_offers, proxies], ignore_index=True)
    return derive(case, as_offers=offers), {
        "proxy_as_offers": proxies[["resource", "service", "mw", "price", "subtype"]]
    }


def _warnings(case: Case, solution: Solution, tables: LazyTables) -> list[str]:
    interval, first = solution.interval, solution.first
    warnings = [*solution.problem.market.warnings, *interval.limits.warnings]
    if first:
        uncapped = first.competitiveness.mitigate & np.isinf(first.offer_limits.cap)
        uncapped &= interval.limits.on_line & (Arrays(interval.case).resources.kind == "")
        if uncapped.any():
            names = name_some(interval.network.resources[uncapped])
            warnings.append(f"not mitigated, as they have neither a mitigated_offer_cap nor a kind: {names}")
    if has_many_shift_factors(solution):
        warnings.append("the shift factors are too many to write; `sced explain` and result.shift_factors have them")
    if failure := failure_by_violation(case.rules, tables)[0]:
        warnings.append(failure_warning(failure))
    return [*warnings, *offer_warnings(case, case.rules["rtswcap"])]
