"""A table as NumPy arrays. A study clears thousands of cases, and in that loop pandas would take most of the time."""

import hashlib
from collections.abc import Collection, Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

_TEXT = pd.Series([], dtype="str").dtype  # which is `object` before pandas 3


class _Column:
    """One column's cells. Tables that are made from one another share it, and so its array and digest."""

    def __init__(self, cells: Any) -> None:
        self._cells = cells

    @cached_property
    def array(self) -> np.ndarray:
        array = np.asarray(self._cells)
        array = array.astype(object) if array.dtype.kind == "U" else array.view()
        array.flags.writeable = False
        return array

    @cached_property
    def places(self) -> dict[Any, int]:
        return {cell: row for row, cell in enumerate(self.array.tolist())}

    @cached_property
    def order(self) -> np.ndarray | None:
        """The rows in rising order, or None if they are so already."""
        order = np.argsort(self.array, kind="stable")
        return None if (order == np.arange(len(order))).all() else order

    @cached_property
    def digest(self) -> bytes:
        data = repr(self.array.tolist()).encode() if self.array.dtype == object else self.array.tobytes()
        return hashlib.blake2b(data, digest_size=16).digest()


class Columns:
    """Each column is a read-only array, as `table.hsl_mw` or `table["hsl_mw"]`. Text is an array of objects.

    A table is made from a frame or from arrays, and makes the other when first asked. Tables with the same cells are
    equal, so `functools.lru_cache` can keep what a function makes of `table.only(the columns that it reads)`.
    """

    def __init__(self, arrays: Mapping[str, Any]) -> None:
        self._columns = {
            name: cells if isinstance(cells, _Column) else _Column(cells) for name, cells in arrays.items()
        }

    @classmethod
    def of(cls, table: "pd.DataFrame | Columns") -> "Columns":
        if isinstance(table, Columns):
            return table
        made = cls.__new__(cls)
        made.frame = table
        return made

    @classmethod
    def joined(cls, tables: Sequence["Columns"]) -> "Columns":
        """The rows of all, with blanks where one lacks a column of another."""
        if any(list(table) != list(tables[0]) for table in tables):
            return cls.of(pd.concat([table.frame for table in tables], ignore_index=True))
        return cls({name: np.concatenate([table[name] for table in tables]) for name in tables[0]})

    @cached_property
    def _columns(self) -> dict[str, _Column]:
        return {str(name): _Column(cells) for name, cells in self.frame.items()}

    @cached_property
    def frame(self) -> pd.DataFrame:
        """Shared by all who ask, so never write into it."""
        arrays = {name: self[name] for name in self}
        return pd.DataFrame({
            name: pd.array(cells, dtype=_TEXT) if cells.dtype == object else cells for name, cells in arrays.items()
        })  # fmt: skip

    def __getitem__(self, name: str) -> np.ndarray:
        return self._columns[name].array

    def __getattr__(self, name: str) -> np.ndarray:
        if name.startswith("_") or name not in self._columns:
            raise AttributeError(f"this table has no column {name}")
        vars(self)[name] = self[name]  # the next use finds it at once
        return self[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._columns)

    def __contains__(self, name: object) -> bool:
        return name in self._columns

    def __len__(self) -> int:
        return self._length

    @cached_property
    def _length(self) -> int:
        return len(self.frame) if "frame" in vars(self) else len(self[next(iter(self))])

    def __hash__(self) -> int:
        return hash(tuple(column.digest for column in self._columns.values()))

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Columns) or list(self) != list(other) or len(self) != len(other):
            return False
        pairs = zip(self._columns.values(), other._columns.values(), strict=True)
        return all(mine is theirs or mine.digest == theirs.digest for mine, theirs in pairs)

    def __reduce__(self) -> tuple:
        return Columns.of, (self.frame,)

    def only(self, *names: str) -> "Columns":
        return Columns({name: self._columns[name] for name in names})

    def without(self, *names: str) -> "Columns":
        return self.only(*(name for name in self if name not in names))

    def assign(self, **arrays: Any) -> "Columns":
        """With these columns added or replaced. A single value fills its column."""
        filled = {name: cells if np.ndim(cells) else np.full(len(self), cells) for name, cells in arrays.items()}
        return Columns(self._columns | filled)

    def where(self, rows: np.ndarray | slice) -> "Columns":
        """The rows that a mask, their numbers or a slice picks."""
        return Columns({name: self[name][rows] for name in self})

    def sorted_by(self, column: str) -> "Columns":
        """The table itself if it is in order already, and otherwise the same sorted one each time."""
        order, made = self._columns[column].order, vars(self).setdefault("_sorted", {})
        if order is not None and column not in made:
            made[column] = Columns.of(self.frame.iloc[order].reset_index(drop=True))
        return made.get(column, self)

    def rows(self, *names: str) -> Iterator[tuple]:
        """Each row's cells in these columns, as plain Python values."""
        return zip(*(self[name].tolist() for name in names), strict=True)

    def among(self, column: str, values: Collection[Any]) -> np.ndarray:
        """Which rows have one of these values in a column."""
        wanted = set(values)
        return np.array([cell in wanted for cell in self[column].tolist()], dtype=bool)

    def numbers(self, column: str, names: Sequence[str] | np.ndarray) -> np.ndarray:
        """The row that has each of these names in a column, or -1."""
        own = self._columns[column]
        if len(names) == len(own.places) == len(self) and (own.array == np.asarray(names, dtype=object)).all():
            return np.arange(len(self))
        return np.array([own.places.get(name, -1) for name in names], dtype=np.intp)
