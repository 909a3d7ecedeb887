"""Frames in the schema's shape: every column present, of its type, with blanks filled."""

from functools import cache

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from cases.schema import TABLES, Column, Table

DTYPES = {"text": "str", "number": "float64", "integer": "int64", "boolean": "bool"}
_COPIES_ON_WRITE = int(pd.__version__.split(".")[0]) >= 3


def conform(table: str | Table, frame: pd.DataFrame) -> pd.DataFrame:
    """`frame` with the table's columns first and in order. Its index and any further columns are kept."""
    described = TABLES[table] if isinstance(table, str) else table
    columns = {column.name: _conformed(column, frame) for column in described.columns}
    extras = {name: frame[name].array for name in frame.columns if name not in columns}
    return pd.DataFrame(columns | extras, index=frame.index)


def own_copy(frame: pd.DataFrame) -> pd.DataFrame:
    """A copy that can be written into without touching `frame`. From pandas 3 on, it costs nothing until then."""
    return frame.copy(deep=not _COPIES_ON_WRITE)


def as_text(cells: pd.Series) -> pd.Series:
    """Text, with "" where a value is missing. Before pandas 3, `astype("str")` writes "nan" there."""
    return cells.astype(object).where(cells.notna(), "").astype("str")


@cache
def empty(table: str) -> pd.DataFrame:
    return conform(table, pd.DataFrame())


def filled(column: Column, rows: int) -> NDArray:
    """A column in which every cell was blank."""
    return np.full(rows, column.fill, dtype=object if column.type == "text" else DTYPES[column.type])


def _conformed(column: Column, frame: pd.DataFrame) -> pd.api.extensions.ExtensionArray | NDArray:
    if column.name not in frame:
        blanks = filled(column, len(frame))
        return pd.Series(blanks, dtype="str").array if column.type == "text" else blanks
    cells = frame[column.name]
    if cells.dtype == np.float64 and column.type == "number":  # the commonest, and five times quicker in NumPy
        numbers = cells.to_numpy()
        return np.where(np.isnan(numbers), column.fill, numbers)
    blank = cells.isna() | (cells == "")
    if blank.any():
        cells = cells.astype(object).mask(blank, column.fill)
    return cells.astype(DTYPES[column.type]).array
