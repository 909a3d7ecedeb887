"""A simulation's files as a result small enough to report. The long ones are never held whole."""

from collections.abc import Iterable
from pathlib import Path

import pandas as pd

from cases import Case
from sced.clearing.results.files import read_chunks, read_summary, read_table
from sced.clearing.results.outcome import Outcome
from sced.report.periods import main_points
from sced.report.timelines import generation_by_kind

_POINT = ["settlement_point", "type"]
_SHORT = ("system", "as_prices", "settlement", "cap_history")
_MOST_POINTS = 20


def read_simulation(folder: Path, case: Case) -> Outcome:
    """Prices through time are those of the main Settlement Points, and `mean_prices` has every point."""
    tables = {name: read_table(folder / f"{name}.csv") for name in _SHORT if (folder / f"{name}.csv").exists()}
    tables["mean_prices"] = means = _means(folder / "prices.csv", _POINT, ["lmp", "energy", "congestion"])
    tables["mean_dispatch"] = _means(folder / "dispatch.csv", ["resource"], ["mw", "lmp"])
    points = pd.concat([means[means.type.isin(["hub", "zone"])].head(_MOST_POINTS), main_points(means, _MOST_POINTS)])
    points = points[_POINT].drop_duplicates("settlement_point", keep="last")  # the charts know a point by its name
    for name in ("prices", "settlement_prices", "day_ahead_prices"):
        if (file := folder / f"{name}.csv").exists():
            tables[name] = _joined(rows.merge(points) for rows in read_chunks(file))
    tables["shadow_prices"] = _joined(
        rows[(rows.shadow_price > 0) | (rows.violation_mw > 0)] for rows in read_chunks(folder / "shadow_prices.csv")
    )
    generation = _joined(generation_by_kind(case, rows, "interval") for rows in read_chunks(folder / "dispatch.csv"))
    tables["generation"] = generation.groupby(["interval", "kind"], as_index=False).mw.sum()
    return Outcome(case, read_summary(folder), tables)


def _means(file: Path, keys: list[str], columns: list[str]) -> pd.DataFrame:
    """The mean of each column, and the least and greatest of the first."""
    first = columns[0]
    how = {name: (name, "sum") for name in columns} | {"count": (first, "size")}
    how |= {f"least_{first}": (first, "min"), f"greatest_{first}": (first, "max")}
    parts = pd.concat(rows.groupby(keys, sort=False).agg(**how) for rows in read_chunks(file))
    sums = parts.groupby(keys, sort=False).agg({name: way.replace("size", "sum") for name, (_, way) in how.items()})
    count = sums.pop("count")
    return sums.assign(**{name: sums[name] / count for name in columns}).reset_index()


def _joined(parts: Iterable[pd.DataFrame]) -> pd.DataFrame:
    return pd.concat(parts, ignore_index=True)
