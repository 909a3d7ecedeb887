"""Curves as reports hold them: pairs of MW and price columns, or in gridstatus one cell that lists the pairs."""

import dataclasses
import re
from collections.abc import Sequence
from itertools import count, takewhile

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from cases.files.sheets import Sheet
from cases.importers.ercot.headers import usual_spelling
from cases.schema.columns import Column, number

_PARTS = ("MW", "Price")


def curve_columns(headers: Sequence[str], curves: Sequence[str]) -> list[Column]:
    """A column for each MW and price of these curves that the headers have."""
    given = {usual_spelling(header) for header in headers}
    return [
        number(name, "", "")
        for curve in curves
        for pair in takewhile(lambda pair: usual_spelling(pair[0]) in given, (_pair(curve, n) for n in count(1)))
        for name in pair
    ]


def spread_curves(sheet: Sheet, curves: Sequence[str]) -> Sheet:
    """The sheet with ERCOT's pairs of columns beside each of gridstatus's curves."""
    headers, columns = list(sheet.headers), list(sheet.columns)
    names = {usual_spelling(curve): curve for curve in curves}
    for header, cells in zip(sheet.headers, sheet.columns, strict=True):
        if curve := names.get(usual_spelling(header)):
            listed = [_listed(cell) for cell in cells]
            for place in range(max(map(len, listed), default=0)):
                headers.append(_pair(curve, place // 2 + 1)[place % 2])
                columns.append(np.array([items[place] if place < len(items) else "" for items in listed], object))
    return dataclasses.replace(sheet, headers=headers, columns=columns)


def points(rows: pd.DataFrame, curve: str) -> pd.DataFrame:
    """The `mw` and `price` of each point, indexed as `rows` are. Older files fill their unused points with 0, 0."""
    names = [column.name for column in curve_columns(list(rows.columns), [curve])]
    mw, price = (rows[names[part::2]].to_numpy(float) for part in (0, 1))
    given = ~np.isnan(mw) & ~np.isnan(price)
    real = given & ((mw != 0) | (price != 0))
    used = np.flip(np.logical_or.accumulate(np.flip(real, 1), 1), 1)
    used[:, 1:] |= (mw[:, :-1] < 0) & (price[:, :-1] <= 0)  # a charging curve may truly end at 0, 0
    row, point = np.nonzero(given & used)
    return pd.DataFrame({"mw": denoised(mw[row, point]), "price": denoised(price[row, point])}, rows.index[row])


def half_points(rows: pd.DataFrame, curve: str) -> NDArray[np.bool_]:
    """The rows in which a point has its MW or its price, but not both."""
    blank = rows[[column.name for column in curve_columns(list(rows.columns), [curve])]].isna().to_numpy()
    return (blank[:, 0::2] != blank[:, 1::2]).any(axis=1)


def denoised(numbers: NDArray | pd.Series) -> NDArray[np.float64]:
    """ERCOT stores single precision, so that 9.9 is published as 9.89999961853027."""
    distinct, codes = np.unique(np.asarray(numbers).clip(-1e30, 1e30).astype(np.float32), return_inverse=True)
    return distinct.astype(str).astype(float)[codes]


def _pair(curve: str, point: int) -> list[str]:
    return [f"{curve}-{part}{point}" for part in _PARTS]


def _listed(cell: object) -> list[str]:
    """The numbers in a list of pairs, or in its text, in Python's form or PostgreSQL's."""
    if isinstance(cell, list | tuple | np.ndarray):
        return [str(item) for pair in cell for item in np.ravel(pair)]
    return [] if pd.isna(cell) else re.findall(r"[^\s,\[\]{}()]+", str(cell))
