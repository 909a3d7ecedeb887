"""A case over so many Operating Days, and one day of a longer case."""

import dataclasses
import datetime

import numpy as np
import pandas as pd

from cases import Case, Fault, InputError
from cases.case import Arrays, derive, warned
from cases.clock import INTERVALS_PER_HOUR, UNDATED, hours_in, rows_by_the_clock
from cases.columns import Columns
from cases.derived.deployments import STANDING
from cases.files.limits import MAX_HOURS
from cases.schema import ALL_HOURS, TABLES
from sced.sequence.timeline import operating_days

HOURLY_TABLES = [name for name, table in TABLES.items() if any(column.name == "hour" for column in table.columns)]


def over_days(case: Case, days: int | None) -> Case:
    """The case cut to its first `days`. One that spans a single day repeats it, by the clock."""
    if days is None:
        return case
    if not 1 <= days <= MAX_HOURS // 24:
        raise InputError(Fault(f"must be from 1 to {MAX_HOURS // 24}", "--days", value=str(days)))
    own = list(operating_days(case).values())
    if days <= len(own):
        return dataclasses.replace(case, hours=own[days - 1][-1])
    if case.hours != hours_in(case.date):
        cause = f"only a case of one whole day can repeat, and this has {case.hours:,} hours; give at most {len(own)}"
        raise InputError(Fault(cause, "--days", value=str(days)))
    return warned(_repeated(case, days), f"the case holds one day, which repeats on each of the {days} days")


def in_hours(case: Case, hours: range) -> dict[str, Columns]:
    """Of each table that has hours, the rows that hold in these."""
    tables = {name: getattr(Arrays(case), name) for name in HOURLY_TABLES}
    return {
        name: rows.where(np.isin(rows.hour, [ALL_HOURS, *hours])) for name, rows in tables.items() if rows.hour.any()
    }


def _repeated(case: Case, days: int) -> Case:
    lengths = [hours_in((case.date or UNDATED) + datetime.timedelta(days=day)) for day in range(days)]
    starts = list(zip(np.cumsum([0, *lengths[:-1]]).tolist(), lengths, strict=True))
    timed = {name: rows for name, rows in case.tables.items() if {"hour", "interval", "first_interval"} & set(rows)}
    standing = case.deployments.query(STANDING)  # these are not recalled at midnight and deployed again
    timed["deployments"] = case.deployments.drop(standing.index)
    tables = {
        name: pd.concat([_later(rows_by_the_clock(rows, case.hours, n), at, n) for at, n in starts], ignore_index=True)
        for name, rows in timed.items()
    }
    tables["deployments"] = pd.concat([standing, tables["deployments"]], ignore_index=True)
    return dataclasses.replace(derive(case, **tables), hours=sum(lengths))


def _later(rows: pd.DataFrame, by_hours: int, day_hours: int) -> pd.DataFrame:
    """One day's rows, so many hours on. Those for all hours stay with the first day."""
    by_intervals = by_hours * INTERVALS_PER_HOUR
    if "first_interval" in rows:
        last = rows.last_interval.where(rows.last_interval > 0, day_hours * INTERVALS_PER_HOUR)
        return rows.assign(first_interval=rows.first_interval + by_intervals, last_interval=last + by_intervals)
    if "interval" in rows:
        return rows.assign(interval=rows.interval + by_intervals)
    return rows[rows.hour != ALL_HOURS].assign(hour=lambda rows: rows.hour + by_hours) if by_hours else rows
