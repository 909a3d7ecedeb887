"""`dam reprice`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from sced.amounts import dollars
from sced.commands import options, studies, terminal

if TYPE_CHECKING:
    from dam.repricing.rebuild_prices import Repricing

Sources = Annotated[
    list[Path],
    typer.Argument(metavar="SOURCES...", help="The network model, NP4-191 and NP4-523; and NP4-190 to see the errors."),
]
_MOST_ROWS = 10


def reprice(
    sources: Sources,
    out: options.Out = None,
    date: options.Date = None,
    settings: options.Settings = None,
    report: options.Report = None,
) -> None:
    """Rebuild every price from ERCOT's network model and published shadow prices, with no clearing."""
    from dam.repricing import rebuild_prices
    from sced.report.html import check_report

    if out:
        rebuild_prices.Repricing.check_folder(out)
    if report:
        check_report(report)
    with studies.showing_progress("hours") as progress:
        own = options.RuleOptions(settings=settings).own_rules
        result = rebuild_prices.reprice(sources, date=date, settings=own, progress=progress)
    if out:
        result.write(out)
    _show(result)
    studies.finish(result, out, report, [])


def _show(result: "Repricing") -> None:
    summary, constraints = result.summary, result.constraint_errors
    terminal.say(
        f"Rebuilt {len(result.prices):,} prices from {summary['model']}, with {len(constraints):,} constraints"
    )
    if left_out := summary["shadow_price_left_out"]:
        terminal.say(f"LEFT OUT: {left_out / summary['shadow_price']:.1%} of the shadow prices; see the warnings")
    if not summary["compared"]:
        terminal.say("Add ERCOT's own prices, NP4-190, to see the errors.")
        return
    errors = f"{dollars(summary['mean_abs_error'])} on average, and at most {dollars(summary['largest_error'])}"
    terminal.say(f"The {summary['compared']:,} that are energised and published differ from ERCOT's by {errors}")
    columns = {"settlement_point": "Settlement Point", "mean_abs_error": "Mean size", "largest_error": "Largest"}
    columns |= {"worst_hour": "In hour", "hours_cut_off": "Hours cut off"}
    studies.show_rows("Errors by point: ours less ERCOT's", result.point_errors, columns, _MOST_ROWS)
    columns = {
        "constraint": "Constraint",
        "contingency": "Contingency",
        "hours": "Hours",
        "shadow_price": "Shadow price",
    }
    columns |= {"mean_abs_error": "Mean error", "scale": "Scale"}
    shown = constraints.assign(
        scale=constraints.scale.map("{:z8.2f}".format).mask(constraints.problem != "", "left out")
    )
    studies.show_rows("Errors by constraint: a scale of 1 fits ERCOT's prices", shown, columns, _MOST_ROWS)
