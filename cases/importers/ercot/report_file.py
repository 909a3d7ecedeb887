"""One report, with its rows grouped by time. They are parsed only when they are asked for."""

import dataclasses
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from cases.errors import Fault, InputError
from cases.files.code_page import code_page_doubts
from cases.files.limits import MAX_ROWS, as_utf8, require_count
from cases.files.sheets import Sheet, sheet_of_frame
from cases.files.table_reader import read_sheet
from cases.files.values import to_names
from cases.importers.ercot import times
from cases.importers.ercot.layouts import REAL_TIME_TWINS, Report, identify
from cases.importers.ercot.lines import Lines, Spool, cut_by_time
from cases.importers.ercot.parsing import Head, read_lines, read_sheets

Chosen = NDArray[np.bool_]  # which of a file's times


@dataclass(frozen=True, eq=False)
class ReportFile:
    """`times` has an instant for each group of rows, or NaT if the report has none."""

    report: Report
    file: str
    times: pd.DatetimeIndex

    def only(self, chosen: Chosen) -> Self:
        """The rows at these times, as a file that is small enough to send to another process."""
        raise NotImplementedError

    def read(self, chosen: Chosen, warnings: list[str]) -> pd.DataFrame:
        return read_files([self.only(chosen)], self.report.curves, warnings)


@dataclass(frozen=True, eq=False)
class TextFile(ReportFile):
    head: Head
    groups: Sequence[Lines]

    def only(self, chosen: Chosen) -> Self:
        if chosen.all():
            return self
        groups = [self.groups[at] for at in np.flatnonzero(chosen).tolist()]
        return dataclasses.replace(self, times=self.times[chosen], groups=groups)


@dataclass(frozen=True, eq=False)
class SheetFile(ReportFile):
    sheet: Sheet
    group_of_row: NDArray[np.intp]

    def only(self, chosen: Chosen) -> Self:
        kept = np.flatnonzero(chosen[self.group_of_row])
        columns = [cells[kept] for cells in self.sheet.columns]
        sheet = dataclasses.replace(self.sheet, columns=columns, rows=self.sheet.rows[kept])
        group_of_row = (np.cumsum(chosen) - 1)[self.group_of_row[kept]]
        return dataclasses.replace(self, times=self.times[chosen], sheet=sheet, group_of_row=group_of_row)


def read_files(files: Sequence[ReportFile], curves: Sequence[str], warnings: list[str]) -> pd.DataFrame:
    """The rows of files of one report, under its usual headers, with their `file`, `row` and `time`."""
    report, frames, faults = files[0].report, [], list[Fault]()
    texts: dict[Head, list[TextFile]] = {}
    for file in files:
        if isinstance(file, TextFile):
            texts.setdefault(file.head, []).append(file)
        elif isinstance(file, SheetFile):
            rows = read_sheets([file.sheet], report, curves, faults, warnings)
            frames.append(rows.assign(time=file.times[file.group_of_row]))
    for head, alike in texts.items():
        groups = [(file.file, *group) for file in alike for group in zip(file.times, file.groups, strict=True)]
        frames += read_lines(head, groups, report, curves, faults, warnings)
    if faults:
        raise InputError(dict.fromkeys(faults))
    return pd.concat(frames, ignore_index=True) if len(frames) > 1 else frames[0]


def of_frame(frame: pd.DataFrame, name: str) -> ReportFile | None:
    if any(level is not None and level not in frame.columns for level in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    headers = [str(header) for header in frame.columns]
    if not (report := identify(headers)):
        return None
    if "Market" in frame and (frame["Market"] == "REAL_TIME_15_MIN").any():
        report = REAL_TIME_TWINS.get(report, report)
    places = times.time_columns(headers)
    is_time = [at in places.values() or frame.dtypes.iloc[at].kind == "M" for at in range(len(headers))]
    sheet = sheet_of_frame(name, frame.loc[:, ~np.array(is_time)])
    return _grouped(report, sheet, headers, {name: frame.iloc[:, at].array for name, at in places.items()})


def of_sheet(sheet: Sheet) -> ReportFile | None:
    if not (report := identify(sheet.headers)):
        return None
    cells = {name: sheet.columns[at] for name, at in times.time_columns(sheet.headers).items()}
    return _grouped(report, sheet, sheet.headers, cells)


def of_text(report: Report, file: str, data: bytes, spool: Spool) -> ReportFile | None:
    """A 60-day file has 20 million cells, so where each line is a row, only the cells of its time are split off."""
    data, doubts = as_utf8(data, file), code_page_doubts(data, file)
    header = data[: data.find(b"\n") + 1]
    separator = max(b",", b";", b"\t", key=header.count)
    headers = tuple(cell.strip('" \r\n') for cell in header.decode().split(separator.decode()))
    places = times.time_columns(headers)
    if identify(headers) is not report or b"\r" in header[:-2] or not places:
        sheet = read_sheet(data, [*report.marks, *(column.name for column in report.table.columns)], file)
        return of_sheet(dataclasses.replace(sheet, warnings=doubts))
    require_count(data.count(b"\n"), MAX_ROWS, "rows", file)
    in_order = sorted(places.values())
    groups = cut_by_time(data, separator, in_order, spool)
    cells = {name: [key[in_order.index(at)] for key in groups] for name, at in places.items()}
    first_rows = [lines.stretches[0, 0] for lines in groups.values()]
    report, starts = _dated(report, file, headers, cells, first_rows)
    return TextFile(report, file, starts, Head(header, headers, tuple(doubts)), list(groups.values()))


def _grouped(report: Report, sheet: Sheet, headers: Sequence[str], cells: Mapping[str, Any]) -> SheetFile:
    if not cells:
        if report.minutes:
            raise InputError(Fault("it needs a SCED Time Stamp column, or Delivery Date and Hour Ending", sheet.file))
        no_time = pd.DatetimeIndex([pd.NaT], dtype=times.DTYPE)
        return SheetFile(report, sheet.file, no_time, sheet, np.zeros(len(sheet.rows), dtype=np.intp))
    table = pd.DataFrame(cells)
    group_of_row = table.groupby(list(cells), sort=False, dropna=False, observed=True).ngroup().to_numpy()
    first = np.unique(group_of_row, return_index=True)[1]
    texts = {name: to_names(table[name].iloc[first].to_numpy(object)).tolist() for name in cells}
    report, starts = _dated(report, sheet.file, headers, texts, sheet.rows[first].tolist())
    return SheetFile(report, sheet.file, starts, sheet, group_of_row)


def _dated(
    report: Report, file: str, headers: Sequence[str], cells: Mapping[str, list[str]], first_rows: Sequence[int]
) -> tuple[Report, pd.DatetimeIndex]:
    """Which of two twins the report is, and each group's time. A fault names the group's first row."""
    if not first_rows:
        return report, pd.DatetimeIndex([], dtype=times.DTYPE)
    if (run := times.one_usual_run(cells)) is not None:
        return report, run
    places = times.time_columns(headers)
    texts = {name: pd.Series(cells[name], first_rows, "str", headers[at]) for name, at in places.items()}
    try:
        is_twin = report in REAL_TIME_TWINS and times.are_quarter_hours(texts)
        return REAL_TIME_TWINS[report] if is_twin else report, times.instants(texts)
    except InputError as error:
        raise InputError(dataclasses.replace(fault, file=file) for fault in error.faults) from None
