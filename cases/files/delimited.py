"""CSV text, read as people save it and written so that a spreadsheet takes no name for a formula."""

import csv
import dataclasses
import io
import re
from collections.abc import Iterable, Iterator

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from cases.errors import Fault, InputError
from cases.files.code_page import code_page_doubts
from cases.files.limits import MAX_CELLS, MAX_LINE_BYTES, MAX_ROWS, as_utf8, require_count, require_size
from cases.files.sheets import HEAD_ROWS, Block, Sheet, find_header, gather

_SEPARATORS = ",;\t|"
_FORMULA = re.compile(r"'*[=+\-@\t\r]")
_NUMBER = re.compile(r"[+-]?(\d+(\.\d*)?|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_NEEDS_QUOTES = re.compile(r'[",;\t\r\n]')
_HEAD = re.compile(rb"(?:[^\n]*\n){%d}" % HEAD_ROWS)
_ROWS_AT_ONCE, _BYTES_AT_ONCE = 50_000, 200_000


def read_csv(data: bytes, file: str, expected: Iterable[str] = ()) -> Sheet:
    data, warnings, expected = as_utf8(data, file), code_page_doubts(data, file), tuple(expected)
    separator = _separator(data, expected)
    _require_within_limits(data, separator, file)
    cut = _plain_from(data, separator)
    rest = _plain_blocks(data, cut, separator)
    sheet = gather(file, _records(data[:cut], separator, file), expected, separator, rest)
    if b"'" in data:
        columns = [np.array([unguarded(cell) for cell in column], dtype=object) for column in sheet.columns]
        sheet = dataclasses.replace(sheet, headers=[unguarded(header) for header in sheet.headers], columns=columns)
    return dataclasses.replace(sheet, faults=[*sheet.faults, *_cut_off(data, sheet)], warnings=warnings)


def csv_bytes(frame: pd.DataFrame) -> bytes:
    """UTF-8 with commas: numbers unrounded, booleans as `true` and `false`, and nothing where a value is missing."""
    parts = [",".join(_written(str(header)) for header in frame.columns).encode()]
    for start in range(0, len(frame), _ROWS_AT_ONCE):
        columns = [_written_column(column) for _, column in frame.iloc[start : start + _ROWS_AT_ONCE].items()]
        parts.append("\n".join(map(",".join, zip(*columns, strict=True))).encode(errors="backslashreplace"))
    return b"\n".join([*parts, b""])


def _separator(data: bytes, expected: tuple[str, ...]) -> str:
    """The separator that gives the best header."""
    lines = [line.decode(errors="ignore") for line in data[: MAX_LINE_BYTES // 10].splitlines()[:HEAD_ROWS]]
    used = [separator for separator in _SEPARATORS if separator == "," or any(separator in line for line in lines)]
    return (
        max(used, key=lambda separator: find_header(list(csv.reader(lines, delimiter=separator)), expected)[1])
        if used[1:]
        else ","
    )


def _require_within_limits(data: bytes, separator: str, file: str) -> None:
    require_count(max(data.count(b"\n"), data.count(b"\r")), MAX_ROWS, "rows", file)
    require_count(data.count(separator.encode()), MAX_CELLS, "cells", file)
    for end in range(MAX_LINE_BYTES, len(data), MAX_LINE_BYTES):
        line_start = max(data.rfind(mark, end - MAX_LINE_BYTES, end) for mark in (b"\n", b"\r"))
        require_size(end - line_start, MAX_LINE_BYTES, f"a line of {file}")


def _records(data: bytes, separator: str, file: str) -> Iterator[list[str]]:
    if b'"' in data:  # a space after a closing quote is harmless, but the strict reader refuses it
        data = re.sub(rb'(?<=[^"]") +(?=[,;\t|\r\n]|$)', b"", data)
    lines = io.TextIOWrapper(io.BytesIO(data), encoding="utf-8", newline="")
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True)
    last_good = 0
    try:
        for record in reader:
            last_good = reader.line_num
            yield record
    except csv.Error as error:
        cause = f"a quote is not closed, the file is cut off, or a cell is too long ({error})"
        raise InputError(Fault(cause, file, last_good + 1)) from None


def _plain_from(data: bytes, separator: str) -> int:
    """Where the head ends, in a file with no quotes and the same number of cells on every line; else the file's end."""
    head = _HEAD.match(data)
    if not head or b'"' in data or not data.endswith(b"\n") or data.count(b"\r") != data.count(b"\r\n"):
        return len(data)
    outline = data.translate(None, bytes(set(range(256)) - {ord(separator), ord("\n")}))
    line = outline[: outline.index(b"\n") + 1]
    return head.end() if outline == line * (len(outline) // len(line)) else len(data)


def _plain_blocks(data: bytes, start: int, separator: str) -> Iterator[Block]:
    """The rows of such a file. Splitting is several times faster than parsing."""
    while start < len(data):
        end = data.find(b"\n", start + _BYTES_AT_ONCE) + 1 or len(data)
        text = data[start:end].decode().replace("\r", "")
        cells = text[:-1].replace("\n", separator).split(separator)
        if not text.isascii() or any(space in text for space in " \t\v\f\x1c\x1d\x1e\x1f"):
            cells = list(map(str.strip, cells))
        width = text.count(separator, 0, text.index("\n")) + 1
        yield [cells[at::width] for at in range(width)]
        start = end


def _cut_off(data: bytes, sheet: Sheet) -> list[Fault]:
    """A file that stops in a row: the last line has no end, and fewer cells than the header and the line before."""
    lines = data[-MAX_LINE_BYTES // 10 :].splitlines()
    if data.endswith((b"\n", b"\r")) or not len(sheet.rows) or len(lines) < 2 or b'"' in lines[-1] + lines[-2]:
        return []
    if lines[-1].startswith((b"```", b"~~~")):
        return []
    before, last = (line.decode(errors="ignore").split(sheet.separator) for line in lines[-2:])
    if len(last) >= min(len(before), len(sheet.headers)) or not "".join(last).strip():
        return []
    cause = "the file seems cut off: its last row is short. If the row is whole, end it with a new line"
    return [Fault(cause, sheet.file, int(sheet.rows[-1]), last[0], value=sheet.separator.join(last))]


def unguarded(cell: str) -> str:
    """A cell without the apostrophe that keeps a spreadsheet from taking it for a formula."""
    return cell[1:] if cell[:1] == "'" and _FORMULA.match(cell) else cell


def _written_column(column: pd.Series) -> list[str] | NDArray[np.object_]:
    if column.dtype == np.float64:
        codes, numbers = pd.factorize(column.to_numpy() + 0.0)  # no -0.0; and a missing number has the code -1
        return np.array([*map(repr, numbers.tolist()), ""], dtype=object)[codes]
    if column.dtype == object:  # may mix 1 and True, which factorize takes for one value
        return ["" if missing else _written(cell) for cell, missing in zip(column, column.isna(), strict=True)]
    codes, cells = pd.factorize(column)
    return np.array([*map(_written, cells), ""], dtype=object)[codes]


def _written(cell: object) -> str:
    if isinstance(cell, bool | np.bool_):
        return "true" if cell else "false"
    text = str(cell)
    if isinstance(cell, str) and _FORMULA.match(text) and not _NUMBER.fullmatch(text):
        text = f"'{text}"
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text
