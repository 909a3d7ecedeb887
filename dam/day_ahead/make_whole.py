"""The Day-Ahead Make-Whole Payment (Protocols 4.6.2.3.1)."""

import math
from itertools import groupby
from typing import Any

import numpy as np
import pandas as pd

from cases import Case
from cases.rules import Rules
from dam.day_ahead.schedule import Schedule
from dam.day_ahead.units import trains
from networks.arrays import Floats
from sced.clearing.parts.curves import Curve
from sced.clearing.results.shared_tables import typed_table

_COLUMNS = {"resource": "str", "first_hour": int, "last_hour": int, "cost": float, "revenue": float, "payment": float}


def make_whole(case: Case, schedule: Schedule, revenue: Floats) -> pd.DataFrame:
    """payment = max(0, cost − revenue), for each run of hours that the market committed a unit or a train for.

    A self-committed hour is not made whole, nor is the start of a run that adjoins one. A train's payment stands under
    the configuration that produced the most.
    """
    startup, running = _capped_costs(case, schedule)
    rows = []
    for train in trains(schedule.units):
        members = [unit.number for unit in train]
        own = (schedule.on[:, members] & np.array([unit.self_committed for unit in train]).T).any(axis=1)
        committed = schedule.on[:, members].any(axis=1) & ~own
        for hours in (list(run) for is_on, run in groupby(range(len(own)), committed.__getitem__) if is_on):
            during = np.ix_(hours, members)
            adjoins = own[max(hours[0] - 1, 0) : hours[-1] + 2].any()
            cost, earned = running[during].sum() + startup[during].sum() * (not adjoins), revenue[during].sum()
            name = train[schedule.mw[during].sum(axis=0).argmax()].name
            rows.append((name, hours[0] + 1, hours[-1] + 1, cost, earned, round(max(cost - earned, 0.0), 6)))
    return typed_table(rows, dict(_COLUMNS))


def _capped_costs(case: Case, schedule: Schedule) -> tuple[Floats, Floats]:
    """Start-up and running costs, each held to the generic cap of the resource's kind, if it has one."""
    startup, running = schedule.startup_cost.copy(), schedule.running_cost.copy()
    for unit, row in zip(schedule.units, case.resources.itertuples(), strict=True):
        startup_cap, min_energy_cap, curve_cap = generic_caps(case.rules, row)
        startup[:, unit.number] = startup[:, unit.number].clip(max=startup_cap)
        for t in np.flatnonzero(schedule.on[:, unit.number]).tolist() if row.kind else ():
            lsl, mw = unit.lsl[t], float(schedule.mw[t, unit.number])
            at_lsl = (
                unit.cost_at_lsl[t] if math.isinf(min_energy_cap) else min(unit.cost_at_lsl[t], min_energy_cap * lsl)
            )
            running[t, unit.number] = at_lsl + _area_below(unit.curves[t], lsl, mw, curve_cap)
    return startup, running


def generic_caps(rules: Rules, resource: Any) -> tuple[float, float, float]:
    """$ for a start, $/MWh at LSL and $/MWh above it. Each is infinite where the resource's kind has none."""

    def cap(name: str, per: str, amount: float) -> float:
        key = f"generic_costs.{resource.kind}.{name}"
        return rules[f"{key}_{per}"] * amount if f"{key}_{per}" in rules else rules.get(key, math.inf)

    fip = rules["fip"]
    return (
        cap("startup", "per_mw", resource.hsl_mw),
        cap("min_energy", "heat_rate", fip),
        cap("curve", "heat_rate", fip),
    )


def _area_below(curve: Curve, from_mw: float, to_mw: float, cap: float) -> float:
    """The area under min(curve, cap)."""
    area = 0.0
    for width, start, end in curve.segments(from_mw, to_mw):
        under = 1.0 if end <= cap else 0.0 if start >= cap else (cap - start) / (end - start)
        area += width * (under * (start + min(end, cap)) / 2 + (1 - under) * min(end, cap))
    return area
