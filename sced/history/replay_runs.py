"""Every SCED run in ERCOT's reports, from the files to a folder of results.

- `system`: a row for each run, with `system_lambda` beside `ercot_system_lambda`, load, imbalance and violation.
  `ercot_shadow_price` is the sum of NP6-86's, and `left_out_shadow_price` the part of it that had no shift factors.
- `dispatch`, `prices`, `shadow_prices`, `as_prices`, `as_awards`: as from `sced run`, with ERCOT's value in a column
  `ercot_...`. Flows and limits are in NP6-86's terms.
- `scores`: the errors, ours less ERCOT's, of lambda (NP6-322), MCPCs (NP6-332), Base Points, LMPs (NP6-788) and the
  modelled shadow prices. `share_close` is the share within 1 MW or $1.
- `run_scores`: the same for each run, with its `worst` name. `worst_runs`: the ten worst runs of each quantity.
- `replay.html`: our prices beside ERCOT's, and the errors through the day.
"""

import hashlib
import json
import pickle
import shutil
import tempfile
import time
import weakref
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import closing
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from cases import clock
from cases.files.atomic import check_room
from cases.importers.ercot import layouts
from cases.importers.ercot.runs import Runs
from cases.importers.ercot.times import day_of, label
from cases.rules import DEFAULT_PRESET, check_settings, load_rules
from sced.clearing.results.files import summary_json
from sced.history import scores
from sced.history.one_run import COLUMNS, Replayed, failed_run, replay_run
from sced.history.replay_page import PAGE, replay_page
from sced.history.sources import name_of, open_reports
from sced.sequence.journal import Journal, open_journal
from sced.sequence.simulation import Simulation
from sced.sweeps.findings import can_draw, page_bytes
from sced.sweeps.local import cores
from sced.sweeps.model_network import model_factors
from sced.sweeps.tasks import Failure, Task, refuse_if_all_bad
from sced.sweeps.workers import Progress, Workers
from sced.versions import source_digest

_PUBLISHED = "reports.published_congestion"
_RUNS_AT_ONCE = 12  # saved together
_MOST_WORKERS, _RUNS_PER_WORKER = 4, 8  # by default, as each takes 250 MB and two seconds to start


def replay(
    sources: Any,
    out: str | Path | None = None,
    *,
    rules: str | Path | None = None,
    settings: Mapping[str, Any] | None = None,
    date: Any = None,
    edits: Sequence[str] = (),
    trips: Sequence[str] = (),
    restart: bool = False,
    workers: int | None = 1,
    scheduler: str | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> Simulation:
    """Clear every SCED run in ERCOT's reports, or those of one `date`, and score each against what ERCOT published.

    `sources` are paths and frames, as for `cases.load`. `edits` and `trips` are written as --edit and --trip are, and
    apply to the runs that have their row. The files go to `out`, where a replay that was stopped resumes unless
    `restart` is set. `workers`, `scheduler` and `progress` are as for `sced.sweep`.
    """
    started, preset, own = time.perf_counter(), load_rules(rules or DEFAULT_PRESET), check_settings(settings or {})
    result = Simulation(Path(out) if out else Path(tempfile.mkdtemp(prefix="mini-ercot-")))
    if not out:
        weakref.finalize(result, shutil.rmtree, result.folder, ignore_errors=True)
    check_room(result.folder, ["summary.json", PAGE, *(f"{name}.csv" for name in (*COLUMNS, "scores", "worst_runs"))])
    runs = Runs(open_reports(sources, progress), name_of(sources), model_factors)
    times = runs.chosen(date, own.get("reports.time_stamp", ""))
    if _PUBLISHED not in own and runs.has_only_published_congestion(times[0]):
        own[_PUBLISHED] = True
    elif _PUBLISHED not in own and runs.found.has(layouts.SCED_LMPS) and not runs.has_shift_factors:
        runs.found.warnings.append("for each resource to face its published congestion, add its node from NP4-160")
    if workers is None:
        workers = max(min(cores(), _MOST_WORKERS, len(times) // _RUNS_PER_WORKER), 1)
    options = {"rules": {**preset, **own}, "date": str(date), "edits": list(edits), "trips": list(trips)}
    with open_journal(result.folder, _digest(runs, options), restart) as journal:
        work = partial(replay_run, preset, own, list(edits), list(trips))
        _clear_the_rest(runs, times, work, journal, Workers(workers, scheduler, progress))
        _conclude(runs, times, journal, options, started, with_page=bool(out))
    return result


def _digest(runs: Runs, options: Mapping[str, Any]) -> str:
    digest = hashlib.sha256(json.dumps([source_digest(), options], sort_keys=True).encode())
    for file in runs.found.files:
        digest.update(pickle.dumps(file))
    for member in runs.found.members:
        digest.update(member.file.content())
    return digest.hexdigest()


def _clear_the_rest(runs: Runs, times: pd.DatetimeIndex, work: Callable, journal: Journal, workers: Workers) -> None:
    """Workers answer in any order, and the runs are saved in the order of time."""
    saved = journal.state.get("runs", 0)
    if saved:
        workers.tell(0, 0, f"resumed after {saved:,} runs")
    answers: dict[int, Replayed | Failure] = {}

    def tasks() -> Iterator[Task]:
        for number in range(saved, len(times)):
            yield Task(number, runs.open(times[number]), work)

    with closing(workers.answers(tasks())) as finished:
        for task, answer in finished:
            answers[task.label] = answer
            done = journal.state.get("runs", 0)
            workers.tell(done + len(answers), len(times))
            due = range(done, min(done + _RUNS_AT_ONCE, len(times)))
            while due and all(number in answers for number in due):
                if not done:  # bad input is likely to be bad in every run, so there is no use in going on
                    refuse_if_all_bad([answers[number] for number in due])
                _save(journal, {number: answers.pop(number) for number in due}, times)
                done, due = due.stop, range(due.stop, min(due.stop + _RUNS_AT_ONCE, len(times)))


def _save(journal: Journal, answers: Mapping[int, Replayed | Failure], times: pd.DatetimeIndex) -> None:
    """The state has each kind of warning with its first text and run and its count, and the first run's rules."""
    parts: dict[str, list[pd.DataFrame]] = {}
    warnings, rules = journal.state.get("warnings", {}), journal.state.get("rules")
    for number, answer in answers.items():
        if isinstance(answer, Failure):
            answer = failed_run(answer.message)
        (wall,), (repeated,) = clock.from_utc([times[number]])
        stamp = {"interval": number + 1, "time": wall.isoformat(), "repeated_hour": bool(repeated)}
        for name, rows in answer.tables.items():
            parts.setdefault(name, []).append(pd.concat([pd.DataFrame(stamp, rows.index), rows], axis=1))
        for kind, text in {text.rpartition(": ")[0] or text: text for text in answer.warnings}.items():
            kept = warnings.setdefault(kind, {"text": text, "first": label(times[number]), "runs": 0, "alike": 0})
            kept["runs"] += 1
            kept["alike"] += text == kept["text"]
        rules = rules or answer.rules
    tables = {name: pd.concat([rows for rows in frames if len(rows)] or frames[:1]) for name, frames in parts.items()}
    journal.commit(tables, runs=max(answers) + 1, warnings=warnings, rules=rules)


def _conclude(
    runs: Runs, times: pd.DatetimeIndex, journal: Journal, options: dict[str, Any], started: float, with_page: bool
) -> None:
    saved = Simulation(journal.folder)
    system, by_run = saved.system, saved.run_scores
    minutes = (times[1:] - times[:-1]).total_seconds().to_numpy() / 60
    hours = pd.Series([*minutes, 5.0]).where(lambda gaps: gaps <= 15, 5.0) / 60  # a run holds until the next
    rules = {**options["rules"], **journal.state["rules"], "reports.time_stamp": ""}
    summary = {
        "market": "replay",
        "status": "failed" if (system.status == "failed").any() else "optimal",
        "objective": float(system.objective.fillna(0.0) @ hours),
        "case": runs.path.resolve().name,
        "date": day_of(times[0]).isoformat(),
        "intervals": len(times),
        "failed_intervals": int((system.status == "failed").sum()),
        "congestion": "published" if rules[_PUBLISHED] else "shift factors" if len(saved.shadow_prices) else "none",
        **{name: options[name] for name in ("edits", "trips") if options[name]},
        "warnings": [*_worded(journal.state["warnings"], len(times)), *runs.unused()],
        "rules": rules,
    }
    tables = {"scores": scores.overall_scores(by_run), "worst_runs": scores.worst_runs(by_run)}
    journal.put({f"{name}.csv": rows for name, rows in tables.items()})
    journal.put({"summary.json": summary_json(summary | {"timings": {"total_s": time.perf_counter() - started}})})
    if with_page and can_draw():
        journal.put({PAGE: page_bytes(replay_page(saved))})
    journal.finish()


def _worded(warnings: Mapping[str, Mapping[str, Any]], runs: int) -> Iterator[str]:
    for warning in warnings.values():
        where = f" (in {warning['runs']:,} of {runs:,} runs; this is the first, {warning['first']})"
        yield warning["text"] + where * (warning["alike"] < runs)
