"""The hidden folder where new files wait, and the record there by which a swap that was cut short is undone.

Its writer holds a lock on the record, and the system frees that when the writer dies. The record is empty except
while files are moving. Ctrl-C, a failure and a kill are all mended by the same undoing, which can itself be repeated.
"""

import errno
import hashlib
import json
import os
import secrets
import shutil
import sys
import zlib
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

from cases.errors import Fault, InputError

_PREFIX, _RECORD = ".writing-", "moves.json"


@dataclass(frozen=True)
class Stage:
    path: Path
    record: BinaryIO

    def swap(self, source: Path, arriving: Sequence[str], leaving: Sequence[str]) -> None:
        """Change the files of the folder that holds the stage. Every old one leaves before a new one arrives."""
        folder = self.path.parent
        digests = {name: file_digest(source / name) for name in arriving}
        write_through(self.record, json.dumps([source.relative_to(folder).as_posix(), digests, leaving]).encode())
        for name in leaving:
            self._move(folder / name, self.path / "old" / name)
        for name in arriving:
            self._move(source / name, folder / name)
        _remove_emptied(folder, leaving)
        self.record.truncate(0)

    def undo(self) -> None:
        """Take back the moves that were made, the last first. A file that is no longer as we left it stays put."""
        folder, old = self.path.parent, self.path / "old"
        text = self.record.read()
        if not text or (not text.endswith(b"]]") and not old.exists()):  # all moved, or the record was never finished
            return
        source, digests, leaving = json.loads(text)
        for name, digest in reversed(digests.items()):
            here, origin = folder / name, folder / source / name
            has_moved = not origin.exists() and (name not in leaving or os.path.lexists(old / name))
            if has_moved and here.is_file() and file_digest(here) == digest:
                self._move(here, origin)
        _remove_emptied(folder, digests)
        for name in reversed(leaving):
            if os.path.lexists(old / name):
                self._move(old / name, folder / name)
        self.record.truncate(0)

    def _move(self, source: Path, target: Path) -> None:
        if not all(path.parent.resolve().is_relative_to(self.path.parent) for path in (source, target)):
            raise OSError(errno.EXDEV, f"{source.name} would cross the edge of the folder")
        if os.path.lexists(target):
            raise FileExistsError(errno.EEXIST, f"{target} is in the way; move it")
        target.parent.mkdir(parents=True, exist_ok=True)
        source.rename(target)


@contextmanager
def staged(parent: Path, target: Path) -> Iterator[Stage]:
    """A stage in `parent` on the way to `target`. Those that killed writers left on the same way are cleared."""
    prefix = f"{_PREFIX}{zlib.crc32(bytes(target.relative_to(parent))):08x}-"
    for left in list(parent.glob(f"{prefix}*")):
        _clear(left)
    path = parent / f"{prefix}{secrets.token_hex(4)}"
    try:
        path.mkdir(parents=True)
        with (path / _RECORD).open("x+b") as record:
            _lock(record)
            yield Stage(path, record)
    finally:
        _clear(path)


def recover(folder: Path) -> None:
    """Bring back the earlier files, if a kill split a swap here. It waits for a swap that is still going on."""
    for path in filter(_has_moves, list(folder.resolve().glob(f"{_PREFIX}*"))):
        _clear(path)


def write_through(stream: BinaryIO, data: bytes) -> None:
    """Write to the disk itself, so that a full one shows now."""
    stream.write(data)
    stream.flush()
    os.fsync(stream.fileno())


def file_digest(path: Path) -> str:
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def _has_moves(path: Path) -> bool:
    try:
        return (path / _RECORD).stat().st_size > 0
    except OSError:
        return False


def _clear(path: Path) -> None:
    """Remove a stage, but never before the old files in it are back in their place."""
    if path.is_symlink() or (path / _RECORD).is_symlink():
        return
    try:
        with (path / _RECORD).open("r+b") as record:
            _lock(record)
            Stage(path, record).undo()
    except (OSError, ValueError, TypeError, AttributeError, RecursionError) as error:
        if _has_moves(path):
            reason = getattr(error, "strerror", None) or "its record is damaged"
            cause = f"a write was cut short, and the earlier files in {path.name} cannot be put back: {reason}"
            raise InputError(Fault(cause, str(path.parent))) from error
    shutil.rmtree(path, ignore_errors=True)


def _lock(record: BinaryIO) -> None:
    """Wait until no living process holds the record. On a disk that has no locks, go on without."""
    if sys.platform == "win32":
        import msvcrt

        while True:
            try:
                msvcrt.locking(record.fileno(), msvcrt.LK_LOCK, 1)
                break
            except OSError as error:
                if error.errno != errno.EDEADLOCK:  # which only says that ten seconds have passed
                    break
    else:
        import fcntl

        with suppress(OSError):
            fcntl.flock(record, fcntl.LOCK_EX)


def _remove_emptied(folder: Path, names: Iterable[str]) -> None:
    for emptied in sorted({folder / parent for name in names for parent in Path(name).parents[:-1]}, reverse=True):
        if emptied.resolve().is_relative_to(folder):
            with suppress(OSError):
                emptied.rmdir()
