"""What a case says for given hours, as arrays of hours × rows. Hour 0 takes only the rows that name no hour."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from cases.case import Arrays, Case
from cases.clock import INTERVALS_PER_HOUR
from cases.columns import Columns
from cases.errors import Fault, InputError
from cases.schema import ALL_HOURS

WEATHER_KINDS = ("wind", "solar")  # ERCOT's Intermittent Renewable Resources


def checked_hour(case: Case, hour: int | None) -> int:
    """The hour that a user asked for, or else that of the rule `default_hour`, which is hour 0 for none."""
    if hour is None and case.rules["default_hour"]:
        hour = case.rules["default_hour"]
    if hour is not None and hour not in range(1, case.hours + 1):
        raise InputError(Fault(f"the case has hours 1 to {case.hours}", "--hour", value=str(hour)))
    if hour is None and len(Arrays(case).loads) and not (Arrays(case).buses.load_mw > 0).any():
        raise InputError(f"{case.name} gives its load by hour: choose one with --hour 1 to {case.hours}")
    return ALL_HOURS if hour is None else int(hour)


def load_mw(case: Case, hours: Sequence[int]) -> NDArray[np.float64]:
    """Each bus's fixed load, times `load_scale`."""
    tables = Arrays(case)
    return column_by_hour(tables.buses, tables.loads, "bus", "load_mw", hours) * case.rules["load_scale"]


def limits_mw(case: Case, hours: Sequence[int]) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Each resource's LSL and HSL. An hour's HSL below the resource's own LSL lowers that too."""
    lsl, hsl = _available(case, "lsl_mw", hours), _available(case, "hsl_mw", hours)
    return np.minimum(lsl, hsl), hsl


def hourly_status(case: Case, hours: Sequence[int]) -> NDArray[np.object_]:
    """The status that `availability` and `outages` give each resource: "on", "off", "out" or blank.

    An hour's HSL of 0 under an LSL above 0 is an outage.
    """
    tables = Arrays(case)
    blank = tables.resources.only("resource").assign(status="")
    status = column_by_hour(blank, tables.availability, "resource", "status", hours)
    has_no_room = (_available(case, "hsl_mw", hours) == 0) & (_available(case, "lsl_mw", hours) > 0)
    return np.where(has_no_room | on_outage(case, "resource", blank.resource, hours), "out", status)


def _available(case: Case, column: str, hours: Sequence[int]) -> NDArray[np.float64]:
    tables = Arrays(case)
    return column_by_hour(tables.resources, tables.availability, "resource", column, hours)


def on_outage(case: Case, kind: str, names: pd.Series | NDArray, hours: Sequence[int]) -> NDArray[np.bool_]:
    """Which of these elements `outages` takes out for any part of each hour."""
    out, outages = np.zeros((len(hours), len(names)), dtype=bool), Arrays(case).outages
    if len(outages):
        rows, ends = outages.where(outages.type == kind), np.array(hours)[:, None] * INTERVALS_PER_HOUR
        first, last = rows.first_interval, rows.last_interval
        period, row = np.nonzero((first <= ends) & ((last > ends - INTERVALS_PER_HOUR) | (last == 0)))
        element = pd.Index(names).get_indexer(rows.element)[row]  # −1 where a derived case has left it out
        out[period[element >= 0], element[element >= 0]] = True
    return out


def interruptible_mw(case: Case, hours: Sequence[int]) -> NDArray[np.float64]:
    """What each Load Resource that gives only reserves can drop; NaN for every other resource."""
    return _available(case, "interruptible_mw", hours)


def follows_its_limit(case: Case) -> NDArray[np.bool_]:
    """By resource: wind and solar, and what is written like them, with no kind, no LSL and nothing to commit.

    Such a resource's HSL is what the weather gives. No ramp rate holds it back when that moves.
    """
    rows = case.resources
    costs_nothing = (rows.startup_cost == 0) & (rows.no_load_cost == 0) & ~rows.resource.isin(case.startups.resource)
    stops_freely = (rows.min_up_h <= 1) & (rows.min_down_h <= 1) & (rows.lsl_mw == 0) & (rows.train == "")
    return (rows.kind.isin(WEATHER_KINDS) | ((rows.kind == "") & costs_nothing & stops_freely)).to_numpy()


def rows_in_hour(rows: pd.DataFrame, hour: int) -> pd.DataFrame:
    """The rows that name this hour or none."""
    return rows[(rows.hour == hour) | (rows.hour == ALL_HOURS)]


def column_by_hour(standing: Columns, hourly: Columns, key: str, column: str, hours: Sequence[int]) -> NDArray:
    """Hours × rows of `standing`: its column, but where a row of `hourly` with the same `key` gives a value."""
    values = standing[column][None].repeat(len(hours), axis=0)
    if len(hourly) and column in hourly:
        cells = hourly[column]
        is_given = cells != "" if cells.dtype == object else ~np.isnan(cells)
        for period, hour in enumerate(hours):
            given = np.flatnonzero(is_given & (hourly.hour == hour))
            values[period, standing.numbers(key, hourly[key][given])] = cells[given]
    return values
