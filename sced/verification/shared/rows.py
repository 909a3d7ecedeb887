"""A reported table as arrays by hour, with missing and extra rows found."""

from collections.abc import Hashable, Sequence

import numpy as np
import pandas as pd

from cases.errors import name_some
from sced.verification.shared.proof import Floats, Proof


def periods_of(rows: pd.DataFrame, hours: Sequence[int]) -> np.ndarray:
    """Each row's place in `hours`, or −1. Where one hour was cleared, a row need not name it."""
    named = rows.hour.to_numpy()
    return pd.Index(hours).get_indexer(np.where(named == 0, hours[0], named) if len(hours) == 1 else named)


def by_hour(
    proof: Proof,
    file: str,
    rows: pd.DataFrame,
    hours: Sequence[int],
    keys: Sequence[str],
    names: Sequence[Hashable],
    complete: bool = True,
) -> dict[str, Floats]:
    """Each numeric column as hours × `names`. Unknown and repeated rows are faults; absent ones too if `complete`."""
    labels = list(zip(*(rows[key].tolist() for key in keys), strict=True)) if keys else [()] * len(rows)
    places = {name if isinstance(name, tuple) else (name,): place for place, name in enumerate(names)}
    period, place = periods_of(rows, hours), np.array([places.get(label, -1) for label in labels], dtype=int)
    known = (period >= 0) & (place >= 0)
    count = np.zeros((len(hours), len(names)), dtype=int)
    np.add.at(count, (period[known], place[known]), 1)
    ordered = list(places)
    for wrong, cells in (
        ("has a row that the case does not call for", [(rows.hour.iloc[i], labels[i]) for i in np.flatnonzero(~known)]),
        ("has more than one row", [(hours[t], ordered[i]) for t, i in np.argwhere(count > 1)]),
        ("has no row", [(hours[t], ordered[i]) for t, i in np.argwhere((count == 0) & complete)]),
    ):
        proof.require(not cells, f"{file}.csv {wrong}: {name_some(_label(*cell) for cell in cells)}")
    columns = {}
    for column in rows.select_dtypes(["number", "bool"]):
        columns[column] = np.zeros(count.shape)
        columns[column][period[known], place[known]] = rows[column].to_numpy(float)[known]
    return columns


def _label(hour: int, words: tuple[str, ...]) -> str:
    return " ".join([*map(str, words), *([f"hour {hour}"] if hour else [])]) or "the system"
