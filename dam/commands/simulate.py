"""`dam simulate`."""

from typing import TYPE_CHECKING, Annotated

import typer

from sced.amounts import dollars
from sced.commands import options, terminal
from sced.commands import simulate as sequence
from sced.commands.output import Output
from sced.commands.summary import MOST_ROWS
from sced.commands.terminal import say, show_table

if TYPE_CHECKING:
    from sced.sequence.simulation import Simulation


def simulate(
    case: options.CaseName = options.DEFAULT_CASE,
    days: sequence.Days = None,
    gap: options.Gap = 0.001,
    time_limit: Annotated[float | None, typer.Option("--time-limit", min=0, help="Seconds for each day's DAM.")] = None,
    restart: sequence.Restart = False,
    *,
    given: options.CaseOptions,
    output: Output,
) -> None:
    """Clear each day's DAM, run five-minute SCED on its commitments, and settle both markets."""
    from dam.two_settlement import simulate_days

    opened = given.open(case, days=days or 1)
    with sequence.resumable(output.folder):
        result = simulate_days.simulate(
            opened, output.folder, days=days, gap=gap, time_limit=time_limit,
            format=output.layout.value, restart=restart, progress_bar=True,
        )  # fmt: skip
    terminal.warn(result.warnings)
    sequence.show_real_time(result)
    _show_days(result)
    _show_ruc(result)
    _show_prices(result)
    sequence.show_constraints(result)
    _show_settlement(result)
    if output.report:
        result.write_report(output.report)
    terminal.say_invented(result.summary)
    output.announce()


def _show_days(result: "Simulation") -> None:
    rows = [(day["date"], day["status"], day["objective"], f"{day['gap']:.3%}") for day in result.summary["day_ahead"]]
    show_table("Day-Ahead Markets", ("Operating Day", "Status", "Objective $", "Gap"), rows, MOST_ROWS)


def _show_ruc(result: "Simulation") -> None:
    if hasattr(result, "ruc_settlement"):
        rows = result.ruc_settlement
        headers = ("Operating Day", "Resource", "Hours", "Guarantee", "Revenue", "Make-whole", "Clawback")
        show_table("Committed by RUC, $", headers, rows.itertuples(index=False), MOST_ROWS)
        if rows.empty:
            say("\nRUC adds no unit.")


def _show_prices(result: "Simulation") -> None:
    from sced.sequence.digest import price_digest

    day_ahead = price_digest(result.folder / "day_ahead_prices.csv", "lmp")
    both = day_ahead.merge(
        price_digest(result.folder / "settlement_prices.csv", "price"), on=["settlement_point", "type"]
    )
    rows = both[["settlement_point", "mean_x", "mean_y", "highest_x", "highest_y"]].itertuples(index=False)
    headers = ("Settlement Point", "Day-ahead mean", "Real-time mean", "Day-ahead high", "Real-time high")
    show_table("Settlement Point Prices, $/MWh", headers, rows, 2 * MOST_ROWS)


def _show_settlement(result: "Simulation") -> None:
    table, summary = result.settlement, result.summary
    markets = {market: table.filter(like=market).sum(axis=1) for market in ("day_ahead", "real_time")}
    columns = {"Day-ahead": markets["day_ahead"], "Make-whole": table.make_whole, "Real-time": markets["real_time"]}
    if "ruc_make_whole" in table:
        columns["RUC"] = table.ruc_make_whole + table.ruc_clawback
    by_type = table[["type"]].assign(**columns, Total=table.total).groupby("type", sort=False).sum()
    show_table("Paid to each kind of party, $", ("Party", *by_type.columns), by_type.itertuples())
    rent, surplus = dollars(summary["congestion_rent"]), dollars(summary["real_time_surplus"])
    say(f"Left with ERCOT: day-ahead congestion rent {rent}, real-time surplus {surplus}")
