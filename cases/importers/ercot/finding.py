"""Finding ERCOT's reports by their headers, in files, folders, zips and frames."""

import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from cases.errors import Fault, InputError, name_some
from cases.files.limits import is_zip
from cases.files.parquet import is_parquet, read_parquet
from cases.files.walking import File, Walk
from cases.files.workbook import Workbook
from cases.importers.ercot import report_file
from cases.importers.ercot.layouts import DEMAND, SHIFT_FACTORS, Report, identify
from cases.importers.ercot.report_file import ReportFile
from cases.importers.ercot.times import When
from cases.schema.frames import conform

_TOP_LINES = 20
_FOLDER_LEVELS = 2


@dataclass
class Found:
    """The reports in some sources, the names of the other tables there, and what could not be read."""

    files: list[ReportFile] = field(default_factory=list)
    others: list[str] = field(default_factory=list)
    faults: list[Fault] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    used: set[str] = field(default_factory=set)
    is_ercots: bool = False  # whether any header is that of a report of ERCOT's own

    def __post_init__(self) -> None:
        self._walk = Walk(self.faults)

    def has(self, *reports: Report) -> bool:
        return any(file.report in reports for file in self.files)

    def times(self, *reports: Report) -> pd.DatetimeIndex:
        """The distinct times of these reports' rows, in order."""
        parts = [file.times.unique() for file in self.files if file.report in reports]
        return pd.DatetimeIndex([], dtype="datetime64[s, UTC]").append(parts).dropna().unique().sort_values()

    def rows(self, report: Report, when: When, curves: bool = True) -> pd.DataFrame:
        """The report's rows from every file, at the times that `when` picks. Rows with no time always count."""
        frames, faults = [], list[Fault]()
        for file in (file for file in self.files if file.report is report):
            chosen = file.times.isna() | when(file.times)
            if chosen.any():
                self.used.add(file.file)
                try:
                    frames.append(file.read(chosen, self.warnings, curves))
                except InputError as error:
                    faults += error.faults
        if faults:
            raise InputError(faults)
        return pd.concat(frames, ignore_index=True) if frames else _no_rows(report)

    def warn(self, what: str, names: Iterable[object]) -> None:
        """A warning that lists these names, if there are any."""
        if listed := list(dict.fromkeys(map(str, names))):
            self.warnings.append(f"{what}: {name_some(listed)}")

    def add(self, source: Any, name: str = "frame") -> None:
        """Add a path, a frame, or a list or dict of those."""
        if isinstance(source, pd.DataFrame):
            self._keep(name, lambda: report_file.of_frame(source, name), identify(_headers(source)))
        elif isinstance(source, str | Path):
            self._add_path(Path(source).expanduser())
        elif isinstance(source, Mapping):
            for key, item in source.items():
                self.add(item, str(key))
        elif isinstance(source, Iterable) and not isinstance(source, bytes):
            for place, item in enumerate(source, 1):
                self.add(item, f"{name} {place}")
        elif source is not None:
            self.faults.append(Fault(f"a path or a frame is needed, not {type(source).__name__}", name))

    def _add_path(self, path: Path) -> None:
        if path.exists() and not path.is_file() and not path.is_dir():  # a pipe can be read only once
            return
        for file in self._walk.files(path, _FOLDER_LEVELS):
            try:
                self._add_file(file)
            except InputError as error:
                self.faults += error.faults

    def _add_file(self, file: File) -> None:
        if is_zip(file.top):
            self._add_workbook(Workbook(file.content(), file.name), file.name)
        elif is_parquet(file.top):
            self.add(read_parquet(file.content(), file.name), file.name)
        else:
            report = _report_in(file.top)
            self._keep(file.name, lambda: report_file.of_text(report, file.name, file.load) if report else None, report)

    def _add_workbook(self, book: Workbook, file: str) -> None:
        for name in book.names:
            try:
                sheet = book.sheet(name, ())
            except InputError:  # an empty sheet, or one of notes
                self.others.append(f"{file}, sheet {name}")
            else:
                self._keep(sheet.file, partial(report_file.of_sheet, sheet), identify(sheet.headers))

    def _keep(self, name: str, make: Callable[[], ReportFile | None], report: Report | None) -> None:
        self.is_ercots |= report not in (None, SHIFT_FACTORS, DEMAND)
        try:
            if file := make():
                self.files.append(file)
            else:
                self.others.append(name)
        except InputError as error:
            self.faults += error.faults


def find(source: Any) -> Found:
    found = Found()
    found.add(source)
    return found


def refuse_rows(rows: pd.DataFrame, wrong: Any, column: str, cause: str, most: int = 20) -> None:
    """Raise a fault for each of the first wrong rows, which are as `Found.rows` gives them."""
    bad = rows[np.asarray(wrong)]
    places = zip(bad.file[:most], bad.row.tolist(), bad.iloc[:, 0], bad.get(column, bad.row * np.nan), strict=False)
    faults = [Fault(cause, file, row, str(name), column, None if pd.isna(cell) else str(cell))
              for file, row, name, cell in places]  # fmt: skip
    if faults:
        raise InputError(faults + [Fault(f"and {len(bad) - most:,} more rows like these")] * (len(bad) > most))


def _no_rows(report: Report) -> pd.DataFrame:
    more = {"file": "str", "row": "int64", "time": "datetime64[s, UTC]"}
    return conform(report.table, pd.DataFrame({name: pd.Series(dtype=kind) for name, kind in more.items()}))


def _headers(frame: pd.DataFrame) -> list[str]:
    return [str(name) for name in (*frame.index.names, *frame.columns)]


def _report_in(top: bytes) -> Report | None:
    lines = top.replace(b"\0", b"").decode("ascii", "ignore").splitlines()[:_TOP_LINES]  # whatever its encoding
    return next(filter(None, (identify(re.split(r"[,;\t|]", line)) for line in lines)), None)
