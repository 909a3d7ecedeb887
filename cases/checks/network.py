"""Checks of branches, contingencies and listed constraints."""

import re

import numpy as np
from numpy.typing import NDArray

from cases.checks.draft import Tables
from cases.files.rows import Mask, Rows, positions
from cases.files.values import each
from cases.schema import BASE_CASE

_TOTALS = re.compile(r"(grand )?(totals?|sum)\b", re.IGNORECASE)
_ELEMENTS = {"branches": ("branch", "close_branch"), "resources": ("resource",), "buses": ("load", "bus")}


def buses_have_no_row_of_totals(tables: Tables) -> None:
    """A spreadsheet's totals would pass for one more bus, and double the load."""
    rows = tables["buses"]
    load = rows["load_mw"]
    half = np.flatnonzero((load != 0) & np.isclose(load, np.nansum(load) / 2, rtol=1e-3))
    totals = [at for at in half if _TOTALS.match(rows["bus"][at])]
    rows.flag(np.isin(np.arange(len(rows)), totals), "bus", "this row is the total of the others; remove it")


def zones_and_hubs_have_one_spelling(tables: Tables) -> None:
    rows = tables["buses"]
    for column in ("zone", "hub"):
        spellings: dict[str, str] = {}
        for name in sorted(set(rows[column])):
            if (other := spellings.setdefault(name.casefold(), name)) != name:
                rows.warnings.append(
                    f"{rows.file}: {other} and {name} are two {column}s; spell them alike if they are one"
                )


def branches_join_two_buses(tables: Tables) -> None:
    rows = tables["branches"]
    rows.flag(rows["from_bus"] == rows["to_bus"], "to_bus", "the branch starts at this bus too; it must join two")


def contingencies_name_elements(tables: Tables) -> None:
    rows = tables["contingencies"]
    _require_elements(tables, rows)
    rows.flag(_is_base_case(rows["contingency"]), "contingency", "results call the base case so; choose another name")
    runs_back = (rows["run_back_mw"] != 0) & (rows["type"] != "resource") & rows.sound("type")
    rows.flag(runs_back, "run_back_mw", "only a resource runs back; leave it blank")
    closes = rows["type"] == "close_branch"
    if closes.any():
        same = rows.first_alike("contingency", "element")
        opened = np.isin(same, same[rows["type"] == "branch"])
        rows.flag(closes & opened, "element", "this contingency also opens the branch; remove one of the two rows")


def outages_name_elements(tables: Tables) -> None:
    rows = tables["outages"]
    _require_elements(tables, rows)
    ends_early = (rows["last_interval"] > 0) & (rows["last_interval"] < rows["first_interval"])
    rows.flag(ends_early, "last_interval", "must not be before first_interval")


def constraints_have_one_flow(tables: Tables) -> None:
    """A listed constraint is a branch, or shift factors, or an interface."""
    rows = tables["constraints"]
    on_branch, by_factors, by_branches = rows["branch"] != "", _has(tables, "shift_factors"), _has(tables, "interfaces")
    cause = "it limits nothing; give it a branch, or rows in shift_factors or interfaces"
    rows.flag(~(on_branch | by_factors | by_branches), "branch", cause)
    cause = "it also has rows in shift_factors or interfaces; remove those, or leave the branch blank"
    rows.flag(on_branch & (by_factors | by_branches), "branch", cause)
    rows.flag(by_factors & by_branches, "constraint", "it has rows in both shift_factors and interfaces; keep one set")


def constraints_name_contingencies(tables: Tables) -> None:
    rows = tables["constraints"]
    rows.respell("contingency", np.where(_is_base_case(rows["contingency"]), "", rows["contingency"]))
    tables.require_known(rows, "contingency", "contingencies", among=~_has(tables, "shift_factors"))


def constraints_have_limits(tables: Tables) -> None:
    rows, branches = tables["constraints"], tables["branches"]
    blank = np.isnan(rows["limit_mw"])
    rows.flag(blank & (rows["branch"] == ""), "limit_mw", "a constraint with no branch needs a limit")
    normal, emergency = (
        branches.lookup(rows["branch"], rating, np.inf) > 0 for rating in ("normal_mw", "emergency_mw")
    )
    rated = normal | (emergency & (rows["contingency"] != ""))
    rows.flag(blank & ~rated, "limit_mw", "its branch has no rating; give a limit here, or the branch a normal_mw")


def caps_name_contingencies(tables: Tables) -> None:
    rows = tables["caps"]
    base = _is_base_case(rows["contingency"])
    rows.respell("contingency", np.where(base, BASE_CASE, rows["contingency"]))
    tables.require_known(rows, "contingency", "contingencies", among=~base)


def _require_elements(tables: Tables, rows: Rows) -> None:
    for table, types in _ELEMENTS.items():
        if (among := positions(rows["type"], types) >= 0).any():
            tables.require_known(rows, "element", table, among)


def _has(tables: Tables, table: str) -> Mask:
    return positions(tables["constraints"]["constraint"], tables.names(table)) >= 0


def _is_base_case(names: NDArray) -> Mask:
    return each(names, lambda name: name.upper() == BASE_CASE, bool)


CHECKS = (
    buses_have_no_row_of_totals,
    zones_and_hubs_have_one_spelling,
    branches_join_two_buses,
    contingencies_name_elements,
    outages_name_elements,
    constraints_have_one_flow,
    constraints_name_contingencies,
    constraints_have_limits,
    caps_name_contingencies,
)
