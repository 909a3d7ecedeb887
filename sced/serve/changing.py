"""The case that a visitor's changes make."""

from collections import defaultdict
from collections.abc import Mapping
from functools import lru_cache
from typing import Any

import numpy as np

from cases import Case
from cases.case import Arrays, derive, edited
from cases.columns import Columns
from cases.edits import Edit, outage_edits
from sced.serve.knobs import CAP_RULES, Changes, first_prices

Values = Mapping[str, float]
# The table, and the columns of the name and the value, for each knob that is one cell.
_CELLS = {
    "limit": ("constraints", "constraint", "limit_mw"),
    "constraint_cap": ("constraints", "constraint", "cap"),
    "branch_cap": ("caps", "branch", "cap"),
    "startup": ("resources", "resource", "startup_cost"),
}
# The table of what each switch takes out, its table by hour, and the cell that puts it back.
_SWITCHED = {
    "closed": ("branches", "hourly_branches", "in_service", True),
    "available": ("resources", "availability", "status", "on"),
}


def changed_case(case: Case, hour: int | None, changes: Changes) -> Case:
    """Each number was checked as it was read, so only a trip needs the whole case to be checked again."""
    by_kind: dict[str, dict[str, float]] = defaultdict(dict)
    for kind, name, value in changes:
        by_kind[kind][name] = value
    case = _switched(case, tuple(change for change in changes if change.kind in _SWITCHED))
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


@lru_cache(32)
def _switched(case: Case, switches: Changes) -> Case:
    edits = []
    for kind, name, is_on in switches:
        table, hourly, column, in_service = _SWITCHED[kind]
        tables = {table: getattr(case, table), hourly: getattr(case, hourly)}
        edits += [Edit(table, name, column, in_service)] if is_on else outage_edits(tables, name)
    return edited(case, edits)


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


def _set(rows: Columns, key: str, column: str, values: Values) -> Columns:
    return rows.assign(**{column: np.array([values.get(name, old) for name, old in rows.rows(key, column)])})
