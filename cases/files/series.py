"""A long table that comes as one large file or thousands of small ones, read a piece at a time to bound memory."""

import dataclasses
import re
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from pandas.api.types import union_categoricals

from cases.errors import Fault, InputError, name_some
from cases.files.code_page import code_page_doubts
from cases.files.limits import MAX_NUMBER
from cases.files.regular import read_regular
from cases.files.sheets import MOST_FAULTS_OF_A_KIND
from cases.files.table_reader import read_cells, read_table
from cases.files.walking import Walk
from cases.schema import Table

_PIECE_BYTES = 8_000_000
_LARGE_BYTES = 200_000
_TOP_BYTES = 4000

Convert = Callable[[pd.DataFrame], pd.DataFrame]


@dataclasses.dataclass(frozen=True)
class _Lines:
    """Whole lines of a file, below its header. With no header, a whole file in a form that cannot be cut."""

    file: str
    header: bytes
    body: bytes
    first_row: int = 2


def read_series(paths: Iterable[Path], table: Table, convert: Convert, warnings: list[str]) -> pd.DataFrame:
    """The rows of files, folders and zips, each piece passed through `convert`. Text comes back as categories.

    `convert` gets rows as `read_table` gives them, and may raise `InputError` with faults whose row is in their index.
    """
    paths = list(paths)
    frames: list[pd.DataFrame] = []
    faults: list[Fault] = []
    for piece in _pieces(_cut(paths, table, faults, warnings)):
        try:
            data = piece[0].header + b"".join(lines.body for lines in piece)
            rows = read_regular(data, table) if len(data) > _LARGE_BYTES else None
            rows = read_table(data, table, file=piece[0].file, warnings=warnings) if rows is None else rows
            frame = convert(_within_limit(rows))
            texts = [name for name, cells in frame.items() if pd.api.types.is_string_dtype(cells)]
            frames.append(frame.astype(dict.fromkeys(texts, "category")))
        except InputError as error:
            faults += _placed(error.faults, piece)
    if faults or not frames:
        raise InputError(faults or f"no {table.name} table is in {name_some(map(str, paths))}")
    return join(frames)


def _within_limit(rows: pd.DataFrame) -> pd.DataFrame:
    cause = f"too large; the limit is {MAX_NUMBER:g}"
    faults = [
        Fault(cause, row=row, column=name, value=f"{value:g}")
        for name, numbers in rows.select_dtypes("float").items()
        for row, value in numbers[numbers.abs() > MAX_NUMBER].head(MOST_FAULTS_OF_A_KIND).items()
    ]
    if faults:
        raise InputError(faults)
    return rows


def holds(path: Path, table: Table) -> bool:
    """Whether `path` is one file, whose headers name every column that `table` requires."""
    if not path.is_file() or path.suffix.lower() == ".zip":
        return False
    with path.open("rb") as stream:
        top = stream.read(_TOP_BYTES)
    if top.startswith((b"PK", b"\x1f\x8b")):
        top = " ".join(read_cells(path, [column.name for column in table.columns]).columns).encode()
    return _count_in(top, _required(table)) == len(_required(table))


def join(frames: list[pd.DataFrame]) -> pd.DataFrame:
    """Frames end to end, with categories kept as such."""
    frames = [frame for frame in frames if len(frame)] or frames[:1]
    columns = {name: [frame[name] for frame in frames] for name in frames[0]}
    return pd.DataFrame({name: _join_column(parts) for name, parts in columns.items()}, copy=False)


def _join_column(parts: list[pd.Series]) -> pd.Series:
    if all(isinstance(part.dtype, pd.CategoricalDtype) for part in parts):
        return pd.Series(union_categoricals(parts))
    return pd.concat(parts, ignore_index=True)


def _cut(paths: list[Path], table: Table, faults: list[Fault], warnings: list[str]) -> Iterator[_Lines]:
    names, others, named, walk = _required(table), [], set(map(str, paths)), Walk(faults)
    for file, data in ((file.name, file.content()) for path in paths for file in walk.files(path)):
        start = data.find(b"\n") + 1 or len(data)
        headers = set(re.split(rb"[,;\t]", re.sub(rb'[ _"\r\n]|^\xef\xbb\xbf', b"", data[:start].lower())))
        if names <= headers and not code_page_doubts(data, file):  # a warning must name its own file
            yield from _slices(file, data, start)
        elif file not in named and _is_another_table(data, names):
            others.append(file)
        else:
            yield _Lines(file, b"", data)
    if others:
        warnings.append(f"left out, as they hold no {table.name} table: {name_some(others, 3)}")


def _is_another_table(data: bytes, names: set[bytes]) -> bool:
    """Whether a text file's top lacks several of our columns. With one missing, it is a damaged copy of ours."""
    return not data.startswith(b"PK") and _count_in(data[:_TOP_BYTES], names) < len(names) - 1


def _required(table: Table) -> set[bytes]:
    return {column.name.lower().replace("_", "").encode() for column in table.columns if column.required}


def _count_in(top: bytes, names: set[bytes]) -> int:
    squeezed = re.sub(rb"[ _\0]", b"", top.lower())
    return sum(name in squeezed for name in names)


def _slices(file: str, data: bytes, start: int) -> Iterator[_Lines]:
    header, row = data[:start].rstrip(b"\n") + b"\n", 2
    while True:
        end = data.find(b"\n", start + _PIECE_BYTES) + 1 or len(data)
        body = data[start:end].removesuffix(b"\n") + b"\n"
        yield _Lines(file, header, body, row)
        if end == len(data):
            return
        start, row = end, row + body.count(b"\n")


def _pieces(parts: Iterable[_Lines]) -> Iterator[list[_Lines]]:
    """Neighbours under one header, gathered: reading each small file alone would take most of the time."""
    piece: list[_Lines] = []
    size = 0
    for lines in parts:
        if piece and (not lines.header or lines.header != piece[0].header or size >= _PIECE_BYTES):
            yield piece
            piece, size = [], 0
        piece.append(lines)
        size += len(lines.body)
    if piece:
        yield piece


def _placed(faults: Iterable[Fault], piece: list[_Lines]) -> Iterator[Fault]:
    """Faults in a piece, moved to the file and row that each came from."""
    starts = np.cumsum([2, *(lines.body.count(b"\n") for lines in piece[:-1])])
    for fault in faults:
        if fault.row is None or fault.row < starts[0]:
            yield dataclasses.replace(fault, file=piece[0].file)
        else:
            part = int(np.searchsorted(starts, fault.row, side="right")) - 1
            row = fault.row - int(starts[part]) + piece[part].first_row
            yield dataclasses.replace(fault, file=piece[part].file, row=row)
