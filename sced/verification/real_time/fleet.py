"""What SCED may do with each resource, worked out again one resource at a time."""

from collections import Counter
from dataclasses import dataclass, replace
from math import inf, isnan
from typing import Any

from cases import hourly
from cases.derived.services import service_table
from cases.derived.statuses import real_time_statuses
from cases.rules import Rules
from sced.verification.shared.grid import Grid


@dataclass(frozen=True)
class Unit:
    """A row of resources with its limits in MW. Those that dispatch it are 0 unless it is on line or a quick start."""

    row: Any
    status: str
    quick_start: bool
    lsl: float
    hsl: float
    ldl: float = 0.0
    hdl: float = 0.0
    emergency_ldl: float = 0.0
    emergency_hdl: float = 0.0

    @property
    def running(self) -> bool:
        return self.status == "on" or self.quick_start


def fleet(grid: Grid) -> list[Unit]:
    case, units, held = grid.case, [], _responsibilities(grid)
    (lsl,), (hsl,) = hourly.limits_mw(case, grid.hours)
    statuses = real_time_statuses(case, grid.hours[0])
    for i, row in enumerate(case.resources.assign(output_mw=statuses.output_mw).itertuples()):
        status = (
            statuses.status[i] if grid.energised[0, grid.resource_nodes][i] and not statuses.displaced[i] else "out"
        )
        quick_start = status == "off" and statuses.quick_start[i]
        unit = Unit(row, status, quick_start, min(lsl[i], 0) if quick_start else lsl[i], hsl[i])
        if unit.running:
            ldl, hdl = _overridden(unit, *_by_status(unit, *_ramped(unit, case.rules, held)))
            lowest, highest = _emergency(unit, case.rules, ldl, hdl)
            unit = replace(unit, ldl=ldl, hdl=hdl, emergency_ldl=lowest, emergency_hdl=highest)
        units.append(unit)
    return units


def ramp_rate(row: Any, direction: str, emergency: bool = False) -> float:
    normal, faster = (getattr(row, f"{kind}ramp_{direction}_mw_per_min") for kind in ("", "emergency_"))
    return inf if isnan(normal) else faster if emergency and faster > normal else normal


def _responsibilities(grid: Grid) -> Counter:
    """MW by resource and direction, and of those the MW of Regulation."""
    case, held = grid.case, Counter[tuple]()
    services = service_table(case.rules, case.as_services)
    for row in () if case.rules["co_optimisation"] else case.as_responsibilities.itertuples():
        held[row.resource, services.direction[row.service]] += row.mw
        if services.ramp_share[row.service]:
            held[row.resource, services.direction[row.service], "regulation"] += row.mw
    return held


def _within_reach(unit: Unit, rules: Rules, mw: float, down: float, up: float) -> float:
    output, minutes = unit.row.output_mw, rules["interval_min"]
    return mw if isnan(output) else min(max(mw, output - minutes * down), output + minutes * up)


def _ramped(unit: Unit, rules: Rules, held: Counter) -> tuple[float, float]:
    name = unit.row.resource
    lasl = min(unit.lsl + held[name, "down"], unit.hsl)
    hasl = max(lasl, unit.hsl - held[name, "up"])
    down, up = (
        max(ramp_rate(unit.row, way) - held[name, way, "regulation"] / rules["regulation_ramp_min"], 0.0)
        for way in ("down", "up")
    )
    if unit.row.telemetered_status == "shutdown":
        lasl = hasl = 0.0
    elif unit.row.kind in hourly.WEATHER_KINDS:
        down = max(down, (unit.row.output_mw - unit.hsl) / rules["interval_min"])
    return _within_reach(unit, rules, lasl, down, up), _within_reach(unit, rules, hasl, down, up)


def _by_status(unit: Unit, ldl: float, hdl: float) -> tuple[float, float]:
    row = unit.row
    in_range = min(max(row.output_mw, unit.lsl), unit.hsl)
    fixed = {
        "startup": hdl if ramp_rate(row, "up") < inf else in_range,
        "onhold": 0.0 if row.kind == "storage" else row.output_mw,
        "ontest": in_range,
        "onsc": 0.0,
    }.get(row.telemetered_status)
    return (ldl, hdl) if fixed is None else (fixed, fixed)


def _overridden(unit: Unit, ldl: float, hdl: float) -> tuple[float, float]:
    if not isnan(unit.row.hdl_override_mw):
        hdl = min(unit.row.hdl_override_mw, unit.hsl)
        ldl = min(ldl, hdl)
    if not isnan(unit.row.ldl_override_mw):
        ldl = min(unit.row.ldl_override_mw, unit.hsl)
        hdl = max(ldl, hdl)
    return ldl, hdl


def _emergency(unit: Unit, rules: Rules, ldl: float, hdl: float) -> tuple[float, float]:
    row = unit.row
    if not rules["emergency_ramp"] or row.telemetered_status not in ("", "offqs"):
        return ldl, hdl
    down, up = ramp_rate(row, "down", emergency=True), ramp_rate(row, "up", emergency=True)
    lowest, highest = (
        max(_within_reach(unit, rules, -inf, down, up), unit.lsl),
        _within_reach(unit, rules, inf, down, up),
    )
    return (
        min(ldl, lowest) if isnan(row.ldl_override_mw) else ldl,
        max(hdl, min(highest, unit.hsl)) if isnan(row.hdl_override_mw) else hdl,
    )
