"""What RUC expects of each hour. It foresees what real time will bring, and so stands for the hourly RUCs too."""

from collections import defaultdict

import numpy as np
import pandas as pd

from cases import Case
from cases.hourly_network import ratings_mw
from cases.schema import ALL_HOURS
from cases.schema.frames import conform
from sced.sequence.actuals import Actuals, Conditions
from sced.sequence.timeline import first_interval_of


def forecast(case: Case, hours: range) -> dict[str, pd.DataFrame]:
    """Hourly tables for these hours, counted from 1, from the five-minute actuals.

    What is out in any interval is out for the hour, and each of the network's limits is the lowest of the hour.
    """
    rules, no_output = case.rules, np.zeros(len(case.resources))
    at_peak = rules["ruc.forecast"] == "peak"
    actuals = Actuals(case if at_peak else case.with_rules({"sequence.hourly_data": "steps"}))
    parts = defaultdict(list)
    for number, hour in enumerate(hours, 1):
        intervals = [actuals.at(at, no_output) for at in range(first_interval_of(hour), first_interval_of(hour + 1))]
        taken = [_tightest(intervals, rules["load_scale"])] if at_peak else intervals
        tables = {"loads": _loads(case, taken), "availability": _availability(case, taken, intervals)}
        if len(case.interval_branches):
            tables["hourly_branches"] = _branches([now.case for now in intervals])
        if len(case.interval_constraints):
            tables["hourly_constraints"] = _constraints([now.case for now in intervals])
        for name, rows in tables.items():
            parts[name].append(rows.assign(hour=number))
    hourly = {name: conform(name, pd.concat(rows, ignore_index=True)) for name, rows in parts.items()}
    return hourly | {"outages": _outages(case.outages, hours)}


def _tightest(intervals: list[Conditions], load_scale: float) -> Conditions:
    """The interval with the most load less HSL."""
    return max(intervals, key=lambda now: load_scale * now.load_mw.sum() - now.hsl_mw.sum())


def _loads(case: Case, taken: list[Conditions]) -> pd.DataFrame:
    load_mw = np.mean([now.load_mw for now in taken], axis=0)
    return case.buses[["bus"]].assign(load_mw=load_mw * (1 + case.rules["ruc.forecast_margin"]))


def _availability(case: Case, taken: list[Conditions], intervals: list[Conditions]) -> pd.DataFrame:
    is_out = np.any([now.status == "out" for now in intervals], axis=0)
    return case.resources[["resource"]].assign(
        lsl_mw=np.mean([now.lsl_mw for now in taken], axis=0),
        hsl_mw=np.mean([now.hsl_mw for now in taken], axis=0),
        status=np.where(is_out, "out", ""),
        interruptible_mw=intervals[0].case.resources.interruptible_mw,
    )


def _branches(intervals: list[Case]) -> pd.DataFrame:
    lowest = np.min([ratings_mw(now, [ALL_HOURS]) for now in intervals], axis=0)[:, 0]
    normal_mw, emergency_mw = np.where(np.isinf(lowest), 0.0, lowest)  # 0 is not monitored
    closed = np.all([now.branches.in_service for now in intervals], axis=0)
    names = intervals[0].branches[["branch"]]
    return names.assign(normal_mw=normal_mw, emergency_mw=emergency_mw, status=np.where(closed, "in", "out"))


def _constraints(intervals: list[Case]) -> pd.DataFrame:
    limits = pd.concat([now.constraints[["constraint", "limit_mw"]] for now in intervals])
    return limits.groupby("constraint", as_index=False).min().dropna()


def _outages(outages: pd.DataFrame, hours: range) -> pd.DataFrame:
    """Those that touch these hours, with their intervals counted from the first."""
    before, end = first_interval_of(hours.start) - 1, first_interval_of(hours.stop) - 1
    first = outages.first_interval.clip(lower=before + 1)
    last = outages.last_interval.where(outages.last_interval > 0, end).clip(upper=end)
    return outages.assign(first_interval=first - before, last_interval=last - before)[first <= last]
