"""A quick way through CSV that a program wrote, where any doubt is left to the one reader."""

import io

import numpy as np
import pandas as pd

from cases.files.sheets import Sheet, spelling
from cases.files.typed import typed_rows
from cases.files.values import each
from cases.schema import Table


def read_regular(data: bytes, table: Table) -> pd.DataFrame | None:
    """The table's own columns as `read_table` gives them, several times faster; None unless all is regular.

    Regular is ASCII with the header first, as many commas on every line, bare numbers, and nothing to warn of.
    """
    headers = data[: data.find(b"\n")].decode("latin-1").split(",")
    if not data.isascii() or b"'" in data or not _has_even_lines(data, len(headers)):
        return None
    types = {spelling(column.name): column.type for column in table.columns}
    used = {at: types[spelling(header)] for at, header in enumerate(headers) if spelling(header) in types}
    if len(used) < len(headers) and not table.is_excerpt:
        return None  # the other columns must be named
    numbers = [at for at, kind in used.items() if kind == "number"]
    try:
        cells = pd.read_csv(
            io.BytesIO(data), header=None, skiprows=1, usecols=list(used), skipinitialspace=True, low_memory=False,
            dtype={at: object for at in used if at not in numbers},
            keep_default_na=False, na_values={at: [""] for at in numbers},
        )  # fmt: skip
    except ValueError:
        return None
    if len(cells) != data.count(b"\n") - 1 or any(cells[at].dtype.kind not in "fi" for at in numbers):
        return None
    columns = [_cells(cells[at]) if at in used else np.full(len(cells), np.nan) for at in range(len(headers))]
    names = [header.strip(' "\r') for header in headers]
    rows = typed_rows(Sheet("", names, columns, np.arange(len(cells)) + 2, ",", from_python=True), table)
    if rows.faults or rows.warnings:
        return None
    return rows.frame().set_axis(rows.numbers)[[column.name for column in table.columns]]


def _has_even_lines(data: bytes, width: int) -> bool:
    characters = np.frombuffer(data, np.uint8)
    commas_so_far = np.searchsorted(np.flatnonzero(characters == ord(",")), np.flatnonzero(characters == ord("\n")))
    return data.endswith(b"\n") and bool((np.diff(commas_so_far, prepend=0) == width - 1).all())


def _cells(column: pd.Series) -> np.ndarray:
    return each(column.to_numpy(), str.strip, object) if column.dtype == object else column.to_numpy(float)
