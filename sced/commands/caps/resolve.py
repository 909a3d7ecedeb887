"""`sced caps resolve`."""

from typing import TYPE_CHECKING, Annotated

import typer

from sced.amounts import dollars
from sced.commands import options, studies, terminal
from sced.commands.summary import show_places

if TYPE_CHECKING:
    import pandas as pd

    from sced.caps.resolving.resolution import Resolution

Names = Annotated[list[str] | None, typer.Option("--constraint", metavar="NAME", help="Only this violated constraint.")]
Points = Annotated[int, typer.Option("--points", min=0, max=1000, help="Runs for each curve of violation against cap.")]
_MOST_DETAILED, _MOST_MOVES = 3, 6


def resolve(
    cases: studies.CaseNames = None,
    constraints: Names = None,
    points: Points = 20,
    out: options.Out = None,
    hour: options.Hour = None,
    report: options.Report = None,
    *,
    given: options.IntervalOptions,
    pool: studies.WorkerOptions,
) -> None:
    """The least cap that resolves each violated constraint, who moves, and what that does to prices."""
    from sced.caps.resolving.resolution import Resolution
    from sced.caps.resolving.resolve_cases import resolve_all
    from sced.report.html import check_report
    from sced.sweeps.workers import Workers

    if out:
        Resolution.check_folder(out)
    if report:
        check_report(report)
    sources = studies.find_cases(cases, given)
    with studies.showing_progress("violated constraints") as progress:
        result = resolve_all(sources, constraints or (), points, hour, Workers(pool.workers, pool.scheduler, progress))
    if out:
        result.write(out)
    _show(result)
    failed = result.least_caps[result.least_caps.error != ""]
    errors = [f"{' '.join(filter(None, [row.case, row.constraint]))}: {row.error}" for row in failed.itertuples()]
    studies.finish(result, out, report, errors)


def _show(result: "Resolution") -> None:
    summary, solved = result.summary, result.least_caps[result.least_caps.error == ""]
    terminal.say(f"Violated constraints: {summary['violated']:,}; a cap can resolve {summary['resolvable']:,}")
    answers = solved.assign(least=[f"{cap:10,.2f}".replace(" nan", "none") for cap in solved.least_cap])
    headers = {"case": "Case"} if summary["cases"] > 1 else {}
    headers |= {"constraint": "Constraint", "cap": "Cap", "violation_mw": "Violation\nMW", "least": " Least cap"}
    headers |= {"unrelievable_mw": "Unrelievable\nMW", "contingency": "Contingency", "class": "Class"}
    studies.show_rows("Each alone, with the caps of all others as they are", answers, headers, spare=2)
    show_places(answers, studies.MOST_ROWS)
    for row in solved.dropna(subset="least_cap_by_imbalance").head(_MOST_DETAILED).itertuples():
        cap = dollars(row.least_cap_by_imbalance)
        terminal.say(f"From a cap of {cap}, SCED would give up power balance to clear {row.constraint} in {row.case}.")
    if summary["cases"] > 1:
        headers = {"class": "Class", "cap": "Cap", "resolved": "Resolved", "violated": "Of", "share": "Share"}
        studies.show_rows("Share resolved at each cap", result.shares, headers)
    for row in solved.dropna(subset="least_cap").head(_MOST_DETAILED).to_dict("records"):
        _show_effects(row, result.moves)


def _show_effects(row: dict, moves: "pd.DataFrame") -> None:
    names = {
        "production_cost": "Production cost, $/h",
        "system_lambda": "System Lambda",
        "highest_lmp": "Highest LMP",
        "lowest_lmp": "Lowest LMP",
        "violated_mw": "All violations, MW",
        "imbalance_mw": "Under- and over-generation, MW",
    }
    figures = [(title, row[f"{name}_before"], row[f"{name}_after"]) for name, title in names.items()]
    title = f"{row['constraint']} in {row['case']}, resolved from {dollars(row['least_cap'])}"
    terminal.show_table(title, ["", "Before", "After"], figures)
    key = ["case", "constraint", "direction", "listed"]
    own = moves[(moves[key] == [row[name] for name in key]).all(axis=1)]
    own = own.assign(shift_factor=own.shift_factor.map("{:z7.4f}".format))
    headers = {"resource": "Resource", "shift_factor": "Shift factor", "mw_change": "Moves MW"}
    headers |= {"lmp_before": "LMP before", "lmp_after": "LMP after"}
    studies.show_rows("Resources that move", own, headers, _MOST_MOVES)
