"""What cap would resolve it? Each violated constraint of each case, with the caps of all others as they are."""

import math
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from contextlib import closing
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from cases import Case, Fault, InputError
from cases.derived.cap_classes import branch_kv
from cases.derived.operator_actions import OperatorActions
from cases.errors import name_some
from cases.schema import BASE_CASE
from sced.caps.resolving.effects import effects_of
from sced.caps.resolving.resolution import Resolution, resolution_of
from sced.caps.resolving.search import Constraint
from sced.clearing.results.stations import STATION_COLUMNS
from sced.running import run
from sced.sweeps.measures import CONSTRAINT_KEY
from sced.sweeps.sources import Source, Sources
from sced.sweeps.tasks import Failure, Task, failure, refuse_if_all_bad
from sced.sweeps.workers import Progress, Workers


class _Found(NamedTuple):
    violated: list[dict[str, Any]]
    warnings: tuple[str, ...]


def resolve(
    cases: Source | Iterable[Source],
    *,
    constraints: Collection[str] = (),
    points: int = 20,
    hour: int | None = None,
    rules: str | Path | None = None,
    settings: Mapping[str, Any] | None = None,
    contingencies: str | Path | None = None,
    workers: int | None = 1,
    scheduler: str | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> Resolution:
    """The least cap that resolves each violated constraint, or the MW that no dispatch can relieve.

    `constraints` keeps to those of these names, and `points` is how many runs a curve of violation against cap may
    take. The other arguments are those of `sced.sweep`.
    """
    sources = Sources(cases, rules, settings, contingencies)
    return resolve_all(sources, constraints, points, hour, Workers(workers, scheduler, progress))


def resolve_all(
    sources: Sources, wanted: Collection[str], points: int, hour: int | None, workers: Workers
) -> Resolution:
    wanted = [wanted] if isinstance(wanted, str) else wanted
    found, failed = _clear_all(sources, hour, workers)
    violated = {
        name: [row for row in rows.violated if not wanted or row["constraint"] in wanted]
        for name, rows in found.items()
    }
    rows = [{"case": name} | row for name in violated for row in violated[name]]
    if missing := [name for name in wanted if name not in {row["constraint"] for row in rows}]:
        names = name_some(dict.fromkeys(row["constraint"] for rows in found.values() for row in rows.violated))
        cause = f"no violated constraint has this name; the violated ones are: {names or 'none'}"
        raise InputError([Fault(cause, "--constraint", value=name) for name in missing])

    effects: dict[int, Any] = {}
    with closing(workers.answers(_searches(sources, rows, hour, points))) as answers:
        for task, answer in answers:
            effects[task.label] = answer
            workers.tell(len(effects), len(rows))
    warnings = [*sources.warnings, *(f"{name}: {warning}" for name in found for warning in found[name].warnings)]
    summary = {"market": "sced", "hour": hour, **sources.options, "cases": len(sources.named), "warnings": warnings}
    return resolution_of(rows, [effects[number] for number in range(len(rows))], failed, summary)


def _clear_all(sources: Sources, hour: int | None, workers: Workers) -> tuple[dict[str, _Found], dict[str, Failure]]:
    """Each case as it is written: those that cleared, and those that did not."""
    answers: dict[str, Any] = dict.fromkeys(sources.named)

    def tasks() -> Iterator[Task]:
        for name in sources.named:
            try:
                yield Task(name, sources.open(name), partial(_violated, hour))
            except InputError as error:
                answers[name] = failure(error)

    with closing(workers.answers(tasks())) as finished:
        answers.update((task.label, answer) for task, answer in finished)
    refuse_if_all_bad(answers.values())
    failed = {name: answer for name, answer in answers.items() if isinstance(answer, Failure)}
    return {name: answer for name, answer in answers.items() if name not in failed}, failed


def _searches(sources: Sources, rows: list[dict[str, Any]], hour: int | None, points: int) -> Iterator[Task]:
    name, case = None, None
    for number, row in enumerate(rows):
        if case is None or row["case"] != name:
            name, case = row["case"], sources.open(row["case"])
        constraint = Constraint(*(row[column] for column in CONSTRAINT_KEY))
        yield Task(number, case, partial(effects_of, constraint, row["contingency"], hour, points))


def _violated(hour: int | None, case: Case) -> _Found:
    """Each violated constraint by its most violated row, the most violated first."""
    result = run(case, hour)
    rows = result.shadow_prices.query("violation_mw > 0").sort_values("violation_mw", ascending=False, kind="stable")
    actions, labels = OperatorActions(case), rows[["constraint", "contingency", "element"]].to_numpy()
    excluded = np.array([bool(actions.taken(("exclude",), *label)) for label in labels], dtype=bool)
    left_out = [f"not studied, as the operator excludes them: {name_some(rows.constraint[excluded].unique())}"]
    rows = _classified(case, rows[~excluded].drop_duplicates(CONSTRAINT_KEY))
    shown = ["constraint", "contingency", "element", "direction", "listed", "kv", "class", "cap", "violation_mw"]
    return _Found(
        rows[[*shown, *STATION_COLUMNS]].to_dict("records"), (*result.warnings, *(left_out if excluded.any() else ()))
    )


def _classified(case: Case, rows: pd.DataFrame) -> pd.DataFrame:
    """With each row's kV, and its class in Attachment P 3.5."""
    kv, rules = branch_kv(case).reindex(rows.element).to_numpy(dtype=float), case.rules
    kv = np.where(np.isnan(kv), case.constraints.set_index("constraint").class_kv.reindex(rows.constraint), kv)
    classes = {
        "generic": np.isnan(kv),
        "base_case": (rows.contingency == BASE_CASE).to_numpy(),
        "above_200kv": kv > rules["caps.high_kv"],
        "from_100kv": kv >= rules["caps.low_kv"],
    }
    rows["kv"] = np.where(np.isinf(kv), math.nan, kv)
    rows["class"] = np.select(list(classes.values()), list(classes), "below_100kv")
    return rows
