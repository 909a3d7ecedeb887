"""`sced caps track`."""

import math
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from sced.commands import options, terminal
from sced.commands.caps import shared
from sced.commands.output import Output
from sced.commands.summary import show_places
from sced.commands.terminal import CONSTRAINT_HEADERS

if TYPE_CHECKING:
    from sced.caps.derivation import Study

_MOST_CHANGES = 40


def track(
    sources: Annotated[
        list[Path] | None, typer.Argument(help="The results of `sced simulate`, or NP6-86 files, folders and zips.")
    ] = None,
    case: Annotated[str | None, typer.Option(help="The simulated case, for its kV and offer caps.")] = None,
    shift_factors: Annotated[
        Path | None, typer.Option(metavar="FILE", help="constraint, resource or settlement_point, shift_factor")
    ] = None,
    resources: Annotated[
        Path | None, typer.Option(metavar="FILE", help="resource, mitigated_offer_cap or kind, settlement_point")
    ] = None,
    prices: Annotated[
        list[Path] | None, typer.Option(metavar="PATH", help="NP6-905 files, or time, settlement_point, price")
    ] = None,
    fip: Annotated[Path | None, typer.Option(metavar="FILE", help="date, fip")] = None,
    overrides: Annotated[Path | None, typer.Option(metavar="FILE", help="constraint, start, end")] = None,
    decisions: Annotated[
        Path | None, typer.Option(metavar="FILE", help="date, constraint, event: notices, resets and IROL caps")
    ] = None,
    until: Annotated[
        datetime | None,
        typer.Option(formats=["%Y-%m-%d"], metavar="YYYY-MM-DD", help="Run the calendar on to this day."),
    ] = None,
    out: options.Out = None,
    report: options.Report = None,
    *,
    given: options.EditOptions,
) -> None:
    """Attachment P 3.6 and 3.7: the dated history of the caps of irresolvable constraints and IROLs."""
    from sced import caps

    Output(out, report=report)
    if not case:
        given.rules_without_a_case()  # refuses --edit and --trip
    opened = replace(given, rules=None, settings=None).open(case) if case else None
    study = caps.track(
        sources or (),
        case=opened,
        rules=given.rules,
        settings=given.own_rules,
        shift_factors=shift_factors,
        resources=resources,
        prices=prices or (),
        fip=fip,
        overrides=overrides,
        decisions=decisions,
        until=until.date() if until else None,
    )
    shared.begin(study)
    _show(study)
    shared.finish(study, out, report)


def _show(study: "Study") -> None:
    worst = study.tracked.sort_values("unresolved_hours", ascending=False)
    rows = [
        (row.constraint, row.contingency, row.direction, row.unresolved_hours, row.most_hours_in_window,
         row.most_days_in_a_row, row.highest_net_margin, _cap(row.cap))
        for row in worst[worst.unresolved_hours > 0].itertuples()
    ]  # fmt: skip
    headers = (*CONSTRAINT_HEADERS, "Hours", "Most hours (B)", "Most days (A)", "Highest net margin", "Cap")
    terminal.show_table("Unresolved constraints", headers, rows, shared.MOST_ROWS)
    show_places(worst[worst.unresolved_hours > 0], shared.MOST_ROWS)
    changes = [
        (row.time[:16].replace("T", " ") + " (repeated)" * row.repeated_hour,
         ", ".join(filter(None, (row.constraint, row.contingency))), _cap(row.cap), row.resource_c,
         row.resource_d, row.reason)
        for row in study.history.itertuples()
    ]  # fmt: skip
    terminal.show_table("History of caps", ["From", "Constraint", "Cap", "C", "D", "Reason"], changes, _MOST_CHANGES)
    reviews = [(row.constraint, str(row.due or "next plan"), row.review) for row in study.reviews.itertuples()]
    terminal.show_table("Reviews", ["Constraint", "Due", "Review"], reviews, shared.MOST_ROWS)


def _cap(cap: float) -> float | str:
    return "unknown" if math.isnan(cap) else cap
