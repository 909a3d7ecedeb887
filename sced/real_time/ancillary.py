"""Ancillary Services in SCED: who may be awarded what, and the room that it takes (Protocols 6.5.7.3(12))."""

from collections import defaultdict
from math import inf, isnan

import numpy as np

from cases.case import Arrays
from cases.derived.reserve_market import capability_mw
from cases.hourly import interruptible_mw, limits_mw
from cases.schema import ALL_HOURS
from sced.clearing.parts.market import Clearing
from sced.clearing.parts.reserves import Reserves, add_reserves
from sced.clearing.solver.modelling import Expression
from sced.real_time.energy import BasePoints
from sced.real_time.limits import DispatchLimits, emergency_rates

_STATUS_RULES = {"offqs": "as_limits.quick_start", "onsc": "as_limits.condenser"}


def add_ancillary_services(market: Clearing, limits: DispatchLimits, base_points: BasePoints) -> Reserves:
    wanted = np.isin(Arrays(market.case).as_demand.hour, [ALL_HOURS, *market.hours]).any()
    if not (market.rules["co_optimisation"] and wanted):
        return Reserves()
    reserves = add_reserves(market, limits.on_line[None], limits.off_line[None])
    if reserves.awards:
        add_capacity_limits(market, reserves, limits, base_points)
        add_train_limits(market, reserves, limits)
        add_regulation_ramp(market, reserves, limits, base_points)
        add_award_limits(market, reserves, limits)
    return reserves


def add_capacity_limits(market: Clearing, reserves: Reserves, limits: DispatchLimits, base_points: BasePoints) -> None:
    """Base Point + Σ up awards ≤ HSL, Base Point − Σ down awards ≥ LSL

    Off line, the up awards fit in HSL. A resource that may be dispatched beyond a limit has no awards on that side.
    The up awards of a Load Resource that gives only reserves fit in what it can drop.
    """
    hsl = limits_mw(market.case, market.hours)[1][0].tolist()
    droppable_mw = interruptible_mw(market.case, market.hours)[0].tolist()
    rows: dict[tuple[int, str], Expression] = {}
    for _, r in reserves.awards:
        mw, lsl = base_points.mw.get(r, 0.0), float(limits.lsl[r])
        room = {
            "up": hsl[r] - mw if base_points.highest[r] <= hsl[r] else 0.0,
            "down": mw - lsl if base_points.lowest[r] >= lsl else 0.0,
        }
        if not isnan(droppable_mw[r]):
            room = {"up": droppable_mw[r] if limits.on_line[r] else 0.0}
        for direction, most in room.items():
            if not isinstance(total := reserves.total(0, r, direction), int):
                rows[r, direction] = total - most <= 0
    market.model.constraints("reserve_capacity", rows)


def add_train_limits(market: Clearing, reserves: Reserves, limits: DispatchLimits) -> None:
    """Σ the up awards of an off-line train's configurations ≤ the largest of their HSLs"""
    trains = Arrays(market.case).resources.train
    idle = limits.off_line & ~limits.on_line & (trains != "")
    if not idle.any():
        return
    hsl, rows = limits_mw(market.case, market.hours)[1][0], {}
    for train in sorted(set(trains[idle])):
        members = np.flatnonzero(idle & (trains == train)).tolist()
        rows[train] = sum(reserves.total(0, r, "up") for r in members) <= max(float(hsl[members].max()), 0.0)
    market.model.constraints("train_reserve_capacity", rows)


def add_regulation_ramp(market: Clearing, reserves: Reserves, limits: DispatchLimits, base_points: BasePoints) -> None:
    """Base Point + 5/7 × Reg-Up ≤ HDL, Base Point − 5/7 × Reg-Down ≥ LDL, leaving out MW of emergency ramp"""
    rows: dict[tuple[int, str], Expression] = {}
    has_energy = np.isnan(Arrays(market.case).resources.interruptible_mw)
    for r in (r for _, r in reserves.awards if r in base_points.mw and has_energy[r]):
        room = {
            "up": float(max(limits.hdl[r], base_points.lowest[r])) - base_points.normal[r],
            "down": base_points.normal[r] - float(min(limits.ldl[r], base_points.highest[r])),
        }
        for direction, most in room.items():
            if not isinstance(total := reserves.total(0, r, direction, "ramp_share"), int):
                rows[r, direction] = total - most <= 0
    market.model.constraints("regulation_ramp", rows)


def add_award_limits(market: Clearing, reserves: Reserves, limits: DispatchLimits) -> None:
    """award ≤ its telemetered capability, else its default limit; and 0 in a status that cannot provide the service"""
    rules, names = market.rules, market.network.resources.tolist()
    capability, defaults = capability_mw(market.case), _default_limits(market, reserves, limits)
    statuses, held = Arrays(market.case).resources.telemetered_status.tolist(), {}
    for (_, r), awards in reserves.awards.items():
        status = statuses[r] if (statuses[r] == "offqs") == limits.off_line[r] else ""
        totals: dict[tuple[str, str], Expression] = defaultdict(int)
        for product, award in awards.items():
            for subtype in {"", product.subtype}:
                totals[product.service, subtype] += award
        for (service, subtype), total in sorted(totals.items()):
            allowed = not status or service in rules.get(_STATUS_RULES.get(status, ""), ())
            mw = capability.get((names[r], service, subtype), inf if subtype else defaults.get((r, service), inf))
            if mw < inf or not allowed:
                held[r, service, subtype] = total <= (mw if allowed else 0.0)
    market.model.constraints("award_limit", held)


def _default_limits(market: Clearing, reserves: Reserves, limits: DispatchLimits) -> dict[tuple[int, str], float]:
    """response time × ramp rate, and a generator's share of HSL for RRS.

    ERCOT's own services have them only under `default_as_limits`; one that the case defines has its response time.
    """
    rules, resources = market.rules, Arrays(market.case).resources
    own = set(Arrays(market.case).as_services.service)
    if not (own or rules["default_as_limits"]):
        return {}
    normal = resources.ramp_down_mw_per_min, resources.ramp_up_mw_per_min
    most: dict[tuple[int, str], float] = {}
    for name, service in reserves.services.items():
        if name in own or rules["default_as_limits"]:
            rates = emergency_rates(resources) if name in rules["as_limits.emergency_rate"] else normal
            mw = service["response_min"] * rates[service["direction"] == "up"]
            if name == "RRS" and rules["default_as_limits"]:
                governed = ~resources.among("kind", ["storage", "load"])
                mw = np.fmin(mw, np.where(governed, rules["as_limits.rrs_share"] * limits.hsl.clip(min=0), np.nan))
            most |= {(r, name): limit for r, limit in enumerate(mw.tolist()) if not isnan(limit)}
    return most
