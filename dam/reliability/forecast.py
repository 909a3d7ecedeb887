"""What RUC expects of each hour. It foresees what real time will bring, and so stands for the hourly RUCs too."""

import numpy as np
import pandas as pd

from cases import Case
from cases.clock import INTERVALS_PER_HOUR
from cases.schema.frames import conform
from sced.sequence.actuals import Actuals, Conditions
from sced.sequence.timeline import first_interval_of


def forecast(case: Case, hours: range) -> dict[str, pd.DataFrame]:
    """The tables `loads` and `availability` for these hours, counted from 1, from the five-minute actuals.

    A resource that is out in any interval is out for the hour.
    """
    at_peak, margin = case.rules["ruc.forecast"] == "peak", 1 + case.rules["ruc.forecast_margin"]
    actuals = Actuals(case if at_peak else case.with_rules({"sequence.hourly_data": "steps"}))
    loads, limits = [], []
    for number, hour in enumerate(hours, 1):
        first, no_output = first_interval_of(hour), np.zeros(len(case.resources))
        intervals = [actuals.at(interval, no_output) for interval in range(first, first + INTERVALS_PER_HOUR)]
        is_out = np.any([now.status == "out" for now in intervals], axis=0)
        taken = [_tightest(intervals, case.rules["load_scale"])] if at_peak else intervals
        mw = {name: np.mean([getattr(now, name) for now in taken], axis=0) for name in ("load_mw", "lsl_mw", "hsl_mw")}
        loads.append(pd.DataFrame({"hour": number, "bus": case.buses.bus, "load_mw": margin * mw.pop("load_mw")}))
        status = np.where(is_out, "out", "")
        limits.append(pd.DataFrame({"hour": number, "resource": case.resources.resource, "status": status, **mw}))
    tables = {"loads": loads, "availability": limits}
    return {name: conform(name, pd.concat(rows, ignore_index=True)) for name, rows in tables.items()}


def _tightest(intervals: list[Conditions], load_scale: float) -> Conditions:
    """The interval with the most load less HSL."""
    return max(intervals, key=lambda now: load_scale * now.load_mw.sum() - now.hsl_mw.sum())
