"""What if the cap were different? A sweep over a sample of hours, scaled to a year."""

import math
import time
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from cases import Case, Fault, InputError
from cases.errors import name_some
from sced.caps.studying import study_tables
from sced.caps.studying.cap_study import CapStudy
from sced.caps.studying.conclusion import conclude
from sced.caps.studying.triggering import irresolvable_table
from sced.caps.studying.wording import setting_name
from sced.caps.studying.yearly import YearSample
from sced.errors import SolveError
from sced.result import Result
from sced.running import run
from sced.sweeps.real_time import market
from sced.sweeps.sampling import Sample, case_of, draw_sample, open_source, standing_case
from sced.sweeps.settings import HOUR, Setting, checked_values, grid, shown, under
from sced.sweeps.sources import Source, Sources
from sced.sweeps.sweep_cases import clear_all
from sced.sweeps.swept import Sweep
from sced.sweeps.workers import Progress, Workers

DEFAULT_SAMPLE = 500
_YEARS = (8760, 8784)  # hours
_FEW_HOURS, _MOST_WARNINGS = 10, 12


def study(
    cases: Source | Iterable[Source],
    vary: Mapping[str, Any],
    *,
    sample: int | str = DEFAULT_SAMPLE,
    seed: int = 0,
    out: str | Path | None = None,
    hour: int | None = None,
    rules: str | Path | None = None,
    settings: Mapping[str, Any] | None = None,
    contingencies: str | Path | None = None,
    conditions: str | Path | None = None,
    workers: int | None = 1,
    scheduler: str | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> CapStudy:
    """Compare two or more settings over a year: `study("texas", {"caps.from_100kv": [3500, 4500]}).conclusion`

    It clears `sample` random hours of the case, or "all"; in a folder, a case without hourly data is one hour.
    The baseline is the setting that the case has already, or else the first. The other arguments are `sced.sweep`'s.
    """
    sources = Sources(cases, rules, settings, contingencies, conditions=conditions)
    return study_all(sources, vary, sample, seed, hour, out, Workers(workers, scheduler, progress))


def study_all(
    sources: Sources,
    vary: Mapping[str, Any],
    size: int | str,
    seed: int,
    hour: int | None,
    out: str | Path | None,
    workers: Workers,
) -> CapStudy:
    started, folder = time.perf_counter(), None if out is None else Path(out)
    values = _checked(vary)
    if folder:
        CapStudy.check_folder(folder)
    sample = draw_sample(sources, size, seed, hour)
    _refuse_conflicts(sources, sample, grid(values, 1))
    sweep = clear_all(market(hour), sources, values, folder, workers, sample)
    result = _summed_up(sweep, sources, sample, grid(values, 1))
    result.summary["timings"] = {"total_s": time.perf_counter() - started}
    if folder:
        result.write(folder)
    return result


def _checked(vary: Mapping[str, Any]) -> dict[str, list[Any]]:
    values = checked_values(vary, has_hour=True)
    if HOUR in values:
        raise InputError(Fault("a study chooses its hours by --sample", "--vary", identifier=HOUR))
    if math.prod(map(len, values.values())) < 2:
        raise InputError(Fault("a study compares two or more settings, such as caps.from_100kv=3500,4500", "--vary"))
    return values


def _refuse_conflicts(sources: Sources, sample: Sample, settings: list[Setting]) -> None:
    """A setting whose rules do not fit together would spoil every hour, so it is refused before the work."""
    try:
        case = standing_case(open_source(sources, sample.intervals[0]))
    except InputError:
        return  # its faults will stand in its row
    for setting in settings:
        under(case, setting)


def _summed_up(sweep: Sweep, sources: Sources, sample: Sample, settings: list[Setting]) -> CapStudy:
    failed = sweep.runs[sweep.runs.error != ""]
    intervals = {one.name: one for one in sample.intervals}
    cleared = pd.Index(intervals).difference(failed.case, sort=False)
    if cleared.empty:
        raise SolveError(f"no hour was cleared under every setting; {failed.case.iat[0]}: {failed.error.iat[0]}")

    def clear(name: str, setting: str) -> Result:
        its_case, hour = case_of(open_source(sources, intervals[name]), intervals[name])
        return run(under(its_case, named[setting]), hour)

    case = standing_case(open_source(sources, intervals[cleared[0]]))
    named = _baseline_first(case, settings)
    rules = under(case, next(iter(named.values()))).rules
    starts = pd.Series([intervals[name].start for name in cleared], cleared)
    is_timed = bool(starts.notna().all() and starts.is_unique)
    is_a_year = is_timed and sample.population >= _YEARS[0]
    hours = sample.population if is_a_year and sample.population in _YEARS else _YEARS[0]
    # A case's own hours are all that there is to sample. Separate cases are themselves a sample of some year.
    is_finite = is_a_year or (is_timed and len(sources.named) == 1)
    year = YearSample(cleared, list(named), hours, sample.population if is_finite else math.inf)

    runs, constraints, parties = (
        _labelled(rows, named, cleared) for rows in (sweep.runs, sweep.constraints, sweep.parties)
    )
    active = study_tables.charged(constraints, rules)
    totals = study_tables.system_table(year, runs, active, parties)
    keys = pd.DataFrame([{key: shown(value) for key, value in setting.items()} for setting in named.values()])
    tables = {
        "totals": pd.concat([totals[["setting"]], keys, totals.drop(columns="setting")], axis=1),
        "violations": study_tables.violation_table(year, active),
        "parties": study_tables.party_table(year, parties),
        "constraints": study_tables.constraint_table(year, active, constraints),
        "irresolvable": irresolvable_table(year, constraints, starts if is_timed else None, rules, clear),
    }
    warnings = _warnings(year, sample, totals, failed.case.unique(), sweep.warnings)
    about = {"case": case.name, "description": case.description} if len(sources.named) == 1 else {}
    summary = sweep.summary | about | {"baseline": year.settings[0], "hours_cleared": len(cleared)}
    summary |= {"hours_in_year": hours, "conclusion": conclude(year, **tables), "warnings": warnings}
    return CapStudy(**tables, sweep=sweep, summary=summary, _case=case)


def _baseline_first(case: Case, settings: list[Setting]) -> dict[str, Setting]:
    """Each setting by its name, which mentions only the keys that differ."""
    telling = [key for key in settings[0] if len({setting[key] for setting in settings}) > 1]
    ordered = sorted(settings, key=lambda setting: dict(under(case, setting).rules) != dict(case.rules))
    return {setting_name({key: setting[key] for key in telling}): setting for setting in ordered}


def _labelled(rows: pd.DataFrame, named: Mapping[str, Setting], cleared: pd.Index) -> pd.DataFrame:
    """A table of the sweep in the hours that count, with each row's `setting` in place of its keys."""
    keys = list(next(iter(named.values())))
    known = pd.MultiIndex.from_tuples([tuple(shown(setting[key]) for key in keys) for setting in named.values()])
    setting = pd.Categorical.from_codes(known.get_indexer(pd.MultiIndex.from_frame(rows[keys])), list(named))
    return rows.drop(columns=keys).assign(setting=setting)[rows.case.isin(cleared)]


def _warnings(
    year: YearSample, sample: Sample, totals: pd.DataFrame, failed: Iterable[str], of_sweep: tuple[str, ...]
) -> list[str]:
    warnings, count = [], len(year.cleared)
    if count < len(sample.intervals):
        left_out = len(sample.intervals) - count
        warnings.append(
            f"left out under every setting, as a run failed: {left_out:,} of the hours ({name_some(failed)})"
        )
    if math.isinf(year.population) or year.population < year.hours:
        held = "one hour" if sample.population == 1 else f"{sample.population:,} hours"
        warnings.append(f"the input has {held} and not a whole year: the yearly figures hold only if that is typical")
    for row in totals.itertuples() if count < sample.population else ():
        what, hours = ("violation", row.hours_relieved) if row.hours_relieved else ("the result", row.hours_changed)
        if 0 < hours < _FEW_HOURS:
            warnings.append(
                f"{row.setting} changes {what} in only {hours} of the hours cleared, so the errors that rest on "
                "them may be too small; raise --sample"
            )
    more = len(of_sweep) - _MOST_WARNINGS
    return [*warnings, *of_sweep[:_MOST_WARNINGS], *[f"and {more:,} more warnings of single hours"] * (more > 0)]
