"""PSS/E RAWX files: the tables of a RAW file as JSON, with their fields named."""

from typing import Any

import pandas as pd

from cases.files.limits import MAX_ROWS_OF, require_count
from cases.importers.psse import layouts
from cases.importers.psse.fields import Records, number, typed_table
from cases.importers.source import Source


def read_records(source: Source) -> Records | None:
    """The records of a RAWX file, or None if the source is none. A record's `row` is its place in its table."""
    network = source.document.get("network")
    if not isinstance(network, dict) or "caseid" not in network:
        return None
    require_count(len(_rows(source, network, "bus")[1]), MAX_ROWS_OF["buses"], "buses", str(source.path))
    header = {field: cells[0] for field, cells in _cells(source, network, "caseid").items() if cells}
    tables = {table: _table(source, network, table) for table in layouts.TABLES}
    source.check()
    return Records(number(header.get("sbase") or "100"), number(header.get("ic", "")) == 1, tables)


def _table(source: Source, network: dict[str, Any], table: str) -> pd.DataFrame:
    cells = _cells(source, network, table)
    count = max(map(len, cells.values()), default=0)
    return typed_table(source, table, cells, range(1, count + 1))


def _cells(source: Source, network: dict[str, Any], table: str) -> dict[str, list[str]]:
    fields, rows = _rows(source, network, table)
    return {
        str(field).lower(): ["" if place >= len(row) or row[place] is None else str(row[place]) for row in rows]
        for place, field in enumerate(fields)
    }


def _rows(source: Source, network: dict[str, Any], table: str) -> tuple[list[Any], list[list[Any]]]:
    """A table with a single record need not nest it."""
    stated = network.get(table) or {}
    fields, data = (stated.get(part, []) if isinstance(stated, dict) else None for part in ("fields", "data"))
    if not isinstance(fields, list) or not isinstance(data, list) or (data and not fields):
        raise source.error("a table must be an object with the lists `fields` and `data`", identifier=table)
    return fields, data if all(isinstance(row, list) for row in data) else [data]
