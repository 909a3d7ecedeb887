"""PyPSA's generators, storage units and stores."""

from typing import Any

import numpy as np

from cases.importers.costs import Offer
from cases.importers.fleet import Fleet, initial_state, varies
from cases.importers.pypsa.components import capacity
from cases.importers.records import Record


def add_generator(fleet: Fleet, unit: Record, inexact: list[str]) -> None:
    """cost = marginal_cost × MW + marginal_cost_quadratic × MW². One that is not committable is always on line."""
    nominal_mw, sign = capacity(unit, "p_nom"), unit.number("sign", 1.0) or 1.0
    limits = [
        sign * nominal_mw * unit.series(key, default) + 0.0 for key, default in (("p_min_pu", 0), ("p_max_pu", 1))
    ]
    lsl, hsl = limits if sign > 0 else limits[::-1]
    price, square = unit.series("marginal_cost", 0.0) / sign, unit.series("marginal_cost_quadratic", 0.0) / sign**2
    ends = np.array([lsl.min(), hsl.max()])
    hours = range(unit.hours if varies(price) or varies(square) else 1)
    offers = [Offer(0.0, ends, price[hour] + 2 * square[hour] * ends) for hour in hours]
    inexact += [f"the price of the least output of {unit.name}"] if varies(price) and lsl.any() else []
    ramps = {
        f"ramp_{way}_mw_per_min": abs(sign) * nominal_mw * unit.number(f"ramp_limit_{way}", np.nan) / 60
        for way in ("up", "down")
    }
    is_committable = bool(unit.get("committable", False))
    stand_by_cost = unit.series("stand_by_cost", 0.0) if is_committable else 0.0
    fleet.add(
        unit.name,
        lsl,
        hsl,
        offers,
        bus=unit.text("bus"),
        fuel=unit.text("carrier", ""),
        min_energy_price=price.mean(),
        no_load_cost=np.mean(stand_by_cost + square * lsl**2),
        must_run=not is_committable,
        **ramps,
        **(_commitment(unit, nominal_mw) if is_committable else {}),
    )


def _commitment(unit: Record, nominal_mw: float) -> dict[str, Any]:
    """A unit that has been neither up nor down is off line, and free to start."""
    hours_on = unit.number("up_time_before", 1)
    hours_off = unit.number("down_time_before", 0) or max(unit.number("min_down_time", 0), 1)
    return {
        "startup_cost": unit.number("start_up_cost", 0.0),
        "min_up_h": unit.number("min_up_time", 0),
        "min_down_h": unit.number("min_down_time", 0),
        "startup_limit_mw": nominal_mw * unit.number("ramp_limit_start_up", np.nan),
        "shutdown_limit_mw": nominal_mw * unit.number("ramp_limit_shut_down", np.nan),
        **initial_state(hours_on > 0, hours_on or hours_off, np.nan),
    }


def add_storage_unit(fleet: Fleet, unit: Record) -> None:
    nominal_mw = capacity(unit, "p_nom")
    fleet.add_storage(
        unit.name,
        -nominal_mw * unit.series("p_min_pu", -1.0),
        nominal_mw * unit.series("p_max_pu", 1.0),
        (0.0, unit.series("marginal_cost", 0.0).mean()),
        bus=unit.text("bus"),
        charge_efficiency=max(unit.number("efficiency_store", 1.0), 0.01),
        discharge_efficiency=unit.number("efficiency_dispatch", 1.0),
        **_levels(
            unit, 0.0, nominal_mw * unit.number("max_hours", 1.0), "cyclic_state_of_charge", "state_of_charge_initial"
        ),
    )


def add_store(fleet: Fleet, store: Record) -> None:
    """It can fill or empty in one hour."""
    nominal_mwh, price = capacity(store, "e_nom"), store.series("marginal_cost", 0.0).mean()
    least, most = (nominal_mwh * store.series(key, default) for key, default in (("e_min_pu", 0), ("e_max_pu", 1)))
    levels = _levels(store, least.min(), most.max(), "e_cyclic", "e_initial")
    fleet.add_storage(store.name, nominal_mwh, nominal_mwh, (-price, price), bus=store.text("bus"), **levels)


def _levels(unit: Record, least_mwh: float, most_mwh: float, cyclic: str, initial: str) -> dict[str, float]:
    bounds = {"min_soc_mwh": least_mwh, "max_soc_mwh": most_mwh}
    if not unit.get(cyclic, False):
        return bounds | {"soc_mwh": unit.number(initial, 0.0)}
    unit.source.warn("cyclic storage starts half full and ends no lower, where PyPSA would choose the level")
    return bounds | dict.fromkeys(("soc_mwh", "final_soc_mwh"), (least_mwh + most_mwh) / 2)
