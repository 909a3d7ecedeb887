"""Tracking from files: the results of `sced simulate`, or ERCOT's NP6-86 reports with tables beside them.

- `history`: each event, the cap in force from then, Resources C and D, and the reason with its arithmetic.
- `tracked`: each constraint's hours unresolved, how near it came to each trigger, its net margin and its cap.
- `net_margins`: each day's Proxy Operating Cost (`poc`), binding and unpriced intervals, margin and running sum.
- `reviews`: what is due, and when.
- `caps`: the caps in force at the end, as a save case's table. With `--case`, the case's own rows are kept, and
  `constraints` has the listed constraints' caps. From NP6-86 the direction is blank, because that report gives it by
  stations.

With `--case`, the first four also give each constraint's stations and kV.
"""

import dataclasses
import datetime
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from cases import Case, Fault, InputError, clock
from cases.files.series import holds, join, read_series
from cases.files.staging import recover
from cases.importers.ercot import constraints as reports
from cases.rules import Rules, check_settings, default_rules, load_rules
from cases.schema import DIRECTIONS
from sced.caps.charts import tracking_figures
from sced.caps.derivation import Study
from sced.caps.tracking import history, inputs
from sced.caps.tracking.history import History
from sced.caps.tracking.tracker import Tracker
from sced.caps.tracking.triggers import DAY
from sced.caps.tracking.typed_by_hand import respelt
from sced.clearing.results.files import read_summary
from sced.clearing.results.reported import Reported

File = str | Path


def track(
    sources: File | Iterable[File] = (),
    *,
    case: Case | None = None,
    rules: File | None = None,
    settings: Mapping[str, Any] | None = None,
    shift_factors: File | None = None,
    resources: File | None = None,
    prices: File | Iterable[File] = (),
    fip: File | None = None,
    overrides: File | None = None,
    decisions: File | None = None,
    until: datetime.date | None = None,
) -> Study:
    """The history of caps under Attachment P 3.6 and 3.7, to the end of the last day with data or a decision.

    `until` runs the calendar on to the end of a later day. The rules are `rules`, else those of the simulation, else
    those of the case, with `settings` on top.
    """
    paths = _paths(sources)
    if not paths and not decisions:
        raise InputError("name the results of `sced simulate` or NP6-86 files, or give decisions about IROLs")
    in_force = Rules({**(load_rules(rules) if rules else _rules_of(paths, case)), **check_settings(settings or {})})
    warnings: list[str] = []
    past = read_history(paths, in_force, shift_factors=shift_factors, prices=prices, overrides=overrides)
    tables: dict[str, Any] = {}
    if resources:
        known = {
            "resource": past.shift_factors.resource.unique(),
            "settlement_point": past.prices.settlement_point.unique(),
        }
        tables["resources"] = respelt(inputs.read_resources(Path(resources), warnings), **known)
    elif case and shift_factors:
        past = dataclasses.replace(past, shift_factors=respelt(past.shift_factors, resource=case.resources.resource))
    units = tables.get("resources", case.resources if case else None)
    past = dataclasses.replace(past, shift_factors=inputs.by_resource(past.shift_factors, units, warnings))
    if fip:
        tables["fip"] = inputs.read_fip(Path(fip), past.intervals, warnings)
    if decisions:
        tables["decisions"] = inputs.read_decisions(Path(decisions), past.intervals, case, warnings)
    tracker = Tracker(case, rules=in_force, **tables)
    last_day = _last_day(past, tables["decisions"].date if decisions else (), until)
    tracker.advance(dataclasses.replace(past, end=clock.day_start(last_day + DAY)))
    return _study(tracker, case, last_day, in_force, [*warnings, *past.warnings])


def read_history(
    sources: File | Iterable[File],
    rules: Rules | None = None,
    *,
    shift_factors: File | None = None,
    prices: File | Iterable[File] = (),
    overrides: File | None = None,
) -> History:
    """Result folders of `sced simulate`, or NP6-86 files, folders and zips, with what further tables add."""
    rules, paths = rules or default_rules(), _paths(sources)
    for summary in _files(paths, "summary.json"):
        Reported(summary.parent).expect("sced simulate", "dam simulate", lacking="history of SCED intervals")
    results = [path for path in paths if (path / "shadow_prices.csv").is_file()]
    warnings: list[str] = []
    intervals = _intervals(results, [path for path in paths if path not in results], rules, warnings)
    if overrides:
        intervals = join(
            [intervals, inputs.read_overrides(Path(overrides), intervals, rules["interval_min"], warnings)]
        )
    factors = [History().shift_factors]
    if shift_factors:
        factors.append(inputs.read_shift_factors(Path(shift_factors), intervals, warnings))
    elif files := _files(results, "shift_factors.csv"):
        factors.append(read_series(files, inputs.SIMULATED_SHIFT_FACTORS, history.shift_factor_rows, warnings))
    priced = _prices(_paths(prices) or _files(results, "settlement_prices.csv"), warnings)
    return History(intervals, join(factors), priced, warnings=tuple(warnings))


def _paths(files: File | Iterable[File]) -> list[Path]:
    paths = [Path(file) for file in ([files] if isinstance(files, str | Path) else files)]
    if missing := [Fault("there is no such file or folder", str(path)) for path in paths if not path.exists()]:
        raise InputError(missing)
    for path in paths:
        recover(path)
    return paths


def _files(folders: list[Path], name: str) -> list[Path]:
    return [folder / name for folder in folders if (folder / name).is_file()]


def _rules_of(paths: list[Path], case: Case | None) -> Mapping[str, Any]:
    own = case.rules if case else default_rules()
    for file in _files(paths, "summary.json")[:1]:
        used = read_summary(file.parent).get("rules", {})
        return {**own, **check_settings({key: value for key, value in used.items() if key in own}, str(file))}
    return own


def _intervals(results: list[Path], ercot: list[Path], rules: Rules, warnings: list[str]) -> pd.DataFrame:
    minutes, parts = rules["interval_min"], [History().intervals]
    if files := _files(results, "shadow_prices.csv"):
        parts.append(
            read_series(files, inputs.SHADOW_PRICES, lambda rows: history.interval_rows(rows, minutes), warnings)
        )
    if ercot:
        rows = read_series(
            ercot, reports.NP6_86, lambda rows: history.interval_rows(reports.constraint_rows(rows), minutes), warnings
        )
        parts.append(_until_next_run(rows, rules))
    return join(parts)


def _until_next_run(rows: pd.DataFrame, rules: Rules) -> pd.DataFrame:
    """SCED does not keep exact time. A run holds until the next, unless the report skips runs with no constraints."""
    runs, run = np.unique(rows.start.to_numpy(), return_inverse=True)
    following = np.append(runs[1:], np.iinfo(np.int64).max)[run]
    unbroken = following - rows.start <= 60 * rules["irresolvable.longest_run_min"]
    return rows.assign(end=np.where(unbroken, following, rows.end))


def _prices(paths: list[Path], warnings: list[str]) -> pd.DataFrame:
    ours = [path for path in paths if holds(path, inputs.SETTLEMENT_PRICES)]
    parts = [History().prices]
    if ours:
        parts.append(read_series(ours, inputs.SETTLEMENT_PRICES, history.price_rows, warnings))
    if ercot := [path for path in paths if path not in ours]:
        parts.append(
            read_series(ercot, reports.NP6_905, lambda rows: history.price_rows(reports.price_rows(rows)), warnings)
        )
    return join(parts)


def _last_day(past: History, decided: Iterable[datetime.date], until: datetime.date | None) -> datetime.date:
    days = [*(history.days_of(past.intervals) or ()), *decided]
    if until and days and until < max(days):
        raise InputError(f"the history and decisions run to {max(days)}, which is after {until}; give a later day")
    return until or max(days, default=datetime.date.today())


def _study(
    tracker: Tracker, case: Case | None, last_day: datetime.date, rules: Rules, warnings: Sequence[str]
) -> Study:
    tables = tracker.tables() | {"caps": tracker.apply(case).caps if case else tracker.caps()}
    if case and len(case.constraints):
        tables["constraints"] = tracker.apply(case).constraints
    constraints, warnings = tables["tracked"], [*warnings, *tracker.warnings]
    working = [
        f"Constraints tracked to the end of {last_day}: {len(constraints):,}",
        f"Unresolved at some time: {(constraints.unresolved_hours > 0).sum():,}",
        f"Irresolvable now: {constraints.irresolvable.sum():,}",
    ]
    if not constraints.direction[constraints.element.isin(tracker.caps().branch)].isin(DIRECTIONS).all():
        warnings.append(
            "NP6-86 names directions by stations, so caps.csv covers both; fill in forward or reverse there"
        )
    return Study(
        "Irresolvable constraints",
        working,
        tables,
        warnings=warnings,
        draw=lambda: tracking_figures(tables, last_day, rules),
    )
