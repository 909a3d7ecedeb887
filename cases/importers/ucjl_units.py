"""UnitCommitment.jl's thermal, profiled and storage units."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from cases.importers.costs import Offer, piecewise_offer, placeholder_offer
from cases.importers.fleet import Fleet, initial_state, varies
from cases.importers.records import REQUIRED, Record

OLD_RESERVE = "Spinning"  # format 0.2 has one reserve, which every unit provides unless it says not
_MW, _COST = "Production cost curve (MW)", "Production cost curve ($)"


def steady(record: Record, key: str, default: Any, inexact: list[str]) -> float:
    """One value for a field that we cannot vary by the hour. If it does vary, `inexact` is told."""
    series = record.series(key, default)
    if not varies(series):
        return float(series[0])
    inexact.append(f"{key} of {record.name}")
    return float(series.mean())


def add_generator(fleet: Fleet, unit: Record, services: dict[str, str], inexact: list[str]) -> None:
    kind = unit.text("Type", "thermal").lower()
    if kind == "thermal":
        _add_thermal(fleet, unit, services, inexact)
    elif kind == "profiled":
        lsl, price = unit.series("Minimum power (MW)", 0.0), unit.series("Cost ($/MW)")
        inexact += [f"the price of the minimum power of {unit.name}"] if varies(price) and lsl.any() else []
        fleet.add_profiled(unit.name, lsl, unit.series("Maximum power (MW)"), price, bus=unit.text("Bus"))
    else:
        unit.fault("Type", "must be Thermal or Profiled")


def _add_thermal(fleet: Fleet, unit: Record, services: dict[str, str], inexact: list[str]) -> None:
    lsl, hsl, offers = _curves(unit)
    costs = [offer.cost_at_lsl for offer in offers]
    inexact += [f"the cost at minimum power of {unit.name}"] if varies(costs) else []
    must_run, min_down_h = unit.series("Must run?", False) != 0, unit.number("Minimum downtime (h)", 1)
    fleet.add(
        unit.name,
        lsl,
        hsl,
        offers,
        _hourly_status(unit, must_run),
        bus=unit.text("Bus"),
        no_load_cost=np.mean(costs),
        startup_cost=fleet.add_starts(unit.name, _starts(unit), min_down_h),
        must_run=must_run.all(),
        min_up_h=unit.number("Minimum uptime (h)", 1),
        min_down_h=min_down_h,
        ramp_up_mw_per_min=unit.number("Ramp up limit (MW)", np.nan) / 60,
        ramp_down_mw_per_min=unit.number("Ramp down limit (MW)", np.nan) / 60,
        startup_limit_mw=unit.number("Startup limit (MW)", np.nan),
        shutdown_limit_mw=unit.number("Shutdown limit (MW)", np.nan),
        **_initial_state(unit),
    )
    _offer_reserves(fleet, unit, services, float((hsl - lsl).max()), inexact)


def _curves(unit: Record) -> tuple[NDArray[np.float64], NDArray[np.float64], list[Offer]]:
    """LSL and HSL by hour, which are the ends of the cost curve, and one offer or one for each hour."""
    mw, cost = (
        np.array([unit.as_series(key, point) for point in unit.items(key)]).reshape(-1, unit.hours)
        for key in (_MW, _COST)
    )
    try:
        if not len(mw):
            raise ValueError("needs at least one point")
        hours = range(unit.hours if np.diff(mw).any() or np.diff(cost).any() else 1)
        return mw[0], mw[-1], [piecewise_offer(mw[:, t], cost[:, t], mw[0, t], mw[-1, t]) for t in hours]
    except ValueError as error:
        unit.fault(_MW, str(error))
        return np.zeros(1), np.zeros(1), [placeholder_offer(0, 0)]


def _starts(unit: Record) -> list[tuple[float, float]]:
    delays, costs = (
        [unit.as_number(key, item) for item in unit.items(key, [default])]
        for key, default in (("Startup delays (h)", 1), ("Startup costs ($)", 0))
    )
    if len(delays) != len(costs):
        unit.fault("Startup costs ($)", f"needs one cost for each of the {len(delays)} start-up delays")
    return list(zip(delays, costs, strict=False))


def _hourly_status(unit: Record, must_run: NDArray[np.bool_]) -> NDArray[np.str_]:
    given = unit.get("Commitment status", None)
    given = [-1 if each is None else each for each in given] if isinstance(given, list) else given
    fixed = unit.as_series("Commitment status", -1 if given is None else given)
    return np.select([fixed == 0, (fixed > 0) | (must_run & ~must_run.all())], ["out", "on"], "")


def _initial_state(unit: Record) -> dict[str, Any]:
    hours, output_mw = unit.number("Initial status (h)", -np.inf), unit.number("Initial power (MW)", np.nan)
    if hours == 0:
        unit.fault("Initial status (h)", "must be the hours on line (+) or off line (-), and not 0")
    return initial_state(hours > 0, abs(hours), output_mw) if np.isfinite(hours) else {"status": "off"}


def _offer_reserves(fleet: Fleet, unit: Record, services: dict[str, str], range_mw: float, inexact: list[str]) -> None:
    if services.get(OLD_RESERVE) == "old" and steady(unit, "Provides spinning reserves?", True, inexact):
        fleet.offer_service(unit.name, OLD_RESERVE, range_mw)
    widths = {"spinning": range_mw, "non-spinning": unit.number("Non-spinning reserve capacity (MW)", 0.0)}
    for service in dict.fromkeys(map(str, unit.items("Reserve eligibility", []))):
        if service not in services:
            unit.fault("Reserve eligibility", f"no reserve is named {service}")
        fleet.offer_service(unit.name, service, widths.get(services.get(service, ""), 0.0))


def add_storage(fleet: Fleet, unit: Record, inexact: list[str]) -> None:
    def value(key: str, default: Any = REQUIRED) -> float:
        return steady(unit, key, default, inexact)

    fleet.add_storage(
        unit.name,
        unit.series("Maximum charge rate (MW)"),
        unit.series("Maximum discharge rate (MW)"),
        (value("Charge cost ($/MW)"), value("Discharge cost ($/MW)")),
        bus=unit.text("Bus"),
        soc_mwh=unit.number("Initial level (MWh)", 0.0),
        min_soc_mwh=value("Minimum level (MWh)", 0.0),
        max_soc_mwh=value("Maximum level (MWh)"),
        final_soc_mwh=unit.number("Last period minimum level (MWh)", np.nan),
        charge_efficiency=value("Charge efficiency", 1.0),
        discharge_efficiency=value("Discharge efficiency", 1.0),
    )
