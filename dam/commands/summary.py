"""A cleared day as an analyst first reads it."""

from typing import TYPE_CHECKING

from sced.amounts import dollars
from sced.commands.summary import CONSTRAINT_COLUMNS, MOST_ROWS, rows, show_columns, show_largest_parties, show_places
from sced.commands.terminal import say, show_table

if TYPE_CHECKING:
    import pandas as pd

    from dam.result import Result

_STOPPED = {"time_limit": "the time limit", "interrupted": "Ctrl-C", "gap_not_met": "the solver's precision"}


def show_day(result: "Result") -> None:
    case = result.case
    date = f", {case.date}" if case.date else ""
    say(f"DAM: {case.name}{date} (hours {case.hours}, resources {len(case.resources):,})")
    gap_dollars, parts = result.summary["gap_dollars"], result.summary["objective_parts"]
    say(f"Objective {dollars(result.objective)}, proven within {result.gap:.3%}, or {dollars(gap_dollars)}")
    say("By part: " + ", ".join(f"{name} {dollars(part)}" for name, part in parts.items()))
    if result.status in _STOPPED:
        say(f"STOPPED by {_STOPPED[result.status]}: this is the best commitment found, secured and priced")
    imbalance = result.system[["under_generation_mw", "over_generation_mw"]].sum().tolist()
    if max(imbalance) > 1e-6:
        say(
            "IMBALANCE: {:,.2f} MWh under and {:,.2f} MWh over; the penalty sets those hours' prices".format(*imbalance)
        )
    _show_hours(result)
    _show_starts(result.dispatch)
    _show_constraints(result.shadow_prices)
    _show_awards(result.awards)
    show_largest_parties(result.parties, "$")
    _show_money(result)


def _show_hours(result: "Result") -> None:
    prices, table = result.prices, result.system.set_index("hour")
    columns = {
        "Load MW": table.load_mw,
        "Producing": (result.dispatch.mw > 1e-6).groupby(result.dispatch.hour).sum().reindex(table.index, fill_value=0),
        "Lambda": table.system_lambda,
    }
    zones = prices[prices.type == "zone"].pivot(index="hour", columns="settlement_point", values="lmp")
    if not 0 < len(zones.columns) <= 4:
        buses = prices[(prices.type == "bus") & prices.energised].groupby("hour").lmp
        zones = buses.agg(["min", "max"]).set_axis(["Lowest LMP", "Highest LMP"], axis=1)
    hours = table[[]].assign(**columns).join(zones).reset_index()
    show_table("By hour, $/MWh", ["Hour", *hours.columns[1:]], rows(hours, *hours.columns))
    if "as_prices" in result.tables:
        services = result.as_prices.assign(short=lambda table: table.demand_mw - table.awarded_mw).groupby("service")
        figures = services.agg(mean=("capped_mcpc", "mean"), highest=("capped_mcpc", "max"), short=("short", "sum"))
        figures = figures.reset_index()
        show_table(
            "Ancillary Services", ("Service", "Mean MCPC", "Highest", "Unserved MWh"), rows(figures, *figures.columns)
        )


def _show_starts(dispatch: "pd.DataFrame") -> None:
    starts = dispatch[dispatch.startup_cost > 0].sort_values("startup_cost", ascending=False, kind="stable")
    show_table("Start-ups", ("Resource", "Hour", "Cost $"), rows(starts, "resource", "hour", "startup_cost"), MOST_ROWS)


def _show_constraints(constraints: "pd.DataFrame") -> None:
    from sced.clearing.results.stations import STATION_COLUMNS

    active = constraints[(constraints.shadow_price > 0) | (constraints.violation_mw > 0)]
    figures = active.groupby([*CONSTRAINT_COLUMNS, *STATION_COLUMNS], dropna=False).agg(
        hours=("hour", "size"), violation=("violation_mw", "max"), price=("shadow_price", "max"), cap=("cap", "max")
    )
    figures = figures.sort_values(["violation", "price"], ascending=False).reset_index()
    headers = {"hours": "Hours", "violation": "Worst violation MW", "price": "Highest shadow price", "cap": "Penalty"}
    show_columns("Binding and violated constraints", figures, **CONSTRAINT_COLUMNS, **headers)
    show_places(figures)


def _show_awards(awards: "pd.DataFrame") -> None:
    largest = awards.sort_values("mw", ascending=False, kind="stable") if len(awards) > MOST_ROWS else awards
    listed = rows(largest, "bid", "type", "side", "hour", "mw", "price", "refused")
    show_table("Awards", ("Bid", "Type", "Side", "Hour", "MW", "Price", "Refused"), listed, MOST_ROWS)


def _show_money(result: "Result") -> None:
    paid = result.make_whole.query("payment >= 0.005").sort_values("payment", ascending=False)
    headers = ("Resource", "From hour", "To", "Cost $", "Revenue $", "Payment $")
    show_table("Make-whole payments", headers, rows(paid, *paid.columns), MOST_ROWS)
    totals = result.settlement.drop(columns="name").groupby("type", sort=False).sum().query("total != 0").reset_index()
    headers = ("Paid to", "Energy", "Ancillary Services", "PTP", "Make-whole", "Total")
    show_table("Settlement, $", headers, rows(totals, *totals.columns))
    say(f"Congestion rent {dollars(result.summary['congestion_rent'])}")
