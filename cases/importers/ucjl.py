"""The instances of UnitCommitment.jl, in its formats 0.2 to 0.4.

- A thermal unit keeps its curves, limits and commitment status by the hour. A profiled unit is a must-run resource with
  hourly limits.
- A storage unit turns `dam.track_soc` on. A price-sensitive load is an energy bid.
- Spinning reserve is a service that shares the ramp, offered at $0 by the eligible units.
- A line's `x_pu` is 1 / susceptance.
- The power balance and flow limit penalties replace `dam.penalties.*`. All lines take the commonest penalty.

A shortfall is spread over all loads, as in ERCOT's market, whereas UnitCommitment.jl can shed load at one bus to
relieve a line. Costs differ where it would do so.
"""

from collections import Counter
from typing import Any

import numpy as np
import pandas as pd

from cases.case import Case
from cases.importers.fleet import HARD_MINIMUM_PRICE, NO_FLOW_MW, Fleet, load_tables, penalty_rules, varies
from cases.importers.records import Record
from cases.importers.source import Source
from cases.importers.ucjl_units import OLD_RESERVE, add_generator, add_storage, steady

# That program's defaults
_BALANCE_PENALTY = 1000.0
_FLOW_PENALTY = 5000.0
_UNLIMITED_MW = 1e8


def read(source: Source) -> Case | None:
    if not {"Parameters", "Buses"} <= set(source.document):
        return None
    instance = Record(source, "", source.document)
    instance.ignore("SOURCE")
    parameters = instance.child("Parameters", instance.get("Parameters"))
    instance.hours = parameters.hours = _horizon(parameters)
    fleet, inexact = Fleet(instance.hours), list[str]()
    services = _add_reserves(fleet, instance, parameters)
    for unit in instance.members("Generators"):
        add_generator(fleet, unit, services, inexact)
    for unit in (storage := instance.members("Storage units", {})):
        add_storage(fleet, unit, inexact)
    for load in instance.members("Price-sensitive loads", {}):
        mw, price = load.series("Demand (MW)"), load.series("Revenue ($/MW)")
        bid = {"bid": load.name, "side": "buy", "settlement_point": load.text("Bus"), "block": "curve"}
        fleet.add_hourly("energy_bids", mw=mw, price=price, **bid)
    lines = instance.members("Branches" if "Branches" in instance else "Transmission lines", {})
    branches = [_branch(fleet, line) for line in lines]
    tables = {**_buses(instance), **fleet.tables(), "contingencies": _contingencies(instance)}
    tables["branches"] = pd.DataFrame(branches)
    rules = _penalties(parameters, lines, inexact) | ({"dam.track_soc": True} if storage else {})
    source.warn("these change by the hour, and we keep their mean", inexact)
    source.warn("these fields are left out", instance.unread())
    return source.case(tables, hours=instance.hours, settings=rules)


def _horizon(parameters: Record) -> int:
    parameters.ignore("Version", "Scenario name", "Scenario weight", "Investment cost weight")
    if parameters.number("Time step (min)", 60) != 60:
        parameters.fault("Time step (min)", "the day-ahead market clears by the hour, so this must be 60")
    if "Time horizon (min)" in parameters:
        return parameters.horizon("Time horizon (min)", per_hour=60)
    return parameters.horizon("Time (h)" if "Time (h)" in parameters else "Time horizon (h)")


def _buses(instance: Record) -> dict[str, Any]:
    load_mw = {bus.name: bus.series("Load (MW)") for bus in instance.members("Buses")}
    return load_tables(pd.DataFrame({"bus": list(load_mw)}), load_mw)


def _branch(fleet: Fleet, line: Record) -> dict[str, Any]:
    """Flows depend only on the ratios of the susceptances, so their unit does not matter."""
    line.ignore("Reactance (ohms)", "Max number of parallel circuits", "Flow limit penalty ($/MW)")
    susceptance = line.number("Susceptance (S)")
    hourly = [line.series(f"{state} flow limit (MW)", _UNLIMITED_MW) for state in ("Normal", "Emergency")]
    hourly = [np.where(limits == 0, NO_FLOW_MW, limits) for limits in hourly]
    if any(map(varies, hourly)):
        fleet.add_hourly("hourly_branches", branch=line.name, normal_mw=hourly[0], emergency_mw=hourly[1])
    normal, emergency = (limits.min() for limits in hourly)
    return {
        "branch": line.name,
        "from_bus": line.text("Source bus"),
        "to_bus": line.text("Target bus"),
        "x_pu": 1 / (susceptance or 1.0),
        "in_service": susceptance != 0,
        "normal_mw": normal if normal < _UNLIMITED_MW else np.nan,
        "emergency_mw": emergency if min(normal, emergency) < _UNLIMITED_MW else np.nan,
    }


def _contingencies(instance: Record) -> pd.DataFrame:
    keys = {
        "Affected lines": "branch",
        "Affected branches": "branch",
        "Affected units": "resource",
        "Affected generators": "resource",
    }
    rows = [
        (contingency.name, kind, str(element))
        for contingency in instance.members("Contingencies", {})
        for key, kind in keys.items()
        for element in contingency.items(key, [])
    ]
    return pd.DataFrame(rows, columns=["contingency", "type", "element"])


def _penalties(parameters: Record, lines: list[Record], inexact: list[str]) -> dict[str, Any]:
    """The file's penalties in place of Table 1-1's."""
    source = parameters.source
    balance = steady(parameters, "Power balance penalty ($/MW)", _BALANCE_PENALTY, inexact)
    limited = [line for line in lines if "Normal flow limit (MW)" in line or "Emergency flow limit (MW)" in line]
    penalties = {line.name: steady(line, "Flow limit penalty ($/MW)", _FLOW_PENALTY, inexact) for line in limited}
    flow = Counter(penalties.values() or [_FLOW_PENALTY]).most_common(1)[0][0]
    others = (name for name, penalty in penalties.items() if penalty != flow)
    source.warn(f"all lines take the commonest flow limit penalty, {flow:g} $/MW, though it differs for", others)
    if limited:
        source.warn("a shortfall is spread over all loads, where UnitCommitment.jl may shed load at one bus")
    return penalty_rules(balance, flow)


def _add_reserves(fleet: Fleet, instance: Record, parameters: Record) -> dict[str, str]:
    """Add the reserves that we can keep, and give the type of each one in the file."""
    section = instance.get("Reserves", {})
    if isinstance(section, dict) and not any(isinstance(reserve, dict) for reserve in section.values()):
        old = instance.child("Reserves", section)
        if "Spinning (MW)" not in old:
            return {}
        price = _shortfall_price(parameters, "Reserve shortfall penalty ($/MW)")
        fleet.add_service(OLD_RESERVE, old.series("Spinning (MW)"), price, shares_hourly_ramp=True)
        return {OLD_RESERVE: "old"}
    types = {}
    for reserve in instance.members("Reserves"):
        kind = reserve.text("Type").lower()
        mw = reserve.series("Amount (MW)")
        price = _shortfall_price(reserve, "Shortfall penalty ($/MW)")
        types[reserve.name] = kind
        if kind in ("spinning", "non-spinning"):
            fleet.add_service(
                reserve.name, mw, price, shares_hourly_ramp=kind == "spinning", offline=kind != "spinning"
            )
    source = instance.source
    source.warn(
        "on-line units too may provide these reserves", (name for name in types if types[name] == "non-spinning")
    )
    source.warn(
        "only spinning and non-spinning reserves are kept, so not",
        (name for name in types if types[name] not in ("spinning", "non-spinning")),
    )
    return types


def _shortfall_price(record: Record, key: str) -> np.ndarray:
    """A negative penalty makes the reserve a hard minimum."""
    penalty = record.series(key, -1.0)
    return np.where(penalty < 0, HARD_MINIMUM_PRICE, penalty)
