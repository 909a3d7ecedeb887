"""A warning for dates that could have the day first. Those that must have it are refused where they are read."""

import re
from collections.abc import Collection

import pandas as pd
from numpy.typing import NDArray

from cases.files import values
from cases.files.sheets import Sheet

_SLASH_DATE = re.compile(r"(\d\d?)/(\d\d?)/(\d{4})(?:[ T].*)?", re.ASCII)


def date_doubts(sheet: Sheet, headers: Collection[str], by_hand: bool = False) -> list[str]:
    """A warning for each of these columns whose dates could have the day first.

    ERCOT writes the month first, so a table that is not made `by_hand` is doubted only if it has European habits.
    """
    columns = zip(sheet.headers, sheet.columns, strict=True)
    found = {header: _slash_dates(cells) for header, cells in columns if header in headers}
    if any(max(int(date[1]), int(date[2])) > 12 for dates in found.values() for date in dates):
        return []  # this one shows the order
    dates = {header: date for header in found for date in reversed(found[header]) if int(date[1]) != int(date[2])}
    if not dates or not (by_hand or _is_european(sheet)):
        return []
    return [
        f"{sheet.file}: {date[1]}/{date[2]}/{date[3]} in column {header} is ambiguous, and is read with the month "
        f"first, as {date[3]}-{date[1]:0>2}-{date[2]:0>2}; write dates as YYYY-MM-DD to settle it"
        for header, date in dates.items()
    ]


def _slash_dates(cells: NDArray) -> list[re.Match[str]]:
    distinct = pd.unique(cells) if "/" in values.text_of(cells) else ()
    return [date for date in map(_SLASH_DATE.fullmatch, map(str, distinct)) if date]


def _is_european(sheet: Sheet) -> bool:
    with_commas = (cells for cells in sheet.columns if "," in values.text_of(cells))
    return sheet.separator == ";" or values.marks_used(with_commas)[0][","] > 0
