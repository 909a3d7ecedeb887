"""A warning for dates that could have the day first. Those that must have it are refused where they are read."""

import re
from collections.abc import Collection

import pandas as pd
from numpy.typing import NDArray

from cases.files import values
from cases.files.sheets import Sheet

_SLASH_DATE = re.compile(r"(\d\d?)/(\d\d?)/(\d{4})(?:[ T].*)?", re.ASCII)


def date_doubts(sheet: Sheet, headers: Collection[str]) -> list[str]:
    """A warning for each of these columns whose dates could have the day first, if the file has European habits."""
    columns = zip(sheet.headers, sheet.columns, strict=True)
    dates = {header: date for header, cells in columns if header in headers and (date := _either_way(cells))}
    if not dates or not _is_european(sheet):
        return []
    return [
        f"{sheet.file}: {date[1]}/{date[2]}/{date[3]} in column {header} is ambiguous, and is read with the month "
        f"first, as {date[3]}-{date[1]:0>2}-{date[2]:0>2}; write dates as YYYY-MM-DD to settle it"
        for header, date in dates.items()
    ]


def _either_way(cells: NDArray) -> re.Match[str] | None:
    """A date that would be another with the day first, unless some date in the column shows the order."""
    if "/" not in values.text_of(cells):
        return None
    dates = [date for cell in pd.unique(cells) if (date := _SLASH_DATE.fullmatch(str(cell)))]
    if any(max(int(date[1]), int(date[2])) > 12 for date in dates):
        return None
    return next((date for date in dates if int(date[1]) != int(date[2])), None)


def _is_european(sheet: Sheet) -> bool:
    with_commas = (cells for cells in sheet.columns if "," in values.text_of(cells))
    return sheet.separator == ";" or values.marks_used(with_commas)[0][","] > 0
