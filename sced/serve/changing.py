"""The case that a visitor's changes make."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import numpy as np

from cases import Case
from cases.case import Arrays, derive
from cases.columns import Columns
from sced.serve.knobs import CAP_RULES, Changes, first_prices

Values = Mapping[str, float]
# The table, and the columns of the name and the value, for each knob that is one cell.
_CELLS = {
    "limit": ("constraints", "constraint", "limit_mw"),
    "constraint_cap": ("constraints", "constraint", "cap"),
    "branch_cap": ("caps", "branch", "cap"),
    "startup": ("resources", "resource", "startup_cost"),
}
_SWITCHED = {"closed": "branches", "available": "resources"}
# By table: the column of names, the column and value that take one out, and the table of its statuses by hour.
_TRIPS = {
    "branches": ("branch", "in_service", False, "hourly_branches"),
    "resources": ("resource", "status", "out", "availability"),
}


def changed_case(case: Case, hour: int | None, changes: Changes) -> Case:
    """Each number was checked as it was read. Checking the whole case again would take longer than clearing it."""
    by_kind: dict[str, dict[str, float]] = defaultdict(dict)
    for kind, name, value in changes:
        by_kind[kind][name] = value
        if kind in _SWITCHED:
            case = _switched(case, _SWITCHED[kind], name, bool(value))
    for kind, values in by_kind.items():
        if kind in _CELLS:
            table, key, column = _CELLS[kind]
            case = derive(case, **{table: _set(getattr(Arrays(case), table), key, column, values)})
        elif kind == "offer":
            case = derive(case, offers=_moved_offers(case, hour, values))
        elif kind == "rating":
            case = derive(case, branches=_rerated(Arrays(case).branches, values))
    rules = _rules(case, by_kind)
    return case.with_rules(rules) if rules else case


def _switched(case: Case, table: str, name: str, is_on: bool) -> Case:
    """A branch or a resource in or out of service. What is tripped stays out, whatever its rows by hour say."""
    if is_on:  # which is rare, and can add a contingency
        return case.edit(table, name, **({"in_service": True} if table == "branches" else {"status": "on"}))
    key, column, out, by_hour = _TRIPS[table]
    rows, hourly = (getattr(Arrays(case), its) for its in (table, by_hour))
    tripped = {table: _set(rows, key, column, {name: out})}
    if (brought_back := (hourly[key] == name) & (hourly.status != "")).any():
        tripped[by_hour] = hourly.assign(status=np.where(brought_back, "out", hourly.status))
    return derive(case, **tripped)


def _rules(case: Case, changes: Mapping[str, Values]) -> dict[str, Any]:
    rules: dict[str, Any] = {CAP_RULES[name]: cap for name, cap in changes.get("cap", {}).items()}
    for percent in changes.get("load", {}).values():
        rules["load_scale"] = case.rules["load_scale"] * percent / 100
    for on in changes.get("pickup", {}).values():
        rules["pickup"] = case.rules["pickup"].replace("none", "headroom") if on else "none"
    for spread in changes.get("csc_spread", {}).values():
        rules["zonal.csc_spread"] = spread
    return rules


def _moved_offers(case: Case, hour: int | None, starts: Values) -> Columns:
    """A resource's curves move up or down whole, in every hour."""
    offers, before = Arrays(case).offers, first_prices(case, hour)
    rises = [starts[name] - before[name] if name in starts else 0.0 for name in offers.resource]
    return offers.assign(price=offers.price + rises)


def _rerated(branches: Columns, normal_mw: Values) -> Columns:
    """The emergency rating keeps its proportion to the normal one."""
    rerated = _set(branches, "branch", "normal_mw", normal_mw)
    scale = np.divide(rerated.normal_mw, branches.normal_mw, out=np.ones(len(branches)), where=branches.normal_mw > 0)
    return rerated.assign(emergency_mw=branches.emergency_mw * scale)


def _set(rows: Columns, key: str, column: str, values: Mapping[str, Any]) -> Columns:
    return rows.assign(**{column: np.array([values.get(name, old) for name, old in rows.rows(key, column)])})
