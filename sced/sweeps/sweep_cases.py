"""A sweep, from cases and settings to its tables. The market is whatever function clears a case."""

import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import closing
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from cases import Case, Fault, InputError
from cases.errors import name_some
from sced.clearing.results.outcome import Outcome
from sced.sweeps.journal import Journal, case_digest, run_key
from sced.sweeps.measures import record_of
from sced.sweeps.settings import HOUR, PRESET, Setting, checked_values, grid, masked_rules, under
from sced.sweeps.sources import Sources
from sced.sweeps.sweep_tables import Run, constraint_table, party_table, run_table, run_warnings
from sced.sweeps.swept import Sweep
from sced.sweeps.tasks import Failure, Task, failure, refuse_if_all_bad
from sced.sweeps.workers import Workers


class Anchor(NamedTuple):
    """A case's first run, from which its others may start. `rules` are all of them, so no worker reads a file."""

    key: str
    rules: dict[str, Any]
    options: dict[str, Any]
    setting_count: int


class Market(NamedTuple):
    """`clear(case, anchor, **options)` must pickle."""

    name: str
    clear: Callable[..., Outcome]
    options: dict[str, Any]


def run_sweep(
    market: Market, sources: Sources, vary: Mapping[str, Any], out: str | Path | None, workers: Workers
) -> Sweep:
    started, folder = time.perf_counter(), None if out is None else Path(out)
    values = checked_values(vary, has_hour=HOUR in market.options)
    _refuse_fixed_keys(values, market, sources)
    settings = grid(values, len(sources.named))
    if folder:
        Sweep.check_folder(folder)
    plan = _Plan(market, sources, values, settings, Journal(folder))
    with closing(workers.answers(plan.tasks())) as answers:
        for task, answer in answers:
            plan.finish(task, answer)
            workers.tell(len(plan.answers), len(sources.named) * len(settings))
    refuse_if_all_bad(plan.answers.values())
    sweep = plan.sweep(time.perf_counter() - started)
    if folder:
        sweep.write(folder)
    return sweep


def _refuse_fixed_keys(values: Mapping[str, Any], market: Market, sources: Sources) -> None:
    fixed = dict.fromkeys(sources.settings, "--set")
    fixed |= {PRESET: "--rules"} if sources.rules is not None else {}
    fixed |= {HOUR: "--hour"} if market.options.get(HOUR) is not None else {}
    if both := [key for key in values if key in fixed]:
        raise InputError(
            [Fault(f"{fixed[key]} fixes it too; keep one of them", "--vary", identifier=key) for key in both]
        )


class _Plan:
    """The runs of a sweep, by case and number of the setting, and the answers so far."""

    def __init__(
        self, market: Market, sources: Sources, values: dict[str, list], settings: list[Setting], journal: Journal
    ) -> None:
        self._market, self._sources, self._values = market, sources, values
        self._settings, self._journal = settings, journal
        self._warnings, self._resumed = list(sources.warnings), 0
        self.answers: dict[tuple[str, int], dict[str, Any] | Failure] = {}

    def tasks(self) -> Iterator[Task]:
        """What the journal does not hold already."""
        for name in self._sources.named:
            try:
                case = self._sources.open(name)
            except InputError as error:
                self.answers |= dict.fromkeys(((name, n) for n in range(len(self._settings))), failure(error))
                continue
            if masked := masked_rules(case, self._values):
                self._warnings.append(f"{name}: its own rules and --set win over every preset: {name_some(masked)}")
            yield from self._tasks_of(name, case)

    def finish(self, task: Task, answer: dict[str, Any] | Failure) -> None:
        """A failure is not saved, so that the next sweep tries it again."""
        name, number, key = task.label
        self.answers[name, number] = answer
        if not isinstance(answer, Failure):
            self._journal.add(key, answer)

    def sweep(self, seconds: float) -> Sweep:
        runs = [
            Run(name, setting, self.answers[name, number])
            for name in self._sources.named
            for number, setting in enumerate(self._settings)
        ]
        table, keys = run_table(runs), list(self._values)
        if outdated := self._journal.outdated:
            self._warnings.append(f"{outdated:,} saved runs came from another version of the code, and were run again")
        summary = {
            "market": self._market.name,
            "vary": self._values,
            **{name: value for name, value in self._market.options.items() if name not in keys},
            **self._sources.options,
            "runs": len(runs),
            "resumed": self._resumed,
            "failed": int((table.error != "").sum()),
            "warnings": [*self._warnings, *run_warnings(runs, table, keys)],
            "timings": {"total_s": seconds},
        }
        return Sweep(table, constraint_table(runs), summary, party_table(runs))

    def _tasks_of(self, name: str, case: Case) -> Iterator[Task]:
        digest, anchor = case_digest(case), None
        for number, setting in enumerate(self._settings):
            options = self._market.options | ({HOUR: setting[HOUR]} if HOUR in setting else {})
            try:
                rules = dict(under(case, setting).rules)
            except InputError as error:
                self.answers[name, number] = failure(error)
                continue
            key = run_key(digest, rules, {"market": self._market.name, **options})
            anchor = anchor or Anchor(key, rules, options, len(self._settings))
            if saved := self._journal.find(key):
                self.answers[name, number] = saved
                self._resumed += 1
            else:
                yield Task((name, number, key), case, partial(_clear, self._market.clear, rules, anchor, options))


def _clear(clear: Callable[..., Outcome], rules: dict, anchor: Anchor, options: dict, case: Case) -> dict[str, Any]:
    return record_of(clear(case.with_rules(rules), anchor, **options))
