"""The files of RTS-GMLC, and of Prescient in its layout: tables, and the time series that the pointer file names."""

import datetime
import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from cases.errors import Fault, InputError
from cases.files.limits import MAX_NUMBER
from cases.files.sheets import spelling
from cases.files.table_reader import read_cells

_PERIODS_PER_DAY = {"DAY_AHEAD": 24, "REAL_TIME": 288}
_BLANKS = ("", "NA", "N/A", "NaN", "nan")
_DAY_S = 86_400
_DATE = ["Year", "Month", "Day"]


def find(folder: Path, *parts: str) -> Path | None:
    """The file or folder at `parts`, in any letter case: the published pointer file has two paths in the wrong one."""
    for part in parts:
        near = [entry for entry in folder.iterdir() if entry.name.lower() == part.lower()] if folder.is_dir() else []
        if not near:
            return None
        folder = folder / part if folder / part in near else near[0]
    return folder


def read_columns(path: Path, columns: Mapping[str, Any], *, may_be_absent: bool = False) -> pd.DataFrame:
    """A table with these columns. Each is given as `str` or `float` if it is required, or else as its default."""
    required = [name for name, kind in columns.items() if kind in (str, float)]
    found = find(path.parent, path.name)
    if not found and not may_be_absent:
        raise InputError(Fault("this file of RTS-GMLC's layout is missing", str(path)))
    cells = read_cells(found, required, file=str(found)) if found else pd.DataFrame(columns=required, dtype=object)
    return _typed(found or path, cells, columns)


def _typed(path: Path, cells: pd.DataFrame, columns: Mapping[str, Any]) -> pd.DataFrame:
    spelt = {spelling(name): name for name in columns if name not in cells}
    cells = cells.rename(columns=lambda header: header if header in columns else spelt.pop(spelling(header), header))
    if missing := [name for name, kind in columns.items() if kind in (str, float) and name not in cells]:
        raise InputError(Fault("this column is missing", str(path), column=name) for name in missing)
    typed, faults = {}, []
    for name, kind in columns.items():
        if name not in cells:
            typed[name] = np.full(len(cells), kind, dtype=object if isinstance(kind, str) else float)
            continue
        stated = cells[name]
        is_default = stated.isin(_BLANKS) & (kind not in (str, float))
        if kind is str or isinstance(kind, str):
            typed[name] = stated.mask(is_default, kind) if is_default.any() else stated
            continue
        numbers = pd.to_numeric(stated, errors="coerce").astype(float)
        unsound = stated[~(numbers.abs() <= MAX_NUMBER) & ~is_default]
        faults += [Fault("must be a number", str(path), row, "", name, cell) for row, cell in unsound.items()]
        typed[name] = numbers if kind is float else numbers.mask(is_default, kind)
    if faults:
        raise InputError(faults)
    return pd.DataFrame(typed, index=cells.index)


class Series:
    """The series for some days, in MW. The pointer file's scaling factors are their peaks, and are not applied."""

    def __init__(self, folder: Path, first: datetime.date | None, days: int) -> None:
        self._folder, self._first, self._days = folder, first, days
        columns = dict.fromkeys(["Object", "Simulation", "Parameter", "Data File"], str)
        self._pointers = read_columns(folder / "timeseries_pointers.csv", columns)
        self._periods = _stated_periods(folder / "simulation_objects.csv")
        self._files: dict[tuple[str, int], tuple[Path, pd.DataFrame]] = {}

    def get(
        self, simulation: str, parameter: str, columns: dict[str, str] | None = None
    ) -> dict[str, NDArray[np.float64]]:
        """Each object's series of a parameter. `columns` renames objects that their file knows by another name."""
        pointers = self._pointers[(self._pointers.Simulation == simulation) & (self._pointers.Parameter == parameter)]
        names = pointers.Object.replace(columns or {})
        stated, ours = self._periods[simulation], _PERIODS_PER_DAY[simulation]
        series = {
            name: self._values(file, name, stated) for name, file in zip(names, pointers["Data File"], strict=True)
        }
        if stated == ours:
            return series
        # Each of our periods takes the mean of the file's over its span.
        steps = math.lcm(stated, ours)
        return {name: mw.repeat(steps // stated).reshape(-1, steps // ours).mean(axis=1) for name, mw in series.items()}

    def _values(self, file: str, name: str, periods: int) -> NDArray[np.float64]:
        """A file has a row for each period and a column for each object, or a row for each day and one object."""
        if (file, periods) not in self._files:
            self._files[file, periods] = self._rows(file, periods)
        path, rows = self._files[file, periods]
        columns = [name] if "Period" in rows else [str(period + 1) for period in range(periods)]
        return _typed(path, rows, dict.fromkeys(columns, float)).to_numpy().ravel()

    def _rows(self, file: str, periods: int) -> tuple[Path, pd.DataFrame]:
        """The rows of our days, in order. A pointer is followed only inside the data's own folder."""
        parts = file.replace("\\", "/").removeprefix("./").split("/")
        path = find(self._folder.resolve().parent, *parts[1:]) if parts[0] == ".." else find(self._folder, *parts)
        if path is None or not path.is_file():
            raise InputError(
                Fault("no such file in the data's folder", str(self._folder / "timeseries_pointers.csv"), value=file)
            )
        cells = read_cells(path, _DATE, file=str(path))
        per_day = periods if "Period" in cells else 1
        when = _typed(path, cells, dict.fromkeys([*_DATE, "Period"] if per_day > 1 else _DATE, float))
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
            return f"this data needs a day, given with --date; {held}"
        days = f"{self._days} days from {self._first}" if self._days > 1 else str(self._first)
        return f"it does not hold each period of {days} once; {held}"


def _stated_periods(path: Path) -> dict[str, int]:
    """How many periods a day has in each simulation's series."""
    columns = {"Simulation_Parameters": str} | dict.fromkeys(_PERIODS_PER_DAY, str)
    parameters = read_columns(path, columns, may_be_absent=True)
    stated = parameters[parameters.Simulation_Parameters == "Period_Resolution"]
    if stated.empty:
        return _PERIODS_PER_DAY
    seconds = _typed(path, stated, dict.fromkeys(_PERIODS_PER_DAY, float)).iloc[0]
    if (seconds < 60).any() or (_DAY_S % seconds).any():
        raise InputError(Fault("a period must be a minute or more, and divide a day", str(path), stated.index[0]))
    return {simulation: int(_DAY_S / seconds[simulation]) for simulation in _PERIODS_PER_DAY}
