"""A SCED result as an analyst first reads it."""

import math
from typing import TYPE_CHECKING

from sced.amounts import dollars
from sced.commands.terminal import say, show_table

if TYPE_CHECKING:
    import pandas as pd

    from sced.result import Result

MOST_ROWS, _MOST_PARTIES = 12, 3
CONSTRAINT_COLUMNS = {"constraint": "Constraint", "contingency": "Contingency", "direction": "Direction"}
FLOW_COLUMNS = CONSTRAINT_COLUMNS | {"flow_mw": "Flow MW", "limit_mw": "Limit"}


def rows(table: "pd.DataFrame", *columns: str) -> list[tuple]:
    return list(zip(*(table[column].tolist() for column in columns), strict=True))


def show_sced(result: "Result") -> None:
    case, system, summary = result.case, result.system.iloc[0], result.summary
    hour = f", hour {summary['hour']}" if summary["hour"] else ""
    counts = len(case.buses), len(case.resources), case.contingencies.contingency.nunique()
    say("SCED: {}{} (buses {:,}, resources {:,}, contingencies {:,})".format(case.name, hour, *counts))
    capped = f" ({dollars(system.capped_system_lambda)} capped at VOLL)" * bool(
        system.capped_system_lambda < system.system_lambda
    )
    totals = f"load {system.load_mw:,.1f} MW, objective {dollars(result.objective)}/h"
    say(f"System Lambda {dollars(result.system_lambda)}/MWh{capped}, {totals}")
    for name, mw in (("UNDER", system.under_generation_mw), ("OVER", system.over_generation_mw)):
        if mw > 1e-6:
            sets = "the lambda of each island that has it" if "islands" in result.tables else "System Lambda"
            say(f"{name}-GENERATION of {mw:,.2f} MW: the power balance penalty sets {sets}")
    if "price_adder" in system:
        say(f"Reliability deployment price adder {dollars(system.price_adder)}/MWh, on top of every LMP in settlement")
    if "islands" in result.tables:
        imbalance = {"under_generation_mw": "Under MW", "over_generation_mw": "Over MW"}
        size = {"island": "First bus", "buses": "Buses", "load_mw": "Load MW"}
        show_columns("Islands", result.islands, **size, island_lambda="Lambda", **imbalance)
    _show_prices(result.prices)
    _show_constraints(result.shadow_prices)
    if summary["cutoff_mismatch_mw"] >= 0.005:
        say(f"The shift factor cutoff leaves flows up to {summary['cutoff_mismatch_mw']:,.2f} MW from true ones.")
    _show_filters(result.tables)
    _show_resources(result.dispatch)
    show_largest_parties(result.parties, "$/h")
    if "as_prices" in result.tables:
        adder = {"price_adder": "Adder"} if "price_adder" in system else {}
        demand = {"service": "Service", "demand_mw": "Demand MW", "awarded_mw": "Awarded MW"}
        show_columns("Ancillary Services", result.as_prices, **demand, mcpc="MCPC", capped_mcpc="Capped", **adder)
    if "mitigation" in result.tables:
        _show_steps(result)


def show_columns(title: str, table: "pd.DataFrame", most: int | None = MOST_ROWS, /, **headers: str) -> None:
    """Print these columns, under these headers."""
    show_table(title, list(headers.values()), rows(table, *headers), most)


def show_places(constraints: "pd.DataFrame", most: int = MOST_ROWS) -> None:
    """Below a table of constraints, the stations and kV of each that it shows."""
    from sced.clearing.results.stations import named_place

    for line in dict.fromkeys(filter(None, map(named_place, constraints[:most].itertuples()))):
        say(f"  {line}")


def show_largest_parties(parties: "pd.DataFrame", unit: str) -> None:
    """A few of each type, in a case that has several zones or gives owners."""
    grouped = parties[parties.type.isin(["load_zone", "resource_kind", "owner"])]
    if (grouped.type == "load_zone").sum() > 1 or (grouped.type == "owner").any():
        by_size = grouped.sort_values("energy", key=abs, ascending=False, kind="stable")
        largest = by_size.groupby("type").head(_MOST_PARTIES).sort_values("type", kind="stable")
        title = f"The largest parties: paid for energy, {unit} (below 0 where they pay)"
        show_columns(title, largest, party="Party", type="Type", energy="Paid")


def _show_resources(dispatch: "pd.DataFrame") -> None:
    headers = {
        "resource": "Resource",
        "bus": "Bus",
        "mw": "Base Point MW",
        "ldl_mw": "LDL",
        "hdl_mw": "HDL",
        "lmp": "LMP",
    }
    show_columns(
        "Marginal resources", dispatch[dispatch.marginal].sort_values("lmp", ascending=False, kind="stable"), **headers
    )
    show_columns("On emergency ramp", dispatch[dispatch.emergency_mw != 0], **headers, emergency_mw="Emergency MW")


def _show_filters(tables: dict[str, "pd.DataFrame"]) -> None:
    if "filtered" in tables:
        show_columns("Overloads not passed to SCED", tables["filtered"], **FLOW_COLUMNS, reason="Reason")
        show_places(tables["filtered"])


def _show_steps(result: "Result") -> None:
    offers, first = result.mitigation, result.step1_system.system_lambda.iat[0]
    say(f"\nTwo steps: System Lambda was {dollars(first)}/MWh on the competitive constraints alone.")
    say(f"Resources subject to mitigation: {offers.mitigate.sum():,}. Offers changed: {offers.changed.sum():,}.")
    tested = result.competitiveness
    show_columns("Not competitive", tested[~tested.competitive], constraint="Constraint", contingency="Contingency",
          eci="ECI", pivotal="Pivotal", reason="Reason")  # fmt: skip
    changed = offers.assign(step1_mw=result.step1_dispatch.mw, mw=result.dispatch.mw)[offers.changed]
    for limit in ("offer_floor", "offer_cap"):
        changed[limit] = changed[limit].map(lambda price: "" if math.isnan(price) else f"{price:,.2f}")
    show_columns("Changed offers", changed, resource="Resource", reference_lmp="Reference LMP", offer_floor="Floor",
          offer_cap="Cap", step1_mw="Step 1 MW", mw="Base Point MW")  # fmt: skip


def _show_prices(prices: "pd.DataFrame") -> None:
    headers = ("Settlement Point", "Type", "LMP", "Congestion")
    columns = ("settlement_point", "type", "lmp", "congestion")
    show_table(
        "Zones and hubs, $/MWh", headers, rows(prices[prices.type.isin(["zone", "hub"])], *columns), 2 * MOST_ROWS
    )
    buses = prices[(prices.type == "bus") & prices.energised].sort_values("lmp", ascending=False, kind="stable")
    if buses.lmp.max() - buses.lmp.min() < 0.005:
        say(f"\nEvery energised bus has the LMP {dollars(buses.lmp.iloc[0])}/MWh.")
    else:
        listed = rows(buses, *columns)
        show_table("Highest and lowest LMPs, $/MWh", headers, listed if len(listed) <= 6 else listed[:3] + listed[-3:])


def _show_constraints(constraints: "pd.DataFrame") -> None:
    active = constraints[(constraints.shadow_price > 0) | (constraints.violation_mw > 0)]
    if active.empty:
        say("\nNo constraint binds.")
    violated = int((active.violation_mw > 0).sum())
    ordered = active.sort_values("violation_mw", ascending=False, kind="stable")
    figures = {"violation_mw": "Violation", "shadow_price": "Shadow price", "cap": "Cap"}
    show_columns(
        f"Constraints: {len(active) - violated} binding, {violated} violated", ordered, **FLOW_COLUMNS, **figures
    )
    show_places(ordered)
