"""Checks of what only real time reads, and of Remedial Action Schemes."""

import numpy as np

from cases.checks.draft import Tables
from cases.errors import suggest
from cases.files.rows import positions
from cases.files.values import each
from cases.schema import BASE_CASE


def telemetry_fits_together(tables: Tables) -> None:
    rows = tables["resources"]
    status = rows["telemetered_status"]
    needs_output = positions(status, ("startup", "shutdown", "onhold", "ontest")) >= 0
    needs_output &= (rows["status"] != "out") & ~((status == "onhold") & (rows["kind"] == "storage"))
    cause = "this status dispatches from the telemetered output; give output_mw"
    rows.flag(needs_output & np.isnan(rows["output_mw"]) & rows.sound("output_mw"), "telemetered_status", cause)
    rows.flag((status == "offqs") & (rows["status"] == "on"), "telemetered_status", "it is off line; make status off")
    hdl = rows["hdl_override_mw"]
    rows.flag(
        rows["ldl_override_mw"] > hdl, "ldl_override_mw", lambda at: f"must not be above hdl_override_mw, {hdl[at]:g}"
    )


def schemes_act_on_elements(tables: Tables) -> None:
    rows, branches = tables["remedial_actions"], tables["branches"]
    for kind, table in (("resource", "resources"), ("branch", "branches")):
        tables.require_known(rows, "element", table, among=rows["type"] == kind)
    normal, emergency = (branches.lookup(rows["branch"], name, np.inf) > 0 for name in ("normal_mw", "emergency_mw"))
    rows.flag(~(normal | emergency), "branch", "it has no rating, so the scheme could never fire; give it a normal_mw")


def operator_actions_name_constraints(tables: Tables) -> None:
    rows, listed = tables["operator_actions"], tables["constraints"]
    if not len(rows):
        return
    names, known = rows["constraint"], [*tables.names("constraints"), *tables.names("branches")]
    rows.flag(
        (positions(names, known) < 0) & (names != ""),
        "constraint",
        lambda at: f"no listed constraint or branch has this name{suggest(names[at], known)}",
    )
    base = each(rows["contingency"], lambda name: name.upper() == BASE_CASE, bool)
    rows.respell("contingency", np.where(base, BASE_CASE, rows["contingency"]))
    on_branch = positions(names, tables.names("branches")) >= 0
    tables.require_known(rows, "contingency", "contingencies", among=on_branch & ~base)
    own, given = listed.lookup(names, "contingency", ""), rows["contingency"]
    differs = (positions(names, listed["constraint"]) >= 0) & (given != "") & (np.where(base, "", given) != own)
    cause = "this constraint holds under {}; leave the contingency blank"
    rows.flag(differs & ~on_branch, "contingency", lambda at: cause.format(own[at] or "the base case"))


def holds_have_a_percentage(tables: Tables) -> None:
    rows = tables["operator_actions"]
    holds, blank = rows["action"] == "hold", np.isnan(rows["percent"]) & rows.sound("percent")
    rows.flag(holds & blank, "percent", "`hold` needs the percentage of the limit to hold it to")
    rows.flag(
        ~holds & rows.sound("action") & (rows["percent"] > 0), "percent", "only `hold` takes one; add a row for it"
    )
    if (rows["percent"] < 2).any():
        rows.warnings.append(f"{rows.file}: a percent of 1 holds a constraint to a hundredth of its limit, not to all")


CHECKS = (telemetry_fits_together, schemes_act_on_elements, operator_actions_name_constraints, holds_have_a_percentage)
