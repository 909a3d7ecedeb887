"""From a report's lines or cells to typed rows under its usual headers."""

import dataclasses
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from itertools import groupby
from operator import itemgetter
from typing import NamedTuple

import numpy as np
import pandas as pd

from cases.errors import Fault, InputError
from cases.files.date_order import date_doubts
from cases.files.regular import read_regular
from cases.files.sheets import Sheet
from cases.files.typed import typed_rows
from cases.files.values import is_blank
from cases.importers.ercot import times
from cases.importers.ercot.curves import curve_columns, spread_curves
from cases.importers.ercot.headers import usual_spelling
from cases.importers.ercot.layouts import Report
from cases.importers.ercot.lines import Lines, numbered_sheet
from cases.schema import Table

_CELLS_AT_ONCE = 1_000_000

Group = tuple[str, pd.Timestamp, Lines]  # with its file and its time


class Head(NamedTuple):
    """What text files must share to be parsed together. `doubts` are warnings about their encoding."""

    line: bytes
    headers: tuple[str, ...]
    doubts: tuple[str, ...]


def read_lines(
    head: Head, groups: list[Group], report: Report, curves: Sequence[str], faults: list[Fault], warnings: list[str]
) -> Iterator[pd.DataFrame]:
    """The rows a piece at a time, each by the quick reader if it has no doubt of them."""
    warnings += head.doubts
    for piece in _pieces(groups, _CELLS_AT_ONCE // len(head.headers)):
        files, starts, lines = zip(*piece, strict=True)
        numbers = [each.numbers() for each in lines]
        of_row = np.repeat(np.arange(len(piece)), list(map(len, numbers)))
        try:
            rows = _read_quickly(head, lines, report, tuple(curves))
            if rows is None:
                rows = read_sheets(_sheets(head, piece), report, curves, faults, warnings)
        except InputError as error:
            faults += error.faults
            continue
        file = np.array(files, dtype=object)[of_row]
        yield rows.assign(file=file, row=np.concatenate(numbers), time=pd.DatetimeIndex(starts)[of_row])


def read_sheets(
    sheets: Iterable[Sheet], report: Report, curves: Sequence[str], faults: list[Fault], warnings: list[str]
) -> pd.DataFrame:
    frames = []
    for sheet in sheets:
        warnings += date_doubts(sheet, [sheet.headers[at] for at in times.time_columns(sheet.headers).values()])
        sheet = spread_curves(sheet, curves)
        table, usual = _known_columns(report, tuple(sheet.headers), tuple(curves))
        known = _without_blank_twins(sheet, usual)
        headers, columns = [usual[at] for at in known], [sheet.columns[at] for at in known]
        rows = typed_rows(dataclasses.replace(sheet, headers=headers, columns=columns), table)
        frames.append(rows.frame().assign(file=sheet.file, row=rows.numbers))
        faults += rows.faults
        warnings += rows.warnings
    return pd.concat(frames, ignore_index=True).copy()


def _pieces(groups: list[Group], most_rows: int) -> Iterator[list[Group]]:
    piece: list[Group] = []
    rows = 0
    for group in groups:
        if rows >= most_rows:
            yield piece
            piece, rows = [], 0
        piece.append(group)
        rows += int(group[2].stretches[:, 1].sum())
    yield piece


def _read_quickly(head: Head, lines: Sequence[Lines], report: Report, curves: tuple[str, ...]) -> pd.DataFrame | None:
    lists_curves = {usual_spelling(curve) for curve in curves} & {usual_spelling(header) for header in head.headers}
    if lists_curves or head.line.count(b",") != len(head.headers) - 1:
        return None
    table, usual = _known_columns(report, head.headers, curves)
    rows = read_regular(_joined(",".join(usual).encode(), lines) + b"\n", table)
    return None if rows is None else rows.reset_index(drop=True)


def _sheets(head: Head, piece: list[Group]) -> Iterator[Sheet]:
    for file, groups in groupby(piece, itemgetter(0)):
        lines = [group[2] for group in groups]
        numbers = np.concatenate([each.numbers() for each in lines])
        end = b"\n" * lines[-1].text().endswith(b"\n")  # a file that was cut off has none
        yield numbered_sheet(_joined(head.line, lines) + end, file, head.headers, numbers)


def _joined(header: bytes, lines: Sequence[Lines]) -> bytes:
    return b"\n".join(text.removesuffix(b"\n") for text in (header, *(each.text() for each in lines)))


@lru_cache(maxsize=64)
def _known_columns(report: Report, headers: tuple[str, ...], curves: tuple[str, ...]) -> tuple[Table, list[str]]:
    """The report's table with the points of these curves, and each header's name in it, or "" if it has none."""
    columns = (*report.table.columns, *curve_columns(headers, curves))
    names = {usual_spelling(column.name): column.name for column in columns}
    usual = [names.get(usual_spelling(header), "") for header in headers]
    return dataclasses.replace(report.table, columns=columns), usual


def _without_blank_twins(sheet: Sheet, usual: list[str]) -> list[int]:
    """The places of the known columns. Tables joined across a change of ERCOT's headers have some under both names."""
    places: dict[str, list[int]] = {}
    for place, name in enumerate(usual):
        if name:
            places.setdefault(name, []).append(place)
    for name, twins in places.items():
        if len(twins) > 1:
            places[name] = [place for place in twins if not is_blank(sheet.columns[place]).all()] or twins[:1]
    return [place for twins in places.values() for place in twins]
