"""The SCED runs in some reports, each of which can be made a case without another pass over the files."""

import dataclasses
import datetime
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from cases import clock
from cases.case import Case, warned, with_written_edits
from cases.edits import EVERY_ROW, Edit
from cases.errors import Fault, InputError, attempt
from cases.importers.ercot import layouts, times
from cases.importers.ercot.finding import Found
from cases.importers.ercot.geography import Geography, Nodes, caps_of_the_day, resource_nodes, shift_factor_rows
from cases.importers.ercot.given_network import published_names
from cases.importers.ercot.sced_run import sced_tables
from cases.importers.source import Source
from cases.rules import Rules

STAMP = "reports.time_stamp"
UNNAMED = Path("ERCOT's reports")  # where the sources are several, or frames
_MINUTE = pd.Timedelta(minutes=1)
_OF_A_RUN = (
    layouts.SCED_RESOURCES, layouts.SCED_LOADS, layouts.SCED_LAMBDA, layouts.SCED_LMPS, layouts.SCED_MCPCS,
    layouts.SCED_AS_OFFERS, layouts.PLAN, layouts.PLAN_BY_COLUMN, layouts.DEMAND_CURVES, layouts.DEMAND,
    layouts.SHIFT_FACTORS,
)  # fmt: skip


class Run(NamedTuple):
    """All that one SCED run is made from. It can be sent to another process."""

    path: Path
    time: pd.Timestamp
    found: Found
    geography: Geography

    def case(self, preset: Rules, own: Mapping[str, Any]) -> Case:
        """The user's `own` settings win over the rules of the run's time."""
        rules, label = Rules({**preset, **own}), times.label(self.time)
        tables, settings = sced_tables(self.found, self.time, rules, self.geography)
        source = Source(self.path, warnings=[_what_it_lacks(tables, rules), *self.found.warnings])
        return source.case(
            {name: rows for name, rows in tables.items() if len(rows)},
            date=times.day_of(self.time),
            settings={**settings, **own, STAMP: label},
            description=f"The SCED run of {label}, from ERCOT's 60-day disclosure",
        )


class _Day(NamedTuple):
    date: datetime.date
    constraints: pd.DataFrame
    nodes: Nodes
    caps: dict[str, float]


# From the reports, an hour and its NP6-86 rows: shift factors by Settlement Point, and the resources' nodes.
ModelFactors = Callable[[Found, pd.Timestamp, pd.DataFrame], tuple[pd.DataFrame, Nodes] | None]


class Runs:
    """`model_factors` is asked if the reports hold the DAM's network model. Shift factors that were given win."""

    def __init__(self, found: Found, path: Path, model_factors: ModelFactors | None = None) -> None:
        self.found, self.path = found, path
        self._model_factors = model_factors if any(member.package == "dam" for member in found.members) else None
        self.has_shift_factors = bool(self._model_factors) or found.has(layouts.SHIFT_FACTORS)
        self._from_the_model: dict[pd.Timestamp, tuple[pd.DataFrame, Nodes] | None] = {}
        self._day: _Day | None = None

    @cached_property
    def times(self) -> pd.DatetimeIndex:
        """A file that Excel saved has lost its seconds, and its runs are those of the other files in that minute."""
        files = [file for file in self.found.files if file.report is layouts.SCED_RESOURCES]
        stamped = [file for file in files if file.times.second.any()]
        exact, every = Found(stamped).times(layouts.SCED_RESOURCES), self.found.times(layouts.SCED_RESOURCES)
        return every[every.isin(exact) | ~every.isin(exact.floor("min"))]

    def chosen(self, date: Any, wanted: str) -> pd.DatetimeIndex:
        """The runs of one `date`, or all; or the one that `wanted` names, as --time does."""
        faults = list(self.found.faults)
        day = None if date is None else attempt(clock.check_date, date, faults, "date")
        if not faults and self.times.empty:
            faults.append(Fault("there is no SCED run here; give NP3-965, the 60-day SCED disclosure", str(self.path)))
        if faults:
            raise InputError(faults)
        if wanted:
            return pd.DatetimeIndex([times.choose_run(self.times, wanted, day, str(self.path))])
        if day:
            return self.times[times.on_day(times.choose_day(self.times, day, str(self.path)))(self.times)]
        return self.times

    def has_only_published_congestion(self, time: pd.Timestamp) -> bool:
        """Whether there are no shift factors, but NP6-788 has an LMP for some resource of this run."""
        if self.has_shift_factors or self.found.times(layouts.SCED_LMPS).empty:
            return False
        run, with_lmps = self.open(time), self.found.times(layouts.SCED_LMPS)
        priced = with_lmps[np.abs(with_lmps - time).argmin()]
        points = set(self.found.rows(layouts.SCED_LMPS, times.at_run(priced))["Settlement Point"])
        names = run.found.rows(layouts.SCED_RESOURCES, times.at_run(time), curves=())["Resource Name"]
        return bool(names.isin(points).any() or (run.geography.nodes.of(names, points) != "").any())

    def unused(self) -> list[str]:
        """Warnings of what was given and has no part in any run."""
        found, span = self.found, times.between(self.times[0].floor("h"), self.times[-1] + _MINUTE)
        found.warn_of_unused(
            file for file in found.files
            if file.file not in found.used and (file.report not in _OF_A_RUN or not span(file.times).any())
        )  # fmt: skip
        return list(dict.fromkeys(found.warnings))

    def open(self, time: pd.Timestamp) -> Run:
        minute, day = time.floor("min"), self._on(times.day_of(time))
        names = day.constraints.ConstraintName[day.constraints.time.dt.floor("min") == minute].unique()
        factors = self._factors.iloc[:0]
        if len(names):
            rows = [self._rows_of[name] for name in names if name in self._rows_of]
            factors = self._factors.iloc[np.concatenate([np.empty(0, dtype=int), *rows])]
        geography = Geography(factors, day.nodes, day.caps)
        if len(names) and (modelled := self._in_the_model(time.floor("h"), day)):
            rows, nodes = modelled
            rows = rows[rows.constraint.isin(names) & ~rows.constraint.isin(factors.constraint)]
            nodes = Nodes({**nodes.by_resource, **day.nodes.by_resource}, {**nodes.by_station, **day.nodes.by_station})
            geography = Geography(pd.concat([factors, rows]) if len(factors) else rows, nodes, day.caps)
        return Run(self.path, time, self.found.excerpt(minute, minute + _MINUTE), geography)

    def _in_the_model(self, hour: pd.Timestamp, day: _Day) -> tuple[pd.DataFrame, Nodes] | None:
        if self._model_factors and hour not in self._from_the_model:
            constraints = day.constraints[day.constraints.time.dt.floor("h") == hour]
            self._from_the_model = {hour: self._model_factors(self.found, hour, constraints)}
        return self._from_the_model.get(hour)

    def _on(self, date: datetime.date) -> _Day:
        if self._day is None or self._day.date != date:
            of_day = self.found.excerpt(clock.day_start(date), clock.day_start(date + datetime.timedelta(days=1)))
            constraints = of_day.rows(layouts.SCED_CONSTRAINTS, times.on_day(date))
            needs_nodes = self.has_shift_factors or self.found.has(layouts.SCED_LMPS)
            nodes = resource_nodes(self.found, times.on_day(date)) if needs_nodes else Nodes({}, {})
            self._day = _Day(date, constraints, nodes, caps_of_the_day(constraints))
        return self._day

    @cached_property
    def _factors(self) -> pd.DataFrame:
        """Those that have no time, and so hold in every run."""
        return shift_factor_rows(self.found, lambda starts: starts.isna())

    @cached_property
    def _rows_of(self) -> dict[Any, Any]:
        return self._factors.groupby("constraint").indices


def with_edits_that_apply(case: Case, edits: Sequence[str], trips: Sequence[str]) -> Case:
    """Constraints and resources come and go between runs, so an edit of one that this run lacks is only a warning.

    A constraint's name stands for its element under every contingency.
    """
    constraints, resources = case.constraints, set(case.resources.resource)
    applying, idle = [], [f"--trip {name}" for name in trips if name not in resources]
    for edit in map(Edit.parse, edits):
        names = [edit.name]
        if edit.table == "constraints":
            is_named = (published_names(constraints) == edit.name) | (constraints.constraint == edit.name)
            names = constraints.constraint[is_named | (edit.name == EVERY_ROW)].tolist()
        elif edit.table in ("resources", "offers") and edit.name not in {*resources, EVERY_ROW}:
            names = []
        applying += [str(dataclasses.replace(edit, name=name)) for name in names]
        idle += [] if names else [f"--edit {edit}"]
    case = with_written_edits(case, applying, [name for name in trips if name in resources])
    return warned(case, *(f"{option} changes nothing in a run that has no such row" for option in idle))


def _what_it_lacks(tables: Mapping[str, pd.DataFrame], rules: Rules) -> str:
    if "constraints" not in tables:
        return (
            "ERCOT's network is not public, so this is one node: it has no congestion, and its prices are not ERCOT's"
        )
    if rules["reports.published_congestion"]:
        return (
            "each resource faces the congestion in its published LMP, whatever the dispatch or the caps. This tests "
            "the clearing alone, and predicts no congestion"
        )
    return "the congestion is only that of the NP6-86 constraints that have shift factors"
