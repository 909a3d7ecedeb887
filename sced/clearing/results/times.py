"""When the rows of a result apply, as instants."""

import datetime
from collections.abc import Mapping
from typing import Any

import pandas as pd

from cases import clock
from cases.clock import UNDATED
from cases.importers.ercot.times import HOUR, from_label


def first_day(summary: Mapping[str, Any]) -> datetime.date:
    return datetime.date.fromisoformat(summary["date"]) if summary.get("date") else UNDATED


def time_stamp(summary: Mapping[str, Any]) -> pd.Timestamp | None:
    """The run of ERCOT's that a single SCED replays, if any."""
    stamp = summary.get("rules", {}).get("reports.time_stamp")
    return from_label(stamp) if stamp and summary.get("market") == "sced" else None


def row_times(rows: pd.DataFrame, summary: Mapping[str, Any]) -> pd.DatetimeIndex:
    """The start of each row: its own time or hour, else the run's time stamp, else its hour, else midnight."""
    midnight = clock.day_start(first_day(summary))
    if "time" in rows:
        codes, texts = pd.factorize(rows["time"])
        repeated = rows.repeated_hour.astype("str").str.lower() == "true"
        times = clock.to_utc(pd.to_datetime(texts, format="ISO8601")[codes], repeated)
    elif "hour" in rows and rows.hour.any():
        times = midnight + pd.to_timedelta(rows.hour.to_numpy() - 1, unit="h")
    else:
        times = pd.DatetimeIndex([time_stamp(summary) or midnight + ((summary.get("hour") or 1) - 1) * HOUR])
        times = times.repeat(len(rows))
    return times.as_unit("s")
