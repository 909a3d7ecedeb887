"""The DAM's network model for one Operating Day, read an hour at a time."""

import datetime
from collections.abc import Sequence
from functools import cached_property

import pandas as pd

from cases.clock import hours_in
from cases.errors import Fault, InputError, name_some
from cases.importers.ercot.finding import Found
from cases.importers.ercot.models import gtcs
from cases.importers.ercot.models.dam_hour import Hour, read_hour
from cases.importers.ercot.models.dam_layouts import LAYOUTS
from cases.importers.ercot.models.members import under_ercots_headers
from cases.importers.ercot.packages import Member

RULES = {"islands": "largest", "pickup": "hrl"}
_FOR_INFORMATION = ("spctg", "spnb", "txt")


def dam_days(found: Found) -> list[datetime.date]:
    return sorted({member.date for member in found.members if member.package == "dam" and member.date})


def choose_dam_day(found: Found, day: datetime.date | None) -> datetime.date:
    days = dam_days(found)
    if day in days or (day is None and len(days) == 1):
        return day or days[0]
    problem = f"there is no network model of the DAM for {day}" if day else "there are network models for several days"
    raise InputError(f"{problem}; choose with --date among {name_some(map(str, days))}")


class DamPackage:
    def __init__(self, found: Found, day: datetime.date) -> None:
        self._found, self.day = found, day
        self._members: dict[int, dict[str, Member]] = {}
        faults = []
        for member in found.members:
            if (member.package, member.date) != ("dam", day) or member.kind in _FOR_INFORMATION:
                continue
            if member.kind not in ("raw", *LAYOUTS) or not 1 <= member.hour <= hours_in(day):
                faults.append(Fault("we do not expect this file in the DAM's network model", member.file.name))
            elif self._members.setdefault(member.hour, {}).setdefault(member.kind, member) is not member:
                faults.append(Fault("another file has this name; remove one copy of the model", member.file.name))
        self.hours = max(self._members, default=1)
        for hour in range(1, self.hours + 1):
            if lacking := [kind for kind in ("raw", *LAYOUTS) if kind not in self._members.get(hour, {})]:
                faults.append(Fault(f"the DAM's network model for {day} lacks {', '.join(lacking)} for hour {hour:03}"))
        if faults:
            raise InputError(faults)

    def hour(self, hour: int) -> Hour:
        members = self._members[hour]
        with under_ercots_headers(members.values(), LAYOUTS):
            return read_hour(self._found, members)

    def interfaces(self, hours: Sequence[Hour]) -> pd.DataFrame:
        """The GTCs' `constraint`, `branch` and `weight` in these hours, and the auction's `limit_mw` if it has one."""
        return gtcs.interfaces(self._found, self.day, hours, self._borrowed)

    @cached_property
    def _borrowed(self) -> pd.DataFrame:
        return gtcs.auction_members(self._found, self.day)
