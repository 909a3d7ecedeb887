"""Egret's thermal, renewable and storage units."""

from typing import Any

import numpy as np

from cases.importers.costs import Offer, piecewise_offer, placeholder_offer, polynomial_offer
from cases.importers.fleet import Fleet, initial_state, varies
from cases.importers.records import Record

RESERVE = "SPIN"


def add_generator(fleet: Fleet, unit: Record, inexact: list[str], *, is_timed: bool, offers_reserve: bool) -> None:
    is_available = unit.series("in_service", True) != 0
    lsl, hsl = unit.series("p_min", 0.0), unit.series("p_max")
    lsl = lsl if is_available.any() else np.minimum(lsl, hsl)
    stated = unit.get("p_cost", None)
    if unit.text("generator_type", "thermal") != "thermal" and not isinstance(stated, dict):
        price = unit.series("p_cost", 0.0)
        fleet.add_profiled(unit.name, lsl * is_available, hsl * is_available, price, bus=unit.text("bus"))
        return
    fuel_price = unit.series("fuel_cost", 0.0)
    hours = range(unit.hours if isinstance(stated, list) or any(map(varies, (lsl, hsl, fuel_price))) else 1)
    offers = [_offer(unit, hour, lsl[hour], max(lsl[hour], hsl[hour]), fuel_price[hour]) for hour in hours]
    costs = [offer.cost_at_lsl for offer in offers]
    inexact += [f"the cost at p_min of {unit.name}"] if varies(costs) else []
    fixed = _fixed_commitment(unit)
    status = np.select([~is_available | (fixed == 0), (fixed > 0) & ~(fixed > 0).all()], ["out", "on"], "")
    columns = _commitment(fleet, unit, float(fuel_price.mean())) if is_timed else {}
    columns |= {"bus": unit.text("bus"), "no_load_cost": np.mean(costs), "must_run": (fixed > 0).all()}
    if (status == "out").all():
        status, columns = np.array(""), columns | {"status": "out", "must_run": False, "initial_h": np.nan}
    fleet.add(unit.name, lsl, hsl, offers, status, **columns)
    if offers_reserve:
        fleet.offer_service(unit.name, RESERVE, float((hsl - lsl).max()))


def _fixed_commitment(unit: Record) -> np.ndarray:
    """1 for on, 0 for off and −1 for free, by hour."""
    stated = unit.get("fixed_commitment", -1)
    hourly = [-1 if each is None else each for each in stated] if isinstance(stated, list) else stated
    return unit.as_series("fixed_commitment", hourly)


def _offer(unit: Record, hour: int, lsl: float, hsl: float, fuel_price: float) -> Offer:
    """From a curve of cost, or else one of fuel. With neither the unit costs nothing, as in Egret."""
    key, scale = ("p_cost", 1.0) if "p_cost" in unit or "p_fuel" not in unit else ("p_fuel", fuel_price)
    curve = unit.get(key, {"values": {}})
    try:
        values = (curve[hour] if isinstance(curve, list) else curve)["values"]
        if isinstance(values, dict):
            terms = np.zeros(5)
            terms[[int(power) for power in values]] = [unit.as_number(key, term) for term in values.values()]
            return polynomial_offer(scale * terms, lsl, hsl)
        mw, cost = np.array([[unit.as_number(key, value) for value in point] for point in values]).T
        return piecewise_offer(mw, scale * cost, lsl, hsl)
    except ValueError as error:
        unit.fault(key, str(error) if "its " in str(error) else "must be a polynomial or a list of points")
    except (TypeError, LookupError):
        unit.fault(key, "must be a polynomial or a list of points")
    return placeholder_offer(lsl, hsl)


def _commitment(fleet: Fleet, unit: Record, fuel_price: float) -> dict[str, Any]:
    """Without a limit of its own, a unit starts and stops within half an hour's ramp of p_min."""
    min_down_h, lsl = unit.number("min_down_time", 0), unit.series("p_min", 0.0).min()
    up_mw, down_mw = (unit.number(f"ramp_{way}_60min", np.nan) for way in ("up", "down"))
    initial_h = unit.number("initial_status", 1)
    return {
        "startup_cost": fleet.add_starts(unit.name, _starts(unit, fuel_price), min_down_h),
        "min_up_h": unit.number("min_up_time", 0),
        "min_down_h": min_down_h,
        "ramp_up_mw_per_min": up_mw / 60,
        "ramp_down_mw_per_min": down_mw / 60,
        "startup_limit_mw": unit.series("startup_capacity", lsl + up_mw / 2).min(),
        "shutdown_limit_mw": unit.series("shutdown_capacity", lsl + down_mw / 2).min(),
        **initial_state(initial_h > 0, abs(initial_h), unit.number("initial_p_output", np.nan)),
    }


def _starts(unit: Record, fuel_price: float) -> list[tuple[float, float]]:
    """(hours off line, cost), from costs or else from fuel."""
    by_fuel = "startup_fuel" in unit and "startup_cost" not in unit
    key = "startup_fuel" if by_fuel else "startup_cost"
    stated = unit.get(key, 0.0)
    pairs = stated if isinstance(stated, list) else [[0, stated]]
    if not all(isinstance(pair, list) and len(pair) == 2 for pair in pairs):
        unit.fault(key, "must be a number, or a list of [hours off line, amount]")
        return []
    scale, fixed = (fuel_price, unit.number("non_fuel_startup_cost", 0.0)) if by_fuel else (1.0, 0.0)
    return [(unit.as_number(key, hours), unit.as_number(key, amount) * scale + fixed) for hours, amount in pairs]


def add_storage(fleet: Fleet, unit: Record) -> None:
    """Its states of charge are shares of its capacity, and it must end the day where it began unless it says not."""
    capacity_mwh, initial = unit.number("energy_capacity"), unit.number("initial_state_of_charge", 0.5)
    fleet.add_storage(
        unit.name,
        unit.series("max_charge_rate"),
        unit.series("max_discharge_rate"),
        (unit.number("charge_cost", 0.0), unit.number("discharge_cost", 0.0)),
        bus=unit.text("bus"),
        soc_mwh=capacity_mwh * initial,
        min_soc_mwh=capacity_mwh * unit.number("minimum_state_of_charge", 0.0),
        max_soc_mwh=capacity_mwh,
        final_soc_mwh=capacity_mwh * unit.number("end_state_of_charge", initial),
        charge_efficiency=unit.number("charge_efficiency", 1.0),
        discharge_efficiency=unit.number("discharge_efficiency", 1.0),
    )
