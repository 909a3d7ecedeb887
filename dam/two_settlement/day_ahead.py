"""Each Operating Day's DAM and any RUC, starting from where the schedule of the day before ends."""

import dataclasses
import datetime
from typing import Any

import numpy as np
import pandas as pd

from cases import Case
from cases.case import derive
from cases.clock import INTERVALS_PER_HOUR
from cases.schema import ALL_HOURS
from dam.reliability.instructions import on_line
from dam.result import Result
from dam.running import run as run_dam
from dam.two_settlement.daily_ruc import has_ruc, ruc_of_day
from sced.errors import SolveError
from sced.sequence.actuals import under_way
from sced.sequence.days import in_hours
from sced.sequence.simulate_intervals import Run
from sced.sequence.timeline import Timeline, first_interval_of, operating_days

TABLES = (
    "system", "dispatch", "prices", "shadow_prices", "awards", "as_prices", "as_awards", "make_whole", "settlement",
    "islands",
    "as_block_awards", "as_only_awards", "as_system_limits",
)  # fmt: skip
Units = dict[str, list[Any]]  # columns of `resources`


def clear_days(run: Run, gap: float, time_limit: float | None) -> list[dict[str, Any]]:
    """Clear the days that the journal lacks, and give a summary of every day."""
    days, state = operating_days(run.case), run.journal.state
    cleared: list[dict[str, Any]] = state.get("day_ahead", [])
    advance, units = run.bar("DAM days", len(cleared), len(days)), state.get("units", {})
    for day, hours in list(days.items())[len(cleared) :]:
        case = day_case(run.case, day, hours, units)
        result = _clear(case, gap, time_limit)
        facts = {
            key: result.summary[key] for key in ("date", "status", "objective", "gap", "congestion_rent", "warnings")
        }
        tables = {f"day_ahead_{name}": rows for name, rows in result.tables.items() if name in TABLES}
        if has_ruc(run.case):
            ruc_tables, ruc_facts = ruc_of_day(run.case, hours, case, result, gap, time_limit)
            tables, facts = tables | ruc_tables, facts | ruc_facts
        cleared, units = [*cleared, facts], units_at_end(result, tables.get("ruc_commitments"))
        run.journal.commit(_dated(tables, run.timeline, day, hours), day_ahead=cleared, units=units)
        advance()
    return cleared


def day_case(case: Case, day: datetime.date, hours: range, units: Units) -> Case:
    """One day, with its hours counted from 1."""
    tables = {
        name: rows.assign(hour=np.where(rows.hour == ALL_HOURS, ALL_HOURS, rows.hour - hours.start + 1))
        for name, rows in in_hours(case, hours).items()
    }
    one_day = derive(case, resources=case.resources.assign(**units), **tables)
    return _with_known_outages(dataclasses.replace(one_day, hours=len(hours), date=day), hours)


def units_at_end(result: Result, ruc_commitments: pd.DataFrame | None = None) -> Units:
    """Each resource's status, hours in that status, output and state of charge after the last hour.

    One that RUC committed ends at LSL.
    """
    resources, last = result.case.resources, result.dispatch[result.dispatch.hour == result.case.hours]
    on = result.dispatch.committed.to_numpy().reshape(result.case.hours, -1)
    if ruc_commitments is not None:
        on = on_line(result.case, on, ruc_commitments)
    before_h = resources.initial_h.fillna(pd.Series(np.where(resources.status == "on", np.inf, -np.inf)))
    sign, differs = np.where(on[-1], 1.0, -1.0), on[::-1] != on[-1]
    held_h = np.where(differs.any(axis=0), differs.argmax(axis=0), len(on) + (sign * before_h).clip(lower=0))
    return {
        "status": np.where(resources.status == "out", "out", np.where(on[-1], "on", "off")).tolist(),
        "initial_h": np.where(np.isinf(held_h), np.nan, sign * held_h).tolist(),
        "output_mw": (last.mw.where(last.committed, last.lsl_mw) * on[-1]).tolist(),
        "soc_mwh": np.where(last.soc_mwh.isna(), resources.soc_mwh, last.soc_mwh).tolist(),
    }


def _clear(case: Case, gap: float, time_limit: float | None) -> Result:
    try:
        result = run_dam(
            derive(case, ruc_commitments=case.ruc_commitments[:0], deployments=case.deployments[:0]),
            gap=gap,
            time_limit=time_limit,
        )
    except SolveError as error:
        raise SolveError(f"the DAM of {case.date}: {error}") from error
    if result.status == "interrupted":  # half a search is not kept, so that a resumed run equals an unbroken one
        raise KeyboardInterrupt
    return result


def _with_known_outages(case: Case, hours: range) -> Case:
    """The DAM knows of an outage that began before its day, and of when it ends. Any other takes it by surprise."""
    before = first_interval_of(hours.start) - 1
    known = case.outages[under_way(case.outages, before + 1) & (case.outages.first_interval <= before)]
    last = (known.last_interval - before).clip(0, len(hours) * INTERVALS_PER_HOUR)
    return derive(case, outages=known.assign(first_interval=1, last_interval=last))


def _dated(
    of_day: dict[str, pd.DataFrame], timeline: Timeline, day: datetime.date, hours: range
) -> dict[str, pd.DataFrame]:
    """The day's tables, with the hours of the whole case and their times."""
    tables = {}
    for name, rows in of_day.items():
        rows = rows.assign(**{c: rows[c] + hours.start - 1 for c in ("hour", "first_hour", "last_hour") if c in rows})
        if "hour" in rows:
            rows = rows.sort_values("hour", kind="stable")
            rows = timeline.stamped(rows, first_interval_of(rows.hour)).drop(columns="interval")
            rows.insert(0, "hour", rows.pop("hour"))
        else:
            rows.insert(0, "date", day.isoformat())
        tables[name] = rows
    return tables
