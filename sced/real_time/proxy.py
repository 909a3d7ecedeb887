"""Each resource's curve in SCED: its offer, extended or replaced under `proxy_curves` (Protocols 6.5.7.3)."""

from itertools import pairwise
from math import inf, isnan

import numpy as np

from cases import Case, Fault, InputError
from cases.case import Arrays
from cases.hourly import WEATHER_KINDS
from cases.rules import Rules
from sced.clearing.parts.curves import NO_OFFER, Curve, offer_curves
from sced.real_time.limits import DispatchLimits


def sced_curves(case: Case, hour: int, limits: DispatchLimits) -> list[Curve]:
    """By resource. Raises `InputError` for one that can move and is left without a curve."""
    (curves,) = offer_curves(case, [hour])
    cause = "is on line with no offer curve for this run: add one, or choose an hour that has one with --hour"
    if case.rules["proxy_curves"]:
        curves = _with_proxies(case, limits, curves)
        cause = "is on line with no offer curve, output_schedule_mw or output_mw to make a proxy curve from: add one"
    missing = (limits.lsl < limits.hsl) | (limits.ldl < limits.hdl)
    missing &= np.array([curve is None for curve in curves], dtype=bool)
    if missing.any():
        raise InputError([Fault(cause, "offers", identifier=name) for name in case.resources.resource[missing]])
    return [curve or NO_OFFER for curve in curves]


def held_between(curve: Curve, floor: float, cap: float = inf) -> Curve:
    """The curve with each price held between `floor` and `cap`, and a point wherever it crosses one."""
    if floor <= curve.price[0] and curve.price[-1] <= cap:
        return curve
    points = list(zip(curve.mw, curve.price, strict=True))
    crossings = [
        (mw + (next_mw - mw) * (level - price) / (next_price - price), level)
        for (mw, price), (next_mw, next_price) in pairwise(points)
        for level in (floor, cap)
        if price < level < next_price
    ]
    return Curve.through({(mw, min(max(price, floor), cap)) for mw, price in (*points, *crossings)})


def _with_proxies(case: Case, limits: DispatchLimits, curves: list[Curve | None]) -> list[Curve | None]:
    resources, rules = Arrays(case).resources, case.rules
    unscheduled = np.where(resources.kind == "storage", 0.0, limits.output_mw)
    schedule_mw = np.where(np.isnan(resources.output_schedule_mw), unscheduled, resources.output_schedule_mw)
    columns = resources.kind, resources.ruc, schedule_mw, limits.lsl, limits.hsl
    curves = [
        _from_zero(curve) if curve and quick else curve for curve, quick in zip(curves, limits.quick_start, strict=True)
    ]
    rows = zip(limits.on_line, curves, *(column.tolist() for column in columns), strict=True)
    return [_proxy_curve(rules, *row) if on_line else None for on_line, *row in rows]


def _from_zero(curve: Curve) -> Curve:
    """A quick start's MW below its curve cost its first price. They are no minimum that it has to produce."""
    return Curve((0.0, *curve.mw), (curve.price[0], *curve.price)) if curve.mw[0] > 0 else curve


def _proxy_curve(
    rules: Rules, curve: Curve | None, kind: str, ruc: bool, schedule_mw: float, lsl: float, hsl: float
) -> Curve | None:
    if ruc:
        return held_between(curve or Curve((lsl,), (-inf,)), rules["proxy.ruc_floor"])
    if kind == "storage":
        floor, cap = rules["offer_floor"], rules["rtswcap"]
        return _extended_storage(rules, curve, lsl, hsl) if curve else Curve((schedule_mw,) * 2, (floor, cap))
    if curve:
        return curve if kind == "load" else _extended(rules, curve, lsl)
    if kind in WEATHER_KINDS:
        return Curve.through([*_price_taker(rules, lsl, hsl - rules["proxy.step_mw"]), (hsl, rules["proxy.irr_price"])])
    return None if isnan(schedule_mw) else _scheduled(rules, min(max(schedule_mw, lsl), hsl), lsl, hsl)


def _price_taker(rules: Rules, lsl: float, up_to_mw: float) -> list[tuple[float, float]]:
    """(LSL, −250), and (`up_to_mw`, −249.99) if that is above LSL"""
    floor = rules["offer_floor"]
    return [(lsl, floor), (up_to_mw, floor + rules["proxy.step_price"])][: 1 + (up_to_mw > lsl)]


def _scheduled(rules: Rules, schedule_mw: float, lsl: float, hsl: float) -> Curve:
    """(LSL, −250), (OS, −249.99), (OS + 1, cap − 0.01), (HSL, cap), each where there is room for it"""
    points, cap, beyond = _price_taker(rules, lsl, schedule_mw), rules["rtswcap"], schedule_mw + rules["proxy.step_mw"]
    points += [(beyond, cap - rules["proxy.step_price"])] * (beyond < hsl) + [(hsl, cap)] * (schedule_mw < hsl)
    return Curve.through(points)


def _extended(rules: Rules, curve: Curve, lsl: float) -> Curve:
    """(LSL, −250), (its lowest MW − 1, −249.99), then the curve"""
    if curve.mw[0] <= lsl:
        return curve
    below = [
        (mw, min(price, curve.price[0])) for mw, price in _price_taker(rules, lsl, curve.mw[0] - rules["proxy.step_mw"])
    ]
    return Curve.through([*below, *zip(curve.mw, curve.price, strict=True)])


def _extended_storage(rules: Rules, curve: Curve, lsl: float, hsl: float) -> Curve:
    """Charging that it does not bid for is at the floor, and discharging that it does not offer is at the cap."""
    points, low, high = set(zip(curve.mw, curve.price, strict=True)), min(curve.mw[0], 0.0), max(curve.mw[-1], 0.0)
    if lsl < low:
        points |= {(low, min(rules["offer_floor"], curve.price[0])), (low, curve.price[0])}
    if hsl > high:
        points |= {(high, curve.price[-1]), (high, max(rules["rtswcap"], curve.price[-1]))}
    return Curve.through(points)
