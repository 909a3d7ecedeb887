"""An explanation: sections of sentences and tables, and how they read as text."""

import textwrap
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import pandas as pd

Part: TypeAlias = str | pd.DataFrame
MOST_ROWS = 8
_WIDTH = 100
_FORMATS = {"Shift factor": "z.4f", "Source": "z.4f", "Sink": "z.4f", "Relief per MW": "z.4f", "Share": ".1%"}


class Section(NamedTuple):
    title: str
    parts: list[Part]


@dataclass(frozen=True, eq=False, repr=False)
class Explanation:
    """A section for each thing that has the name. Print it, or take the unrounded figures from `tables`."""

    sections: tuple[Section, ...]

    @property
    def tables(self) -> list[pd.DataFrame]:
        return [part.copy() for _, parts in self.sections for part in parts if not isinstance(part, str)]

    def __repr__(self) -> str:
        return "\n\n\n".join(
            f"{title}\n{'-' * min(len(title), _WIDTH)}\n" + "\n\n".join(map(_text, parts))
            for title, parts in self.sections
        )


def amount(value: float) -> str:
    """To two decimals at most."""
    return f"{value:z,.2f}".rstrip("0").rstrip(".")


def megawatts(mw: float) -> str:
    return f"{amount(mw)} MW"


def joined(items: Iterable[str], most: int = MOST_ROWS) -> str:
    """A, B and C"""
    listed = list(items)
    *first, last = listed if len(listed) <= most else [*listed[:most], f"{len(listed) - most:,} more"]
    return f"{', '.join(first)} and {last}" if first else last


def largest(rows: pd.DataFrame, by: str) -> pd.DataFrame:
    """The rows that are largest in a column, either way, then one that adds it up for the others."""
    rows = rows.sort_values(by, key=lambda values: -values.abs().round(6), kind="stable", ignore_index=True)
    if len(rows) <= MOST_ROWS + 1:
        return rows
    rest = rows[MOST_ROWS:]
    others = {rows.columns[0]: f"{len(rest):,} others", by: rest[by].sum()}
    return pd.concat([rows[:MOST_ROWS], pd.DataFrame([others])], ignore_index=True)


def _text(part: Part) -> str:
    if isinstance(part, str):
        return textwrap.fill(part, _WIDTH, break_long_words=False, break_on_hyphens=False)
    columns = [column_texts(str(name), cells) for name, cells in part.items()]
    return "\n".join(("  " + "  ".join(row)).rstrip() for row in zip(*columns, strict=True))


def column_texts(name: str, cells: pd.Series) -> list[str]:
    is_number = cells.dtype.kind in "fi"
    style = _FORMATS.get(name, "z,.2f") if cells.dtype.kind == "f" else ""
    texts = [name, *("" if pd.isna(cell) else format(cell, style) for cell in cells)]
    width = max(map(len, texts))
    return [text.rjust(width) if is_number else text.ljust(width) for text in texts]
