"""A result's tables by name. Each is made when it is first asked for, as a study reads few of them."""

from collections.abc import Callable, Iterator, Mapping
from functools import partial
from typing import TypeAlias

import pandas as pd

from cases.columns import Columns

Table: TypeAlias = Columns | pd.DataFrame
Source: TypeAlias = Table | Callable[[], Table]


class LazyTables(Mapping[str, Columns]):
    def __init__(self, sources: Mapping[str, Source] = {}) -> None:
        self._sources = _sources_of(sources)

    def __getitem__(self, name: str) -> Columns:
        source = self._sources[name]
        self._sources[name] = table = Columns.of(source() if callable(source) else source)
        return table

    def __contains__(self, name: object) -> bool:
        return name in self._sources

    def __iter__(self) -> Iterator[str]:
        return iter(self._sources)

    def __len__(self) -> int:
        return len(self._sources)

    def __or__(self, more: Mapping[str, Source]) -> "LazyTables":
        return LazyTables(_sources_of(self) | _sources_of(more))

    def __reduce__(self) -> tuple:
        return LazyTables, (dict(self),)

    def changed(self, change: Callable[[Columns], Columns], *names: str) -> "LazyTables":
        """With `change` made to these tables, or to all if none is named."""
        return self | {name: partial(self._changed, change, name) for name in names or self if name in self}

    def frames(self) -> dict[str, pd.DataFrame]:
        return {name: table.frame for name, table in self.items()}

    def _changed(self, change: Callable[[Columns], Columns], name: str) -> Columns:
        return change(self[name])


def _sources_of(tables: Mapping[str, Source]) -> dict[str, Source]:
    """A table that two sets share is made once for both."""
    if isinstance(tables, LazyTables):
        return {name: partial(tables.__getitem__, name) for name in tables}
    return dict(tables)
