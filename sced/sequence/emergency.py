"""An interval that SCED did not solve: the last solved prices, with held or Emergency Base Points (6.5.9.2(2), (3))."""

from collections.abc import Iterator

import numpy as np

from cases import Case
from cases.case import Arrays
from cases.columns import Columns
from cases.derived.ruc_offers import with_ruc_offers
from cases.hourly import load_mw
from cases.network import Network
from networks.arrays import Floats
from sced.clearing.parts.points import SettlementPoints
from sced.clearing.parts.reuse import networks_of
from sced.real_time.limits import DispatchLimits, Range, dispatch_limits, emergency_rates, reach_mw
from sced.real_time.storage import final_soc_mwh, sustainable_mw
from sced.result import Result
from sced.sequence.carried import Tables
from sced.sequence.timeline import INTERVAL_MIN


def held_tables(case: Case, hour: int, last: Tables, measure: str, failed: Result | None) -> Tables:
    """The tables of `last`, with this interval's load and Base Points. `failed` is what SCED gave, if anything.

    A held Base Point moves only where its resource's limits have left it behind.
    """
    case = with_ruc_offers(case, hour)
    (network,), resources = networks_of(case, [hour]), Arrays(case).resources
    load = load_mw(case, [hour])[0] * network.grid.energised
    limits = dispatch_limits(
        case.with_rules({"emergency_ramp": True}), hour, network.node_energised[network.resource_nodes]
    )
    ranges = [np.clip(limit, *sustainable_mw(resources, INTERVAL_MIN)) for limit in _ranges(case, limits)]
    dc_mw = _held_dc_mw(case, network)
    if measure == "hold":
        mw = resources.output_mw.clip(*ranges[0])
    else:
        start = failed.dispatch.mw if failed else resources.output_mw
        mw = emergency_base_points(np.asarray(start).clip(*ranges[0]), ranges, load.sum() - dc_mw.sum())
    short_mw = round(load.sum() - mw.sum() - dc_mw.sum(), 9)
    balance = {
        "load_mw": load.sum(),
        "under_generation_mw": max(short_mw, 0.0),
        "over_generation_mw": max(-short_mw, 0.0),
    }
    at_points_mw = SettlementPoints(case, network).weighed(hour, network, load).load_mw
    return last | {
        "system": last["system"].assign(**balance, objective=np.nan),
        "dispatch": _dispatch(last["dispatch"], resources, limits, mw).assign(mw=mw + dc_mw),
        "prices": last["prices"].assign(load_mw=at_points_mw),
        "shadow_prices": last["shadow_prices"].assign(flow_mw=np.nan, true_flow_mw=np.nan, violation_mw=0.0),
    }


def _held_dc_mw(case: Case, network: Network) -> Floats:
    """By resource: a DC line that is still running keeps its MW."""
    is_an_end = np.isin(network.resource_nodes, network.grid.running_dc_nodes)
    return np.where(is_an_end, np.nan_to_num(case.resources.output_mw), 0.0)


def emergency_base_points(mw: Floats, ranges: list[Floats], load_mw: float) -> Floats:
    """Meet the load within each range in turn, each resource in proportion to its room, whatever the network."""
    for lowest, highest in ranges:
        short_mw = load_mw - mw.sum()
        room = (highest if short_mw > 0 else lowest) - mw
        if room.sum() * short_mw > 0:
            mw = mw + room * min(short_mw / room.sum(), 1.0)
    return mw


def _ranges(case: Case, limits: DispatchLimits) -> Iterator[Range]:
    """LDL to HDL; the emergency ramp; below LSL; and below LSL for Qualifying Facilities, hydro and nuclear too."""
    resources = Arrays(case).resources
    reach, _ = reach_mw(resources.output_mw, emergency_rates(resources), INTERVAL_MIN)
    below_lsl = np.minimum(limits.emergency_ldl, np.maximum(reach, 0.0))
    free = (resources.telemetered_status == "") & np.isnan(resources.ldl_override_mw)
    goes_last = resources.among("kind", case.rules["failure.last_below_lsl"])
    yield limits.ldl, limits.hdl
    yield limits.emergency_ldl, limits.emergency_hdl
    for may_go in (free & ~goes_last, free):
        yield np.where(may_go, below_lsl, limits.emergency_ldl), limits.emergency_hdl


def _dispatch(last: Columns, resources: Columns, limits: DispatchLimits, mw: Floats) -> Columns:
    return last.assign(
        mw=mw,
        on_line=limits.on_line,
        ldl_mw=limits.ldl,
        hdl_mw=limits.hdl,
        offer_price=np.nan,
        marginal=False,
        cost=np.nan,
        emergency_mw=mw - mw.clip(limits.ldl, limits.hdl),
        soc_mwh=final_soc_mwh(resources, mw, INTERVAL_MIN),
    )
