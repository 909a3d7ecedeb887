"""A run of the zonal market: consecutive intervals, each ramping from the one before."""

import time

import numpy as np
import pandas as pd

from cases import Case, Fault, InputError, clock
from cases.clock import UNDATED
from cases.errors import name_some
from cases.loading import CaseSource, as_case
from sced.clearing.results.outcome import Outcome, summarise
from sced.clearing.results.stations import with_stations
from sced.zonal.model import clear
from sced.zonal.nodal import Nodal
from sced.zonal.portfolios import interval_count, minutes_before
from sced.zonal.reduction import is_zonal, resource_tables, zonal_case
from sced.zonal.replacement_reserve import replacement_reserve_tables
from sced.zonal.zonal_tables import interval_tables

Tables = dict[str, pd.DataFrame]


def run(case: CaseSource, hour: int | None = None) -> Outcome:
    """Clear every interval of a zonal case, or reduce one interval of a nodal case to its zones and clear that.

    Raises `cases.InputError` for bad input, and `sced.SolveError` if the solver fails.
    """
    case = as_case(case)
    started = time.perf_counter()
    if not is_zonal(case):
        tables, warnings = _reduced(case, hour)
        tables |= with_stations(case, {"overloads": tables["overloads"]})
    elif hour is None:
        tables, warnings = balancing_tables(case) | replacement_reserve_tables(case), list(case.warnings)
    else:
        cause = "a zonal case clears all its intervals, each from the one before; leave this out"
        raise InputError(Fault(cause, "--hour", value=str(hour)))
    objective = tables["system"].objective.mean() if "system" in tables else 0.0
    more = {"hour": hour, "reduced": not is_zonal(case), "timings": {"total_s": time.perf_counter() - started}}
    return Outcome(case, summarise(case, "zonal", objective, [*warnings, *_price_warnings(tables)], **more), tables)


def balancing_tables(case: Case, first_hour: int = 1) -> Tables:
    if case.zonal_portfolios.empty:
        return {}
    by_interval, before_mw = [], None
    for interval in range(1, interval_count(case) + 1):
        cleared = clear(case, interval, before_mw)
        before_mw = np.round(cleared.deployments.mw.to_numpy(), 9)
        stamp = _stamp(case, interval, first_hour)
        tables = interval_tables(case, interval, cleared)
        by_interval.append({name: rows.assign(**stamp)[[*stamp, *rows]] for name, rows in tables.items()})
    return {name: pd.concat([tables[name] for tables in by_interval], ignore_index=True) for name in by_interval[0]}


def _reduced(case: Case, hour: int | None) -> tuple[Tables, list[str]]:
    nodal = Nodal(case, hour)
    zonal = zonal_case(nodal)
    tables = balancing_tables(zonal, hour or 1)
    return tables | resource_tables(nodal, zonal, tables), list(zonal.warnings)


def _stamp(case: Case, interval: int, first_hour: int) -> dict[str, object]:
    elapsed = pd.Timedelta(hours=first_hour - 1, minutes=minutes_before(case, interval))
    (wall,), (repeated,) = clock.from_utc([clock.day_start(case.date or UNDATED) + elapsed])
    return {"settlement_interval": interval, "time": wall.isoformat(), "repeated_hour": repeated}


def _price_warnings(tables: Tables) -> list[str]:
    warnings = []
    if (system := tables.get("system")) is not None and (bare := system.marginal_price.isna()).any():
        intervals = name_some(map(str, system.settlement_interval[bare]))
        warnings.append(f"there is no bid to take a price from, so the original MCPEs stand: intervals {intervals}")
    for name in ("shadow_prices", "rprs_shadow_prices"):
        if (rows := tables.get(name)) is not None and (negative := rows.shadow_price < -1e-6).any():
            names = name_some(sorted(set(rows.constraint[negative])))
            warnings.append(f"{name}: the administered zone prices give a negative price on {names}")
    return warnings
