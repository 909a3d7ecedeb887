"""Checks of Ancillary Service offers, Load Resources and system limits."""

import numpy as np

from cases.checks.draft import Tables
from cases.files.rows import positions
from cases.files.values import each
from cases.schema.reserves import SUBTYPES


def off_line_offers_are_upward(tables: Tables) -> None:
    rows, own = tables["as_offers"], tables["as_services"]
    if not (rows["status"] == "off").any():
        return
    in_rules = each(rows["service"], lambda name: tables.rules.get(f"services.{name}.direction", ""), object)
    direction = np.where(
        positions(rows["service"], own["service"]) >= 0, own.lookup(rows["service"], "direction", ""), in_rules
    )
    rows.flag(
        (rows["status"] == "off") & (direction == "down"), "status", "a resource that is off line cannot move down"
    )


def interruptible_loads_give_no_energy(tables: Tables) -> None:
    rows, hourly = tables["resources"], tables["availability"]
    plain_load = (rows["kind"] == "load") & (rows["lsl_mw"] == 0) & (rows["hsl_mw"] == 0)
    cause = "it is for a Load Resource that gives only reserves: make kind `load`, and lsl_mw and hsl_mw 0"
    rows.flag(~np.isnan(rows["interruptible_mw"]) & ~plain_load, "interruptible_mw", cause)
    has_none = np.isnan(rows.lookup(hourly["resource"], "interruptible_mw", 0.0))
    hourly.flag(~np.isnan(hourly["interruptible_mw"]) & has_none, "interruptible_mw", "give it one in resources too")


def system_limits_name_subtypes(tables: Tables) -> None:
    rows = tables["as_system_limits"]
    unknown = each(rows["subtypes"], lambda names: not set(names.upper().split()) <= set(SUBTYPES), bool)
    rows.flag(unknown, "subtypes", f"must be some of {', '.join(SUBTYPES)}, with spaces between")


CHECKS = (off_line_offers_are_upward, interruptible_loads_give_no_energy, system_limits_name_subtypes)
