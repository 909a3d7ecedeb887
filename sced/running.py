"""One SCED run, from a case to a result."""

import time
from functools import cache, partial

import numpy as np
import pandas as pd

from cases import Case
from cases.advice.offers import offer_warnings
from cases.case import derive
from cases.columns import Columns
from cases.derived.demand_curves import with_demand_curves
from cases.derived.operator_actions import with_operator_actions
from cases.derived.ruc_offers import with_ruc_offers
from cases.errors import name_some
from cases.hourly import checked_hour
from cases.hourly_network import network_in_hour
from cases.loading import CaseSource, as_case
from sced.clearing.pricing.remedial import clear_with_schemes
from sced.clearing.results.outcome import summarise
from sced.clearing.results.parties import party_table
from sced.clearing.results.stations import with_stations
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


def run(case: CaseSource, hour: int | None = None, *, start: Result | None = None) -> Result:
    """Clear one SCED interval of a case, or of a name or path that `cases.load` takes.

    Without `hour`, rows that name an hour are left out.

    `start` is the result of a similar case, whose constraints are tried first; it saves time and nothing else.
    Raises `cases.InputError` for bad input, and `sced.SolveError` if the solver fails.
    """
    case = as_case(case)
    with paused_garbage_collection():  # until the model is gone, so that it never counts as old
        return _run(case, hour, start)


def _run(case: Case, hour: int | None, start: Result | None) -> Result:
    started, period, effort = time.perf_counter(), checked_hour(case, hour), Effort()
    committed = with_ruc_offers(network_in_hour(case, period), period)
    prepared, proxies = _with_reserve_market(committed, period)

    def clear(remedied: Case) -> Solution:
        interval = Interval(
            with_operator_actions(remedied),
            period,
            start and Start(Columns.of(start.shadow_prices), Columns.of(start.dispatch)),
            effort,
        )
        return solve_with_drap(interval) if case.rules["drap"] else solve_in_steps(interval, interval.caps)

    solution, schemes = clear_with_schemes(prepared, clear)
    cleared = time.perf_counter()
    tables = sced_tables(solution) | proxies
    tables |= filter_tables(solution, tables["shadow_prices"], schemes)
    tables = with_stations(case, tables) | {"parties": party_table(case, tables)}
    mismatch = abs(tables["shadow_prices"].flow_mw.to_numpy() - tables["shadow_prices"].true_flow_mw.to_numpy())
    timings = {"build_s": effort.build_s, "solve_s": effort.solve_s, "tables_s": time.perf_counter() - cleared}
    adders = price_adders(committed, period, tables, lambda pricing: _run(pricing, hour, Result(case, {}, tables)))
    summary = summarise(
        case,
        "sced",
        solution.objective,
        [*_warnings(case, solution, tables), *adders.warnings],
        hour=hour,
        cutoff_mismatch_mw=float(mismatch.max(initial=0)),
        solves=effort.solves,
        timings=timings | {"highs_s": effort.highs_s, "total_s": time.perf_counter() - started},
        **({"step1_objective": solution.first.step.objective} if solution.first else {}),
        **adders.summary,
    )
    on_demand = {"shift_factors": cache(partial(sced_shift_factors, solution))}
    return Result(case, summary, tables | adders.tables, on_demand if has_many_shift_factors(solution) else {})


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


def _warnings(case: Case, solution: Solution, tables: dict[str, pd.DataFrame]) -> list[str]:
    interval, first = solution.interval, solution.first
    warnings = [*solution.problem.market.warnings, *interval.limits.warnings]
    if first:
        uncapped = first.competitiveness.mitigate & np.isinf(first.offer_limits.cap) & interval.limits.on_line
        if (uncapped := uncapped & (interval.case.resources.kind.to_numpy() == "")).any():
            names = name_some(interval.network.resources[uncapped])
            warnings.append(f"not mitigated, as they have neither a mitigated_offer_cap nor a kind: {names}")
    if has_many_shift_factors(solution):
        warnings.append("the shift factors are too many to write; `sced explain` and result.shift_factors have them")
    if failure := failure_by_violation(case.rules, tables)[0]:
        warnings.append(failure_warning(failure))
    return [*warnings, *offer_warnings(case, case.rules["rtswcap"])]
