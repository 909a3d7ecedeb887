"""ERCOT's Business Days (Nodal Protocols 2.1).

They are weekdays, except New Year's Day, Martin Luther King, Jr. Day (from 2020), Memorial Day, Independence Day, Labor
Day, Thanksgiving and its Friday, and two days at Christmas. ERCOT names those two each year; we take 24 and 25
December, moved off the weekend.
"""

import datetime
from functools import cache

import numpy as np
import pandas as pd
from pandas.tseries import holiday

# The Protocols leave the "two days at Christmas" to ERCOT's CEO. Which two, and the moves off a weekend, are ours.
_HOLIDAYS = (
    holiday.Holiday("New Year's Day", month=1, day=1, observance=holiday.nearest_workday),
    holiday.Holiday("Martin Luther King, Jr. Day", month=1, day=15, offset=pd.offsets.Week(weekday=0, n=0),
                    start_date="2020-01-01"),
    holiday.USMemorialDay,
    holiday.Holiday("Independence Day", month=7, day=4, observance=holiday.nearest_workday),
    holiday.USLaborDay,
    holiday.USThanksgivingDay,
    holiday.Holiday("Thanksgiving Friday", month=11, day=23, offset=pd.offsets.Week(weekday=4, n=0)),
    holiday.Holiday("Christmas Eve", month=12, day=24, observance=holiday.previous_friday),
    holiday.Holiday("Christmas Day", month=12, day=25, observance=holiday.next_monday),
)  # fmt: skip


def add_business_days(day: datetime.date, count: int) -> datetime.date:
    """The `count`th Business Day after `day`, or before it if negative. `day` itself never counts."""
    found = np.busday_offset(day, count, roll="backward" if count > 0 else "forward", busdaycal=_calendar())
    return datetime.date.fromisoformat(str(found))


@cache
def _calendar() -> np.busdaycalendar:
    days = np.concatenate([rule.dates("1995-01-01", "2100-12-31").to_numpy() for rule in _HOLIDAYS])
    return np.busdaycalendar(holidays=days.astype("datetime64[D]"))
