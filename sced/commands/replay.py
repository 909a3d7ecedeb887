"""`sced replay`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from sced.amounts import dollars
from sced.commands import options, studies, terminal
from sced.commands.output import Output
from sced.commands.simulate import Restart, resumable, show_constraints

if TYPE_CHECKING:
    from sced.sequence.simulation import Simulation

Reports = Annotated[list[Path], typer.Argument(metavar="SOURCES...", help="ERCOT's reports: files, folders and zips.")]
_WORST_SHOWN = 3
_CONGESTION = {
    "none": "none; all resources are at one node",
    "shift factors": "NP6-86's constraints, by the shift factors given",
    "published": "as published in NP6-788, so the scores test the clearing alone",
}


def replay(
    sources: Reports,
    out: options.Out = None,
    date: options.Date = None,
    restart: Restart = False,
    report: options.Report = None,
    *,
    given: options.EditOptions,
    pool: studies.WorkerOptions,
) -> None:
    """Clear every SCED run in ERCOT's 60-day disclosure, and score each against what ERCOT published."""
    import sced

    output = Output(out, report=report)
    with resumable(out), studies.showing_progress("runs") as progress:
        result = sced.replay(
            sources, out, rules=given.rules, settings=given.own_rules, date=date, edits=given.edits or (),
            trips=given.trips or (), restart=restart, workers=pool.workers, scheduler=pool.scheduler, progress=progress,
        )  # fmt: skip
    if report:
        from sced.history.replay_page import replay_page
        from sced.report.page import write_page

        write_page(report, **replay_page(result)._asdict())
    terminal.warn(result.warnings)
    _show(result)
    output.announce()
    failed = result.system.query("status == 'failed'")
    for row in failed.head(studies.MOST_ROWS).itertuples():
        terminal.progress(f"error: the run of {_clock(row.time)}: {row.error}")
    if len(failed):
        raise typer.Exit(terminal.NOT_SOLVED)


def _show(result: "Simulation") -> None:
    from sced.history.scores import CLOSE, QUANTITIES

    summary, system = result.summary, result.system
    span = f"from {_clock(system.time.iat[0])} to {_clock(system.time.iat[-1])} Central"
    terminal.say(f"Replay: {summary['case']}, {len(system):,} SCED runs {span}, {summary['failed_intervals']:,} failed")
    for whose, prices in (("System Lambda", system.system_lambda), ("ERCOT's", system.ercot_system_lambda)):
        if prices.notna().any():
            extremes = f"lowest {dollars(prices.min())}, highest {dollars(prices.max())}"
            terminal.say(f"{whose}: mean {dollars(prices.mean())}/MWh, {extremes}")
    if system.price_adder.notna().any():
        adders = f"mean {dollars(system.price_adder.mean())}/MWh, highest {dollars(system.price_adder.max())}"
        terminal.say(f"Reliability deployment price adder: {adders}")
    terminal.say(f"Congestion: {_CONGESTION[summary['congestion']]}")
    if summary["congestion"] != "published" and system.left_out_shadow_price.sum():
        share = system.left_out_shadow_price.sum() / system.ercot_shadow_price.sum()
        terminal.say(f"Left out for want of shift factors: {share:.1%} of ERCOT's shadow prices")
    scores = [
        (QUANTITIES[row.quantity].title, f"{row.compared:,}".rjust(9), f"{row.share_close:8.1%}", row.mean_error,
         row.mean_abs_error, row.largest_error)
        for row in result.scores.itertuples()
    ]  # fmt: skip
    headers = ("", " Compared", f"Within {CLOSE:g}", "Mean", "Mean size", "Largest")
    terminal.show_table("Errors: ours less ERCOT's", headers, scores)
    runs = result.worst_runs.query("mean_abs_error >= 0.005").groupby("quantity").head(_WORST_SHOWN)
    worst = [
        (QUANTITIES[row.quantity].title, _clock(row.time) + " Y" * row.repeated_hour, row.mean_abs_error,
         row.largest_error, row.worst)
        for row in runs.itertuples()
    ]  # fmt: skip
    terminal.show_table("Worst runs", ("", "Run", "Mean size", "Largest", "At"), worst)
    if summary["congestion"] == "shift factors":
        show_constraints(result)


def _clock(time: str) -> str:
    return time.replace("T", " ")
