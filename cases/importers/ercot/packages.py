"""The members of ERCOT's network models. Only their file names say which day, hour or month they are for."""

import datetime
import re
from collections.abc import Sequence
from pathlib import PurePosixPath
from typing import NamedTuple

from cases.files.sheets import spelling
from cases.files.walking import File

SUFFIXES = (".raw", ".xls")  # besides those of tables
DAM_LIMIT = re.compile(r"\s+DAM$")  # ends the header of a GTC's day-ahead limits in NP3-766
_DAM = re.compile(r"(?:readme_)?dam(?P<day>\d{8})(?:_(?P<kind>[a-z]+))?(?:_(?P<hour>\d{3}))?\.(?P<suffix>raw|csv|txt)")
_CRR = re.compile(
    r"\d{4}\..*auction.*?(?P<kind>networkmodel|contingencies|monitoredlines|non-thermal|sourcesandsinks|mappingdocument"
    r"|outages|dynamicratings).*\.(?:raw|csv|xlsx|txt)"
)
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_MONTH = "|".join(_MONTHS)
_MONTH_FORMS = (rf"_(?P<month>{_MONTH})_(?P<year>\d{{4}})", rf"(?P<year>\d{{4}})\.(?P<month>{_MONTH})\.")
# The auction's public results, by a header that only each has.
_RESULTS = {"bidpricepermwh": "bids", "sourcesink": "prices", "calendarperiod": "binding", "bid24hour": "awards",
            "crrid": "holdings"}  # fmt: skip


class Member(NamedTuple):
    """`package` is "dam" or "crr". `date` is the Operating Day or the month's first, if the name gives one."""

    package: str
    kind: str
    date: datetime.date | None
    hour: int
    file: File


def as_member(file: File) -> Member | None:
    name = PurePosixPath(file.name.replace("\\", "/")).name.lower()
    if parts := _DAM.fullmatch(name):
        try:
            day = datetime.datetime.strptime(parts["day"], "%m%d%Y").date()
        except ValueError:
            return None
        return Member("dam", parts["kind"] or parts["suffix"], day, int(parts["hour"] or 0), file)
    if parts := _CRR.search(name):
        return Member("crr", parts["kind"], month_in(name), 0, file)
    headers = {spelling(header) for header in file.top.partition(b"\n")[0].decode("ascii", "ignore").split(",")}
    kind = next((kind for header, kind in _RESULTS.items() if header in headers), None)
    if kind and "timeofuse" in headers:
        return Member("crr", kind, month_in(name) if kind == "holdings" else None, 0, file)
    return None


def holds_gtc_limits(headers: Sequence[str]) -> bool:
    return spelling(headers[0]) == "time" and any(map(DAM_LIMIT.search, headers))


def month_in(name: str) -> datetime.date | None:
    for form in _MONTH_FORMS:
        if parts := re.search(form, name.lower()):
            return datetime.date(int(parts["year"]), _MONTHS.index(parts["month"]) + 1, 1)
    return None
