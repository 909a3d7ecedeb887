"""What a case says for given hours, as arrays of hours × rows. Hour 0 takes only the rows that name no hour."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from cases.case import Case
from cases.clock import INTERVALS_PER_HOUR
from cases.errors import Fault, InputError
from cases.schema import ALL_HOURS

WEATHER_KINDS = ("wind", "solar")  # ERCOT's Intermittent Renewable Resources


def checked_hour(case: Case, hour: int | None) -> int:
    """The hour that a user asked for, or hour 0 for none."""
    if hour is not None and hour not in range(1, case.hours + 1):
        raise InputError(Fault(f"the case has hours 1 to {case.hours}", "--hour", value=str(hour)))
    if hour is None and len(case.loads) and not (case.buses.load_mw > 0).any():
        raise InputError(f"{case.name} gives its load by hour: choose one with --hour 1 to {case.hours}")
    return ALL_HOURS if hour is None else int(hour)


def load_mw(case: Case, hours: Sequence[int]) -> NDArray[np.float64]:
    """Each bus's fixed load, times `load_scale`."""
    return column_by_hour(case.buses, case.loads, "bus", "load_mw", hours) * case.rules["load_scale"]


def limits_mw(case: Case, hours: Sequence[int]) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Each resource's LSL and HSL. An hour's HSL below the resource's own LSL lowers that too."""
    resources, availability = case.resources, case.availability
    lsl, hsl = (column_by_hour(resources, availability, "resource", column, hours) for column in ("lsl_mw", "hsl_mw"))
    return np.minimum(lsl, hsl), hsl


def hourly_status(case: Case, hours: Sequence[int]) -> NDArray[np.object_]:
    """The status that `availability` and `outages` give each resource: "on", "off", "out" or blank.

    An hour's HSL of 0 under an LSL above 0 is an outage.
    """
    resources, availability = case.resources, case.availability
    status = column_by_hour(resources.assign(status=""), availability, "resource", "status", hours)
    lsl, hsl = (column_by_hour(resources, availability, "resource", column, hours) for column in ("lsl_mw", "hsl_mw"))
    return np.where((hsl == 0) & (lsl > 0) | on_outage(case, "resource", resources.resource, hours), "out", status)


def on_outage(case: Case, kind: str, names: pd.Series, hours: Sequence[int]) -> NDArray[np.bool_]:
    """Which of these elements `outages` takes out for any part of each hour."""
    out, outages = np.zeros((len(hours), len(names)), dtype=bool), case.outages
    if len(outages):
        rows, ends = outages[outages.type == kind], np.array(hours)[:, None] * INTERVALS_PER_HOUR
        first, last = rows.first_interval.to_numpy(), rows.last_interval.to_numpy()
        period, row = np.nonzero((first <= ends) & ((last > ends - INTERVALS_PER_HOUR) | (last == 0)))
        element = pd.Index(names).get_indexer(rows.element)[row]  # −1 where a derived case has left it out
        out[period[element >= 0], element[element >= 0]] = True
    return out


def interruptible_mw(case: Case, hours: Sequence[int]) -> NDArray[np.float64]:
    """What each Load Resource that gives only reserves can drop; NaN for every other resource."""
    return column_by_hour(case.resources, case.availability, "resource", "interruptible_mw", hours)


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


def column_by_hour(
    standing: pd.DataFrame, hourly: pd.DataFrame, key: str, column: str, hours: Sequence[int]
) -> NDArray:
    values = np.tile(standing[column].to_numpy(), (len(hours), 1))
    if len(hourly) and column in hourly:
        period = pd.Index(hours).get_indexer(hourly.hour)
        given = (period >= 0) & (hourly[column].notna() & (hourly[column] != "")).to_numpy()
        row = pd.Index(standing[key]).get_indexer(hourly[key][given])
        values[period[given], row] = hourly[column].to_numpy()[given]
    return values
