"""A report's text, cut by time in one pass and kept compressed. A day's disclosure is 750 MB of it."""

import dataclasses
import os
import re
import tempfile
import weakref
import zlib
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cases.errors import Fault, InputError
from cases.files.delimited import read_csv
from cases.files.limits import MB
from cases.files.sheets import Sheet

_IN_MEMORY_BYTES = 100 * MB
_LINES_AT_ONCE = 2000  # a longer match takes much memory
_HAS_A_VALUE = re.compile(rb'[^\s",;]')


class Spool:
    """Bytes in memory, or in a temporary file once they are many."""

    def __init__(self) -> None:
        self._file = tempfile.SpooledTemporaryFile(_IN_MEMORY_BYTES)  # noqa: SIM115
        weakref.finalize(self, self._file.close)

    def put(self, data: bytes) -> "_Spooled":
        start = self._file.seek(0, os.SEEK_END)
        self._file.write(data)
        return _Spooled(self, start, len(data))

    def get(self, start: int, size: int) -> bytes:
        self._file.seek(start)
        return self._file.read(size)


@dataclasses.dataclass(frozen=True)
class _Spooled:
    spool: Spool
    start: int
    size: int

    def __call__(self) -> bytes:
        return self.spool.get(self.start, self.size)

    def __reduce__(self) -> Any:
        """Another process gets the bytes themselves."""
        return partial, (bytes, self())


class Lines(NamedTuple):
    """The lines of a file that share a time. Each of `stretches` is a line's number and how many follow on from it."""

    packed: Callable[[], bytes]
    stretches: NDArray[np.int64]

    def text(self) -> bytes:
        return zlib.decompress(self.packed())

    def numbers(self) -> NDArray[np.int64]:
        first, counts = self.stretches.T
        return np.repeat(first - (counts.cumsum() - counts), counts) + np.arange(counts.sum())


def cut_by_time(data: bytes, separator: bytes, places: Sequence[int], spool: Spool) -> dict[tuple[str, ...], Lines]:
    """The lines below the header that are not blank, by their cells at `places`, which are in rising order."""
    spans: dict[tuple[bytes | None, ...], list[tuple[int, int, int, int]]] = {}
    number = 2
    for match in _stretch(separator, tuple(places)).finditer(data, data.find(b"\n") + 1):
        start, end = match.span()
        count = data.count(b"\n", start, end - 1) + 1
        if _HAS_A_VALUE.search(data, start, end):
            spans.setdefault(match.groups(), []).append((start, end, number, count))
        number += count
    by_cells: dict[tuple[str, ...], list[tuple[int, int, int, int]]] = {}
    for cells, found in spans.items():
        by_cells.setdefault(tuple((cell or b"").decode().strip('" ') for cell in cells), []).extend(found)
    return {cells: _packed(data, sorted(found), spool) for cells, found in by_cells.items()}


def numbered_sheet(data: bytes, file: str, headers: Sequence[str], numbers: NDArray) -> Sheet:
    """A header and lines that were cut out of a file, with the numbers that they had there."""

    def placed(faults: Sequence[Fault]) -> list[Fault]:
        in_file = dict(enumerate(numbers.tolist(), 2))
        return [dataclasses.replace(fault, row=in_file.get(fault.row or 0)) for fault in faults]

    try:
        sheet = read_csv(data, file, headers)
    except InputError as error:
        raise InputError(placed(error.faults)) from None
    if len(sheet.rows) != len(numbers):
        raise InputError(Fault("a quoted cell runs over the end of its line; close the quote", file))
    return dataclasses.replace(sheet, rows=numbers, faults=placed(sheet.faults))


def _stretch(separator: bytes, places: tuple[int, ...]) -> re.Pattern[bytes]:
    """Matches a line and those after it that have the same cells at `places`; or else one line that is too short."""
    cell = rb'(?:"[^"\n]*"|[^"\r\n%s]++)*' % separator
    rest = rb"(?:[%s\r][^\n]*+)?(?:\n|\Z)" % separator
    columns = range(places[-1] + 1)
    first = separator.join(b"(%s)" % cell if at in places else cell for at in columns) + rest
    again = separator.join(rb"\%d" % (places.index(at) + 1) if at in places else cell for at in columns) + rest
    return re.compile(rb"(?!\Z)(?:%s(?:(?!\Z)%s){0,%d}|[^\n]*\n?)" % (first, again, _LINES_AT_ONCE))


def _packed(data: bytes, spans: list[tuple[int, int, int, int]], spool: Spool) -> Lines:
    text = b"".join(data[start:end] for start, end, _, _ in spans)
    return Lines(spool.put(zlib.compress(text, 1)), np.array(spans, dtype=np.int64)[:, 2:].copy())
