"""`sced simulate`, and what `dam simulate` shares with it."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from sced.amounts import dollars
from sced.commands import options, terminal
from sced.commands.output import Output
from sced.commands.summary import CONSTRAINT_COLUMNS, MOST_ROWS, show_columns, show_places
from sced.commands.terminal import say, show_table

if TYPE_CHECKING:
    import pandas as pd

    from sced.sequence.simulation import Simulation


Days = Annotated[
    int | None, typer.Option("--days", min=1, metavar="N", help="So many Operating Days. A case of one day repeats.")
]
Restart = Annotated[bool, typer.Option("--restart", help="Drop a stopped run in --out; by default it is resumed.")]


def simulate(
    case: options.CaseName = options.DEFAULT_CASE,
    days: Days = None,
    start_hour: Annotated[int, typer.Option(metavar="H", help="The hour of the case to start in, from 1.")] = 1,
    hours: Annotated[int | None, typer.Option(metavar="N", help="So many hours. Default: to the end.")] = None,
    intervals: Annotated[int | None, typer.Option(metavar="N", help="So many five-minute intervals.")] = None,
    track_caps: Annotated[
        bool, typer.Option("--track-caps", help="Change the caps of irresolvable constraints as it runs.")
    ] = False,
    fip: Annotated[Path | None, typer.Option(metavar="FILE", help="For --track-caps: date, fip")] = None,
    decisions: Annotated[
        Path | None, typer.Option(metavar="FILE", help="For --track-caps: date, constraint, event")
    ] = None,
    restart: Restart = False,
    *,
    given: options.CaseOptions,
    output: Output,
) -> None:
    """Run SCED every five minutes over the case's time series, and give 15-minute Settlement Point Prices."""
    from sced.sequence import simulate_intervals

    opened = given.open(case, days=days or 1)
    with resumable(output.folder):
        result = simulate_intervals.simulate(
            opened, output.folder, days=days, start_hour=start_hour, hours=hours, intervals=intervals,
            track_caps=track_caps, fip=fip, decisions=decisions,
            format=output.layout.value, restart=restart, progress_bar=True,
        )  # fmt: skip
    terminal.warn(result.warnings)
    show_real_time(result)
    _show_prices(result)
    show_constraints(result)
    if track_caps:
        _show_caps(result.cap_history)
    if output.report:
        result.write_report(output.report)
    terminal.say_invented(result.summary)
    output.announce()


@contextmanager
def resumable(out: Path | None) -> Iterator[None]:
    try:
        yield
    except KeyboardInterrupt:
        terminal.progress("stopped; " + ("the same command resumes it" if out else "only a run with --out can resume"))
        raise typer.Exit(terminal.INTERRUPTED) from None


def show_real_time(result: "Simulation") -> None:
    summary, system = result.summary, result.system
    start = system.time.iat[0].replace("T", " ")[:-3]
    say(f"SCED sequence: {summary['case']}, {len(system):,} five-minute intervals from {start} Central")
    peak, prices = system.loc[system.system_lambda.idxmax()], system.system_lambda
    say(
        f"System Lambda: mean {dollars(prices.mean())}/MWh, lowest {dollars(prices.min())}, "
        f"highest {dollars(prices.max())} at {peak.time.replace('T', ' ')[:-3]}"
    )
    joined = "; any hourly data is joined by lines" if summary["hourly_data"] == "lines" else ""
    say(f"Load: {system.load_mw.min():,.1f} to {system.load_mw.max():,.1f} MW{joined}")
    for name, mw in (("UNDER", system.under_generation_mw), ("OVER", system.over_generation_mw)):
        if count := int((mw > 1e-6).sum()):
            say(f"{name}-GENERATION of up to {mw.max():,.2f} MW in {count:,} of the intervals")
    _show_price_adder(system)
    measures = system[system.emergency].groupby("measure").time.agg(["size", "first"])
    show_table("EMERGENCY CONDITIONS", ("Measure", "Intervals", "First"), measures.itertuples())


def _show_price_adder(system: "pd.DataFrame") -> None:
    if "price_adder" in system:
        adder = system.price_adder
        figures = f"mean {dollars(adder.mean())}, highest {dollars(adder.max())}"
        say(f"Reliability deployment price adder in {int((adder >= 0.005).sum()):,} intervals: {figures}")


def show_constraints(result: "Simulation") -> None:
    from sced.sequence.digest import constraint_digest

    digest = constraint_digest(result.folder)
    if digest.empty:
        say("\nNo constraint binds.")
    figures = {"priced": "Intervals priced", "violated": "Violated", "shadow_price": "Highest shadow price"}
    show_columns("Constraints", digest, **CONSTRAINT_COLUMNS, **figures)
    show_places(digest)


def _show_prices(result: "Simulation") -> None:
    from sced.sequence.digest import price_digest

    digest = price_digest(result.folder / "settlement_prices.csv", "price")
    headers = ("Settlement Point", "Type", "Mean", "Lowest", "Highest")
    show_table("Settlement Point Prices, $/MWh", headers, digest.itertuples(index=False), 2 * MOST_ROWS)


def _show_caps(history: "pd.DataFrame") -> None:
    if history.empty:
        say("\nNo cap changed.")
    rows = history[["time", "constraint", "contingency", "event", "cap"]].itertuples(index=False)
    show_table("Changes of cap", ("Time", "Constraint", "Contingency", "Event", "Cap"), rows, MOST_ROWS)
