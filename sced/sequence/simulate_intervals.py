"""A sequence of SCED runs, from a case to a folder of results."""

import shutil
import tempfile
import time
import weakref
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, get_args

from rich.console import Console
from rich.progress import MofNCompleteColumn, Progress

from cases import Case, Fault, InputError
from cases.advice.unused import QUIET
from cases.clock import INTERVALS_PER_HOUR
from cases.files.atomic import check_room
from cases.loading import CaseSource, as_case
from sced.clearing.parts.reuse import in_name_order
from sced.clearing.results.files import summary_json
from sced.clearing.results.outcome import summarise
from sced.report.ercot_layouts import sequence_files
from sced.sequence.advice import advice
from sced.sequence.days import over_days
from sced.sequence.intervals import Intervals, Schedule
from sced.sequence.journal import Journal, fingerprint, open_journal
from sced.sequence.simulation import Simulation
from sced.sequence.timeline import Timeline

if TYPE_CHECKING:
    from sced.sequence.tracking import CapTracking

File = str | Path
Format = Literal["plain", "ercot"]
_USUAL_TABLES = (
    "system", "dispatch", "prices", "shadow_prices", "shift_factors", "settlement_prices", "as_prices", "as_awards",
)  # fmt: skip


def simulate(
    case: CaseSource,
    out: File | None = None,
    *,
    days: int | None = None,
    start_hour: int = 1,
    hours: int | None = None,
    intervals: int | None = None,
    track_caps: bool = False,
    fip: File | None = None,
    decisions: File | None = None,
    format: Format = "plain",
    restart: bool = False,
    progress_bar: bool = False,
) -> Simulation:
    """Run SCED every five minutes, to the end of the case or for so many `hours` or `intervals`.

    The result's files go to the folder `out`, where a run that was stopped resumes unless `restart` is set; without
    `out` they last as long as the result. A case of one day repeats to fill `days`. With `track_caps`, the caps of
    irresolvable constraints change as the run goes; `fip` and `decisions` are the tracker's files. `format`
    "ercot" adds files in the layouts of ERCOT's reports.
    """
    case = as_case(case)
    case = in_name_order(over_days(case, days))
    run = Run(case, Timeline.of(case, start_hour, hours, intervals), format, progress_bar)
    if track_caps:
        run.track_caps(fip, decisions)
    elif fip or decisions:
        raise InputError("--fip and --decisions are for the tracker: add --track-caps")
    with run.writing(out, restart, market="simulate") as result:
        run.finish(run.real_time())
    return result


class Run:
    """What `sced simulate` and `dam simulate` share: the journal, the progress bars, real time and the summary."""

    journal: Journal

    def __init__(self, case: Case, timeline: Timeline, format: Format, progress_bar: bool) -> None:
        if format not in get_args(Format):
            raise InputError(Fault("must be plain or ercot", identifier="format", value=str(format)))
        self._given, self.timeline, self._format = case, timeline, format
        self.case = case.with_rules(QUIET)
        self._tracking: CapTracking | None = None
        columns = *Progress.get_default_columns(), MofNCompleteColumn()
        self._bars = Progress(*columns, console=Console(stderr=True), disable=not progress_bar, refresh_per_second=4)
        self._started = time.perf_counter()

    def track_caps(self, fip: File | None, decisions: File | None) -> None:
        from sced.sequence.tracking import CapTracking

        self._tracking = CapTracking(
            self.case, self.timeline, *(Path(file) if file else None for file in (fip, decisions))
        )

    @contextmanager
    def writing(
        self, out: File | None, restart: bool, tables: tuple[str, ...] = (), **options: object
    ) -> Iterator[Simulation]:
        """Open the journal. The answer depends on `options`, and the run writes `tables` besides the usual ones."""
        result = Simulation(Path(out) if out else Path(tempfile.mkdtemp(prefix="mini-ercot-")), self.case)
        if not out:
            weakref.finalize(result, shutil.rmtree, result.folder, ignore_errors=True)
        check_room(result.folder, ["summary.json", *(f"{name}.csv" for name in (*_USUAL_TABLES, *tables))])
        digest = fingerprint(
            self.case, timeline=self.timeline, tracked=self._tracking and self._tracking.inputs, **options
        )
        with open_journal(result.folder, digest, restart) as self.journal, self._showing_bars():
            yield result

    def bar(self, title: str, done: int, total: int) -> Callable[[], None]:
        """A progress bar, as the function that moves it on."""
        task = self._bars.add_task(f"{title}, resumed after {done:,}" if done else title, total=total, completed=done)
        return lambda: self._bars.advance(task)

    def real_time(self, schedule: Schedule | None = None, market: str = "simulate") -> dict[str, Any]:
        """Run the intervals that are left, and give the summary of all of them."""
        span, case = self.timeline.intervals, self.case
        intervals = Intervals(case, self.timeline, self.journal, self._tracking, schedule)
        intervals.run(self.bar("SCED intervals", intervals.next - span.start, len(span)))
        system, hourly_data = Simulation(self.journal.folder).system, intervals.actuals.hourly_data
        warnings = [*intervals.warnings, *advice(self.case, self.timeline, system)]
        if self._tracking:
            self.journal.put(self._tracking.files())
            warnings += self._tracking.warnings
        figures = {
            "first_interval": span.start,
            "intervals": len(span),
            "hourly_data": hourly_data,
            "emergency_intervals": int(system.emergency.sum()),
            "failed_intervals": int((system.status == "failed").sum()),
            "track_caps": bool(self._tracking),
        }
        summary = summarise(self._given, market, system.objective.sum() / INTERVALS_PER_HOUR, warnings, **figures)
        status = "emergency" if system.emergency.any() else "optimal"
        return summary | {"status": status, "date": self.timeline.date.isoformat()}

    def finish(self, summary: dict[str, Any]) -> None:
        timings = {"total_s": time.perf_counter() - self._started}
        self.journal.put({"summary.json": summary_json(summary | {"timings": timings})})
        if self._format == "ercot":
            self.journal.put(sequence_files(self.journal.folder, self.case))
        self.journal.finish()

    @contextmanager
    def _showing_bars(self) -> Iterator[None]:
        if self._bars.disable:  # even then, Rich ends with a blank line
            yield
        else:
            with self._bars:
                yield
