"""A network model as a case, with whatever bids lie beside it."""

import datetime
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from cases.case import Case
from cases.clock import hours_in
from cases.errors import InputError, name_some
from cases.importers.ercot import dam_day, times
from cases.importers.ercot.finding import Found
from cases.importers.ercot.models import crr_package, dam_package, gtcs
from cases.importers.ercot.models.crr_results import book_tables
from cases.importers.ercot.models.dam_network import network_tables, on_wirings
from cases.importers.ercot.models.members import respelt
from cases.importers.ercot.resources import NODE
from cases.importers.source import Source
from cases.rules import Rules

Tables = dict[str, pd.DataFrame]

CONFIDENTIAL = "ERCOT's network models are confidential, and results and reports made from one carry its names"
_POINT_COLUMNS = {"energy_bids": ["settlement_point"], "ptp_bids": ["source", "sink"], "crr_bids": ["source", "sink"],
                  "crr_holdings": ["source", "sink"]}  # fmt: skip


def model_case(found: Found, path: Path, day: datetime.date | None, rules: Rules, own: Mapping[str, Any]) -> Case:
    """Of the two models the DAM's is taken, unless the only bids are the auction's."""
    has_book = any(member.kind in ("bids", "holdings") for member in found.members)
    if dam_package.dam_days(found) and (found.has(*dam_day.REPORTS) or not has_book):
        day = dam_package.choose_dam_day(found, day)
        tables, hours, settings = _dam_tables(found, day)
        details = {"date": day, "hours": hours, "description": f"ERCOT's network model of the DAM for {day}"}
    else:
        month, block = crr_package.choose_month(found, day), rules["reports.time_of_use"]
        tables = crr_package.CrrPackage(found, month).tables(block) | book_tables(found, month, block)
        tables, settings = _at_the_models_points(tables), {**crr_package.RULES, "reports.time_of_use": block}
        details = {
            "date": day or month,
            "description": f"ERCOT's network model of the CRR auction for {month:%B %Y}, {block}",
        }
    filled = {name: rows for name, rows in tables.items() if len(rows)}
    return Source(path, warnings=[CONFIDENTIAL]).case(filled, settings={**settings, **own}, **details)


def _dam_tables(found: Found, day: datetime.date) -> tuple[Tables, int, dict[str, Any]]:
    package = dam_package.DamPackage(found, day)
    hours = [package.hour(hour) for hour in range(1, package.hours + 1)]
    tables, members = network_tables(found, hours), package.interfaces(hours)
    if members.empty:
        found.warnings.append(
            "the DAM's model has no GTCs; add the month's CRR model, or a table of constraint, branch and weight"
        )
    else:
        tables |= gtcs.constraint_tables(found, day, len(hours), on_wirings(members, tables["branches"]))
    if len(hours) < hours_in(day):
        found.warnings.append(f"the network model has only the first {len(hours)} hours of {day}, and so has the case")
    if not found.has(*dam_day.REPORTS):
        return tables, len(hours), dam_package.RULES
    market, settings = dam_day.dam_tables(found, times.choose_day(found.times(*dam_day.REPORTS), day, ""))
    market = {name: rows[rows.hour <= len(hours)] if "hour" in rows else rows for name, rows in market.items()}
    return _with_market(found, tables, market, hours[0].swing), len(hours), settings | dam_package.RULES


def _with_market(found: Found, network: Tables, market: Tables, swing: str) -> Tables:
    """A resource of NP3-966 that has a generator's name is that generator: it trips, picks up and is out with it."""
    units, points = _at_their_points(found, market["resources"], network["point_weights"], swing)
    generators, actions, outages = network["resources"], network["contingencies"], network["outages"]
    names = respelt(generators.resource, units.resource).where(lambda name: name != "", generators.resource)
    renamed = dict(zip(generators.resource, names, strict=True))
    trips = actions["type"] == "resource"
    idle = trips & ~actions.element.map(renamed).isin(units.resource)
    found.warn("these generators' trips move no award, as no resource of NP3-966 has their name", actions.element[idle])
    units = units.assign(hrl_mw=1.0, agc=units.resource.isin(names[generators.status == "on"]))
    tables = {name: rows for name, rows in market.items() if name != "buses"} | {
        "resources": pd.concat([units, generators[~names.isin(units.resource)]], ignore_index=True),
        "point_weights": points,
        "contingencies": actions.assign(element=actions.element.mask(trips, actions.element.map(renamed))),
        "outages": outages.assign(element=outages.element.map(renamed)),
    }
    return _at_the_models_points(network | tables)


def _at_their_points(
    found: Found, units: pd.DataFrame, points: pd.DataFrame, swing: str
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Each resource at its Settlement Point's bus. Where there are several, it gets a logical node like the point."""
    is_placed = units.bus != NODE  # a Load Resource has no point, and no energy
    adrift = units.resource[~is_placed & (units.hsl_mw > 0)]
    found.warn("NP3-966 gives no Settlement Point for these, so they are at the swing bus", adrift)
    point = _known_points(units.bus[is_placed], points)
    weights = pd.DataFrame({"resource": units.resource[is_placed], "settlement_point": point}).merge(points)
    buses = weights.groupby("resource").bus
    spread = weights[(buses.transform("nunique") > 1) & (weights.resource != weights.settlement_point)]
    nodes = spread.assign(settlement_point=spread.resource, type="logical_node").drop(columns="resource")
    others = points[~points.settlement_point.isin(nodes.settlement_point)]
    return units.assign(bus=units.resource.map(buses.first()).fillna(swing)), pd.concat([others, nodes])


def _at_the_models_points(tables: Tables) -> Tables:
    respelled = {
        name: tables[name].assign(
            **{column: _known_points(tables[name][column], tables["point_weights"]) for column in columns}
        )
        for name, columns in _POINT_COLUMNS.items()
        if name in tables
    }
    return tables | respelled


def _known_points(names: pd.Series, points: pd.DataFrame) -> pd.Series:
    known = respelt(names, points.settlement_point)
    if (known == "").any():
        lacking = name_some(sorted(set(names[known == ""])))
        raise InputError(f"the network model has no bus for these Settlement Points of the bids and offers: {lacking}")
    return known
