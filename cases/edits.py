"""Changing cells of a case's tables, as `case.edit`, --edit and --trip do."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from cases.errors import Fault, InputError, name_some, suggest
from cases.files.values import to_name, to_number
from cases.schema import BASE_CASE, TABLES
from cases.schema.frames import conform, empty

EVERY_ROW = "*"
_WRITTEN = re.compile(r"\s*(?P<table>\w+)\.(?P<name>.+?)\.(?P<column>\w+)\s*(?P<operator>[*+]?)=(?P<value>.*)")
# The tables whose rows stand in for a cell of these, in the hours or intervals that they name.
_TIME_SERIES = {
    "buses": ("loads", "interval_loads"),
    "resources": ("availability", "interval_availability"),
    "branches": ("hourly_branches", "interval_branches"),
    "constraints": ("hourly_constraints", "interval_constraints"),
    "dc_lines": ("hourly_dc_lines",),
}
_OUT = {"branches": ("in_service", "false"), "dc_lines": ("in_service", "false"), "resources": ("status", "out")}

Frames = Mapping[str, pd.DataFrame]


@dataclass(frozen=True)
class Edit:
    """A new value for one column of the rows with this name. With an `operator`, * or +, it acts on the old value."""

    table: str
    name: str
    column: str
    value: Any
    operator: str = ""

    @classmethod
    def parse(cls, text: str) -> "Edit":
        """From TABLE.NAME.COLUMN=VALUE, where *= and += may stand for =."""
        parts = _WRITTEN.fullmatch(text)
        if not parts:
            cause = "write it as TABLE.NAME.COLUMN=VALUE, such as branches.L12.normal_mw=80"
            raise InputError(Fault(cause, "--edit", value=text))
        table, column = parts["table"].lower(), parts["column"].lower()
        return cls(table, parts["name"].strip(), column, parts["value"].strip(), parts["operator"])

    def __str__(self) -> str:
        value = "" if self.value is None else to_name(self.value)
        return f"{self.table}.{self.name}.{self.column}{self.operator}={value}"


def outage_edits(tables: Frames, name: str) -> list[Edit]:
    """The edits that take a branch, a DC line or a resource out in every hour."""
    names = {table: _names(tables, table) for table in _OUT}
    ways = [Edit(table, name, *_OUT[table]) for table in _OUT if name in names[table]]
    if not ways:
        hint = suggest(name, set().union(*names.values()))
        raise InputError(Fault(f"no branch or resource has this name{hint}", "--trip", value=name))
    if len(ways) > 1:
        choice = " or ".join(f"--edit {edit}" for edit in ways)
        raise InputError(Fault(f"several things have this name; use {choice}", "--trip", value=name))
    for series in _TIME_SERIES[ways[0].table]:  # whose rows could bring it back for an hour
        rows = _table(tables, series)
        if "status" in rows and (rows.status[_chosen(rows, Edit(series, name, "status", ""))] != "").any():
            ways.append(Edit(series, name, "status", "out"))
    return ways


def edited_tables(tables: Frames, edits: Iterable[Edit]) -> dict[str, pd.DataFrame]:
    """The tables that the edits change. Their new cells are as the user gave them, and still have to be checked."""
    changed: dict[str, pd.DataFrame] = {}
    for edit in edits:
        _require_column(edit)
        rows = _with_row(_table({**tables, **changed}, edit.table), edit)
        chosen = _chosen(rows, edit)
        cells = rows[edit.column].to_numpy(dtype=object, copy=True)
        cells[chosen] = _new_cells(rows[edit.column][chosen], edit)
        changed[edit.table] = rows.assign(**{edit.column: cells})
    return changed


def hidden_by_time_series(tables: Frames, edits: list[Edit]) -> list[str]:
    """A warning for each edit to a cell that hourly or five-minute rows replace, unless those are edited too."""
    warnings, edited = [], {(edit.table, edit.column) for edit in edits}
    for edit in edits:
        for series in _TIME_SERIES.get(edit.table, ()):
            rows = _table(tables, series)
            column = "status" if (edit.table, edit.column) == ("branches", "in_service") else edit.column
            if column not in rows or (series, column) in edited:
                continue
            cells = rows[column][_chosen(rows, edit)]
            if (cells.notna() & (cells != "")).any():
                other = f"{series}.{edit.name}.{column}"
                warnings.append(
                    f"{edit.table}.{edit.name}.{edit.column} is edited, but {other} overrides it where given"
                )
    return warnings


def with_branch_outages(contingencies: pd.DataFrame, tables: Frames) -> pd.DataFrame:
    """The contingencies, with the outage of each branch that is ever in service and that they do not open yet."""
    branches, timed = _table(tables, "branches"), pd.concat(_table(tables, name) for name in _TIME_SERIES["branches"])
    in_service = branches.in_service | branches.branch.isin(timed.branch[timed.status == "in"])
    lacking = branches.branch[in_service & ~branches.branch.isin(contingencies.element)]
    names = lacking.mask(lacking.str.upper() == BASE_CASE, "branch " + lacking)
    outages = conform("contingencies", pd.DataFrame({"contingency": names, "type": "branch", "element": lacking}))
    return pd.concat([contingencies, outages], ignore_index=True)


def _table(tables: Frames, name: str) -> pd.DataFrame:
    return tables[name] if name in tables else empty(name)


def _names(tables: Frames, table: str) -> set[str]:
    return set(_table(tables, table)[TABLES[table].identifier])


def _require_column(edit: Edit) -> None:
    if edit.table not in TABLES:
        hint = suggest(edit.table, TABLES) or f"; there are {name_some(TABLES)}"
        raise InputError(Fault(f"there is no such table{hint}", edit.table))
    columns = [column.name for column in TABLES[edit.table].columns]
    if edit.column not in columns:
        hint = suggest(edit.column, columns) or f"; it has {', '.join(columns)}"
        raise InputError(Fault(f"there is no such column{hint}", edit.table, column=edit.column))


def _chosen(rows: pd.DataFrame, edit: Edit) -> np.ndarray:
    return (rows[TABLES[edit.table].identifier] == edit.name).to_numpy() | (edit.name == EVERY_ROW)


def _with_row(rows: pd.DataFrame, edit: Edit) -> pd.DataFrame:
    """A table about another's elements, such as `caps` about branches, gains a row for one that it lacks."""
    if _chosen(rows, edit).any():
        return rows
    table = TABLES[edit.table]
    identifier = next(column for column in table.columns if column.name == table.identifier)
    if edit.name == EVERY_ROW:
        raise InputError(Fault("the case has no rows in this table", edit.table))
    if not identifier.refers_to:
        hint = suggest(edit.name, rows[table.identifier])
        raise InputError(Fault(f"no row has this {table.identifier}{hint}", edit.table, identifier=edit.name))
    longer = rows.astype(object).reindex(range(len(rows) + 1))
    longer.loc[len(rows), table.identifier] = edit.name
    return longer


def _new_cells(old: pd.Series, edit: Edit) -> Any:
    place: dict[str, Any] = {"file": edit.table, "identifier": edit.name, "column": edit.column}
    if edit.operator:
        number = to_number(edit.value, whole=1 if edit.operator == "*" else None)
        old_numbers = pd.to_numeric(old, errors="coerce").to_numpy(dtype=float)
        if np.isnan(number) or np.isnan(old_numbers).all():
            raise InputError(Fault(f"{edit.operator}= needs a number on each side", **place, value=edit.value))
        return old_numbers * number if edit.operator == "*" else old_numbers + number
    new = edit.value(old.copy()) if callable(edit.value) else edit.value
    if np.ndim(new) and len(new) != len(old):
        raise InputError(Fault(f"give one value, or one for each of its {len(old):,} rows", **place))
    return new
