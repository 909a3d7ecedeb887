"""`dam crr`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from sced.amounts import dollars
from sced.commands import options
from sced.commands.output import Output
from sced.commands.summary import CONSTRAINT_COLUMNS, MOST_ROWS, rows, show_columns, show_places
from sced.commands.terminal import say, show_table

if TYPE_CHECKING:
    from sced.clearing.results.outcome import Outcome

DayAhead = Annotated[
    Path | None, typer.Option("--day-ahead", metavar="DIR", help="A result of `dam run` to pay the CRRs at.")
]


def crr(
    case: options.CaseName = options.DEFAULT_CASE,
    out: options.OutOrWorkbook = None,
    day_ahead: DayAhead = None,
    report: options.Report = None,
    *,
    given: options.CaseOptions,
) -> None:
    """Auction CRRs: awards, clearing prices and revenue, and payouts at a day's prices."""
    import cases
    import dam

    if out and day_ahead and out.resolve() == day_ahead.resolve():
        raise cases.InputError(cases.Fault("would replace the result in --day-ahead; give another folder", "--out"))
    output = Output(out, report=report)
    result = dam.crr(given.open(case), day_ahead=day_ahead)
    output.deliver(result, _show)


def _show(result: "Outcome") -> None:
    awards, summary = result.awards.sort_values("mw", ascending=False, kind="stable"), result.summary
    say(f"CRR auction: {result.case.name} (bids {len(awards):,}, awarded {int((awards.mw > 1e-6).sum()):,})")
    say(f"Revenue {dollars(summary['revenue'])} for each hour of the term")
    headers = ("Bid", "Type", "Side", "Source", "Sink", "Bid MW", "Bid price", "Award MW", "Price", "Refused")
    columns = ("bid", "type", "side", "source", "sink", "bid_mw", "bid_price", "mw", "price", "refused")
    show_table("Awards", headers, rows(awards, *columns), MOST_ROWS)
    _show_constraints(result)
    if "payouts" in summary:
        _show_payouts(result)


def _show_constraints(result: "Outcome") -> None:
    binding = result.shadow_prices.query("shadow_price > 0")
    show_columns("Binding constraints", binding, **CONSTRAINT_COLUMNS, limit_mw="Limit MW", shadow_price="Shadow price")
    show_places(binding)


def _show_payouts(result: "Outcome") -> None:
    largest, summary = result.payouts.sort_values("payout", ascending=False, kind="stable"), result.summary
    show_table("Payouts for the day", ("CRR", "MW", "Payout $"), rows(largest, "crr", "mw", "payout"), MOST_ROWS)
    rent, verdict = dollars(summary["congestion_rent"]), "covers" if summary["covered"] else "DOES NOT cover"
    say(f"Congestion rent of {rent} {verdict} payouts of {dollars(summary['payouts'])}")
