"""The files of RTS-GMLC: its tables, and the time series that its pointer file names."""

import datetime
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from cases.errors import Fault, InputError
from cases.files.table_reader import read_cells

_PERIODS_PER_DAY = {"DAY_AHEAD": 24, "REAL_TIME": 288}
_DATE = ["Year", "Month", "Day"]


def find(folder: Path, *parts: str) -> Path | None:
    """The file or folder at `parts`, in any letter case: the published pointer file has two paths in the wrong one."""
    for part in parts:
        near = [entry for entry in folder.iterdir() if entry.name.lower() == part.lower()] if folder.is_dir() else []
        if not near:
            return None
        folder = folder / part if folder / part in near else near[0]
    return folder


def read_columns(path: Path, texts: list[str], numbers: list[str], optional: str = "") -> pd.DataFrame:
    """A table with `numbers` as numbers. So are the columns that begin with `optional`, where NA is allowed."""
    if not (found := find(path.parent, path.name)):
        raise InputError(Fault("this file of RTS-GMLC is missing", str(path)))
    cells = read_cells(found, texts + numbers, file=str(found))
    numbers = numbers + [name for name in cells if optional and name.startswith(tuple(optional.split()))]
    return _typed(found, cells, texts, numbers, tuple(optional.split()))


def _typed(
    path: Path, cells: pd.DataFrame, texts: list[str], numbers: list[str], optional: tuple[str, ...] = ()
) -> pd.DataFrame:
    if missing := [name for name in texts + numbers if name not in cells]:
        raise InputError(Fault("this column is missing", str(path), column=name) for name in missing)
    values = cells[numbers].apply(pd.to_numeric, errors="coerce").astype(float)
    faults = [
        Fault("must be a number", str(path), row, cells.at[row, texts[0]] if texts else "", name, cell)
        for name in numbers
        for row, cell in cells[name][~np.isfinite(values[name])].items()
        if not (name.startswith(optional) and cell in ("", "NA"))
    ]
    if faults:
        raise InputError(faults)
    return pd.concat([cells[texts], values], axis=1)


class Series:
    """The series for some days, in MW. The pointer file's scaling factors are their peaks, and are not applied."""

    def __init__(self, folder: Path, first: datetime.date | None, days: int) -> None:
        self._folder, self._first, self._days = folder, first, days
        columns = ["Object", "Simulation", "Category", "Parameter", "Data File"]
        self._pointers = read_columns(folder / "timeseries_pointers.csv", columns, [])
        self._files: dict[tuple[str, int], tuple[Path, pd.DataFrame]] = {}

    def get(
        self, simulation: str, parameter: str, columns: dict[str, str] | None = None
    ) -> dict[str, NDArray[np.float64]]:
        """Each object's series of a parameter. `columns` renames objects that their file knows by another name."""
        pointers = self._pointers[(self._pointers.Simulation == simulation) & (self._pointers.Parameter == parameter)]
        names = pointers.Object.replace(columns or {})
        periods = _PERIODS_PER_DAY[simulation]
        return {
            name: self._values(file, name, periods) for name, file in zip(names, pointers["Data File"], strict=True)
        }

    def _values(self, file: str, name: str, periods: int) -> NDArray[np.float64]:
        """A file has a row for each period and a column for each object, or a row for each day and one object."""
        if (file, periods) not in self._files:
            self._files[file, periods] = self._rows(file, periods)
        path, rows = self._files[file, periods]
        columns = [name] if "Period" in rows else [str(period + 1) for period in range(periods)]
        return _typed(path, rows, [], columns).to_numpy().ravel()

    def _rows(self, file: str, periods: int) -> tuple[Path, pd.DataFrame]:
        """The rows of our days, in order. A pointer is followed only inside the data's own folder."""
        parts = file.replace("\\", "/").split("/")
        path = find(self._folder.resolve().parent, *parts[1:]) if parts[0] == ".." else find(self._folder, *parts)
        if path is None or not path.is_file():
            raise InputError(
                Fault("no such file in the data's folder", str(self._folder / "timeseries_pointers.csv"), value=file)
            )
        cells = read_cells(path, _DATE, file=str(path))
        per_day = periods if "Period" in cells else 1
        when = _typed(path, cells, [], [*_DATE, "Period"] if per_day > 1 else _DATE)
        stamps = (when.Year * 10_000 + when.Month * 100 + when.Day).map("{:.0f}".format)
        dates = pd.to_datetime(stamps, format="%Y%m%d", errors="coerce")
        position = (dates - pd.Timestamp(self._first or "NaT")).dt.days * per_day + when.get("Period", 1) - 1
        ours = position[position.between(0, self._days * per_day - 1)].sort_values()
        if len(ours) != self._days * per_day or not ours.is_unique:
            raise InputError(Fault(self._lacking(dates.dropna()), str(path)))
        return path, cells.loc[ours.index]

    def _lacking(self, dates: pd.Series) -> str:
        held = f"the series run from {dates.min():%Y-%m-%d} to {dates.max():%Y-%m-%d}" if len(dates) else "it is empty"
        if self._first is None:
            return f"RTS-GMLC needs a day, given with --date; {held}"
        days = f"{self._days} days from {self._first}" if self._days > 1 else str(self._first)
        return f"it does not hold each period of {days} once; {held}"
