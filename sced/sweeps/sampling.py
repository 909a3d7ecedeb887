"""The hours that a sweep clears: every hour that its cases hold, or a random sample of them."""

import datetime
import random
import re
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

import pandas as pd

from cases import Case, Fault, InputError, clock
from cases.schema import ALL_HOURS
from cases.years.year import Year
from sced.sweeps.sources import Sources

ALL = "all"


class Interval(NamedTuple):
    """One SCED run to be, under the `name` that it has in the tables, and the name of its `source`."""

    name: str
    source: str
    day: datetime.date | None = None  # only in a source that has a year
    hour: int | None = None
    first_day: datetime.date | None = None  # from whose midnight `hour` counts, if the interval has a place in time

    @property
    def start(self) -> pd.Timestamp | None:
        if self.first_day is None or self.hour is None:
            return None
        return clock.day_start(self.first_day) + pd.Timedelta(hours=self.hour - 1)


class Sample(NamedTuple):
    """The intervals chosen, in their order, and how many there were to choose from."""

    intervals: list[Interval]
    population: int
    seed: int


def draw_sample(sources: Sources, size: int | str, seed: int, hour: int | None) -> Sample:
    """A simple random sample. A larger one with the same seed holds every smaller one, so saved runs serve again."""
    if not re.fullmatch(rf"{ALL}|0*[1-9]\d*", str(size).strip().lower()):
        raise InputError(Fault(f"give a number of hours from 1, or {ALL}", "--sample", value=str(size)))
    intervals = list(_intervals(sources, hour))
    order = list(range(len(intervals)))
    random.Random(seed).shuffle(order)
    chosen = order if str(size).strip().lower() == ALL else order[: int(size)]
    return Sample([intervals[number] for number in sorted(chosen)], len(intervals), seed)


def open_source(sources: Sources, interval: Interval) -> Case | Year:
    """What the interval's case is made from. A year makes each hour's in the worker that clears it."""
    return (interval.day and sources.year(interval.source)) or sources.open(interval.source)


def case_of(source: Case | Year, interval: Interval) -> tuple[Case, int | None]:
    """The case, and the hour of it to clear."""
    if isinstance(source, Case):
        return source, interval.hour
    assert interval.day and interval.hour
    return source.hour(interval.day, interval.hour), 1


def standing_case(source: Case | Year) -> Case:
    """What holds in every hour: the network, the resources and the rules."""
    return source if isinstance(source, Case) else source.standing


def _intervals(sources: Sources, only_hour: int | None) -> Iterator[Interval]:
    """Each hour of a case that has hourly data; any other case is one interval.

    Where the first of many cases has no hourly data, the rest are taken to be like it, and are not read twice.
    """
    is_by_hour = True
    for number, source in enumerate(sources.named):
        prefix = f"{source} " if len(sources.named) > 1 else ""
        if year := sources.year(source):
            for day in sources.days(year):
                for hour in [only_hour] if only_hour else range(1, clock.hours_in(day) + 1):
                    yield Interval(f"{prefix}{day} hour {hour}", source, day, hour, day)
            continue
        case = None
        if is_by_hour:
            with suppress(InputError):  # its faults will stand in its row
                case = sources.open(source)
        if case and _has_hourly_data(case):
            for hour in [only_hour] if only_hour else range(1, case.hours + 1):
                yield Interval(f"{prefix}hour {hour}", source, None, hour, case.date or clock.UNDATED)
        else:
            is_by_hour = is_by_hour and not (case and number == 0)
            yield Interval(source, source, hour=only_hour)


def _has_hourly_data(case: Case) -> bool:
    return any((rows.hour != ALL_HOURS).any() for rows in (case.loads, case.availability, case.offers))
