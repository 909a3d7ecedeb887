"""Finding a save case's settings and tables in a folder, a zip or a workbook."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path, PurePosixPath
from typing import Any

from cases.errors import Fault, InputError, name_some, near
from cases.files.headers import MOST_NAMED
from cases.files.limits import is_litter, parse_toml, read_bytes, read_zip
from cases.files.sheets import Sheet, spelling
from cases.files.staging import recover
from cases.files.table_reader import read_sheet
from cases.files.values import to_name
from cases.files.workbook import Workbook
from cases.schema import TABLES
from cases.schema.synonyms import TABLE_SYNONYMS

SETTINGS_FILE, SETTINGS_SHEET = "case.toml", "case"
_TABLE_SUFFIX = re.compile(r"(\.(csv|tsv|txt|xlsx|gz))+$", re.IGNORECASE)
_FOREIGN_SUFFIX = re.compile(r"\.(xls|xlsb|xlsm|ods|numbers|parquet)$", re.IGNORECASE)
_TABLE_NAMES = {spelling(name): name for name in TABLES}
_SYNONYMS = {spelling(synonym): name for name, synonyms in TABLE_SYNONYMS.items() for synonym in synonyms.split()}


@dataclass
class Container:
    """Where each part of a case is. Nothing is read until its function is called."""

    name: str
    settings_file: str
    settings: Callable[[], dict[str, Any]]
    place: Callable[[str], str]  # how messages name one of its files or sheets
    is_workbook: bool = False
    is_marked: bool = True  # false if only the names of its tables suggest that it is a save case
    tables: dict[str, tuple[str, Callable[[], Sheet]]] = field(default_factory=dict)
    misspelt: set[str] = field(default_factory=set)
    faults: list[Fault] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    unread: dict[str, Callable[[], Sheet]] = field(default_factory=dict)  # by how messages name each

    def add_tables(self, names: Iterable[str], read: Callable[[str, str], Sheet]) -> None:
        """Take the files or sheets that are named for a table, and account for the others."""
        unused = []
        for name in sorted(names, key=lambda name: (not table_named(name), not _is_csv(name), name)):
            table = table_named(name) or _SYNONYMS.get(_stem(name))
            if table and table not in self.tables:
                self.tables[table] = (self.place(name), partial(read, name, table))
                self.warnings += [] if table_named(name) else [f"read {name} as the table {table}"]
            elif table_named(name) and _is_csv(name):
                self.faults.append(Fault(f"{self.tables[str(table)][0]} is the same table; keep one", self.place(name)))
            else:
                unused.append(name)
        for name in [name for name in unused if self._is_misnamed(name)]:
            unused.remove(name)
        self.unread = {self.place(name): partial(read, name, "branches") for name in unused}
        if unused:
            self.warnings.append(f"not part of the case, and not read: {name_some(unused, MOST_NAMED)}")

    def _is_misnamed(self, name: str) -> bool:
        """Whether it was meant for a table that the case lacks, which is a fault."""
        if table_named(name) or _stem(name) in _SYNONYMS:
            return False
        meant = near(_stem(_FOREIGN_SUFFIX.sub("", name)), _TABLE_NAMES, 0.8)
        if not meant or _TABLE_NAMES[meant[0]] in self.tables:
            return False
        table = _TABLE_NAMES[meant[0]]
        cause = f"there is no such table; rename it {table}"
        if _FOREIGN_SUFFIX.search(name):
            cause = f"we cannot read this form; save it as {table}.csv"
        self.faults.append(Fault(f"{cause}, or move it out of the case", self.place(name)))
        self.misspelt.add(table)
        return True


def table_named(name: str) -> str | None:
    """The table that a file or a sheet is named for, in any letter case."""
    return _TABLE_NAMES.get(_stem(name))


def is_settings(name: str) -> bool:
    return name.lower() in (SETTINGS_FILE, f"{SETTINGS_FILE}.txt")  # Notepad adds .txt


def find_container(path: Path) -> Container | None:
    """The save case at `path`, or None if it is something else."""
    if path.is_dir() or is_settings(path.name):
        folder = path if path.is_dir() else path.parent
        recover(folder)
        names = [file.name for file in folder.iterdir() if not file.is_dir() and not is_litter(file.name)]
        return _of_files(
            folder.resolve().name, names, lambda name: str(folder / name), lambda name: read_bytes(folder / name)
        )
    if not path.is_file():
        return None
    with path.open("rb") as stream:
        if stream.read(2) != b"PK":
            return None
    return _of_archive(path)


def _of_archive(path: Path) -> Container | None:
    data = read_bytes(path)
    members = read_zip(data, str(path))
    if "xl/workbook.xml" in members:
        return _of_workbook(path, Workbook(data, str(path)))
    paths = {PurePosixPath(name): name for name in members}
    folders = {member.parent for member in paths if is_settings(member.name)}
    folders = folders or {member.parent for member in paths if _marks_a_case(member.name)}
    if len(folders) > 1:
        raise InputError(
            Fault(f"it holds several cases, in {name_some(sorted(map(str, folders)))}; zip one", str(path))
        )
    inside = {member.name: name for member, name in paths.items() if member.parent in folders}
    return _of_files(
        path.stem, list(inside), lambda name: f"{path}/{inside.get(name, name)}", lambda name: members[inside[name]]
    )


def _of_files(
    name: str, files: list[str], place: Callable[[str], str], read: Callable[[str], bytes]
) -> Container | None:
    settings = min(filter(is_settings, files), default=None)
    if not settings and not any(map(_marks_a_case, files)):
        return None

    def read_settings() -> dict[str, Any]:
        if not settings:
            raise InputError(Fault("this file is missing; it needs only the line `format = 1`", place(SETTINGS_FILE)))
        return parse_toml(read(settings), place(settings))

    container = Container(name, place(settings or SETTINGS_FILE), read_settings, place, is_marked=bool(settings))
    container.add_tables(
        filter(_may_be_a_table, files),
        lambda file, table: read_sheet(read(file), _columns(table), place(file), table),
    )
    return container


def _of_workbook(path: Path, book: Workbook) -> Container | None:
    if "summary" in book.names and any("rules_edition" in row for row in book.cells("summary")[0]):
        cause = "this workbook is a result, and not a case; to explain or verify a result, write it to a folder"
        raise InputError(Fault(cause, str(path)))
    by_synonyms = {_SYNONYMS.get(_stem(name)) for name in book.names}
    if not any(map(table_named, book.names)) and not {"buses", "resources"} <= by_synonyms:
        return None
    settings = next((name for name in book.names if spelling(name) in (SETTINGS_SHEET, "casetoml", "settings")), None)
    container = Container(
        path.stem,
        book.place(settings or SETTINGS_SHEET),
        partial(_settings_sheet, book, settings),
        book.place,
        is_workbook=True,
    )
    others = (name for name in book.names if name != settings)
    container.add_tables(others, lambda name, table: book.sheet(name, _columns(table)))
    return container


def _settings_sheet(book: Workbook, name: str | None) -> dict[str, Any]:
    """Rows of a key and its value, or the lines of case.toml pasted into the first column."""
    if name is None:
        return {}
    cells, faults = book.cells(name)
    rows = [(number, list(map(to_name, row))) for number, row in enumerate(cells, 1)]
    filled = [(number, [cell for cell in row if cell]) for number, row in rows if any(row)]
    if all(len(row) == 1 for _, row in filled) and any("=" in row[0] for _, row in filled):
        return parse_toml("\n".join(row[0] for _, row in filled).encode(), book.place(name))
    header = next((at for at, (_, row) in enumerate(filled) if {"key", "value"} <= set(map(spelling, row))), -1)
    key_first = header < 0 or spelling(filled[header][1][0]) != "value"
    settings: dict[str, Any] = {}
    for number, row in filled[header + 1 :]:
        if len(row) < 2:
            continue  # a title, or a key left blank
        key, value = row[:2] if key_first else row[1::-1]
        if key in settings:
            faults.append(Fault("this key is given twice; remove one", book.place(name), number, key, value=value))
        settings[key] = value
    if faults:
        raise InputError(faults)
    return settings


def _stem(name: str) -> str:
    return spelling(_TABLE_SUFFIX.sub("", name))


def _may_be_a_table(file: str) -> bool:
    """A .txt is more often a note, unless it is named for a table."""
    if file.lower().endswith(".txt"):
        return _stem(file) in _TABLE_NAMES or _stem(file) in _SYNONYMS
    return bool(_TABLE_SUFFIX.search(file) or _FOREIGN_SUFFIX.search(file))


def _marks_a_case(file: str) -> bool:
    return file.lower() in ("buses.csv", "resources.csv")


def _is_csv(name: str) -> bool:
    return name.lower().endswith(".csv")


def _columns(table: str) -> list[str]:
    return [column.name for column in TABLES[table].columns]
