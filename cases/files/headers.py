"""Which of a table's columns each header of a sheet means, and a word on every header that means none."""

from collections.abc import Iterator
from functools import cache

import numpy as np
from numpy.typing import NDArray

from cases.errors import Fault, name_some, near
from cases.files import values
from cases.files.rows import Rows
from cases.files.sheets import Sheet, spelling
from cases.schema import Column, Table
from cases.schema.synonyms import BY_HOUR, COLUMN_HINTS, COLUMN_SYNONYMS

MOST_NAMED = 200


def match_headers(rows: Rows, sheet: Sheet) -> None:
    """Sort the sheet's columns into `rows.cells`, which are the table's own, and `rows.extras`."""
    spellings, others = column_spellings(rows.table), {}
    for name, header, cells in named_columns(sheet):
        column = spellings.get(spelling(header))
        if column in rows.cells:
            rows.faults.append(Fault("two columns have this header; remove one", rows.file, column=header))
        elif column:
            rows.cells[column] = cells
        else:
            others[name] = cells
    _take_synonyms(rows, others)
    for name, cells in others.items():
        rows.extras[name] = cells if sheet.from_python and cells.dtype != object else values.to_names(cells)
    if len(rows) or not sheet.from_python:
        _require_columns(rows)
    _warn_of_extras(rows, sheet)


def named_columns(sheet: Sheet) -> Iterator[tuple[str, str, NDArray]]:
    """Each column that has a header or a value: a name that no other has, its header, and its cells."""
    taken, headers = set(), set(sheet.headers)
    for number, (header, cells) in enumerate(zip(sheet.headers, sheet.columns, strict=True), 1):
        name = header
        while not name or name in taken or (name != header and name in headers):
            name = f"{name or 'column'}_{number}"
        if header or not values.is_blank(cells).all():
            taken.add(name)
            yield name, header, cells


@cache
def column_spellings(table: Table) -> dict[str, str]:
    """Each column by the spellings of its header, which may end in its unit: `Price ($/MWh)`."""
    with_unit = {spelling(column.name + column.unit): column.name for column in table.columns}
    return with_unit | {spelling(column.name): column.name for column in table.columns}


def _take_synonyms(rows: Rows, others: dict[str, NDArray]) -> None:
    """An absent column is filled by the one other that has a synonym for its header and the right sort of cells."""
    taken = []
    for column in _absent(rows) if others else ():
        synonyms = COLUMN_SYNONYMS.get(rows.table.name, {}).get(column.name, "").split()
        wanted = {spelling(synonym + unit) for synonym in synonyms for unit in ("", column.unit)}
        found = [name for name, cells in others.items() if spelling(name) in wanted and _can_be(column, cells)]
        if len(found) == 1:
            rows.cells[column.name] = others.pop(found[0])
            taken.append(f"{found[0]} as {column.name}")
    if taken:
        rows.warnings.append(f"{rows.file}: read the column {', '.join(taken)}")


def _can_be(column: Column, cells: NDArray) -> bool:
    """A `status` of "planned" is no `in_service`. A slip in a column of numbers is for the checks to name."""
    given = cells[~values.is_blank(cells)]
    if column.required or column.type == "text":
        return True
    if column.type == "boolean":
        return not np.isnan(values.to_booleans(given)).any()
    return any(character.isdigit() for character in "".join(values.to_names(given)))


def _require_columns(rows: Rows) -> None:
    for column in _absent(rows):
        if column.required:
            hint = "".join(f"; is it {name!r}?" for name in near(column.name, rows.extras)[:1])
            rows.faults.append(Fault(f"this required column is missing{hint}", rows.file, column=column.name))
            rows.usable = False


def _warn_of_extras(rows: Rows, sheet: Sheet) -> None:
    """The warning names the table and not the file, so that a case that is checked again repeats the same words."""
    unused = []
    for name in rows.extras:
        hint = _hint(name, rows) if name in sheet.headers else "it has no header of its own"
        if name not in rows.table.labels and (hint or not rows.table.is_excerpt):
            unused.append(f"{name!r} ({hint})" if hint else repr(name))
    if unused:
        rows.warnings.append(f"{rows.table.name}: not a column of ours, and not used: {name_some(unused, MOST_NAMED)}")


def _hint(header: str, rows: Rows) -> str:
    """The column that a header looks like: nearly its name, its name with another unit or none, or its subject."""
    stem, columns = spelling(header), [column.name for column in _absent(rows) if not column.required]
    if stem == "hour" and rows.table.name in BY_HOUR:
        return f"rows by hour go in {BY_HOUR[rows.table.name]}"
    same_start = [
        name
        for name in columns
        if stem in (spelling(name.rsplit("_", cut)[0]) for cut in (1, 2, 3)) or stem.startswith(spelling(name))
    ]
    same_subject = [name for name, starts in COLUMN_HINTS.items() if name in columns and stem.startswith(starts)]
    meant = near(header.replace(" ", "_"), columns, 0.75) + same_start + same_subject
    return f"did you mean {meant[0]}?" if meant else ""


def _absent(rows: Rows) -> list[Column]:
    return [column for column in rows.table.columns if column.name not in rows.cells]
