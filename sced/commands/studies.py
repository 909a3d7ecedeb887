"""What the commands that clear many cases share: `sced sweep`, `dam sweep`, `sced caps study` and `resolve`."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass
from itertools import accumulate
from pathlib import Path
from time import monotonic
from typing import TYPE_CHECKING, Annotated, Any

import typer

from sced.commands import options, terminal

if TYPE_CHECKING:
    import pandas as pd

    from sced.sweeps.findings import Findings
    from sced.sweeps.sources import Sources
    from sced.sweeps.workers import Progress, Workers

CaseNames = Annotated[
    list[str] | None,
    typer.Argument(metavar="CASE...", help="Bundled names, save cases, files we import, or folders of them."),
]
WorkerCount = Annotated[
    int | None, typer.Option("--workers", metavar="N", min=1, max=256, help="Local processes. Default: one a core.")
]
Scheduler = Annotated[
    str | None, typer.Option("--scheduler", metavar="ADDRESS", help="Run on this Dask scheduler's workers.")
]
Seed = Annotated[int, typer.Option("--seed", metavar="N", help="Another number draws another --sample.")]
MOST_ROWS = 25
_SECONDS_BETWEEN_LINES = 2


@dataclass(frozen=True)
class WorkerOptions:
    workers: WorkerCount = None
    scheduler: Scheduler = None


def find_cases(names: list[str] | None, given: options.CaseOptions, by_run: bool = True) -> "Sources":
    from sced.sweeps.sources import Sources

    return Sources(
        names or [options.DEFAULT_CASE],
        **given.for_load(),
        edits=given.edits or (),
        trips=given.trips or (),
        by_run=by_run,
    )


@contextmanager
def sweeping(pool: WorkerOptions, out: Path | None, report: Path | None) -> Iterator["Workers"]:
    """Workers whose progress is shown. After Ctrl-C it says what was kept."""
    from sced.report.html import check_report
    from sced.sweeps.workers import Workers

    if report:
        check_report(report)
    try:
        with showing_progress("runs") as progress:
            yield Workers(pool.workers, pool.scheduler, progress)
    except KeyboardInterrupt:
        kept = "the finished runs are saved, and the same command resumes" if out else "with --out a sweep can resume"
        terminal.progress(f"interrupted: {kept}")
        raise typer.Exit(terminal.INTERRUPTED) from None


def counts(summary: dict[str, Any]) -> str:
    skipped = f"{summary['skipped']:,} not solved again as no changed cap binds, " if summary["skipped"] else ""
    return (
        f"{summary['runs']:,} runs, {summary['resumed']:,} of them saved earlier, {skipped}{summary['failed']:,} failed"
    )


def finish(result: "Findings", out: Path | None, report: Path | None, errors: list[str]) -> None:
    """Say what was written, and end with status 1 if anything failed."""
    from sced.sweeps.findings import can_draw

    terminal.say_invented(result.summary)
    terminal.warn(result.warnings)
    if out:
        files = [*result.FILES.values(), *([result.PAGE] if can_draw() else [])]
        terminal.say(f"\nWrote {', '.join(files)} to {out}")
        terminal.warn([] if can_draw() else ['for the charts, run pip install ".[report]" and then this command again'])
    if report:
        result.write_report(report)
        terminal.say(f"Wrote the charts to {report}")
    for error in errors[:MOST_ROWS]:
        terminal.progress(f"error: {error}")
    if errors:
        raise typer.Exit(terminal.NOT_SOLVED)


def show_rows(title: str, rows: "pd.DataFrame", headers: dict[str, str], most: int = MOST_ROWS, spare: int = 0) -> None:
    """Print these columns, but leave out as many of the last `spare` as would fold the numbers on a narrow terminal."""
    cells = rows[list(headers)].astype(object).to_numpy().tolist()
    texts = [[f"{cell:,.2f}" if isinstance(cell, float) else str(cell) for cell in row] for row in cells[:most]]
    widths = [
        3 + max(map(len, [*header.split("\n"), *column]))
        for header, *column in zip(headers.values(), *texts, strict=True)
    ]
    kept = max(sum(end - 3 <= terminal.console().width for end in accumulate(widths)), len(headers) - spare)
    terminal.show_table(title, list(headers.values())[:kept], [row[:kept] for row in cells], most)


@contextmanager
def showing_progress(things: str) -> Iterator[Callable[["Progress"], None]]:
    """A bar on a terminal, and elsewhere a line every few seconds."""
    from rich import progress as bars

    columns = bars.BarColumn(), bars.MofNCompleteColumn(), things, bars.TimeRemainingColumn()
    bar, last_line = bars.Progress(*columns, console=terminal.console(stderr=True), transient=True), 0.0
    task, on_terminal = bar.add_task("", total=None), sys.stderr.isatty()

    def show(progress: "Progress") -> None:
        nonlocal last_line
        if progress.note:
            terminal.progress(progress.note)
        elif on_terminal:
            bar.update(task, completed=progress.done, total=progress.total)
        elif progress.done == progress.total or monotonic() - last_line > _SECONDS_BETWEEN_LINES:
            terminal.progress(f"{progress.done:,} of {progress.total:,} {things}")
            last_line = monotonic()

    with bar if on_terminal else nullcontext():
        yield show
