"""Finding ERCOT's reports by their headers, in files, folders, zips and frames."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, lru_cache, partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from cases.errors import Fault, InputError, name_some
from cases.files.atomic import MANIFEST
from cases.files.limits import is_zip
from cases.files.parquet import is_parquet, read_parquet
from cases.files.sheets import Sheet
from cases.files.walking import File, Walk
from cases.files.workbook import Workbook
from cases.importers.ercot import packages, report_file
from cases.importers.ercot.layouts import OUR_OWN, Report, identify
from cases.importers.ercot.lines import Spool
from cases.importers.ercot.packages import Member
from cases.importers.ercot.report_file import ReportFile, read_files
from cases.importers.ercot.times import DTYPE, When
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
    members: list[Member] = field(default_factory=list)  # of network models and the CRR auction's results
    gtc_limits: list[Sheet] = field(default_factory=list)

    def has(self, *reports: Report) -> bool:
        return any(file.report in reports for file in self.files)

    def times(self, *reports: Report) -> pd.DatetimeIndex:
        """The distinct times of these reports' rows, in order."""
        parts = [file.times.to_numpy("datetime64[s]") for file in self.files if file.report in reports]
        times = np.unique(np.concatenate([np.empty(0, "datetime64[s]"), *parts]))
        return pd.DatetimeIndex(times, tz="UTC").dropna()

    def rows(self, report: Report, when: When, curves: Sequence[str] | None = None) -> pd.DataFrame:
        """The report's rows from every file, at the times that `when` picks. Rows with no time always count.

        Of its curves, only those named in `curves` are read; by default, all.
        """
        files = [(file, file.times.isna() | when(file.times)) for file in self.files if file.report is report]
        parts = [file.only(chosen) for file, chosen in files if chosen.any()]
        self.used.update(part.file for part in parts)
        if not parts:
            return _no_rows(report)
        return read_files(parts, report.curves if curves is None else curves, self.warnings)

    def excerpt(self, start: pd.Timestamp, end: pd.Timestamp) -> "Found":
        """The rows that apply at some time from `start` to before `end`. It is small, to send to another process."""
        begins, ends, of_file, first = self._spans
        applies = (begins < end.to_datetime64()) & (ends > start.to_datetime64())
        files = [self.files[at].only(applies[first[at] : first[at + 1]]) for at in np.unique(of_file[applies])]
        return Found(files, used=self.used)

    @cached_property
    def _spans(self) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
        """For the times of all files in a row: when each begins and ends, its file, and each file's first place.

        A SCED run's rows are for an instant.
        """
        counts = [len(file.times) for file in self.files]
        begins = np.concatenate([file.times.to_numpy("datetime64[s]") for file in self.files])
        seconds = [60 * file.report.minutes if file.report.minutes > 5 else 1 for file in self.files]
        ends = begins + np.repeat(seconds, counts).astype("timedelta64[s]")
        return begins, ends, np.repeat(np.arange(len(counts)), counts), np.cumsum([0, *counts])

    def warn(self, what: str, names: Iterable[object]) -> None:
        """A warning that lists these names, if there are any."""
        if listed := list(dict.fromkeys(map(str, names))):
            self.warnings.append(f"{what}: {name_some(listed)}")

    def warn_of_unused(self, files: Iterable[ReportFile]) -> None:
        """Name these files, and the tables that are no report. Those of a result of ours are no news."""
        self.warn("not used, as they have nothing for this case at this time", (Path(file.file).name for file in files))
        others = [Path(name) for name in self.others]
        self.warn("not a report that we read", (path.name for path in others if not _is_in_a_result(path)))


def _is_in_a_result(path: Path) -> bool:
    return (path.parent / MANIFEST).is_file()


class _Search:
    """Fills `found` from sources."""

    def __init__(self, progress: Callable[[str], None] | None) -> None:
        self.found, self._spool, self._progress = Found(), Spool(), progress
        self._walk = Walk(self.found.faults, packages.SUFFIXES)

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
            self.found.faults.append(Fault(f"a path or a frame is needed, not {type(source).__name__}", name))

    def _add_path(self, path: Path) -> None:
        if path.exists() and not path.is_file() and not path.is_dir():  # a pipe can be read only once
            return
        for file in self._walk.files(path, _FOLDER_LEVELS):
            if self._progress:
                self._progress(file.name)
            try:
                self._add_file(file)
            except InputError as error:
                self.found.faults += error.faults

    def _add_file(self, file: File) -> None:
        if member := packages.as_member(file):
            self.found.members.append(member)
            self.found.is_ercots |= not file.name.lower().endswith(".raw")  # which alone is a case of PSS/E's
        elif is_zip(file.top):
            self._add_workbook(Workbook(file.content(), file.name), file.name)
        elif is_parquet(file.top):
            self.add(read_parquet(file.content(), file.name), file.name)
        elif report := _report_in(file.top):
            self._keep(file.name, lambda: report_file.of_text(report, file.name, file.content(), self._spool), report)
        else:
            self.found.others.append(file.name)

    def _add_workbook(self, book: Workbook, file: str) -> None:
        for name in book.names:
            try:
                sheet = book.sheet(name, ())
            except InputError:  # an empty sheet, or one of notes
                self.found.others.append(f"{file}, sheet {name}")
                continue
            if packages.holds_gtc_limits(sheet.headers):
                self.found.gtc_limits.append(sheet)
            else:
                self._keep(sheet.file, partial(report_file.of_sheet, sheet), identify(sheet.headers))

    def _keep(self, name: str, make: Callable[[], ReportFile | None], report: Report | None) -> None:
        self.found.is_ercots |= report not in (None, *OUR_OWN)
        try:
            if file := make():
                self.found.files.append(file)
            else:
                self.found.others.append(name)
        except InputError as error:
            self.found.faults += error.faults


def find(source: Any, progress: Callable[[str], None] | None = None) -> Found:
    """`progress` hears the name of each file as it is opened."""
    search = _Search(progress)
    search.add(source)
    return search.found


def joined(parts: Sequence[Found]) -> Found:
    whole = Found(is_ercots=any(part.is_ercots for part in parts))
    for part in parts:
        whole.files += part.files
        whole.others += part.others
        whole.faults += part.faults
        whole.members += part.members
    return whole


def refuse_rows(rows: pd.DataFrame, wrong: Any, column: str, cause: str, most: int = 20) -> None:
    """Raise a fault for each of the first wrong rows, which are as `Found.rows` gives them."""
    bad = rows[np.asarray(wrong)]
    places = zip(bad.file[:most], bad.row.tolist(), bad.iloc[:, 0], bad.get(column, bad.row * np.nan), strict=False)
    faults = [Fault(cause, file, row, str(name), column, None if pd.isna(cell) else str(cell))
              for file, row, name, cell in places]  # fmt: skip
    if faults:
        raise InputError(faults + [Fault(f"and {len(bad) - most:,} more rows like these")] * (len(bad) > most))


def _no_rows(report: Report) -> pd.DataFrame:
    more = {"file": "str", "row": "int64", "time": DTYPE}
    return conform(report.table, pd.DataFrame({name: pd.Series(dtype=kind) for name, kind in more.items()}))


def _headers(frame: pd.DataFrame) -> list[str]:
    return [str(name) for name in (*frame.index.names, *frame.columns)]


def _report_in(top: bytes) -> Report | None:
    lines = top.replace(b"\0", b"").decode("ascii", "ignore").splitlines()[:_TOP_LINES]  # whatever its encoding
    return next(filter(None, map(_report_of, lines)), None)


@lru_cache(maxsize=64)
def _report_of(line: str) -> Report | None:
    return identify(re.split(r"[,;\t|]", line))
