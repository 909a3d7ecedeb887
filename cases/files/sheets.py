"""Cells under their headers, whether they came from text, a workbook or a frame."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import chain, islice, zip_longest
from statistics import median_low
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from cases.errors import Fault, InputError
from cases.files.limits import MAX_CELLS, MAX_COLUMNS, MAX_ROWS, require_count
from cases.files.values import text_of

HEAD_ROWS = 50
MOST_FAULTS_OF_A_KIND = 50
_CELLS_AT_ONCE = 20_000
_MOST_SHARED = 100_000
_FENCE, _RULE = re.compile(r"(`{3,}|~{3,}) ?\w*"), re.compile(r"[-:| ]*---[-:| ]*")

Block = Sequence[Sequence[Any]]  # some rows of a table, column by column


@dataclass(frozen=True)
class Sheet:
    """A table as it was given. A blank cell is "", or NaN in an array of numbers."""

    file: str
    headers: Sequence[str]
    columns: Sequence[NDArray]
    rows: NDArray[np.int64]  # the number of each row, as a spreadsheet shows it
    separator: str = ""
    from_python: bool = False
    faults: Sequence[Fault] = ()
    warnings: Sequence[str] = ()


@lru_cache(maxsize=4096)
def spelling(name: str) -> str:
    """What is left of a name without its letter case, spaces and punctuation."""
    return re.sub(r"[\W_]", "", name.casefold())


def find_header(head: Sequence[Sequence[Any]], expected: Iterable[str]) -> tuple[int, tuple[int, int]]:
    """Which of the first rows is the header, and a score for how much it looks like one.

    It is the row with most of the expected names. With none, it is the first that is as full as rows usually are.
    """
    wanted = {spelling(name) for name in expected}
    filled = [[cell for cell in row if str(cell).strip()] for row in head]
    if not any(filled):
        return 0, (0, 0)
    words = ({spelling(cell) for cell in row if isinstance(cell, str)} for row in filled)
    matches = [len(wanted & row) for row in words]
    usual = median_low(len(row) for row in filled if row)
    first_full = next(at for at, row in enumerate(filled) if len(row) >= usual)
    scores = [(count, len(row)) for count, row in zip(matches, filled, strict=True)]
    at = scores.index(max(scores)) if any(matches) else first_full
    return at, scores[at]


def gather(
    file: str,
    records: Iterator[Sequence[Any]],
    expected: Iterable[str],
    separator: str = "",
    rest: Iterable[Block] = (),
) -> Sheet:
    """The sheet in rows of cells, without its title and blank rows. Without a separator, cells may be numbers.

    `rest` holds any further rows that are already in columns.
    """
    head = list(islice(records, HEAD_ROWS))
    at, (_, filled) = find_header(head, expected)
    if not filled:
        raise InputError(Fault("it is empty; give it a header and rows, or remove it", file))
    headers = [str(cell).strip() for cell in head[at]]
    require_count(len(headers), MAX_COLUMNS, "columns", file)
    faults: list[Fault] = []
    blocks = _blocks(file, chain(head[at + 1 :], records), at + 2, len(headers), separator, faults)
    columns = _joined(file, chain(blocks, rest), len(headers))
    kept = np.flatnonzero(columns[0] != "")
    if len(kept) < len(columns[0]):
        kept = np.flatnonzero(np.any([column != "" for column in columns], axis=0))
        columns = [column[kept] for column in columns]
    return _without_markdown(Sheet(file, headers, columns, at + 2 + kept, separator, faults=faults))


def _without_markdown(sheet: Sheet) -> Sheet:
    """A table that was copied from a chat or a web page may end in a code fence, and have a rule below its header."""
    first_column = text_of(sheet.columns[0])
    if not any(mark in first_column for mark in ("```", "~~~", "---")):
        return sheet
    lines = np.array(["".join(map(str, row)) for row in zip(*sheet.columns, strict=True)], dtype=object)
    is_fence, is_rule = (np.array([bool(form.fullmatch(line)) for line in lines]) for form in (_FENCE, _RULE))
    kept = ~is_fence & ~is_rule
    if (below := np.flatnonzero(kept & (np.cumsum(is_fence) > 0))).size:
        cause = "this stands below a code fence; remove the fence, and any text that is not part of the table"
        raise InputError(Fault(cause, sheet.file, int(sheet.rows[below[0]]), lines[below[0]]))
    return replace(sheet, columns=[column[kept] for column in sheet.columns], rows=sheet.rows[kept])


def sheet_of_frame(name: str, rows: Any) -> Sheet:
    """The sheet in a frame, or in anything that makes one. Its rows count from 1."""
    try:
        frame = rows if isinstance(rows, pd.DataFrame) else pd.DataFrame(rows)
    except (TypeError, ValueError) as error:
        raise InputError(Fault(f"this makes no table: {error}", name)) from None
    columns = [_cells(column) for _, column in frame.items()]
    return Sheet(name, [str(header) for header in frame.columns], columns, np.arange(len(frame)) + 1, ",", True)


def _cells(column: pd.Series) -> NDArray:
    if isinstance(column.dtype, np.dtype) and column.dtype.kind in "fiub":
        return column.to_numpy()
    cells = column.to_numpy(dtype=object, copy=True)
    cells[pd.isna(cells)] = ""
    return np.fromiter((cell.strip() if isinstance(cell, str) else cell for cell in cells), object, len(cells))


def _blocks(
    file: str, records: Iterator[Sequence[Any]], number: int, width: int, separator: str, faults: list[Fault]
) -> Iterator[Block]:
    """The rows from `number` on, some at a time, each made as wide as the header."""
    while rows := list(islice(records, _CELLS_AT_ONCE // width)):
        if max(map(len, rows)) > width:
            faults += _too_long(file, rows, number, width, separator)
            rows = [row[:width] for row in rows]
            if len(faults) > MOST_FAULTS_OF_A_KIND:
                raise InputError(faults[:MOST_FAULTS_OF_A_KIND])
        rows[0] = [*rows[0], *[""] * (width - len(rows[0]))]
        yield [list(map(str.strip, cells)) if separator else cells for cells in zip_longest(*rows, fillvalue="")]
        number += len(rows)


def _joined(file: str, blocks: Iterable[Block], width: int) -> list[NDArray[np.object_]]:
    """Whole columns. Equal cells share one object, which is what keeps a long file small in memory."""
    columns: list[list[Any]] = [[] for _ in range(width)]
    distinct: list[dict[Any, Any]] = [{} for _ in range(width)]
    for block in blocks:
        for column, seen, cells in zip(columns, distinct, block, strict=True):
            column += map(seen.setdefault, cells, cells) if len(seen) < _MOST_SHARED else cells
        require_count(len(columns[0]), MAX_ROWS, "rows", file)
        require_count(len(columns[0]) * width, MAX_CELLS, "cells", file)
    return [np.fromiter(columns.pop(0), object) for _ in range(width)]


def _too_long(file: str, rows: Sequence[Sequence[Any]], first: int, width: int, separator: str) -> list[Fault]:
    cause = f"the row has more cells than the header's {width}; "
    cause += f"put a value that holds {separator!r} in quotes" if separator else "give each column a header"
    return [
        Fault(cause, file, number, str(row[0]), value=(separator or ",").join(map(str, row)))
        for number, row in enumerate(rows, first)
        if any(str(cell).strip() for cell in row[width:])
    ]
