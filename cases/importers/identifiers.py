"""Identifiers for elements that their file knows only by buses and circuits."""

from collections import Counter
from collections.abc import Iterable

import pandas as pd


def element_name(prefix: str, *parts: object) -> str:
    """Joined by underscores, since a spreadsheet takes 1-2-1 for a date."""
    return prefix + "_".join(str(part).strip().upper() for part in parts)


def element_names(prefix: str, *parts: pd.Series) -> pd.Series:
    """`element_name` for each row of these columns."""
    rows = zip(*(part.tolist() for part in parts), strict=True)
    return pd.Series([element_name(prefix, *row) for row in rows], index=parts[0].index, dtype=object)


def distinct(names: Iterable[str]) -> list[str]:
    """The names, with #2, #3 after those that repeat."""
    seen: Counter[str] = Counter()
    numbered = []
    for name in names:
        seen[name] += 1
        numbered.append(name if seen[name] == 1 else f"{name}#{seen[name]}")
    return numbered
