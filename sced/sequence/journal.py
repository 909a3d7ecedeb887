"""The files of a run as they grow, and a record of how far it has come, so that it can stop at any moment and go on.

They lie in `unfinished` inside the result folder, beside any earlier result, which stays until the new one is whole.
"""

import hashlib
import json
import os
import sqlite3
import zlib
from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import Any

import pandas as pd

from cases import Case, Fault, InputError
from cases.errors import name_some
from cases.files.atomic import Content, as_bytes, move_in, require_folder
from cases.files.delimited import csv_bytes
from cases.origin import tables_digest
from sced.versions import source_digest

UNFINISHED = "unfinished"
_RECORD = "progress.sqlite"  # SQLite gives an atomic record and a lock that dies with its process, on every system
_BLOCK_BYTES = 1 << 20


def fingerprint(case: Case, **options: object) -> str:
    """A digest of all that a run's answer depends on."""
    facts = [source_digest(), tables_digest(case), case.name, dict(case.rules), options]
    return hashlib.sha256(json.dumps(facts, default=repr, sort_keys=True).encode()).hexdigest()


class Journal:
    """`state` is what the last `commit` saved. Rows beyond that commit are cut off when the run resumes."""

    def __init__(self, folder: Path, database: sqlite3.Connection) -> None:
        self.folder, self._database = folder, database
        saved = database.execute("SELECT json FROM record").fetchone()
        record = json.loads(saved[0]) if saved else {}
        self._input: str = record.get("input", "")
        self._files: dict[str, dict[str, Any]] = record.get("files", {})  # each one's columns, size and checksum
        self._closing_files: list[str] = record.get("closing_files", [])
        self.state: dict[str, Any] = record.get("state", {})

    def path(self, table: str) -> Path:
        return self.folder / f"{table}.csv"

    def commit(self, tables: Mapping[str, pd.DataFrame], **state: Any) -> None:
        """Add rows to the tables and save the state that follows them: both, or neither."""
        if new := [name for name in tables if f"{name}.csv" not in self._files]:
            self._files |= {f"{name}.csv": {"columns": [], "size": 0, "checksum": 0} for name in new}
            self._save()  # so that no file of ours is ever unknown to us
        grown = {f"{name}.csv": self._append(f"{name}.csv", rows) for name, rows in tables.items()}
        self._files, self.state = self._files | grown, self.state | state
        self._save()

    def put(self, files: Mapping[str, Content]) -> None:
        """Write whole files, such as the summary, which a resumed run makes again."""
        self._closing_files = list(dict.fromkeys([*self._closing_files, *files]))
        self._save()
        for name, content in files.items():
            (self.folder / name).parent.mkdir(parents=True, exist_ok=True)
            (self.folder / name).write_bytes(as_bytes(content))

    def finish(self) -> None:
        """Move the files into the result folder."""
        move_in(self.folder.parent, self.folder, [*self._files, *self._closing_files])
        self._forget()

    def begin(self, digest: str, restart: bool) -> None:
        """Resume the run that stopped here, if there is one. Refuses if its input or its files have changed."""
        half_moved = self._closing_files and not all((self.folder / name).exists() for name in self._kept())
        if restart or half_moved or not self.state:
            self._forget()
        elif digest != self._input:
            cause = (
                "this run had another case, rules, options or version; repeat its command, or add --restart to drop it"
            )
            raise InputError(Fault(cause, str(self.folder)))
        elif changed := [name for name in self._kept() if not _is_intact(self.folder / name, self._files[name])]:
            cause = f"{name_some(changed)} changed since the run stopped; copy what you need, and add --restart"
            raise InputError(Fault(cause, str(self.folder)))
        self._remove([*self._closing_files, *(name for name in self._files if name not in self._kept())])
        self._input, self._files, self._closing_files = digest, {name: self._files[name] for name in self._kept()}, []
        for name, file in self._files.items():
            os.truncate(self.folder / name, file["size"])
        self._save()

    def _kept(self) -> list[str]:
        return [name for name, file in self._files.items() if file["size"]]

    def _append(self, name: str, rows: pd.DataFrame) -> dict[str, Any]:
        file = self._files[name]
        columns = rows.columns.tolist()
        assert file["columns"] in ([], columns), f"every stretch of {name} has the same columns"
        header, _, body = csv_bytes(rows).partition(b"\n")
        data = body if file["size"] else header + b"\n" + body
        with (self.folder / name).open("ab") as stream:
            stream.write(data)
            stream.flush()
            os.fsync(stream.fileno())
        return {"columns": columns, "size": file["size"] + len(data), "checksum": zlib.crc32(data, file["checksum"])}

    def _forget(self) -> None:
        self._remove([*self._files, *self._closing_files])
        self._files, self._closing_files, self.state = {}, [], {}
        self._save()

    def _remove(self, names: list[str]) -> None:
        for path in (self.folder / name for name in names):
            if path.parent.resolve().is_relative_to(self.folder.resolve()):
                path.unlink(missing_ok=True)
                with suppress(OSError):
                    path.parent.rmdir()

    def _save(self) -> None:
        record = {"input": self._input, "files": self._files, "closing_files": self._closing_files, "state": self.state}
        with self._database:
            self._database.execute("REPLACE INTO record VALUES (1, ?)", [json.dumps(record)])


@contextmanager
def open_journal(out: Path, digest: str, restart: bool = False) -> Iterator[Journal]:
    """The journal of the run into `out`, which no other process can open. One with nothing to resume is removed."""
    folder, existed = out / UNFINISHED, out.exists()
    require_folder(folder)
    if folder.exists() and any(folder.iterdir()) and not (folder / _RECORD).is_file():
        raise InputError(Fault("we did not write this folder; move it, or choose another for --out", str(folder)))
    folder.mkdir(parents=True, exist_ok=True)
    journal = None
    try:
        with closing(sqlite3.connect(folder / _RECORD, timeout=0)) as database:
            journal = _locked(folder, database)
            journal.begin(digest, restart)
            yield journal
    except sqlite3.OperationalError as error:
        raise OSError(0, f"the run's progress cannot be saved: {error}", str(folder)) from error
    finally:
        if journal and not journal.state and not any(folder.glob("*.csv")):
            (folder / _RECORD).unlink()
            for emptied in (folder, out)[: 1 if existed else 2]:
                with suppress(OSError):
                    emptied.rmdir()


def _locked(folder: Path, database: sqlite3.Connection) -> Journal:
    try:
        database.executescript(
            "PRAGMA locking_mode = EXCLUSIVE; BEGIN EXCLUSIVE;"
            "CREATE TABLE IF NOT EXISTS record (id INTEGER PRIMARY KEY, json TEXT); COMMIT;"
        )
        return Journal(folder, database)
    except (sqlite3.DatabaseError, ValueError) as error:
        busy = getattr(error, "sqlite_errorcode", None) == sqlite3.SQLITE_BUSY
        cause = "another run is writing here; wait for it" if busy else "its record is damaged; delete this folder"
        raise InputError(Fault(f"{cause}, or choose another for --out", str(folder))) from None


def _is_intact(path: Path, file: Mapping[str, Any]) -> bool:
    size = file["size"]
    return path.is_file() and path.stat().st_size >= size and _checksum(path, size) == file["checksum"]


def _checksum(path: Path, size: int) -> int:
    checksum = 0
    with path.open("rb") as stream:
        for start in range(0, size, _BLOCK_BYTES):
            checksum = zlib.crc32(stream.read(min(_BLOCK_BYTES, size - start)), checksum)
    return checksum
