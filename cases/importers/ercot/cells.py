"""Times and flags as ERCOT's reports write them. Each column is indexed by its rows in the file."""

import numpy as np
import pandas as pd

from cases.errors import Fault, InputError
from cases.files.values import to_booleans

NO_SUCH_TIME = "Central Prevailing Time has no such time; check it and its repeated hour flag"
_TIME_FORMATS = ("%m/%d/%Y %H:%M:%S", "%m/%d/%Y %H:%M", "%m/%d/%Y %I:%M:%S %p", "%m/%d/%Y %I:%M %p", "%m/%d/%Y",
                 "%Y-%m-%d %H:%M:%S", "%Y-%m-%d %H:%M", "%Y-%m-%d", "%Y-%m-%d %H:%M:%S.%f")  # fmt: skip


def parse_times(cells: pd.Series) -> pd.Series:
    """Wall-clock times or dates, written as ERCOT writes them (month first), as Excel saves them again, or in ISO."""
    codes, texts = pd.factorize(cells)
    times = np.full(len(texts), np.datetime64("NaT"), "datetime64[s]")
    for form in _TIME_FORMATS:
        left = np.isnat(times)
        if left.any():
            times[left] = pd.to_datetime(texts[left].str.replace("T", " "), format=form, errors="coerce")
    refuse(cells, np.isnat(times)[codes], "write it as 2026-07-31 14:05:00 or 07/31/2026 14:05:00, in Central time")
    return pd.Series(times[codes], cells.index, name=cells.name)


def parse_flags(cells: pd.Series) -> np.ndarray:
    """Y or N, where a blank is N."""
    flags = to_booleans(cells.to_numpy(object))
    refuse(cells, np.isnan(flags) & (cells != ""), "must be Y or N")
    return flags == 1


def refuse(cells: pd.Series, wrong: np.ndarray | pd.Series, cause: str, most: int = 20) -> None:
    """Raise a fault for each of the first wrong cells, whose index is their row."""
    bad = cells[wrong]
    if len(bad):
        faults = [Fault(cause, row=row, column=str(cells.name), value=str(cell)) for row, cell in bad[:most].items()]
        more = [Fault(f"and {len(bad) - most:,} more rows like these", column=str(cells.name))]
        raise InputError(faults + more * (len(bad) > most))
