"""Checks of branches, contingencies and listed constraints."""

import re

import numpy as np
from numpy.typing import NDArray

from cases.checks.draft import Tables
from cases.errors import name_some, suggest
from cases.files.rows import Mask, Rows, positions
from cases.files.values import each
from cases.schema import ALL_HOURS, BASE_CASE

_TOTALS = re.compile(r"(grand )?(totals?|sum)\b", re.IGNORECASE)
_ELEMENTS = {
    "branches": ("branch", "close_branch"),
    "resources": ("resource",),
    "buses": ("load", "bus"),
    "dc_lines": ("dc_line",),
}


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


def dc_lines_have_a_range(tables: Tables) -> None:
    lines = tables["dc_lines"]
    lines.flag(lines["from_bus"] == lines["to_bus"], "to_bus", "the line starts at this bus too; it must join two")
    for rows in (lines, tables["hourly_dc_lines"]):
        rows.flag(rows["min_mw"] > rows["max_mw"], "min_mw", "must not be above max_mw")
    if (gaining := (lines["min_mw"] < 0) & (lines["loss_share"] > 0)).any():
        lines.warnings.append(
            f"{lines.file}: as in MATPOWER, loss_share is a gain when the flow is negative; for a loss either way, "
            f"give a line for each direction: {name_some(lines['dc_line'][gaining])}"
        )


def dc_ends_have_no_range_of_their_own(tables: Tables) -> None:
    if not (ends := tables.dc_ends()):
        return
    cause = "this is an end of a DC line; leave it at 0, and give the line's limits in dc_lines or hourly_dc_lines"
    for rows in (tables["resources"], tables["availability"], tables["interval_availability"]):
        for column in ("lsl_mw", "hsl_mw"):
            rows.flag((positions(rows["resource"], ends) >= 0) & (abs(rows[column]) > 0), column, cause)
    rows = tables["contingencies"]
    runs_back = (positions(rows["element"], ends) >= 0) & (rows["run_back_mw"] != 0)
    rows.flag(runs_back, "run_back_mw", "a DC line is blocked whole; leave it blank")


def points_have_members(tables: Tables) -> None:
    rows, buses = tables["point_weights"], tables["buses"]
    if not len(rows):
        return
    name, is_hub, of_hubs = rows["settlement_point"], rows["type"] == "hub", rows["hub"] != ""
    rows.flag(of_hubs == (rows["bus"] != ""), "bus", "give either a bus or a hub")
    rows.flag(of_hubs & ~is_hub, "hub", "only a hub is made of hubs")
    rows.flag((rows["hub_bus"] != "") & (of_hubs | ~is_hub), "hub_bus", "only the buses of a hub form Hub Buses")
    first = rows.first_alike("settlement_point")
    rows.flag(rows["type"] != rows["type"][first], "type", "an earlier row gives this point another type")
    hubs_of_buses = sorted({*buses["hub"], *name[is_hub]} - {*name[of_hubs], ""})
    unknown = of_hubs & (positions(rows["hub"], hubs_of_buses) < 0)
    rows.flag(unknown, "hub", lambda at: f"no hub of buses has this name{suggest(rows['hub'][at], hubs_of_buses)}")

    in_hour = rows.first_alike("settlement_point", "hour")
    blank = np.isnan(rows["weight"])
    mixed = (rows["type"] == "zone") & (blank != blank[in_hour])
    rows.flag(mixed, "weight", "give a weight to every bus of this zone, or to none")
    weighs = np.bincount(in_hour, blank | (rows["weight"] > 0))[in_hour] > 0
    rows.flag(~weighs, "weight", "all of this point's weights are 0")

    hours_given = np.bincount(first, in_hour == np.arange(len(rows)))[first]
    standing = [*name[rows["hour"] == ALL_HOURS], *buses["zone"], *buses["hub"]]
    gaps = (positions(name, standing) < 0) & (hours_given < tables.hours) & (first == np.arange(len(rows)))
    rows.flag(gaps, "hour", "this point has no rows for some hours; add them, or rows with a blank hour")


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
    dc_lines_have_a_range,
    dc_ends_have_no_range_of_their_own,
    points_have_members,
    contingencies_name_elements,
    outages_name_elements,
    constraints_have_one_flow,
    constraints_name_contingencies,
    constraints_have_limits,
    caps_name_contingencies,
)
