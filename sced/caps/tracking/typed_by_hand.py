"""The names and dates in the tables that people type for the tracker, set against the history that they are about."""

import datetime
from collections.abc import Iterable

import pandas as pd

from cases.importers.ercot.cells import parse_times, refuse


def respelt(rows: pd.DataFrame, **known: Iterable[str]) -> pd.DataFrame:
    """The rows with each of these columns in the letter case of its `known` names, or else of its own first use."""
    columns = {}
    for column, names in known.items():
        exact, own = set(names), rows[column].astype(object)
        spellings = {name.casefold(): name for name in [*own.unique()[::-1], *sorted(exact)]}
        proper = {name: name if name in exact else spellings[name.casefold()] for name in own.unique()}
        columns[column] = own.map(proper).astype("str")
    return rows.assign(**columns)


def refuse_day_first(cells: pd.Series, days: tuple[datetime.date, datetime.date] | None) -> None:
    """Refuse dates such as 03/01/2026 that miss the history's first to last day, but would meet it as 3 January."""
    with_slashes = cells[cells.str.contains("/")]
    if days is None or with_slashes.empty:
        return
    read = parse_times(with_slashes).dt.date
    if any(date.day > 12 for date in read):
        return  # this one has the month first, and so have the others
    swapped = read.map(lambda date: date.replace(month=date.day, day=date.month))
    if swapped.between(*days).sum() > read.between(*days).sum():
        cause = f"the history runs from {days[0]} to {days[1]}, so the day seems to come first; write it as YYYY-MM-DD"
        refuse(with_slashes, swapped.between(*days) & ~read.between(*days), cause)
