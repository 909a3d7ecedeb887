"""One report, of which only the times are kept in memory. Rows are read when they are asked for."""

import csv
import dataclasses
import io
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from cases.errors import Fault, InputError
from cases.files.code_page import code_page_doubts
from cases.files.date_order import date_doubts
from cases.files.delimited import read_csv
from cases.files.limits import MAX_ROWS, as_utf8, require_count
from cases.files.sheets import Sheet, sheet_of_frame
from cases.files.table_reader import read_sheet
from cases.files.typed import typed_rows
from cases.files.values import is_blank, to_names
from cases.importers.ercot import times
from cases.importers.ercot.curves import curve_columns, spread_curves
from cases.importers.ercot.headers import usual_spelling
from cases.importers.ercot.layouts import REAL_TIME_TWINS, SETTLEMENT_PRICES, Report, identify
from cases.schema import Table

_CELLS_AT_ONCE = 1_000_000

Positions = NDArray[np.intp]


@dataclass(frozen=True, eq=False)
class ReportFile:
    """`times` has an instant for each row, or NaT if the report has none. `sheets` gives chosen rows, in pieces."""

    report: Report
    file: str
    times: pd.DatetimeIndex
    sheets: Callable[[Positions], Iterator[Sheet]]

    def read(self, chosen: NDArray[np.bool_], warnings: list[str], curves: bool = True) -> pd.DataFrame:
        """These rows under the report's usual headers, with their `time`, `file` and `row`."""
        frames, faults = [], []
        for sheet in self.sheets(np.flatnonzero(chosen)):
            warnings += date_doubts(sheet, [sheet.headers[at] for at in times.time_columns(sheet.headers).values()])
            rows = typed_rows(*self._known_columns(sheet, self.report.curves if curves else ()))
            frames.append(rows.frame().assign(file=self.file, row=rows.numbers))
            faults += rows.faults
            warnings += rows.warnings
        if faults:
            raise InputError(dict.fromkeys(faults))
        return pd.concat(frames, ignore_index=True).copy().assign(time=self.times[chosen])

    def _known_columns(self, sheet: Sheet, curves: Sequence[str]) -> tuple[Sheet, Table]:
        sheet = spread_curves(sheet, curves)
        columns = (*self.report.table.columns, *curve_columns(sheet.headers, curves))
        names = {usual_spelling(column.name): column.name for column in columns}
        known = [place for place, header in enumerate(sheet.headers) if usual_spelling(header) in names]
        known = _without_blank_twins(sheet, known)
        headers = [names[usual_spelling(sheet.headers[place])] for place in known]
        sheet = dataclasses.replace(sheet, headers=headers, columns=[sheet.columns[place] for place in known])
        return sheet, dataclasses.replace(self.report.table, columns=columns)


def _without_blank_twins(sheet: Sheet, places: list[int]) -> list[int]:
    """Tables joined across a change of ERCOT's headers have a column under both names, and one of them is blank."""
    chosen: dict[str, list[int]] = {}
    for place in places:
        chosen.setdefault(usual_spelling(sheet.headers[place]), []).append(place)
    for name, twins in chosen.items():
        if len(twins) > 1:
            chosen[name] = [place for place in twins if not is_blank(sheet.columns[place]).all()] or twins[:1]
    return [place for twins in chosen.values() for place in twins]


def of_frame(frame: pd.DataFrame, name: str) -> ReportFile | None:
    if any(level is not None and level not in frame.columns for level in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    headers = [str(header) for header in frame.columns]
    if not (report := identify(headers)):
        return None

    def sheets(chosen: Positions) -> Iterator[Sheet]:
        yield dataclasses.replace(sheet_of_frame(name, frame.iloc[chosen]), rows=chosen + 1)

    if report in REAL_TIME_TWINS and "Market" in frame and (frame["Market"] == "REAL_TIME_15_MIN").any():
        report = SETTLEMENT_PRICES
    cells = {place: frame.iloc[:, place] for place in times.time_columns(headers).values()}
    return ReportFile(*_dated(report, name, headers, cells, np.arange(len(frame)) + 1), sheets)


def of_sheet(sheet: Sheet) -> ReportFile | None:
    if not (report := identify(sheet.headers)):
        return None

    def sheets(chosen: Positions) -> Iterator[Sheet]:
        yield dataclasses.replace(sheet, columns=[cells[chosen] for cells in sheet.columns], rows=sheet.rows[chosen])

    return ReportFile(*_dated(report, sheet.file, sheet.headers, sheet.columns, sheet.rows), sheets)


def of_text(report: Report, file: str, load: Callable[[], bytes]) -> ReportFile | None:
    """A 60-day file has 20 million cells, so where each line is a row, only the cells of its time are split off."""
    data = load()
    data, doubts = as_utf8(data, file), code_page_doubts(data, file)
    header = data[: data.find(b"\n") + 1]
    separator = max(b",", b";", b"\t", key=header.count)
    headers = [cell.strip('" \r\n') for cell in header.decode().split(separator.decode())]
    places = list(times.time_columns(headers).values())
    if identify(headers) is not report or b"\r" in header[:-2] or not places:
        sheet = read_sheet(data, [*report.marks, *(column.name for column in report.table.columns)], file)
        return of_sheet(dataclasses.replace(sheet, warnings=doubts))
    require_count(data.count(b"\n"), MAX_ROWS, "rows", file)
    spans, numbers, cells = _scan(data, separator, places)

    def sheets(chosen: Positions) -> Iterator[Sheet]:
        data = as_utf8(load(), file)
        for piece in np.array_split(chosen, len(chosen) * len(headers) // _CELLS_AT_ONCE + 1):
            lines = b"".join(data[start:end] for start, end in spans[piece].tolist())
            yield dataclasses.replace(_numbered(header + lines, file, headers, numbers[piece]), warnings=doubts)

    return ReportFile(*_dated(report, file, headers, cells, numbers), sheets)


def _scan(data: bytes, separator: bytes, places: list[int]) -> tuple[NDArray, NDArray, dict[int, NDArray]]:
    """For each line that is not blank: where it starts and ends, its number, and its cells at `places`."""
    lines, width = io.BytesIO(data), max(places) + 1
    start, has_a_value = len(lines.readline()), re.compile(rb'[^\s",;]').search
    found: list[int] = []
    keys: dict[tuple[bytes, ...], int] = {}
    for number, line in enumerate(lines, 2):
        if has_a_value(line):
            cells = line.split(separator, width)[:width]
            if any(cell.count(b'"') == 1 for cell in cells):  # a separator within quotes
                cells = [cell.encode() for cell in next(csv.reader([line.decode()], delimiter=separator.decode()))]
            cells += [b""] * width
            found += start, start + len(line), number, keys.setdefault(tuple(cells[at] for at in places), len(keys))
        start += len(line)
    table = np.array(found, dtype=np.int64).reshape(-1, 4)
    texts = np.array([[cell.decode().strip('" \r\n') for cell in key] for key in keys], object).reshape(-1, len(places))
    return table[:, :2], table[:, 2], {place: texts[table[:, 3], at] for at, place in enumerate(places)}


def _numbered(data: bytes, file: str, headers: list[str], numbers: NDArray) -> Sheet:
    """Lines that were cut out of a file, with the numbers that they had there."""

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


def _dated(
    report: Report, file: str, headers: Sequence[str], columns: Any, numbers: NDArray
) -> tuple[Report, str, pd.DatetimeIndex]:
    """The report, the file and each row's time. Each distinct time is parsed once, and a fault names its first row."""
    places = times.time_columns(headers)
    if not places and report.minutes:
        raise InputError(Fault("it needs a SCED Time Stamp column, or Delivery Date and Hour Ending", file))
    if not places or not len(numbers):
        return report, file, pd.DatetimeIndex([pd.NaT] * len(numbers), dtype="datetime64[s, UTC]")
    cells = pd.DataFrame({name: pd.Series(columns[place]).array for name, place in places.items()})
    groups = cells.groupby(list(places), sort=False, dropna=False, observed=True).ngroup().to_numpy()
    first = np.unique(groups, return_index=True)[1]
    texts = {
        name: pd.Series(to_names(cells[name].iloc[first].to_numpy(object)), numbers[first], "str", headers[place])
        for name, place in places.items()
    }
    try:
        if report in REAL_TIME_TWINS and times.are_quarter_hours(texts):
            report = REAL_TIME_TWINS[report]
        return report, file, times.instants(texts)[groups]
    except InputError as error:
        raise InputError(dataclasses.replace(fault, file=file) for fault in error.faults) from None
