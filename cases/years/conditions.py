"""The conditions table: load by weather zone, wind and solar by region, and the gas price, by the hour."""

from collections.abc import Iterator, Mapping
from pathlib import Path

import pandas as pd

from cases.errors import Fault, InputError, name_some, suggest
from cases.files.table_reader import read_table
from cases.schema.columns import Table, number, text

GAS = "gas_price"
LONGEST_GAP_H = 6  # that is filled, by a straight line
LONGEST_GAS_GAP_H = 120  # a long weekend, over which the last price holds
_TOTALS = ("wind", "solar")
_LEAST_OF_SIZE, _MOST_OF_SIZE = 0.01, 1.1
_STANDBY_MW = 500  # what idle wind or solar may draw, which counts as no output


def read_conditions(path: Path, size_mw: Mapping[str, float]) -> tuple[pd.DataFrame, list[str]]:
    """A row for every hour from the first to the last, by its start in UTC, and warnings. A long gap stays blank.

    `size_mw` has the name of each load and region, as in `wind_west`, and its size, by which a total is shared out.
    """
    if not path.is_file():
        raise InputError(Fault("there is no such file; --conditions takes a table of hours", str(path)))
    rows = read_table(path, _table(size_mw))
    _refuse_unknown_series(rows, [*size_mw, *_TOTALS], str(path))
    given = rows[[*size_mw, *_TOTALS, GAS]].set_axis(_starts(rows.start_utc, str(path))).sort_index()
    given = given.dropna(axis="columns", how="all").asfreq("h")
    filled = given.apply(_without_short_gaps)
    hours = _by_region(filled, size_mw, str(path)).clip(lower=0)
    warnings = [
        f"{path.name}: {what}: {name_some(_gaps(blank), 5)}"
        for what, blank in (
            ("short gaps are filled", given.isna() & filled.notna()),
            ("long gaps leave their days out", filled.isna()),
        )
        if blank.any(axis=None)
    ]
    return hours, [*warnings, *_doubts(hours, size_mw, path.name)]


def _doubts(hours: pd.DataFrame, size_mw: Mapping[str, float], file: str) -> Iterator[str]:
    """A total that is far from the size of the case, as one in other units would be."""
    for kind in ("load", *_TOTALS):
        names = [name for name in size_mw if name.startswith(f"{kind}_")]
        highest_mw, own_mw = hours[names].sum(axis="columns").max(), sum(size_mw[name] for name in names)
        if highest_mw > _MOST_OF_SIZE * own_mw or 0 < highest_mw < _LEAST_OF_SIZE * own_mw:
            yield f"{file}: {kind} reaches {highest_mw:,.0f} MW, taken as given; the case is made for {own_mw:,.0f}"


def _table(size_mw: Mapping[str, float]) -> Table:
    loads = [name for name in size_mw if name.startswith("load_")]
    outputs = [name for name in (*size_mw, *_TOTALS) if name not in loads]
    columns = (
        text("start_utc", "The start of the hour", required=True),
        *(number(name, "MW", "Load", minimum=0) for name in loads),
        *(number(name, "MW", "What the weather allows", minimum=-_STANDBY_MW) for name in outputs),
        number(GAS, "$/MMBtu", "The gas price", minimum=0),
    )
    return Table("conditions", "Hourly conditions", "start_utc", columns, unique=("start_utc",))


def _refuse_unknown_series(rows: pd.DataFrame, known: list[str], file: str) -> None:
    """Its MW would be lost."""
    unknown = [name for name in rows if name.lower().startswith(("load_", "wind_", "solar_")) and name not in known]
    if unknown:
        raise InputError(Fault(f"there is no such zone or region{suggest(n, known)}", file, column=n) for n in unknown)


def _starts(written: pd.Series, file: str) -> pd.DatetimeIndex:
    if written.empty:
        raise InputError(Fault("it has no rows", file))
    starts = pd.to_datetime(written, format="ISO8601", utc=True, errors="coerce")
    checks = {
        "must be a time such as 2024-01-01T06:00Z": starts.isna() | ~starts.dt.year.between(1990, 2100),
        "must be on the hour; take the mean of shorter intervals": starts != starts.dt.floor("h"),
        "this hour comes twice": starts.duplicated(),
    }
    for cause, is_wrong in checks.items():
        if is_wrong.any():
            wrong = written[is_wrong].head(10).items()
            raise InputError(Fault(cause, file, row, column="start_utc", value=value) for row, value in wrong)
    return pd.DatetimeIndex(starts)


def _without_short_gaps(series: pd.Series) -> pd.Series:
    gap_h = series.isna().groupby(series.notna().cumsum()).transform("sum")
    if series.name == GAS:
        return series.fillna(series.ffill().bfill().where(gap_h <= LONGEST_GAS_GAP_H))
    return series.fillna(series.interpolate(limit_direction="both").where(gap_h <= LONGEST_GAP_H))


def _gaps(blank: pd.DataFrame) -> list[str]:
    """Each run of hours with a blank."""
    has_blank = blank.any(axis="columns")
    gaps = []
    for _, run in blank[has_blank].groupby((~has_blank).cumsum()[has_blank]):
        series = "every column" if run.any().all() else name_some(run.columns[run.any()], 3)
        gaps.append(f"{series} for {len(run):,} h from {run.index[0]:%Y-%m-%dT%H:%MZ}")
    return gaps


def _by_region(hours: pd.DataFrame, size_mw: Mapping[str, float], file: str) -> pd.DataFrame:
    """A total stands in for its regions where none of them is given."""
    for total in _TOTALS:
        regions = {name: mw for name, mw in size_mw.items() if name.startswith(f"{total}_")}
        if total in hours and hours.columns.intersection(list(regions)).empty:
            hours = hours.assign(**{name: hours[total] * mw / sum(regions.values()) for name, mw in regions.items()})
    if missing := [name for name in (*size_mw, GAS) if name not in hours]:
        cause = f"these columns are missing or blank: {', '.join(missing)}"
        advice = "; `wind` or `solar` alone may stand for all its regions" * any(n.startswith(_TOTALS) for n in missing)
        raise InputError(Fault(cause + advice, file))
    return hours[[*size_mw, GAS]]
