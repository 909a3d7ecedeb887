"""The cells of a PSS/E table, typed and with their defaults, whether they come from RAW or RAWX."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from cases.files.limits import MAX_NUMBER
from cases.importers.psse import layouts
from cases.importers.source import Source


@dataclass(frozen=True)
class Records:
    """A PSS/E case as its file states it. Every table and field of `layouts` is there, whatever the revision.

    Buses are whole numbers without a sign, and 0 is none. Each table also has the `row` on which a record begins,
    and the `comment` that ends that line.
    """

    base_mva: float
    changes_only: bool
    tables: Mapping[str, pd.DataFrame]

    def __getitem__(self, table: str) -> pd.DataFrame:
        return self.tables[table]


def typed_table(
    source: Source, table: str, cells: Mapping[str, Sequence[str]], rows: Sequence[int], comments: Sequence[str] = ()
) -> pd.DataFrame:
    """The table of these cells, which are listed by field. A blank cell, or a field that is absent, is the default."""
    columns: dict[str, Any] = {"row": np.array(rows, dtype=int), "comment": _texts(comments or [""] * len(rows), "")}
    for field in layouts.all_fields(table):
        stated = cells.get(field) or [""] * len(rows)
        if field in layouts.TEXTS:
            columns[field] = _texts(stated, layouts.TEXTS[field])
            continue
        numbers = _numbers(stated, _default(table, field))
        for at, cause in _faults(table, field, stated, numbers):
            if table not in layouts.ONLY_WARNED_OF:
                source.fault(cause, row=rows[at], identifier=table, column=field.upper(), value=stated[at] or None)
            numbers[at] = 0
        columns[field] = np.abs(numbers).astype(int) if field in layouts.BUSES else numbers
    return pd.DataFrame(columns)


def number(cell: str) -> float:
    """NaN if it is none. Fortran may write an exponent with D."""
    try:
        return float(cell.strip("'\"").upper().replace("D", "E"))
    except ValueError:
        return math.nan


def _default(table: str, field: str) -> float:
    exceptions = {("sysswd", "xpu"): 0.0001, ("vscdc", "mdc"): 1.0}
    return exceptions.get((table, field), math.nan if field in layouts.NEEDED else layouts.DEFAULTS.get(field, 0.0))


def _texts(cells: Sequence[str], default: str) -> pd.Series:
    return pd.Series([cell.strip("'\"").strip() or default for cell in cells], dtype=object)


def _numbers(cells: Sequence[str], default: float) -> NDArray[np.float64]:
    try:
        return np.array([float(cell) if cell else default for cell in cells], dtype=float)
    except ValueError:
        return np.array([number(cell) if cell.strip("'\" ") else default for cell in cells], dtype=float)


def _faults(table: str, field: str, cells: Sequence[str], numbers: NDArray[np.float64]) -> list[tuple[int, str]]:
    unsound = ~(np.abs(numbers) <= MAX_NUMBER)
    faults = [
        (at, "not a finite number" if cells[at] else "this field is blank or missing, and has no default")
        for at in np.flatnonzero(unsound).tolist()
        if cells[at] or field in layouts.NEEDED
    ]
    if field in layouts.CODES:
        misplaced = ~unsound & ~np.isin(numbers, layouts.CODES[field])
    else:
        misplaced = ~unsound & (numbers != np.round(numbers)) & (field in layouts.BUSES)
    cause = "PSS/E has no such value here; is a field missing, or the revision in the first line wrong?"
    return faults + [(at, cause) for at in np.flatnonzero(misplaced).tolist()]
