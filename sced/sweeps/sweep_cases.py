"""A sweep, from cases and settings to its tables. The market is whatever function clears a case."""

import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing
from functools import partial
from itertools import groupby, islice, product
from pathlib import Path
from typing import Any

from cases import Case, Fault, InputError
from cases.errors import name_some
from cases.origin import invented
from cases.years.year import Year
from sced.sweeps.batches import Market, Planned, clear_in_turn, options_of
from sced.sweeps.idle_caps import Record, SolvedRuns
from sced.sweeps.journal import Journal, case_digest, run_key
from sced.sweeps.sampling import Interval, Sample, open_source, standing_case
from sced.sweeps.settings import HOUR, PRESET, checked_values, grid, masked_rules, under
from sced.sweeps.sources import Sources
from sced.sweeps.sweep_tables import Run, compact, constraint_table, party_table, run_table, run_warnings
from sced.sweeps.swept import Sweep
from sced.sweeps.tasks import Failure, Task, failure, refuse_if_all_bad
from sced.sweeps.workers import Workers

_LEAST_TASKS, _FEWEST_TOGETHER, _MOST_TOGETHER = 24, 4, 144


def run_sweep(
    market: Market,
    sources: Sources,
    vary: Mapping[str, Any],
    out: str | Path | None,
    workers: Workers,
    sample: Sample | None = None,
) -> Sweep:
    folder = None if out is None else Path(out)
    if folder:
        Sweep.check_folder(folder)
    sweep = clear_all(market, sources, vary, folder, workers, sample)
    if folder:
        sweep.write(folder)
    return sweep


def clear_all(
    market: Market,
    sources: Sources,
    vary: Mapping[str, Any],
    folder: Path | None,
    workers: Workers,
    sample: Sample | None,
) -> Sweep:
    """Every run. `folder` gets the journal and nothing else."""
    started, values = time.perf_counter(), checked_values(vary, has_hour=HOUR in market.options)
    _refuse_fixed_keys(values, market, sources, sample)
    plan = _Plan(market, sources, sample, values, Journal(folder))
    with closing(workers.answers(plan.tasks())) as answers:
        for task, answer in answers:
            for number, run in enumerate(task.label):
                plan.finish(run, answer if isinstance(answer, Failure) else answer[number])
            workers.tell(len(plan.answers), plan.run_count)
    refuse_if_all_bad(plan.answers.values())
    return plan.sweep(time.perf_counter() - started)


def _refuse_fixed_keys(values: Mapping[str, Any], market: Market, sources: Sources, sample: Sample | None) -> None:
    fixed = dict.fromkeys(sources.settings, "--set")
    fixed |= {PRESET: "--rules"} if sources.rules is not None else {}
    fixed |= {HOUR: "--sample"} if sample else {}
    fixed |= {HOUR: "--hour"} if market.options.get(HOUR) is not None else {}
    if both := [key for key in values if key in fixed]:
        raise InputError(
            [Fault(f"{fixed[key]} fixes it too; keep one of them", "--vary", identifier=key) for key in both]
        )


class _Plan:
    """The runs of a sweep, by case and number of the setting, and the answers so far."""

    def __init__(
        self, market: Market, sources: Sources, sample: Sample | None, values: dict[str, list], journal: Journal
    ) -> None:
        self._market, self._sources, self._sample = market, sources, sample
        self._values, self._journal = values, journal
        self._intervals = sample.intervals if sample else [Interval(name, name) for name in sources.named]
        self._settings = grid(values, len(self._intervals))
        self._warnings, self._resumed, self._skipped = list(sources.warnings), 0, 0
        self._invented: dict[str, str] = {}
        self.run_count = len(self._intervals) * len(self._settings)
        self.answers: dict[tuple[str, int], Record | Failure] = {}

    def tasks(self) -> Iterator[Task]:
        """What the journal does not hold already. A case is read once, however many of its hours are cleared."""
        for name, group in groupby(self._intervals, lambda interval: interval.source):
            intervals = list(group)
            try:
                source = open_source(self._sources, intervals[0])
            except InputError as error:
                for number in range(len(self._settings)):
                    self._fail(intervals, number, error)
                continue
            if note := invented(standing_case(source)):
                self._invented = {"invented": note}
            if masked := masked_rules(standing_case(source), self._values):
                self._warnings.append(f"{name}: its own rules and --set win over every preset: {name_some(masked)}")
            yield from self._tasks_of(source, intervals)

    def finish(self, run: Planned, answer: Record | Failure) -> None:
        """A failure is not saved, so that the next sweep tries it again."""
        if not isinstance(answer, Failure):
            self._journal.add(run.key, answer)
            self._skipped += "skipped" in answer
            answer = compact(answer)
        self.answers[run.interval.name, run.number] = answer

    def sweep(self, seconds: float) -> Sweep:
        runs = [
            Run(interval.name, setting, self.answers[interval.name, number])
            for interval in self._intervals
            for number, setting in enumerate(self._settings)
        ]
        table, keys, sample = run_table(runs), list(self._values), self._sample
        if outdated := self._journal.outdated:
            self._warnings.append(f"{outdated:,} saved runs came from another version of the code, and were run again")
        summary = {
            "market": self._market.name,
            "vary": self._values,
            **{name: value for name, value in self._market.options.items() if name not in keys},
            **self._sources.options,
            **self._invented,
            **(
                {"sample": len(sample.intervals), "population": sample.population, "seed": sample.seed}
                if sample
                else {}
            ),
            "runs": len(runs),
            "resumed": self._resumed,
            "skipped": self._skipped,
            "failed": int((table.error != "").sum()),
            "warnings": [*dict.fromkeys(self._warnings), *run_warnings(runs, table, keys)],
            "timings": {"total_s": seconds},
        }
        return Sweep(table, constraint_table(runs), summary, party_table(runs))

    def _tasks_of(self, source: Case | Year, intervals: Sequence[Interval]) -> Iterator[Task]:
        planned, size = self._planned(source, intervals), self._runs_per_task()
        while group := list(islice(planned, size)):
            if runs := self._not_known(standing_case(source), group):
                yield Task(runs, source, partial(clear_in_turn, self._market, runs))

    def _runs_per_task(self) -> int:
        """Enough to share starts and skip runs, yet few enough to leave work for every worker."""
        if not self._market.is_quick:
            return 1
        settings = len(self._settings)
        size = min(max(self.run_count // _LEAST_TASKS, min(settings, _FEWEST_TOGETHER)), _MOST_TOGETHER)
        return size - size % settings if size > settings else size  # an interval's settings stay together

    def _planned(self, source: Case | Year, intervals: Sequence[Interval]) -> Iterator[Planned]:
        """The runs of each interval, but for settings that the case cannot take."""
        digest, rules_of = case_digest(source), {}
        for number, setting in enumerate(self._settings):
            try:
                rules_of[number] = dict(under(standing_case(source), setting).rules)
            except InputError as error:
                self._fail(intervals, number, error)
        for interval, (number, rules) in product(intervals, rules_of.items()):
            its = interval._replace(hour=self._settings[number].get(HOUR, interval.hour))
            day = {"day": str(its.day), "fixed_fip": "fip" in self._values} if its.day else {}
            key = run_key(digest, rules, {"market": self._market.name, **options_of(self._market, its.hour), **day})
            yield Planned(its, number, key, rules, tuple(self._values))

    def _not_known(self, case: Case, runs: Sequence[Planned]) -> list[Planned]:
        """Those that are neither saved, nor answered by a saved run under other caps."""
        solved, unsaved, unknown = SolvedRuns(case), [], []
        for run in runs:
            if saved := self._journal.find(run.key):
                solved.add(run.interval, run.rules, saved)
                self.answers[run.interval.name, run.number] = compact(saved)
                self._resumed += 1
            else:
                unsaved.append(run)
        for run in unsaved:
            if answer := solved.answer(run.interval, run.rules):
                self.finish(run, answer)
            else:
                unknown.append(run)
        return unknown

    def _fail(self, intervals: Sequence[Interval], number: int, error: InputError) -> None:
        self.answers |= {(interval.name, number): failure(error) for interval in intervals}
