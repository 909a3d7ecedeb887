"""`sced sweep`, and how `dam sweep` shows its runs too."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from sced.commands import options, studies, terminal

if TYPE_CHECKING:
    from sced.sweeps.sources import Sources
    from sced.sweeps.sweep_cases import Market
    from sced.sweeps.swept import Sweep

Vary = Annotated[
    list[str] | None,
    typer.Option(
        "--vary",
        metavar="KEY=VALUES",
        help="A rule and its values, as a,b,c or FROM:TO:STEP; `rules` varies whole presets. Several make a grid.",
    ),
]


def sweep(
    cases: studies.CaseNames = None,
    vary: Vary = None,
    out: options.Out = None,
    hour: options.Hour = None,
    report: options.Report = None,
    *,
    given: options.IntervalOptions,
    pool: studies.WorkerOptions,
) -> None:
    """Clear every case under every setting: a table, and a chart of violation against cost. Resumes in --out."""
    from sced.sweeps.real_time import market

    sources = studies.find_cases(cases, given)
    sweep_and_show(market(hour), sources, vary, out, report, pool)


def sweep_and_show(
    market: "Market",
    sources: "Sources",
    vary: list[str] | None,
    out: Path | None,
    report: Path | None,
    pool: studies.WorkerOptions,
) -> None:
    from sced.report.html import check_report
    from sced.sweeps.sweep_cases import run_sweep
    from sced.sweeps.workers import Workers

    if report:
        check_report(report)
    try:
        with studies.showing_progress("runs") as progress:
            result = run_sweep(
                market, sources, _parse_vary(vary or []), out, Workers(pool.workers, pool.scheduler, progress)
            )
    except KeyboardInterrupt:
        kept = "the finished runs are saved, and the same command resumes" if out else "with --out a sweep can resume"
        terminal.progress(f"interrupted: {kept}")
        raise typer.Exit(terminal.INTERRUPTED) from None
    _show(result)
    studies.finish(result, out, report, _errors(result))


def _parse_vary(items: list[str]) -> dict[str, str]:
    """A key given twice has the values of both."""
    from cases import Fault, InputError

    if faults := [Fault("write it as KEY=a,b,c", "--vary", value=item) for item in items if "=" not in item]:
        raise InputError(faults)
    vary: dict[str, list[str]] = {}
    for key, _, values in (item.partition("=") for item in items):
        vary.setdefault(key.strip(), []).append(values)
    return {key: ",".join(values) for key, values in vary.items()}


def _show(result: "Sweep") -> None:
    from sced.sweeps.settings import short

    summary, keys, solved = result.summary, list(result.summary["vary"]), result.runs[result.runs.error == ""]
    counts = f"{summary['runs']:,} runs, {summary['resumed']:,} of them saved earlier, {summary['failed']:,} failed"
    terminal.say(f"{summary['market'].upper()} sweep: {counts}")
    labels = ({} if result.runs.case.nunique() == 1 and keys else {"case": "Case"}) | {key: key for key in keys}
    figures = {
        "violated_mw": "Violated\nMWh" if summary["market"] == "dam" else "Violated\nMW",
        "production_cost": "Production\ncost",
        "system_lambda": "System\nLambda",
        "highest_lmp": "Highest\nLMP",
        "lowest_lmp": "Lowest\nLMP",
        "constraints_at_cap": "At\ncap",
    }
    studies.show_rows("Runs", solved[list(labels)].map(short).join(solved[list(figures)]), labels | figures, spare=4)


def _errors(result: "Sweep") -> list[str]:
    """Each case's error once, however many of its runs it stopped."""
    from sced.sweeps.settings import described

    errors = []
    for (case, error), rows in result.runs[result.runs.error != ""].groupby(["case", "error"], sort=False):
        setting = described({key: rows[key].iat[0] for key in result.summary["vary"]})
        where = f"{len(rows):,} runs" if len(rows) > 1 else setting
        errors.append(f"{case} ({where}): {error}" if where else f"{case}: {error}")
    return errors
