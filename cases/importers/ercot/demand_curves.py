"""NP4-212 and NP4-33: the Ancillary Service demand curves, as blocks, and the plan."""

import datetime
import math
from fnmatch import fnmatchcase
from typing import Any

import pandas as pd

from cases.importers.ercot import times
from cases.importers.ercot.finding import Found, refuse_rows
from cases.importers.ercot.layouts import DEMAND_CURVES, PLAN, PLAN_BY_COLUMN, SERVICES
from cases.rules import default_rules


def demand_tables(found: Found, when: times.When, day: datetime.date) -> dict[str, pd.DataFrame]:
    """`as_demand`, and `as_plan` for the services that have a curve."""
    demand = _blocks(found, when, day)
    return {
        "as_demand": demand,
        "as_plan": _plan(found, when, day).merge(demand[["hour", "service"]].drop_duplicates()),
    }


def system_limit_rules(found: Found, tables: dict[str, pd.DataFrame]) -> dict[str, Any]:
    """ERCOT's system limits hold. One that sets aside more MW than the whole curve has is not meant for it."""
    rules, offers, settings = default_rules(), tables["as_offers"], dict[str, Any](as_system_limits=True)
    longest_mw = tables["as_demand"].groupby(["service", "hour"]).mw.sum().groupby("service").max()
    for key in (key.removesuffix(".mw") for key in rules if fnmatchcase(key, "system_limits.*.mw")):
        limit = rules.section(key)
        counted = (offers.service == limit["service"]) & offers.subtype.isin(limit["subtypes"])
        if longest_mw.get(limit["service"], math.inf) < -limit["mw"] and counted.any():
            settings[f"{key}.mw"] = 0.0
            found.warnings.append(f"{key} is left out, as the {limit['service']} curve is under {-limit['mw']:,g} MW")
    return settings


def service_names(rows: pd.DataFrame) -> pd.Series:
    service = rows["AS Type"].str.upper().replace({"RRSPFR": "RRS", "REGDOWN": "REGDN", "ECRSS": "ECRS"})
    refuse_rows(rows, ~service.isin(SERVICES), "AS Type", f"must be one of {', '.join(SERVICES)}")
    return service


def _blocks(found: Found, when: times.When, day: datetime.date) -> pd.DataFrame:
    """A curve is linear between its points (Protocols 4.4.12(8)), so a segment is a block at the mean of its ends."""
    rows = _latest(found.rows(DEMAND_CURVES, when))
    rows = rows.assign(service=service_names(rows), hour=times.hours_of(rows.time, day))
    refuse_rows(rows, rows.Price < 0, "Price", "must not be negative")
    rows = rows.sort_values(["hour", "service", "Demand Curve Point"], ignore_index=True)
    curves = rows.groupby(["hour", "service"])
    refuse_rows(rows, curves.Quantity.diff() < 0, "Quantity", "must not be less than that of the point before")
    start_price = curves.Price.shift().fillna(rows.Price)
    blocks = rows.assign(mw=rows.Quantity - curves.Quantity.shift(fill_value=0), price=(start_price + rows.Price) / 2)
    blocks = blocks.groupby(["hour", "service", "price"], as_index=False, sort=False).mw.sum()
    return blocks[blocks.mw > 0]


def _plan(found: Found, when: times.When, day: datetime.date) -> pd.DataFrame:
    """ERCOT's file has a row for each service, and gridstatus a column. The last posting of an hour counts."""
    if not found.has(PLAN, PLAN_BY_COLUMN):
        return pd.DataFrame({"hour": pd.Series(dtype=int), "service": pd.Series(dtype=str), "mw": 0.0})
    kept = ["time", "file", "Publish Time"]
    by_column = found.rows(PLAN_BY_COLUMN, when).melt(kept, SERVICES, var_name="AS Type", value_name="Quantity")
    rows = pd.concat([found.rows(PLAN, when), by_column], ignore_index=True).dropna(subset="Quantity")
    posted = pd.to_datetime(rows["Publish Time"], utc=True, format="mixed", errors="coerce")
    rows = rows.assign(posted=posted, service=rows["AS Type"].str.upper(), mw=rows.Quantity)
    rows = rows.sort_values(["posted", "file"], kind="stable").drop_duplicates(["time", "service"], keep="last")
    return rows.assign(hour=times.hours_of(rows.time, day))[["hour", "service", "mw"]]


def _latest(rows: pd.DataFrame) -> pd.DataFrame:
    """ERCOT posts a day's curves more than once. Of each, the last posting counts: by its time, else by file name."""
    curve = ["time", "AS Type"]
    posted = pd.to_datetime(rows["Publish Time"], utc=True, format="mixed", errors="coerce")
    unread = posted.isna() & (rows["Publish Time"] != "")
    refuse_rows(rows, unread, "Publish Time", "must be a date and time, such as 2026-09-05 18:00")
    posting = rows.assign(posted=posted).groupby(["posted", "file"], dropna=False).ngroup()
    rows = rows[posting == posting.groupby([rows[name] for name in curve]).transform("max")]
    twice = rows.duplicated([*curve, "Demand Curve Point"])
    refuse_rows(rows, twice, "Demand Curve Point", "this curve has the point twice; remove one")
    return rows
