"""From a sheet to a table's typed columns, with every check that one column or one key needs."""

import numpy as np
from numpy.typing import NDArray

from cases.errors import suggest
from cases.files import values
from cases.files.date_order import date_doubts
from cases.files.headers import column_spellings, match_headers
from cases.files.rows import Mask, Rows
from cases.files.sheets import Sheet, spelling
from cases.schema import Column, Table
from cases.schema.frames import filled

_MARK_NAMES = {".": "point", ",": "comma"}
_HUNDRED_PERCENT = {"": 1, "p.u.": 1, "%": 100}  # by the unit of the column; in any other, a percentage is a slip
_SPREADSHEET_ERRORS = ("#REF!", "#VALUE!", "#NAME?", "#DIV/0!", "#NUM!", "#NULL!", "#N/A")


def typed_rows(sheet: Sheet, table: Table, may_warn: bool = True) -> Rows:
    rows = Rows(table, sheet.file, sheet.rows, faults=list(sheet.faults), warnings=list(sheet.warnings))
    match_headers(rows, sheet)
    ours = [header for header in sheet.headers if spelling(header) in column_spellings(table)]
    rows.warnings += date_doubts(sheet, ours, by_hand=not table.is_excerpt and not sheet.from_python)
    mark = _decimal_mark(rows, sheet.separator, may_warn)
    for column in table.columns:
        if column.name in rows.cells:
            rows.values[column.name] = _typed(rows, column, mark, sheet.from_python)
        else:
            rows.values[column.name] = filled(column, len(rows))
    if table.unique and rows.usable and len(rows) > 1:
        rows.flag_repeats(table.unique)
    return rows


def _decimal_mark(rows: Rows, separator: str, may_warn: bool) -> str:
    """The file's decimal mark: the one that its numbers show, else the one that its separator suggests."""
    numeric = {
        column.name: rows.cells[column.name]
        for column in rows.table.columns
        if column.type in ("number", "integer") and column.name in rows.cells
    }
    if separator in (",", "") and not any("," in values.text_of(cells) for cells in numeric.values()):
        return "."
    votes, doubtful = values.marks_used(numeric.values())
    if doubtful and not any(votes.values()):
        votes = values.marks_used(rows.extras.values())[0]
        if all(votes.values()) or not any(votes.values()):
            return _settle_doubt(rows, numeric, doubtful, separator, may_warn)
    return "," if votes[","] > votes["."] else "."


def _settle_doubt(rows: Rows, numeric: dict[str, NDArray], doubtful: list[str], separator: str, may_warn: bool) -> str:
    """Only numbers such as 1,200 are there to go by. Follow the separator and say so, or else refuse them."""
    mark = "," if separator == ";" else "."
    as_decimals = all(mark in cell for cell in doubtful)
    if separator == "," or (as_decimals and may_warn):
        rows.warnings.append(
            f"{rows.file}: {doubtful[0]} is ambiguous, and is read as {values.to_number(doubtful[0], mark, 1):g}, "
            f"with a decimal {_MARK_NAMES[mark]}; write it with another number of decimals to settle it"
        )
        return mark
    cause = (
        "ambiguous: nothing in the file shows whether this marks thousands or decimals; "
        "write it without a thousands separator, or with a fourth decimal"
    )
    for column, cells in numeric.items():
        rows.flag(values.each(cells, set(doubtful).__contains__, bool), column, cause)
    return mark


def _typed(rows: Rows, column: Column, mark: str, from_python: bool) -> NDArray:
    cells = rows.cells[column.name]
    blank = values.is_blank(cells)
    if column.type == "text":
        typed = _text(rows, column, blank)
    elif column.type == "boolean":
        typed = values.to_booleans(cells)
        rows.flag(np.isnan(typed) & ~blank, column.name, "must be true or false (or yes or no, 1 or 0)")
        typed = typed == 1
    else:
        typed, blank = _numbers(rows, column, blank, mark, from_python)
    if column.required:
        rows.flag(blank, column.name, "must not be blank")
    return np.where(blank, filled(column, 1), typed) if blank.any() else typed


def _text(rows: Rows, column: Column, blank: Mask) -> NDArray:
    names = values.to_names(rows.cells[column.name])
    text = values.text_of(names)
    if not text.isascii():
        names = values.each(names, values.to_plain, object)
    if "#" in text and (errors := set(names).intersection(_SPREADSHEET_ERRORS)):
        rows.warnings.append(f"{rows.file}: column {column.name} holds {min(errors)}, which is read as a name")
    if not column.choices:
        return names
    choices = {spelling(choice): choice for choice in column.choices}
    chosen = values.each(names, lambda name: choices.get(spelling(name), ""), object)
    cause = f"must be one of {', '.join(column.choices)}"
    rows.flag((chosen == "") & ~blank, column.name, lambda at: cause + suggest(names[at], column.choices))
    return chosen


def _numbers(rows: Rows, column: Column, blank: Mask, mark: str, from_python: bool) -> tuple[NDArray, Mask]:
    """A column's numbers, and which of them count as blank. A faulted one is NaN, or -1 among integers."""
    name, cells = column.name, rows.cells[column.name]
    if column.type == "integer" and "hour" in name.lower():
        numbers = values.to_hours(cells, mark)
    else:
        numbers = values.to_numbers(cells, mark, whole=_HUNDRED_PERCENT.get(column.unit))
    if column.if_blank.startswith(("unlimited", "unmonitored")):
        blank = blank | (numbers == np.inf)
    if from_python and column.type == "integer" and not column.required and column.default is None:
        blank = blank | (numbers == column.fill)
    numbers[blank] = np.nan
    rows.flag(~np.isfinite(numbers) & ~blank, name, lambda at: _no_number(column, str(cells[at]), mark))
    if column.minimum is not None:
        least = f"must be at least {column.minimum:g}" if column.minimum else "must not be negative"
        rows.flag(numbers < column.minimum, name, least)
    if column.maximum is not None:
        rows.flag(numbers > column.maximum, name, f"must be at most {column.maximum:g}")
    if column.type == "number":
        return np.where(rows.sound(name), numbers, np.nan), blank
    rows.flag(((numbers != np.floor(numbers)) | (abs(numbers) > 2**53)) & ~blank, name, "must be a whole number")
    return np.where(rows.sound(name) & ~blank, numbers, -1).astype(np.int64), blank


def _no_number(column: Column, cell: str, mark: str) -> str:
    if np.isfinite(values.to_number(cell, "," if mark == "." else ".")):
        return f"the file's other numbers have a decimal {_MARK_NAMES[mark]}; write this one so too"
    default = "none" if column.default is None else f"{column.default:g}"
    blank = "" if column.required else f", or blank for {column.if_blank or default}"
    return f"must be a number{f' in {column.unit}' if column.unit else ''}{blank}"
