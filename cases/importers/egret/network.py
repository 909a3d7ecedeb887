"""An Egret model as a case: its buses, loads, branches, interfaces and contingencies.

A polynomial cost is followed exactly, whereas Egret's commitment model cuts it into pieces. `reserve_requirement` is
the service `SPIN`. A file with no `time_keys` is a power flow case, for `sced run`.
"""

import math
from typing import Any

import numpy as np
import pandas as pd

from cases.case import Case
from cases.importers.egret.units import RESERVE, add_generator, add_storage
from cases.importers.fleet import HARD_MINIMUM_PRICE, Fleet, load_tables, penalty_rules, varies
from cases.importers.grid import BASE_MVA
from cases.importers.records import Record
from cases.importers.source import Source

# Fields for AC power flow, labels and results, which do not bear on a DC market.
_IMMATERIAL = """
    mpc_version name id model_name description source reference_bus reference_bus_angle total_cost zone area
    owner vm va v_min supplemental_start supplemental_non_spinning_capacity non_spinning_capacity
    v_max matpower_bustype lmp pl ql p_balance_violation q_load shunt_type bs bs_min bs_max gs_min gs_max step_count
    resistance charging_susceptance rating_short_term pf qf pt qt pf_violation branch_type mbase pg qg vg q_min q_max
    q_cost ramp_q unit_type fuel initial_q_output failure_rate commitment commitment_cost production_cost headroom
    power_factor ramp_agc ramp_10 ramp_30 p_min_agc p_max_agc agc_capable fast_start reserve_ramping_constraints
""".split()  # noqa: SIM905


def read(source: Source) -> Case | None:
    if not {"elements", "system"} <= set(source.document):
        return None
    document = Record(source, "", {key: _plain(value) for key, value in source.document.items()})
    system, elements = (document.child(part, document.get(part)) for part in ("system", "elements"))
    is_timed = "time_keys" in system
    system.hours = elements.hours = _hours(system) if is_timed else 1
    fleet, inexact = Fleet(elements.hours), list[str]()
    reserve_mw = system.series("reserve_requirement", 0.0)
    if reserve_mw.any():
        price = system.number("reserve_shortfall_cost", HARD_MINIMUM_PRICE)
        fleet.add_service(RESERVE, reserve_mw, price, shares_hourly_ramp=True)
    for unit in elements.members("generator"):
        add_generator(fleet, unit, inexact, is_timed=is_timed, offers_reserve=bool(reserve_mw.any()))
    storage = [unit for unit in elements.members("storage", {}) if unit.get("in_service", True)]
    for unit in storage:
        add_storage(fleet, unit)
    base_mva = system.number("baseMVA", BASE_MVA) or BASE_MVA
    lines = elements.members("branch", {})
    tables = {
        **_buses(elements, fleet),
        "branches": pd.DataFrame([_branch(fleet, line, base_mva) for line in lines]),
        "dc_lines": pd.DataFrame([_dc_line(line) for line in elements.members("dc_branch", {})]),
        "contingencies": _contingencies(elements),
        **_interfaces(elements, fleet),
    }
    rules = {"dam.track_soc": True} if storage else {}
    stated = (system.number(key, math.nan) for key in ("load_mismatch_cost", "transmission_flow_violation_cost"))
    rules |= penalty_rules(*stated)
    for region in (*elements.members("area", {}), *elements.members("zone", {})):
        region.ignore("name")
    source.warn("these change by the hour, and we keep their mean", inexact)
    source.warn("these fields are left out", (key for key in document.unread() if key not in _IMMATERIAL), most=30)
    return source.case(tables | fleet.tables(), hours=elements.hours if is_timed else None, settings=rules)


def _plain(value: Any, depth: int = 6) -> Any:
    """With each time series as a list, and infinity, which Egret writes for no limit, as nothing."""
    if isinstance(value, dict) and value.get("data_type") == "time_series":
        return value.get("values")
    if isinstance(value, dict) and depth:
        return {key: _plain(each, depth - 1) for key, each in value.items()}
    return None if isinstance(value, float) and math.isinf(value) else value


def _hours(system: Record) -> int:
    if system.number("time_period_length_minutes", 60) != 60:
        system.fault("time_period_length_minutes", "the day-ahead market clears by the hour, so this must be 60")
    count = Record(system.source, "system", {"time_keys": len(system.items("time_keys"))})
    return count.horizon("time_keys")


def _buses(elements: Record, fleet: Fleet) -> dict[str, pd.DataFrame]:
    """A load with a price is a bid."""
    buses = elements.members("bus")
    load_mw = {bus.name: np.zeros(elements.hours) for bus in buses}
    loads = [(load, load.series("p_load") * load.series("in_service", True)) for load in elements.members("load", {})]
    for load, mw in [*loads, *((shunt, shunt.series("gs", 0.0)) for shunt in elements.members("shunt", {}))]:
        if load.text("bus") not in load_mw:
            load.fault("bus", "the file has no such bus")
        elif "p_price" in load:
            bid = {"bid": load.name, "side": "buy", "settlement_point": load.text("bus"), "block": "curve"}
            fleet.add_hourly("energy_bids", mw=mw, price=load.series("p_price"), **bid)
        else:
            load_mw[load.text("bus")] += mw
    zones = [f"LZ_{bus.text('area')}" if "area" in bus else "" for bus in buses]
    kv = [bus.number("base_kv", np.nan) or np.nan for bus in buses]
    return load_tables(pd.DataFrame({"bus": [bus.name for bus in buses], "kv": kv, "zone": zones}), load_mw)


def _branch(fleet: Fleet, line: Record, base_mva: float) -> dict[str, Any]:
    normal, emergency = (line.series(f"rating_{kind}", 0.0) for kind in ("long_term", "emergency"))
    is_out = (line.series("planned_outage", False) != 0) | (line.series("in_service", True) == 0)
    if varies(normal) or varies(emergency) or varies(is_out.astype(int)):
        status = np.where(is_out, "out", "in")
        fleet.add_hourly("hourly_branches", branch=line.name, normal_mw=normal, emergency_mw=emergency, status=status)
    if max(-line.number("angle_diff_min", -90), line.number("angle_diff_max", 90)) < 90:
        line.source.warn("angle limits are left out, since ERCOT's markets have none")
    return {
        "branch": line.name,
        "from_bus": line.text("from_bus"),
        "to_bus": line.text("to_bus"),
        "x_pu": line.number("reactance") * BASE_MVA / base_mva,
        "tap": line.number("transformer_tap_ratio", 1.0),
        "shift_deg": line.number("transformer_phase_shift", 0.0),
        "normal_mw": normal.min(),
        "emergency_mw": emergency.min(),
        "in_service": not is_out.all(),
    }


def _dc_line(line: Record) -> dict[str, Any]:
    limit_mw = line.number("rating_long_term")
    ends = {end: line.text(end) for end in ("from_bus", "to_bus")}
    is_on = bool(line.number("in_service", True))
    return {"dc_line": line.name, **ends, "min_mw": -limit_mw, "max_mw": limit_mw, "in_service": is_on}


def _contingencies(elements: Record) -> pd.DataFrame:
    rows = [(each.name, "branch", each.text("branch_contingency")) for each in elements.members("contingency", {})]
    return pd.DataFrame(rows, columns=["contingency", "type", "element"])


def _interfaces(elements: Record, fleet: Fleet) -> dict[str, pd.DataFrame]:
    """A constraint for each limit. The least is a greatest flow the other way."""
    constraints, members = [], []
    for interface in elements.members("interface", {}):
        lines = interface.items("lines")
        weights = [interface.as_number("line_orientation", each) for each in interface.items("line_orientation")]
        if len(weights) != len(lines):
            interface.fault("line_orientation", f"needs a value for each of the {len(lines)} lines")
        for key, name, sign in (("maximum_limit", interface.name, 1), ("minimum_limit", f"{interface.name}_MIN", -1)):
            if key in interface:
                limit_mw = sign * interface.series(key)
                constraints.append({"constraint": name, "limit_mw": limit_mw.min()})
                members += [(name, str(line), sign * weight) for line, weight in zip(lines, weights, strict=False)]
                if varies(limit_mw):
                    fleet.add_hourly("hourly_constraints", constraint=name, limit_mw=limit_mw)
    weighted = pd.DataFrame(members, columns=["constraint", "branch", "weight"])
    return {"constraints": pd.DataFrame(constraints), "interfaces": weighted}
