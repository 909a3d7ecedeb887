"""Ancillary Services in SCED: who may be awarded what, and the room that it takes (Protocols 6.5.7.3(12))."""

from math import inf, isnan

import numpy as np

from cases.hourly import limits_mw
from cases.schema import ALL_HOURS
from sced.clearing.parts.market import Clearing
from sced.clearing.parts.reserves import Reserves, add_reserves
from sced.clearing.solver.modelling import Expression
from sced.real_time.energy import BasePoints
from sced.real_time.limits import DispatchLimits, emergency_rates

_STATUS_RULES = {"offqs": "as_limits.quick_start", "onsc": "as_limits.condenser"}


def add_ancillary_services(market: Clearing, limits: DispatchLimits, base_points: BasePoints) -> Reserves:
    wanted = np.isin(market.case.as_demand.hour.to_numpy(), [ALL_HOURS, *market.hours]).any()
    if not (market.rules["co_optimisation"] and wanted):
        return Reserves()
    reserves = add_reserves(market, limits.on_line[None], limits.off_line[None])
    if reserves.awards:
        add_capacity_limits(market, reserves, limits, base_points)
        add_regulation_ramp(market, reserves, limits, base_points)
        add_award_limits(market, reserves, limits)
    return reserves


def add_capacity_limits(market: Clearing, reserves: Reserves, limits: DispatchLimits, base_points: BasePoints) -> None:
    """Base Point + Σ up awards ≤ HSL, Base Point − Σ down awards ≥ LSL

    Off line, the up awards fit in HSL. A resource that may be dispatched beyond a limit has no awards on that side.
    """
    hsl = limits_mw(market.case, market.hours)[1][0].tolist()
    rows: dict[tuple[int, str], Expression] = {}
    for _, r in reserves.awards:
        mw, lsl = base_points.mw.get(r, 0.0), float(limits.lsl[r])
        room = {
            "up": hsl[r] - mw if base_points.highest[r] <= hsl[r] else 0.0,
            "down": mw - lsl if base_points.lowest[r] >= lsl else 0.0,
        }
        for direction, most in room.items():
            if not isinstance(total := reserves.total(0, r, direction), int):
                rows[r, direction] = total - most <= 0
    market.model.constraints("reserve_capacity", rows)


def add_regulation_ramp(market: Clearing, reserves: Reserves, limits: DispatchLimits, base_points: BasePoints) -> None:
    """Base Point + 5/7 × Reg-Up ≤ HDL, Base Point − 5/7 × Reg-Down ≥ LDL, leaving out MW of emergency ramp"""
    rows: dict[tuple[int, str], Expression] = {}
    for r in (r for _, r in reserves.awards if r in base_points.mw):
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
    rules, rows = market.rules, market.case.as_capability
    pairs = zip(market.network.resources.get_indexer(rows.resource).tolist(), rows.service.tolist(), strict=True)
    most = _default_limits(market, reserves, limits) | dict(zip(pairs, rows.mw.tolist(), strict=True))
    statuses, held = market.case.resources.telemetered_status.tolist(), {}
    for (_, r), awards in reserves.awards.items():
        status = statuses[r] if (statuses[r] == "offqs") == limits.off_line[r] else ""
        for service, award in awards.items():
            allowed = not status or service in rules.get(_STATUS_RULES.get(status, ""), ())
            if (mw := most.get((r, service), inf) if allowed else 0.0) < inf:
                held[r, service] = award <= mw
    market.model.constraints("award_limit", held)


def _default_limits(market: Clearing, reserves: Reserves, limits: DispatchLimits) -> dict[tuple[int, str], float]:
    """response time × ramp rate, and a generator's share of HSL for RRS.

    ERCOT's own services have them only under `default_as_limits`; one that the case defines has its response time.
    """
    rules, resources, own = market.rules, market.case.resources, set(market.case.as_services.service.tolist())
    if not (own or rules["default_as_limits"]):
        return {}
    normal = resources.ramp_down_mw_per_min.to_numpy(), resources.ramp_up_mw_per_min.to_numpy()
    most: dict[tuple[int, str], float] = {}
    for name, service in reserves.services.items():
        if name in own or rules["default_as_limits"]:
            rates = emergency_rates(resources) if name in rules["as_limits.emergency_rate"] else normal
            mw = service["response_min"] * rates[service["direction"] == "up"]
            if name == "RRS" and rules["default_as_limits"]:
                governed = ~resources.kind.isin(["storage", "load"]).to_numpy()
                mw = np.fmin(mw, np.where(governed, rules["as_limits.rrs_share"] * limits.hsl.clip(min=0), np.nan))
            most |= {(r, name): limit for r, limit in enumerate(mw.tolist()) if not isnan(limit)}
    return most
