"""The Resource Limit Calculator (Protocols 6.5.7.2): how far each resource can move in one interval."""

from typing import NamedTuple

import numpy as np

from cases import Case, InputError
from cases.case import Arrays
from cases.columns import Columns
from cases.derived.services import service_table
from cases.derived.statuses import real_time_statuses
from cases.errors import name_some
from cases.hourly import WEATHER_KINDS, limits_mw
from cases.schema import ALL_HOURS
from networks.arrays import Bools, Floats

Range = tuple[Floats, Floats]  # the least and the most MW, by resource


class DispatchLimits(NamedTuple):
    """By resource, in MW. The limits are 0 for a resource that is not on line."""

    warnings: list[str]
    on_line: Bools  # what SCED dispatches, quick starts included
    off_line: Bools  # but able to start, quick starts included
    quick_start: Bools
    output_mw: Floats  # where it ramps from; NaN if unknown
    lsl: Floats
    hsl: Floats
    lasl: Floats  # LSL and HSL, less any Ancillary Service responsibilities
    hasl: Floats
    ldl: Floats
    hdl: Floats
    emergency_ldl: Floats  # LDL and HDL, unless the rules allow emergency ramp
    emergency_hdl: Floats


def dispatch_limits(case: Case, hour: int = ALL_HOURS, energised: Bools | bool = True) -> DispatchLimits:
    """HDL = min(output + 5 × ramp up, HASL), LDL = max(output − 5 × ramp down, LASL); then status and overrides.

    A resource that cannot reach its range in one interval moves towards it as fast as it can, but wind and solar
    fall with their HSL (our choices). A quick start's LSL is 0. A controllable load's consumption is negative output.
    """
    resources, minutes = Arrays(case).resources, case.rules["interval_min"]
    statuses = real_time_statuses(case, hour)
    if statuses.faults:
        raise InputError(statuses.faults)
    quick_start, output = statuses.quick_start & energised, statuses.output_mw
    on_line = ((statuses.status == "on") & energised) | quick_start
    off_line = (statuses.status == "off") & ~statuses.displaced & energised
    (lsl,), (hsl,) = limits_mw(case, [hour])
    lsl = np.where(quick_start, lsl.clip(max=0), lsl)
    rates = resources.ramp_down_mw_per_min, resources.ramp_up_mw_per_min
    (lasl, hasl), rates = _less_responsibilities(case, (lsl, hsl), rates)
    lowest, highest = reach_mw(output, rates, minutes)
    lowest = np.where(resources.among("kind", WEATHER_KINDS), np.minimum(lowest, hsl), lowest)
    ramped = lasl.clip(lowest, highest), hasl.clip(lowest, highest)
    free = resources.among("telemetered_status", ["", "offqs"])
    normal = ramped if free.all() else _by_status(resources, ramped, (lsl, hsl), (lowest, highest))
    normal = _overridden(resources, normal, hsl)
    emergency = normal
    if case.rules["emergency_ramp"]:
        emergency = _emergency(
            resources, normal, (lsl, hsl), free, reach_mw(output, emergency_rates(resources), minutes)
        )
    is_overridden = ~np.isnan(resources.hdl_override_mw) & ~np.isnan(resources.ldl_override_mw)
    stranded = on_line & free & ~is_overridden & ((highest < lsl) | (lowest > hsl))
    limits = (np.where(on_line, limit, 0.0) for limit in (lsl, hsl, lasl, hasl, *normal, *emergency))
    return DispatchLimits(_warnings(case, stranded, on_line, hsl), on_line, off_line, quick_start, output, *limits)


def reach_mw(output_mw: Floats, rates: Range, minutes: float) -> Range:
    """Where ramping down and up leads. A blank output or rate sets no limit."""
    return np.fmax(output_mw - minutes * rates[0], -np.inf), np.fmin(output_mw + minutes * rates[1], np.inf)


def emergency_rates(resources: Columns) -> Range:
    """MW/min down and up, never under the normal rates. Blank is unlimited."""
    down, up = (
        np.maximum(resources[name], np.fmax(resources[f"emergency_{name}"], resources[name]))
        for name in ("ramp_down_mw_per_min", "ramp_up_mw_per_min")
    )
    return down, up


def _less_responsibilities(case: Case, sustained: Range, rates: Range) -> tuple[Range, Range]:
    """LASL = LSL + down responsibilities, HASL = max(LASL, HSL − up ones); ramp rate − Regulation / 5"""
    resources, rows = Arrays(case).resources, Arrays(case).as_responsibilities
    if case.rules["co_optimisation"] or not len(rows):
        return sustained, rates
    services = service_table(case.rules, case.as_services).loc[rows.service]
    at = (services.direction == "up").to_numpy(dtype=int), resources.numbers("resource", rows.resource)
    held, regulation = np.zeros((2, 2, len(resources)))
    np.add.at(held, at, rows.mw)
    np.add.at(regulation, at, rows.mw * (services.ramp_share > 0).to_numpy())
    lasl = np.minimum(sustained[0] + held[0], sustained[1])
    down, up = (np.array(rates) - regulation / case.rules["regulation_ramp_min"]).clip(min=0)
    return (lasl, np.maximum(lasl, sustained[1] - held[1])), (down, up)


def _by_status(resources: Columns, normal: Range, sustained: Range, reach: Range) -> Range:
    """Each of these statuses leaves one Base Point. With no ramp rate, a start goes to LSL and a stop to 0."""
    status, output = resources.telemetered_status, resources.output_mw
    as_it_is = output.clip(*sustained)
    points = {
        "startup": np.where(np.isinf(reach[1]), as_it_is, normal[1]),
        "shutdown": np.zeros(len(status)).clip(*reach),
        "onhold": np.where(resources.kind == "storage", 0.0, output),
        "ontest": as_it_is,
        "onsc": np.zeros(len(status)),
    }
    ldl, hdl = (np.select([status == name for name in points], list(points.values()), limit) for limit in normal)
    return ldl, hdl


def _overridden(resources: Columns, normal: Range, hsl: Floats) -> Range:
    """An override replaces its limit, up to HSL, and the other limit gives way to it."""
    ldl, hdl = (np.minimum(resources[name], hsl) for name in ("ldl_override_mw", "hdl_override_mw"))
    return (
        np.where(np.isnan(ldl), np.fmin(normal[0], hdl), ldl),
        np.where(np.isnan(hdl), np.fmax(normal[1], ldl), hdl),
    )


def _emergency(resources: Columns, normal: Range, sustained: Range, free: Bools, reach: Range) -> Range:
    """HDL + ADDHDL ≤ min(output + 5 × emergency rate, HSL), and its mirror. A status or an override is never passed."""
    lowest, highest = reach
    falls, rises = (free & np.isnan(resources[name]) for name in ("ldl_override_mw", "hdl_override_mw"))
    return (
        np.where(falls, np.minimum(normal[0], np.maximum(lowest, sustained[0])), normal[0]),
        np.where(rises, np.maximum(normal[1], np.minimum(highest, sustained[1])), normal[1]),
    )


def _warnings(case: Case, stranded: Bools, on_line: Bools, hsl: Floats) -> list[str]:
    resources = Arrays(case).resources
    override = np.fmax(resources.hdl_override_mw, resources.ldl_override_mw)
    found = {
        "held outside LSL to HSL, which their ramp cannot reach in one interval": stranded,
        "an override of HDL or LDL above HSL is held to HSL": on_line & (override > hsl),
    }
    warnings = [f"{cause}: {name_some(resources.resource[which])}" for cause, which in found.items() if which.any()]
    if case.rules["co_optimisation"] and len(Arrays(case).as_responsibilities):
        warnings.append("as_responsibilities hold nothing back under co-optimisation; use --rules ercot-pre-rtc")
    return warnings
