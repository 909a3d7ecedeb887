"""PyPSA's CSV files: `generators.csv` for what is fixed, and `generators-p_max_pu.csv` for each time series."""

import math
from collections import defaultdict
from pathlib import Path
from typing import Any

import pandas as pd

from cases.files.limits import MAX_HOURS, decode, read_bytes
from cases.files.table_reader import read_cells
from cases.importers.records import Record
from cases.importers.source import Source

_TEXTS = ("name", "bus", "bus0", "bus1", "bus2", "type", "carrier")
_ROW = "row number"
_WORDS = {"true": True, "false": False}


class Folder:
    """`folder["lines"]` gives the components that are active, each with its time series as lists."""

    def __init__(self, source: Source, files: dict[str, Path]) -> None:
        """`files` has each under its name in lower case."""
        self.source, self._files = source, files
        snapshots = self._cells("snapshots.csv", "snapshot", "name", "objective", "weightings").rename(
            columns=str.lower
        )
        if len(snapshots) > MAX_HOURS or "period" in snapshots:
            raise source.error(f"it has investment periods, or over {MAX_HOURS:,} snapshots; export a part of them")
        self.root = Record(source, "", {}, max(len(snapshots), 1))
        weights = snapshots.filter(["objective", "stores", "weightings"]).to_numpy().ravel()
        if any(_value("", weight) != 1 for weight in weights):
            source.warn("its snapshots have weightings, and we take each as one hour")

    def _cells(self, name: str, *expected: str) -> pd.DataFrame:
        """A column of row numbers has no header, which would make its line look like a title."""
        if name not in self._files:
            return pd.DataFrame()
        path = self._files[name]
        text = decode(read_bytes(path), str(path))
        headed = f"{_ROW}{text}" if text.startswith((",", ";", "\t")) else text
        return read_cells(headed.encode(), [_ROW, *expected], file=str(path))

    def __getitem__(self, kind: str) -> list[Record]:
        fixed = self._cells(f"{kind}.csv", "name").rename(columns=str.lower)
        if len(fixed) and "name" not in fixed:
            raise self.source.error("this column is missing", identifier=f"{kind}.csv", column="name")
        series = self._series(kind, list(fixed.get("name", [])))
        rows = ({str(key): _value(str(key), cell) for key, cell in row.items()} for row in fixed.to_dict("records"))
        active = (row for row in rows if row.get("active") is not False)
        return [self.root.child(row["name"] or "", row | series[row["name"]]) for row in active]

    def _series(self, kind: str, names: list[str]) -> dict[str | None, dict[str, list[Any]]]:
        """For each component, its attributes that change. A file's first column is the snapshot."""
        known = {name.lower(): name for name in names} | {name: name for name in names}
        series: dict[str | None, dict[str, list[Any]]] = defaultdict(dict)
        for file in self._files:
            if not (file.startswith(f"{kind}-") and file.endswith(".csv")):
                continue
            attribute, unknown = file.removeprefix(f"{kind}-").removesuffix(".csv"), []
            for place, (column, cells) in enumerate(self._cells(file, *names[:50]).items()):
                if name := known.get(str(column)) or known.get(str(column).lower()):
                    series[name][attribute] = [_value(attribute, cell) for cell in cells]
                elif place:
                    unknown.append(column)
            self.source.warn(f"columns of {file} that name none of the {kind} are left out", unknown)
        return series


def capacity(component: Record, nominal: str) -> float:
    """What is extendable has its optimal size if the network was solved, and else its present one."""
    present, optimal = component.number(nominal, 0.0), component.number(f"{nominal}_opt", math.nan)
    if not component.get(f"{nominal}_extendable", False):
        return present
    size = "present" if math.isnan(optimal) else "optimal"
    component.source.warn(f"we build nothing, so what is extendable keeps its {size} capacity")
    return present if math.isnan(optimal) else optimal


def _value(key: str, cell: str) -> Any:
    """A cell as JSON would give it. Blank, NaN and infinity are nothing, as they mean no limit."""
    if key in _TEXTS or not cell:
        return cell or None
    try:
        return float(cell) if math.isfinite(float(cell)) else None
    except ValueError:
        return _WORDS.get(cell.lower(), cell)
