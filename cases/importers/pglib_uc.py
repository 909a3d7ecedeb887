"""The unit commitment instances of the IEEE PES Power Grid Lib.

The case has one bus, `SYSTEM`, and one service, `SPIN`, which shares headroom and the ramp, start-up and shut-down
limits with energy. It sets `dam.ramp_at_start_and_stop`, because pglib-uc ramps the output above the minimum in every
hour. Renewable generators are must-run resources with hourly limits and no cost.
"""

import numpy as np

from cases.case import Case
from cases.importers.costs import Offer, piecewise_offer, placeholder_offer
from cases.importers.fleet import HARD_MINIMUM_PRICE, Fleet, initial_state, series_table
from cases.importers.records import Record
from cases.importers.source import Source

_BUS = "SYSTEM"
_RESERVE = "SPIN"


def read(source: Source) -> Case | None:
    if not {"thermal_generators", "time_periods"} & set(source.document):
        return None
    instance = Record(source, "", source.document)
    instance.hours = instance.horizon("time_periods")
    fleet = Fleet(instance.hours)
    reserve_mw = instance.series("reserves", 0.0)
    if reserve_mw.any():
        fleet.add_service(_RESERVE, reserve_mw, HARD_MINIMUM_PRICE, shares_hourly_ramp=True)
    for unit in instance.members("thermal_generators"):
        _add_thermal(fleet, unit, bool(reserve_mw.any()))
    for unit in instance.members("renewable_generators", {}):
        unit.ignore("name")
        fleet.add_profiled(
            unit.name, unit.series("power_output_minimum"), unit.series("power_output_maximum"), bus=_BUS
        )
    loads = series_table("hour", "bus", load_mw={_BUS: instance.series("demand")})
    source.warn("these fields are left out", instance.unread())
    tables = {"buses": {"bus": [_BUS]}, "loads": loads, **fleet.tables()}
    return source.case(tables, hours=instance.hours, settings={"dam.ramp_at_start_and_stop": True})


def _add_thermal(fleet: Fleet, unit: Record, offers_reserve: bool) -> None:
    unit.ignore("name", "time_up_t0", "time_down_t0")
    lsl, hsl = unit.number("power_output_minimum"), unit.number("power_output_maximum")
    on, min_down_h = bool(unit.number("unit_on_t0")), unit.number("time_down_minimum")
    offer = _offer(unit, lsl, hsl)
    fleet.add(
        unit.name,
        lsl,
        hsl,
        [offer],
        bus=_BUS,
        no_load_cost=offer.cost_at_lsl,
        startup_cost=fleet.add_starts(unit.name, _pairs(unit, "startup", "lag", "cost"), min_down_h),
        must_run=bool(unit.number("must_run", 0)),
        min_up_h=unit.number("time_up_minimum"),
        min_down_h=min_down_h,
        ramp_up_mw_per_min=unit.number("ramp_up_limit") / 60,
        ramp_down_mw_per_min=unit.number("ramp_down_limit") / 60,
        startup_limit_mw=unit.number("ramp_startup_limit"),
        shutdown_limit_mw=unit.number("ramp_shutdown_limit"),
        **initial_state(on, unit.number("time_up_t0" if on else "time_down_t0"), unit.number("power_output_t0")),
    )
    if offers_reserve:
        fleet.offer_service(unit.name, _RESERVE, hsl - lsl)


def _offer(unit: Record, lsl: float, hsl: float) -> Offer:
    mw, cost = np.reshape(_pairs(unit, "piecewise_production", "mw", "cost"), (-1, 2)).T
    try:
        return piecewise_offer(mw, cost, lsl, max(lsl, hsl))
    except ValueError as error:
        unit.fault("piecewise_production", str(error))
        return placeholder_offer(lsl, hsl)


def _pairs(unit: Record, key: str, first: str, second: str) -> list[tuple[float, float]]:
    entries = (unit.child(f"{unit.name}, {key}", entry) for entry in unit.items(key))
    return [(entry.number(first), entry.number(second)) for entry in entries]
