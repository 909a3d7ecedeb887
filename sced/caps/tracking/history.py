"""What the tracker reads: SCED's constraints, shift factors and prices over time. Times are seconds since 1970, UTC."""

import dataclasses
import datetime
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from cases import clock
from cases.importers.ercot.cells import NO_SUCH_TIME, parse_times, refuse

KEY = ["constraint", "contingency", "direction"]
ALWAYS = np.iinfo(np.int64).min
INTERVAL_COLUMNS = ["start", "end", *KEY, "element", "shadow_price", "violation_mw", "overridden", "cap", "kv"]
SHIFT_FACTOR_COLUMNS = ["start", *KEY, "resource", "shift_factor"]
PRICE_COLUMNS = ["start", "settlement_point", "price"]


def _no_rows(columns: list[str]) -> Any:
    return dataclasses.field(default_factory=lambda: pd.DataFrame(columns=columns))


@dataclasses.dataclass(frozen=True, eq=False)
class History:
    """A stretch of SCED runs, from one interval to years.

    `intervals` has a row for each constraint in each run, with `kv` NaN where it is unknown. `shift_factors` hold from
    their `start` until the constraint's next ones, and a blank contingency or direction there means any. `prices` are
    Settlement Point Prices. `end` is when the stretch ends, even if its last runs had no constraints.
    """

    intervals: pd.DataFrame = _no_rows(INTERVAL_COLUMNS)  # noqa: RUF009
    shift_factors: pd.DataFrame = _no_rows(SHIFT_FACTOR_COLUMNS)  # noqa: RUF009
    prices: pd.DataFrame = _no_rows(PRICE_COLUMNS)  # noqa: RUF009
    end: pd.Timestamp | None = None
    warnings: tuple[str, ...] = ()

    @classmethod
    def from_results(
        cls,
        shadow_prices: pd.DataFrame,
        shift_factors: pd.DataFrame | None = None,
        settlement_prices: pd.DataFrame | None = None,
        *,
        interval_min: float,
        end: pd.Timestamp | None = None,
    ) -> "History":
        """From frames like the files of `sced simulate`, each with its `time` and `repeated_hour`."""
        parts = {"intervals": interval_rows(shadow_prices, interval_min)}
        if shift_factors is not None and len(shift_factors):
            parts["shift_factors"] = shift_factor_rows(shift_factors)
        if settlement_prices is not None and len(settlement_prices):
            parts["prices"] = price_rows(settlement_prices)
        return cls(**parts, end=end)


def interval_rows(rows: pd.DataFrame, interval_min: float) -> pd.DataFrame:
    start = starts(rows.time, rows.repeated_hour)
    optional = {"overridden": rows.get("overridden", False), "kv": rows.get("kv", np.nan)}
    return rows.assign(start=start, end=start + round(60 * interval_min), **optional)[INTERVAL_COLUMNS]


def shift_factor_rows(rows: pd.DataFrame) -> pd.DataFrame:
    nodes = rows[rows["type"] == "resource_node"]
    start = starts(nodes.time, nodes.repeated_hour)
    return nodes.assign(start=start, resource=nodes.settlement_point)[SHIFT_FACTOR_COLUMNS]


def price_rows(rows: pd.DataFrame) -> pd.DataFrame:
    # A Resource Node may share its name with a bus or a zone, and only Resource Nodes are ever Resource D's.
    nodes = rows[rows["type"].isin(["resource_node", ""])] if "type" in rows else rows
    return nodes.assign(start=starts(nodes.time, nodes.repeated_hour))[PRICE_COLUMNS]


def starts(times: pd.Series, repeated_hour: Any) -> NDArray[np.int64]:
    """Wall-clock times, as text or not, in our seconds."""
    wall = times if times.dtype.kind == "M" else parse_times(times.astype("str"))
    instants = clock.to_utc(wall, repeated_hour)
    refuse(times, instants.isna(), NO_SUCH_TIME)
    return instants.as_unit("s").asi8


def instants(seconds: Any) -> pd.DatetimeIndex:
    return pd.to_datetime(np.asarray(seconds, dtype=np.int64), unit="s", utc=True)


def days_of(intervals: pd.DataFrame) -> tuple[datetime.date, datetime.date] | None:
    """The first and the last Operating Day, if there are any."""
    if intervals.empty:
        return None
    first, last = clock.operating_days(instants([intervals.start.min(), intervals.start.max()])).tolist()
    return first, last


def seconds_at(instant: pd.Timestamp) -> int:
    return int(instant.timestamp())


def cut_at_midnight(intervals: pd.DataFrame) -> pd.DataFrame:
    """The rows with their Operating `day`. A SCED run that spans midnight gives a row to each day."""
    start, end = intervals.start.to_numpy(np.int64), intervals.end.to_numpy(np.int64)
    first, last = clock.operating_days(instants(start)), clock.operating_days(instants(end - 1))
    spans = first != last
    if not spans.any():
        return intervals.assign(day=first)
    midnight = clock.to_utc(last[spans]).as_unit("s").asi8
    end = end.copy()
    end[spans] = midnight
    after = intervals[spans].assign(start=midnight, day=last[spans])
    return pd.concat([intervals.assign(end=end, day=first), after], ignore_index=True)
