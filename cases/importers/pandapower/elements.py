"""The tables of a pandapower file. Each is a pandas frame in JSON, itself stored as text."""

import json
from typing import Any

from cases.files.limits import MAX_ROWS_OF, require_count
from cases.importers.records import Record
from cases.importers.source import Source


class Net:
    """`net["line"]` gives each row under its index. A row's name is like `line_3`."""

    def __init__(self, source: Source, tables: dict[str, Any]) -> None:
        self.source, self.tables = source, tables
        self._rows: dict[str, dict[str, Record]] = {}

    @classmethod
    def of(cls, source: Source) -> "Net | None":
        """None if the source is not pandapower's. Its oldest files have no wrapper around the tables."""
        is_wrapped = source.document.get("_class") == "pandapowerNet"
        tables = _unpacked(source, "_object", source.document.get("_object")) if is_wrapped else source.document
        return cls(source, tables) if is_wrapped or {"bus", "ext_grid"} <= set(tables) else None

    def __getitem__(self, table: str) -> dict[str, Record]:
        if table not in self._rows:
            self._rows[table] = self._read(table)
        return self._rows[table]

    def _read(self, table: str) -> dict[str, Record]:
        stored = _unpacked(self.source, table, self.tables.get(table, {}))
        frame = _unpacked(self.source, table, stored.get("_object", stored))
        columns, index, data = (frame.get(part, []) for part in ("columns", "index", "data"))
        is_readable = all(isinstance(part, list) for part in (columns, index, data)) and len(index) == len(data)
        is_readable = is_readable and all(isinstance(row, list) and len(row) == len(columns) for row in data)
        if not is_readable or "p_kw" in columns or (frame and "columns" not in frame):
            cause = "this table is damaged, or from pandapower 1; load the file there and write it with to_json"
            raise self.source.error(cause, identifier=table)
        if table == "bus":
            require_count(len(data), MAX_ROWS_OF["buses"], "buses", str(self.source.path))
        rows = (dict(zip(map(str, columns), row, strict=True)) for row in data)
        return {str(key): Record(self.source, f"{table}_{key}", row) for key, row in zip(index, rows, strict=True)}


def index(row: Record, column: str) -> str:
    """A reference to another row, which pandas may have written as 3.0."""
    return f"{row.number(column):.0f}"


def is_on(row: Record) -> bool:
    return bool(row.get("in_service", True))


def _unpacked(source: Source, name: str, stored: Any) -> dict[str, Any]:
    try:
        stored = json.loads(stored) if isinstance(stored, str) else stored
    except (ValueError, RecursionError):
        stored = None
    if not isinstance(stored, dict):
        raise source.error("this is not as pandapower writes it; is the file damaged?", identifier=name)
    return stored
