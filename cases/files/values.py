"""What a cell means: numbers, hours, booleans, names and dates, as people type them."""

import datetime
import math
import re
import unicodedata
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

BOOLEANS = dict.fromkeys(("true", "t", "yes", "y", "on", "1", "1.0", "closed", "in"), True)
BOOLEANS |= dict.fromkeys(("false", "f", "no", "n", "off", "0", "0.0", "open", "out"), False)

_DASHES = str.maketrans(dict.fromkeys("−–‐‑﹣－", "-"))
_GROUPING_SPACE = re.compile(r"(?<=\d)[\s'’](?=\d{3}(?!\d))")
_DRESSED = re.compile(r"(?P<before>[-+$(\s]*)(?P<digits>[\d.,]+([eE][-+]?\d+)?)(?P<after>[-$)%\s]*)")
_SIGNS = {"": 1.0, "+": 1.0, "-": -1.0, "()": -1.0}
_DIGITS = {
    mark: re.compile(rf"([1-9]\d{{0,2}}(\{group}\d{{3}})+|\d*)(\{mark}\d*)?([eE][-+]?\d+)?")
    for mark, group in (".,", ",.")
}
_CLOCK = re.compile(r"(?:HE ?)?(\d{1,4})(?::00){0,2}", re.IGNORECASE)
_DATE_FORMS = (
    "%Y-%m-%d", "%m/%d/%Y", "%m/%d/%y", "%Y/%m/%d", "%m-%d-%Y", "%Y%m%d", "%d %b %Y", "%d-%b-%y", "%b %d, %Y",
)  # fmt: skip


@dataclass(frozen=True)
class Percentage:
    """A workbook's cell that holds 0.9 and shows 90%. It is read as it is shown."""

    fraction: float

    def __str__(self) -> str:
        return f"{(Decimal(repr(self.fraction)) * 100).normalize():f}%"


def to_number(text: str, mark: str = ".", whole: int | None = None) -> float:
    """The number in text such as `$1,200.50` or `(25)`, with `mark` before its decimals. NaN if there is none.

    `whole` is the number that 100% stands for. Without it a percentage is no number.
    """
    text = _GROUPING_SPACE.sub("", text.translate(_DASHES))
    if re.fullmatch(r"\$\s*-", text):  # zero in Excel's accounting format
        return 0.0
    parts = _DRESSED.fullmatch(text)
    if not parts or not _DIGITS[mark].fullmatch(parts["digits"]) or ("%" in text and not whole):
        return math.nan
    sign = _SIGNS.get(re.sub(r"[$%\s]", "", parts["before"] + parts["after"]), math.nan)
    try:
        number = float(parts["digits"].replace("," if mark == "." else ".", "").replace(",", "."))
    except ValueError:
        return math.nan
    if "%" in text and whole:
        number = float(Decimal(repr(number)) * whole / 100)  # in binary, 1.1 / 100 is not 0.011
    return sign * number


def to_numbers(cells: NDArray, mark: str = ".", whole: int | None = None) -> NDArray[np.float64]:
    """Each cell's number, or NaN."""
    if cells.dtype != object:
        return cells.astype(float)
    if mark == "." and "_" not in text_of(cells):  # Python would read 1_0 as 10
        try:
            return np.where(cells == "", math.nan, cells).astype(float)
        except (TypeError, ValueError, OverflowError):
            pass
    return each(cells, lambda cell: to_number(str(cell), mark if isinstance(cell, str) else ".", whole), float)


def to_hours(cells: NDArray, mark: str = ".") -> NDArray[np.float64]:
    """Each cell's hour, written as `1`, `01:00` or `HE1`, or NaN."""
    hours = to_numbers(cells, mark)
    unread = np.isnan(hours) & ~is_blank(cells)
    hours[unread] = each(
        cells[unread], lambda cell: clock[1] if (clock := _CLOCK.fullmatch(str(cell))) else "nan", float
    )
    return hours


def to_booleans(cells: NDArray) -> NDArray[np.float64]:
    """1 for each true cell, 0 for each false one, and NaN for the rest."""
    if cells.dtype == bool:
        return cells.astype(float)
    return each(cells, lambda cell: BOOLEANS.get(str(cell).lower(), math.nan), float)


def to_names(cells: NDArray) -> NDArray[np.object_]:
    """Each cell as text. A name that was stored as the number 1001.0 is `1001`."""
    if cells.dtype == object and pd.api.types.infer_dtype(cells) == "string":
        return cells
    return np.array([to_name(cell) for cell in cells.tolist()], dtype=object)


def to_plain(name: str) -> str:
    """One spelling for names that look the same: accents joined to their letters, and ordinary spaces."""
    return unicodedata.normalize("NFC", name).replace("\xa0", " ")


def to_date(value: Any) -> datetime.date:
    """A date, or one written in ISO or US form. Raises ValueError for anything else."""
    if isinstance(value, datetime.date):
        return datetime.date(value.year, value.month, value.day)
    for form in _DATE_FORMS:
        try:
            return datetime.datetime.strptime(str(value).strip(), form).date()
        except ValueError:
            continue
    raise ValueError("not a date; write it as YYYY-MM-DD or MM/DD/YYYY")


def marks_used(columns: Iterable[NDArray]) -> tuple[dict[str, int], list[str]]:
    """How many cells can only have a decimal point or only a decimal comma, and the cells that could have either."""
    votes, doubtful = {".": 0, ",": 0}, []
    for cell in {cell: None for cells in columns if cells.dtype == object for cell in cells}:
        if isinstance(cell, str) and ("," in cell or "." in cell):
            fits = [mark for mark in ".," if not math.isnan(to_number(cell, mark, whole=1))]
            if len(fits) == 1 or (fits and re.search(r"\$\s*[-(]?\d", cell)):  # $1,200 is American
                votes[fits[0]] += 1
            elif fits:
                doubtful.append(cell)
    return votes, doubtful


def is_blank(cells: NDArray) -> NDArray[np.bool_]:
    return cells == "" if cells.dtype == object else cells != cells


def text_of(cells: NDArray) -> str:
    """All the text in a column, to search it at once."""
    try:
        return "".join(cells.tolist()) if cells.dtype == object else ""
    except TypeError:
        return "".join(cell for cell in cells if isinstance(cell, str))


def each(cells: NDArray, convert: Callable[[Any], Any], dtype: type) -> NDArray:
    """`convert` for each cell, called once for each distinct one."""
    codes, distinct = pd.factorize(cells, use_na_sentinel=False)
    return np.array([convert(cell) for cell in distinct], dtype=dtype)[codes]


def to_name(cell: Any) -> str:
    if isinstance(cell, float):
        return "" if math.isnan(cell) else str(cell).removesuffix(".0")
    return str(cell)
