"""A year of a market, from which the case of any day or hour is made."""

import dataclasses
import datetime
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd

from cases.case import Arrays, Case, derive, warned
from cases.clock import INTERVALS_PER_HOUR, check_date, day_start, hours_in, operating_days
from cases.columns import Columns
from cases.errors import Fault, InputError, attempt
from cases.files.limits import MAX_ROWS
from cases.years.actuals import five_minute_values
from cases.years.conditions import GAS, read_conditions
from cases.years.day import Day, by_period
from cases.years.layout import Layout

FOLDER = "year"  # within a save case, with these two files
CONDITIONS_FILE, CALENDAR_FILE = "conditions.csv.gz", "outages.csv"


class Year:
    """A market with hourly load, wind, solar and gas. `cases.year` opens one.

        year = cases.year("texas")
        for date, hour in year.hours[::1000]:
            result = sced.run(year.hour(date, hour))

    `standing` is the case of what holds all year. `conditions` has a row for each hour, by its start in UTC.
    """

    def __init__(self, standing: Case, calendar: pd.DataFrame, conditions: pd.DataFrame) -> None:
        self.standing, self.conditions = standing, conditions
        self._layout = Layout(standing, calendar)
        self._series = conditions[self._layout.size_mw.index]
        self._last_day: Day | None = None

    @classmethod
    def read(cls, standing: Case, folder: Path, conditions: str | Path | None = None) -> "Year":
        """The year in a save case's folder, or its market on the hours of another table of `conditions`."""
        calendar = pd.read_csv(folder / FOLDER / CALENDAR_FILE)
        if conditions is None:
            hours = pd.read_csv(folder / FOLDER / CONDITIONS_FILE, index_col="start_utc")
            return cls(standing, calendar, hours.set_axis(pd.to_datetime(hours.index, format="ISO8601")))
        path = Path(conditions)
        hours, warnings = read_conditions(path, Layout(standing, calendar).size_mw.to_dict())
        description = f"{standing.description}. Load, wind, solar and gas are those of {path.name}"
        named = dataclasses.replace(standing, date=None, description=description, _conditions=str(path.resolve()))
        return cls(warned(named, *warnings), calendar, hours)

    def with_standing(self, standing: Case) -> "Year":
        """This year on a changed market, such as `year.standing.edit(...)`."""
        return Year(standing, self._layout.calendar, self.conditions)

    @cached_property
    def dates(self) -> list[datetime.date]:
        """The Operating Days of which every hour is known."""
        days, counts = np.unique(operating_days(self.conditions.dropna().index), return_counts=True)
        return [day for day, count in zip(days.tolist(), counts, strict=True) if count == hours_in(day)]

    @cached_property
    def hours(self) -> list[tuple[datetime.date, int]]:
        """Every date and hour, in order. An hour counts the elapsed hours of its day, from 1."""
        return [(date, hour) for date in self.dates for hour in range(1, hours_in(date) + 1)]

    def day(self, date: datetime.date | str | None = None, days: int = 1) -> Case:
        """The case of one Operating Day or more, with five-minute values. Default: its usual day, or the first."""
        first = self.operating_day(date)
        most_days = MAX_ROWS // (25 * INTERVALS_PER_HOUR * len(self._layout.load_buses))
        if not 1 <= days <= most_days:
            raise InputError(
                Fault(f"must be from 1 to {most_days} for {self.standing.name}", "--days", value=str(days))
            )
        run = [first, *(self.operating_day(first.date + datetime.timedelta(later)) for later in range(1, days))]
        parts, hours = [{"offers": first.offers}], 0
        for day in run:
            tables = day.hourly_tables if day is first else _with_every_curve(day, first)
            tables = tables | {"energy_bids": day.virtual_bids()}
            parts.append({name: rows.assign(hour=rows.hour + hours) for name, rows in tables.items()})
            hours += len(day.conditions)
        joined = {name: Columns.joined([part[name] for part in parts if name in part]) for name in parts[-1]}
        case = self._case(first, hours, {}, **joined, **self._five_minute_tables(first.date, hours))
        note = "ratings, minimum-energy prices and Mitigated Offer Caps stay at the first day's"
        return warned(case, note) if days > 1 else case

    def hour(self, date: datetime.date | str, hour: int) -> Case:
        """A case of that one hour, which `sced.run` clears as it would that hour of the day. Quickest in time order."""
        day = self.operating_day(date)
        if hour not in range(1, len(day.conditions) + 1):
            raise InputError(Fault(f"{day.date} has hours 1 to {len(day.conditions)}", "--hour", value=str(hour)))
        tables = {name: rows.where(rows.hour == hour).assign(hour=1) for name, rows in day.hourly_tables.items()}
        tables["offers"] = Columns.joined([day.offers, tables["offers"]])
        return self._case(day, 1, {"default_hour": 1}, **tables)

    def operating_day(self, date: datetime.date | str | None) -> Day:
        faults: list[Fault] = []
        wanted = date or self.standing.date or next(iter(self.dates), None)
        day = attempt(check_date, wanted, faults, "date") if wanted else None
        if self._last_day and self._last_day.date == day:
            return self._last_day
        if day is None or day not in self.dates:
            raise InputError(faults or self._no_such_day(day))
        rows = self._rows(day, hours_in(day))
        gas_price = round(float(self.conditions[GAS].iloc[rows].mean()), 4)
        self._last_day = Day(self._layout, day, self._series.iloc[rows].to_numpy(), gas_price)
        return self._last_day

    def _no_such_day(self, date: datetime.date | None) -> Fault:
        source = self.standing._conditions
        if not self.dates:
            return Fault("it has no whole Operating Day, from midnight to midnight in Central time", source)
        first, last = self.dates[0], self.dates[-1]
        if date and first < date < last:
            return Fault(f"{source} has a gap in this day that is too long to fill", "--date", value=str(date))
        advice = "" if source else "; --conditions gives it other hours"
        return Fault(f"{source or self.standing.name} runs from {first} to {last}{advice}", "--date", value=str(date))

    def _rows(self, date: datetime.date, hours: int) -> range:
        first = int(self.conditions.index.searchsorted(day_start(date)))
        return range(first, first + hours)

    def _case(self, day: Day, hours: int, settings: dict[str, float], **tables: Columns) -> Case:
        case = derive(self.standing, resources=day.resources, **tables)
        settings = {"fip": day.gas_price, **case._settings, **settings}
        return dataclasses.replace(case, date=day.date, hours=hours, _settings=settings)

    def _five_minute_tables(self, date: datetime.date, hours: int) -> dict[str, Columns]:
        """Real conditions are what happened, and so have no forecast error."""
        layout, standing, is_own = self._layout, Arrays(self.standing), not self.standing._conditions
        actual = five_minute_values(self._series, self._rows(date, hours), is_forecast=is_own)
        intervals, plants = np.arange(1, len(actual) + 1), standing.resources.where(layout.weather_units)
        load_mw, hsl_mw = layout.load_mw(actual)[:, layout.load_buses], layout.weather_mw(actual)
        hsl_mw = np.minimum(hsl_mw, plants.hsl_mw) if is_own else hsl_mw
        buses = standing.buses.bus[layout.load_buses]
        return {
            "interval_loads": by_period("interval_loads", intervals, bus=buses, load_mw=load_mw),
            "interval_availability": by_period(
                "interval_availability", intervals, resource=plants.resource, hsl_mw=hsl_mw
            ),
        }


def _with_every_curve(day: Day, first: Day) -> dict[str, Columns]:
    """A later day's tables, with a curve in each hour for all whose prices have moved with gas since the first day."""
    tables = day.hourly_tables
    scheduled = tables["offers"]
    has_moved = np.isin(day.offers.resource, day.offers.resource[day.offers.price != first.offers.price])
    moved = first.offers.assign(price=day.offers.price).where(has_moved)
    curves = [scheduled]
    for hour in range(1, len(day.conditions) + 1):
        has_its_own = np.isin(moved.resource, scheduled.resource[scheduled.hour == hour])
        curves.append(moved.where(~has_its_own).assign(hour=hour))
    return tables | {"offers": Columns.joined(curves)}
