"""What the time series say of each interval: load, limits and outages."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from cases import Case
from cases.case import Arrays, derive
from cases.clock import INTERVALS_PER_HOUR, USUAL_HOURS
from cases.derived.deployments import with_deployments_at
from cases.derived.statuses import real_time_statuses
from cases.hourly import interruptible_mw, limits_mw, load_mw
from cases.hourly_network import network_in_hour
from cases.schema.frames import empty
from networks.arrays import Bools, Floats
from sced.sequence.days import in_hours
from sced.sequence.timeline import INTERVAL_MIN, first_interval_of, hour_of


class Conditions(NamedTuple):
    """One interval. `case` holds its hour's rows and its branches; the arrays, by bus or resource, go on top."""

    case: Case
    load_mw: Floats  # before load_scale
    lsl_mw: Floats
    hsl_mw: Floats
    status: NDArray[np.object_]
    output_mw: Floats


class Actuals:
    """A five-minute row wins over the hourly data, which is held in steps or joined by lines (`hourly_data`)."""

    def __init__(self, case: Case) -> None:
        self._outages, case = case.outages, derive(case, outages=empty("outages"))  # an interval has only its own
        self._case = case.with_rules({"load_scale": 1.0})
        self._scaled, self._follows_weather = case, _follows_weather(case.resources)
        self._loads = _Rows(case.interval_loads, case.buses.bus)
        self._limits = _Rows(case.interval_availability, case.resources.resource)
        rows = case.interval_branches
        self._branches = _Rows(rows.assign(in_service=rows.status.map({"in": 1.0, "out": 0.0})), case.branches.branch)
        self._constraints = _Rows(case.interval_constraints, case.constraints.constraint)
        self._hour = 0
        self.hourly_data: str = case.rules["sequence.hourly_data"]
        if self.hourly_data == "auto":
            self.hourly_data = "steps" if _can_follow_steps(case) else "lines"

    def at(self, interval: int, output_mw: Floats) -> Conditions:
        if hour_of(interval) != self._hour:
            self._open(hour_of(interval))
        load = self._loads.over(self._within_hour(self._load, interval), interval, "load_mw")
        lsl, hsl = (
            self._limits.over(np.where(self._follows_weather, self._within_hour(mw, interval), mw[1]), interval, column)
            for column, mw in (("lsl_mw", self._lsl), ("hsl_mw", self._hsl))
        )
        case, status = self._with_outages(self._network_at(interval), interval)
        return Conditions(with_deployments_at(case, interval), load, np.minimum(lsl, hsl), hsl, status, output_mw)

    def _open(self, hour: int) -> None:
        """Read this hour's data and, for lines, that of the hours on either side."""
        case, self._hour = self._case, hour
        near = range(max(hour - 1, 1), min(hour + 1, case.hours) + 1)
        three = [0, near.index(hour), -1]
        self._load, self._lsl, self._hsl = (mw[three] for mw in (load_mw(case, near), *limits_mw(case, near)))
        self._status = real_time_statuses(case, hour).status
        resources = Arrays(case).resources.assign(interruptible_mw=interruptible_mw(case, [hour])[0])
        of_hour = derive(self._scaled, resources=resources, **in_hours(case, range(hour, hour + 1)))
        self._of_hour = network_in_hour(of_hour, hour)

    def _within_hour(self, mw: Floats, interval: int) -> Floats:
        """From the values of the hour before, this hour and the next: each holds at the middle of its hour."""
        if self.hourly_data == "steps":
            return mw[1]
        from_middle_h = (interval - first_interval_of(self._hour) + 0.5) / INTERVALS_PER_HOUR - 0.5
        return mw[1] + abs(from_middle_h) * (mw[2 if from_middle_h > 0 else 0] - mw[1])

    def _network_at(self, interval: int) -> Case:
        """The hour's case, with the interval's own ratings, statuses and limits."""
        case = self._of_hour
        if len(self._branches):
            columns = ("normal_mw", "emergency_mw", "in_service")
            now = {name: self._branches.over(case.branches[name].to_numpy(float), interval, name) for name in columns}
            case = derive(case, branches=case.branches.assign(**now).astype({"in_service": bool}))
        if len(self._constraints):
            limit_mw = self._constraints.over(case.constraints.limit_mw.to_numpy(), interval, "limit_mw")
            case = derive(case, constraints=case.constraints.assign(limit_mw=limit_mw))
        return case

    def _with_outages(self, case: Case, interval: int) -> tuple[Case, NDArray[np.object_]]:
        if self._outages.empty:
            return case, self._status
        now = self._outages[under_way(self._outages, interval)]

        def is_out(kind: str, rows: pd.DataFrame) -> Bools:
            return rows[kind].isin(now.element[now.type == kind]).to_numpy()

        branches = case.branches.assign(in_service=case.branches.in_service & ~is_out("branch", case.branches))
        dc_lines = case.dc_lines.assign(in_service=case.dc_lines.in_service & ~is_out("dc_line", case.dc_lines))
        status = np.where(is_out("resource", case.resources), "out", self._status)
        return derive(case, branches=branches, dc_lines=dc_lines), status


def under_way(outages: pd.DataFrame, interval: int) -> Bools:
    first, last = outages.first_interval.to_numpy(), outages.last_interval.to_numpy()
    return (first <= interval) & ((interval <= last) | (last == 0))


class _Rows:
    """A five-minute table, sorted so that an interval's rows are found at once."""

    def __init__(self, rows: pd.DataFrame, names: pd.Series) -> None:
        self._rows = rows.sort_values("interval", kind="stable")
        self._interval = self._rows.interval.to_numpy()
        self._place = pd.Index(names).get_indexer(self._rows[str(names.name)])

    def __len__(self) -> int:
        return len(self._interval)

    def over(self, hourly: Floats, interval: int, column: str) -> Floats:
        if not len(self._interval):
            return hourly
        rows = slice(*np.searchsorted(self._interval, [interval, interval + 1]))
        given = np.full(len(hourly), np.nan)
        given[self._place[rows]] = self._rows[column].to_numpy()[rows]
        return np.where(np.isnan(given), hourly, given)


def _follows_weather(resources: pd.DataFrame) -> Bools:
    """Wind, solar, and what has neither kind nor ramp rate. Any other's hourly limit is a derate, and holds."""
    profile = (resources.kind == "") & resources.ramp_up_mw_per_min.isna() & resources.ramp_down_mw_per_min.isna()
    return (resources.kind.isin(["wind", "solar"]) | profile).to_numpy()


def _can_follow_steps(case: Case) -> bool:
    """Whether each resource can cover the largest change between two hours, or its whole range, in one interval."""
    resources, largest_mw = case.resources, 0.0
    for first in range(1, case.hours, USUAL_HOURS):
        hours = range(first, min(first + USUAL_HOURS, case.hours) + 1)
        series = np.hstack([load_mw(case, hours), limits_mw(case, hours)[1][:, _follows_weather(resources)]])
        largest_mw = max(largest_mw, abs(np.diff(series, axis=0)).sum(axis=1).max())
    reach_mw = INTERVAL_MIN * np.fmin(resources.ramp_up_mw_per_min, resources.ramp_down_mw_per_min)
    slow = reach_mw < np.minimum(resources.hsl_mw - resources.lsl_mw, largest_mw)
    return not (slow & (resources.status != "out")).any()
