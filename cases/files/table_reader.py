"""The one reader for every table of every command."""

from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

import pandas as pd

from cases.errors import Fault, InputError, name_some
from cases.files.delimited import read_csv
from cases.files.headers import named_columns
from cases.files.limits import gunzip, is_zip, read_bytes, read_zip
from cases.files.sheets import Sheet, spelling
from cases.files.typed import typed_rows
from cases.files.values import to_names
from cases.files.workbook import Workbook, is_workbook
from cases.schema import Table


def read_table(
    source: Path | bytes, table: Table, *, file: str = "", warnings: list[str] | None = None
) -> pd.DataFrame:
    """A typed and checked frame with every column of `table`, indexed by the rows in the file.

    Headers match whatever their case, spaces and underscores. Further columns are kept, as text. Give `warnings` a
    list to hear of likely slips; without one, a number that could be read in two ways is refused.
    """
    expected = [column.name for column in table.columns]
    rows = typed_rows(read_sheet(source, expected, file, table.name), table, may_warn=warnings is not None)
    if rows.faults:
        raise InputError(rows.faults)
    if warnings is not None:
        warnings += rows.warnings
    return rows.frame().set_axis(rows.numbers)


def read_cells(source: Path | bytes, expected: Iterable[str] = (), *, file: str = "") -> pd.DataFrame:
    """Text cells under the file's own headers, indexed by their rows in the file.

    `expected` names columns that help to find the header under a title.
    """
    sheet = read_sheet(source, expected, file)
    if sheet.faults:
        raise InputError(sheet.faults)
    return pd.DataFrame({name: to_names(cells) for name, _, cells in named_columns(sheet)}, sheet.rows, dtype="str")


def read_sheet(source: Path | bytes, expected: Iterable[str], file: str = "", name: str = "") -> Sheet:
    """The table in CSV text, a gzip or a zip of that, or a workbook."""
    file = file or ("" if isinstance(source, bytes) else str(source))
    data = gunzip(source, file) if isinstance(source, bytes) else read_bytes(Path(source))
    if is_workbook(data, file):
        return _best_sheet(Workbook(data, file), tuple(expected), file, name)
    if is_zip(data):
        members = read_zip(data, file)
        if len(members) != 1:
            raise InputError(Fault(f"a zip of one table is needed; this holds {name_some(members) or 'nothing'}", file))
        (data,) = members.values()
    return read_csv(data, file, expected)


def _best_sheet(book: Workbook, expected: tuple[str, ...], file: str, name: str) -> Sheet:
    """The sheet called `name`, else the first with one of the expected headers, else the first."""
    if not book.names:
        raise InputError(Fault("the workbook has no sheets", file))
    named = [title for title in book.names if spelling(title) == spelling(name)]
    for title in () if named or not book.names[1:] else book.names:
        with suppress(InputError):  # an empty sheet
            sheet = book.sheet(title, expected)
            if set(map(spelling, expected)).intersection(map(spelling, sheet.headers)):
                return sheet
    return book.sheet((named or book.names)[0], expected)
