"""Excel workbooks. Only stored values are read: no formula or macro is ever run."""

import dataclasses
import datetime
import io
import math
import re
import warnings
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import pandas as pd

from cases.errors import Fault, InputError
from cases.files.limits import MAX_CELLS, MAX_WORKBOOK_BYTES, is_zip, read_zip, require_count
from cases.files.sheets import MOST_FAULTS_OF_A_KIND, Sheet, gather
from cases.files.values import Percentage, to_name
from cases.schema import Column, Table

EXCEL_ROWS, EXCEL_CHARACTERS = 1_048_576, 32_767
_FORMULA = re.compile(rb"<(\w+:)?f[ >/]")
_UNSAFE_IN_XML = re.compile(r"[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4})")
_LITERAL = re.compile(r'"[^"]*"|[\\_*].')  # the parts of a number format that are only shown, and scale nothing
_ESCAPED = re.compile(r"_x(?!0000|[dD][89a-fA-F])([0-9A-Fa-f]{4})_")


def is_workbook(data: bytes, file: str) -> bool:
    return is_zip(data) and "xl/workbook.xml" in read_zip(data, file)


class Workbook:
    """The sheets of an .xlsx file, each read when it is asked for."""

    def __init__(self, data: bytes, file: str) -> None:
        import openpyxl

        self._file, has_formulas = file, False
        for part in read_zip(data, file, MAX_WORKBOOK_BYTES).values():
            if b"<!ENTITY" in part:
                raise InputError(Fault("it declares XML entities, which no spreadsheet does; save it again", file))
            has_formulas = has_formulas or bool(_FORMULA.search(part))
        with self._reading():
            self._values = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            self._formulas = openpyxl.load_workbook(io.BytesIO(data), read_only=True) if has_formulas else None
            self.names: list[str] = [sheet.title for sheet in self._values.worksheets]

    def place(self, name: str) -> str:
        return f"{self._file}, sheet {name}"

    def sheet(self, name: str, expected: Iterable[str] = ()) -> Sheet:
        rows, faults = self.cells(name)
        width = max(map(len, rows), default=0)
        sheet = gather(self.place(name), (row + [""] * (width - len(row)) for row in rows), expected)
        return dataclasses.replace(sheet, faults=faults[:MOST_FAULTS_OF_A_KIND])

    def cells(self, name: str) -> tuple[list[list[Any]], list[Fault]]:
        """A sheet's rows as text and numbers, and a fault for each formula that has no value."""
        rows: list[list[Any]] = []
        faults, count = [], 0
        with self._reading():
            formulas = _rows(self._formulas[name]) if self._formulas else iter(())
            for number, row in enumerate(_rows(self._values[name]), 1):
                count += len(row)
                require_count(number, EXCEL_ROWS, "rows", self.place(name))
                require_count(count, MAX_CELLS // 4, "cells", self.place(name))
                rows.append([_value(cell) for cell in row])
                faults += [
                    Fault(
                        "the formula has no value; open the workbook in a spreadsheet program and save it",
                        self.place(name), number, str(rows[-1][0]), typed.column_letter, str(typed.value),
                    )
                    for cell, typed in zip(row, next(formulas, ()), strict=False)
                    if typed.data_type == "f" and cell.value is None and cell.data_type == "n"
                ]  # fmt: skip
        return rows, faults

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            with warnings.catch_warnings(action="ignore"):  # about styles and extensions, which we do not read
                yield
        except InputError:
            raise
        except Exception as error:  # openpyxl passes on whatever its parsers raise
            raise InputError(Fault(f"the workbook is damaged ({error}); save it again", self._file)) from None


def workbook_bytes(sheets: Mapping[str, pd.DataFrame], tables: Mapping[str, Table] = {}) -> bytes:
    """A workbook with a sheet for each frame. Text stays text, also when it is edited, and numbers are unrounded.

    A sheet that is one of `tables` is made for editing, with a note on each header and a list for each choice.
    """
    import openpyxl

    for name, frame in sheets.items():
        longest = max(
            (len(cell) for cell in frame.select_dtypes(exclude="number").to_numpy().flat if isinstance(cell, str)),
            default=0,
        )
        if len(frame) >= EXCEL_ROWS or longest > EXCEL_CHARACTERS:
            raise InputError(Fault("too large for a sheet of a workbook; write a folder or a zip", name))
    book = openpyxl.Workbook(write_only=True)
    for name, frame in sheets.items():
        sheet = book.create_sheet(name)
        sheet.freeze_panes = "A2"
        described = {column.name: column for column in tables[name].columns} if name in tables else {}
        for at, (header, cells) in enumerate(frame.items(), 1):
            letter = openpyxl.utils.get_column_letter(at)
            layout = sheet.column_dimensions[letter]
            layout.width = max(len(str(header)) + 3, 18)
            if pd.api.types.is_string_dtype(cells) or (header in described and described[header].type == "text"):
                layout.number_format = "@"
            if header in described:
                _offer_choices(sheet, letter, described[header])
        sheet.append([_header(sheet, header, described.get(header)) for header in frame.columns])
        for row in frame.astype(object).where(frame.notna(), "").to_numpy():
            sheet.append([value if _is_plain(value) and not described else _cell(sheet, value) for value in row])
    stream = io.BytesIO()
    book.save(stream)
    return stream.getvalue()


def _rows(sheet: Any) -> Iterator[tuple[Any, ...]]:
    sheet.reset_dimensions()  # some programs store a wrong size, and openpyxl would stop at it
    return iter(sheet.iter_rows())


def _value(cell: Any) -> str | float | Percentage:
    value = cell.value
    if isinstance(value, str):
        return _ESCAPED.sub(lambda code: chr(int(code[1], 16)), value).strip()
    if value is None or isinstance(value, bool):
        return "" if value is None else str(value).lower()
    if isinstance(value, int) and re.fullmatch("00+", cell.number_format):  # 7 shown as 007
        return str(value).zfill(len(cell.number_format))
    if not isinstance(value, int | float):
        return _moment(value)
    is_percentage = "%" in cell.number_format and "%" in _LITERAL.sub("", cell.number_format)
    return Percentage(value) if is_percentage else value


def _moment(value: datetime.date | datetime.time | datetime.timedelta) -> str:
    """A date in ISO form, or a time as hours and minutes. Excel stores 24:00 as its first day."""
    if isinstance(value, datetime.datetime) and value.year <= 1900:
        value = value - datetime.datetime(1899, 12, 31)
    if isinstance(value, datetime.timedelta):
        return "{:02}:{:02}".format(*divmod(round(value.total_seconds() / 60), 60))
    return str(value).removesuffix(" 00:00:00")


def _header(sheet: Any, header: str, column: Column | None) -> Any:
    """In bold where the column is required."""
    from openpyxl.comments import Comment
    from openpyxl.styles import Font

    cell = _cell(sheet, header)
    if column:
        default = column.if_blank or ("" if column.default is None else to_name(column.default).lower())
        blank = "Required." if column.required else f"If blank: {default}." if default else "May be blank."
        unit = f" ({column.unit})" if column.unit else ""
        cell.comment = Comment(f"{column.meaning}{unit}.\n{blank}".replace("`", ""), "mini-ercot", 130, 300)
        cell.font = Font(bold=column.required, name="Calibri", size=11)
    return cell


def _offer_choices(sheet: Any, letter: str, column: Column) -> None:
    """A drop-down list of a column's choices, or of the names in the first column of the sheet that it refers to."""
    from openpyxl.worksheet.datavalidation import DataValidation

    choices = ("TRUE", "FALSE") if column.type == "boolean" else column.choices
    if choices:
        formula = f'"{",".join(choices)}"'
    elif column.refers_to in sheet.parent.sheetnames:
        formula = f"{column.refers_to}!$A$2:$A${EXCEL_ROWS}"
    else:
        return
    cells = f"{letter}2:{letter}{EXCEL_ROWS}"
    sheet.data_validations.append(DataValidation("list", formula, sqref=cells, allow_blank=True))


def _is_plain(value: Any) -> bool:
    """Whether openpyxl writes it as it is, which is quicker than through a cell of our own."""
    return isinstance(value, str) and value[:1].isalnum() and not _UNSAFE_IN_XML.search(value)


def _cell(sheet: Any, value: Any) -> Any:
    from openpyxl.cell import WriteOnlyCell

    if isinstance(value, bool | int):
        return value
    if isinstance(value, float) and math.isfinite(value):
        cell = WriteOnlyCell(sheet, repr(float(value)))  # openpyxl would round it to 16 digits
        cell.data_type = "n"
        return cell
    if value == "":
        return None
    cell = WriteOnlyCell(sheet, _UNSAFE_IN_XML.sub(lambda found: f"_x{ord(found[0]):04X}_", str(value)))
    cell.data_type, cell.number_format = "s", "@"
    return cell
