"""A sweep's tables, and its warnings."""

import sys
from array import array
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from cases.errors import name_some
from cases.schema.frames import as_text
from sced.clearing.results.stations import STATION_COLUMNS
from sced.sweeps.measures import CONSTRAINT_FIGURES, CONSTRAINT_KEY, CONSTRAINT_LABELS, FIGURES
from sced.sweeps.settings import Setting, shown
from sced.sweeps.tasks import Failure


class Run(NamedTuple):
    case: str
    setting: Setting
    answer: dict[str, Any] | Failure


def compact(record: dict[str, Any]) -> dict[str, Any]:
    """A run's record in a fifth of the memory, as a year of them is kept until the end."""

    def packed(cells: list) -> Sequence:
        if cells and isinstance(cells[0], float):
            return array("d", cells)
        return [sys.intern(cell) if isinstance(cell, str) else cell for cell in cells]

    tables = {name: record[name].items() for name in ("constraints", "parties")}
    small = {name: {sys.intern(column): packed(cells) for column, cells in table} for name, table in tables.items()}
    return record | small | {"warnings": packed(record["warnings"]), "cap_use": None}


def run_table(runs: Sequence[Run]) -> pd.DataFrame:
    """A row for each case and setting. One that failed has no figures, and says why."""
    answers = pd.DataFrame([
        {"status": "failed", "error": run.answer.message} if isinstance(run.answer, Failure) else run.answer["row"]
        for run in runs
    ])  # fmt: skip
    answers = answers.reindex(columns=[*FIGURES, *answers.columns.intersection(["gap"]), "status", "error"])
    answers["error"] = as_text(answers.error)
    return pd.concat([_labels(runs), answers.astype({"constraints_at_cap": "Int64"})], axis=1)


def over_the_sample(solved: pd.DataFrame, summary: Mapping[str, Any]) -> pd.DataFrame:
    """Rows of `run_table` as they are, or for a sample of hours, each setting's mean."""
    if "sample" not in summary:
        return solved
    means = (
        solved.assign(case="mean of the hours").groupby(["case", *summary["vary"]], sort=False)[list(FIGURES)].mean()
    )
    return means.astype(float).reset_index()


def constraint_table(runs: Sequence[Run]) -> pd.DataFrame:
    """Each constraint that is listed or priced in any run of a case, under each of its settings that was solved."""
    solved = {number: run.answer["constraints"] for number, run in enumerate(runs) if isinstance(run.answer, dict)}
    columns = next(iter(solved.values()), [*CONSTRAINT_LABELS, *CONSTRAINT_FIGURES, *STATION_COLUMNS])
    cells = {name: [cell for rows in solved.values() for cell in rows[name]] for name in columns}
    types = dict.fromkeys(CONSTRAINT_LABELS, "str") | dict.fromkeys(CONSTRAINT_FIGURES, "float") | {"listed": "bool"}
    types |= {name: "float" if name.endswith("kv") else "str" for name in STATION_COLUMNS}
    rows, labels = pd.DataFrame(cells).astype(types), _labels(runs)
    rows["run"] = np.repeat(np.array(list(solved), dtype=int), [len(rows["cap"]) for rows in solved.values()])
    rows = _with_idle_rows(rows, labels.case[list(solved)])
    return pd.concat([labels.iloc[rows.run].reset_index(drop=True), rows[list(columns)]], axis=1)


def party_table(runs: Sequence[Run]) -> pd.DataFrame:
    """What each party is paid in each run that was solved."""
    solved = {number: run.answer["parties"] for number, run in enumerate(runs) if isinstance(run.answer, dict)}
    columns = ("party", "type", "energy", "margin", "mwh")
    rows = pd.DataFrame({name: [cell for parties in solved.values() for cell in parties[name]] for name in columns})
    run_of_row = [number for number, parties in solved.items() for _ in parties["party"]]
    return pd.concat([_labels(runs).iloc[run_of_row].reset_index(drop=True), rows], axis=1)


def run_warnings(runs: Sequence[Run], table: pd.DataFrame, keys: list[str]) -> list[str]:
    cases: dict[str, dict[str, None]] = defaultdict(dict)
    for run in runs:
        for warning in () if isinstance(run.answer, Failure) else run.answer["warnings"]:
            cases[warning][run.case] = None
    warnings = [f"{name_some(names, 3)}: {warning}" for warning, names in cases.items()]
    if stopped := int((table.status == "time_limit").sum()):
        warnings.append(f"{stopped:,} runs stopped at the time limit; compare their costs only to within their gap")
    return warnings + [f"{key} changed no result" for key in keys if _is_idle(table[table.error == ""], key, keys)]


def _labels(runs: Sequence[Run]) -> pd.DataFrame:
    return pd.DataFrame([{"case": run.case} | {key: shown(v) for key, v in run.setting.items()} for run in runs])


def _with_idle_rows(rows: pd.DataFrame, case_of_run: pd.Series) -> pd.DataFrame:
    """Where a constraint has no price it has no violation, unless it hides behind another row of its branch."""
    hour = list(rows.columns.intersection(["hour"]))
    known = rows[[*hour, *CONSTRAINT_LABELS, *STATION_COLUMNS]]
    known = known.assign(case=case_of_run[rows.run].array).drop_duplicates()
    wanted = case_of_run.rename_axis("run").reset_index().merge(known, on="case")
    order = ["run", *hour, *CONSTRAINT_LABELS]
    full = wanted.merge(rows.drop(columns=STATION_COLUMNS), on=order, how="left").sort_values(order, ignore_index=True)
    hidden = full.groupby(["run", *hour, *CONSTRAINT_KEY]).violation_mw.transform("max") > 0
    full["violation_mw"] = full.violation_mw.where(hidden, 0.0)
    return full.fillna({"shadow_price": 0.0})


def _is_idle(solved: pd.DataFrame, key: str, keys: list[str]) -> bool:
    """Whether a key took several values to no effect, as a rule does that the market never reads."""
    groups = solved.groupby(["case", *(other for other in keys if other != key)])[list(FIGURES)]
    spread = (groups.max() - groups.min()).to_numpy(dtype=float)
    return bool((groups.size() > 1).any() and (spread < 1e-6).all())
