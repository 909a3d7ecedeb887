"""Putting new files in the place of old ones, so that an interruption or a full disk leaves one set or the other.

All new files are first written in full, in a hidden `.writing-*` folder. What a kill leaves then depends on the
destination:

- One file, or a folder that did not exist, is put in place in one step.
- On Linux and macOS, a folder that holds only our result is exchanged with the new one in one step.
- In any other folder the files move one by one. That is so on Windows; with files of the user's in it; in the current
  folder, a mount point or a simulation's folder; and on a disk that cannot exchange. The old files move into the hidden
  folder, `summary.json` first, and the new ones move out of it, `summary.json` last. In a save case, `case.toml` has
  that role. So old and new files never lie together, and a program that finds `summary.json` finds a whole result. The
  user's files never move.

After a kill during those moves, the next command that reads or writes the folder first puts the old result back. If a
file of the user's now stands where an old one belongs, it asks for that to be moved, and keeps both. A simulation's new
files go back to `unfinished`, from where its command resumes.

The next write to the same place removes a hidden folder that a kill left. A command that meets a swap in progress waits
for it, where the disk has file locks. The tests kill a writer at every step on Linux, with and without the exchange.
macOS's exchange and Windows's lock are untested.
"""

import ctypes
import os
import shutil
import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path

from cases.files.staging import Stage, staged, write_through

_EXCHANGES = {"linux": ("renameat2", -100), "darwin": ("renameatx_np", -2)}  # each with its system's AT_FDCWD
_SWAP = 2  # RENAME_EXCHANGE on Linux, and RENAME_SWAP on macOS


def replace_file(path: Path, data: bytes) -> None:
    path = path.resolve()
    with _writing(path.parent, path) as stage:
        (_written(stage, {path.name: data}) / path.name).replace(path)


def replace_files(folder: Path, files: Mapping[str, bytes], leaving: Sequence[str]) -> None:
    """Take `leaving` out of a folder and put `files` in, each in its order. All are written before any is moved."""
    folder = folder.resolve()
    if not folder.exists() or _may_exchange(folder, leaving):
        with _writing(folder.parent, folder) as stage:
            if _in_one_step(_written(stage, files), folder, leaving):
                return
    with _writing(folder, folder) as stage:
        stage.swap(_written(stage, files), list(files), leaving)


def move_files(folder: Path, source: Path, arriving: Sequence[str], leaving: Sequence[str]) -> None:
    """As `replace_files`, for files that lie ready in `source`, within the folder. Undoing it puts them back there."""
    with _writing(folder.resolve(), folder.resolve()) as stage:
        stage.swap(folder.resolve() / source.relative_to(folder), arriving, leaving)


@contextmanager
def _writing(parent: Path, target: Path) -> Iterator[Stage]:
    try:
        with staged(parent, target) as stage:
            yield stage
    except OSError as error:
        raise OSError(error.errno, f"{error.strerror or error}; nothing was changed", str(target)) from error


def _written(stage: Stage, files: Mapping[str, bytes]) -> Path:
    """A folder with the files safely on disk."""
    new = stage.path / "new"
    for name, data in files.items():
        if not (new / name).resolve().is_relative_to(new):
            raise ValueError(f"{name} is outside the folder")
        (new / name).parent.mkdir(parents=True, exist_ok=True)
        with (new / name).open("xb") as stream:
            write_through(stream, data)
    return new


def _in_one_step(new: Path, folder: Path, leaving: Sequence[str]) -> bool:
    """Put a whole folder in place, which not even a kill can split. False where that cannot be done."""
    if not folder.exists():
        new.rename(folder)
        return True
    if not _may_exchange(folder, leaving):  # a file of the user's may have come while ours were written
        return False
    name, here = _EXCHANGES[sys.platform]
    exchange = getattr(ctypes.CDLL(None), name, None)
    shutil.copymode(folder, new)
    return bool(exchange and exchange(here, bytes(new), here, bytes(folder), _SWAP) == 0)


def _may_exchange(folder: Path, leaving: Sequence[str]) -> bool:
    """Whether the folder can be replaced whole: nothing in it stays, and we do not stand in it."""
    if sys.platform not in _EXCHANGES or Path.cwd().is_relative_to(folder) or folder.is_mount():
        return False
    ours = {folder / name for name in leaving}
    ours |= {parent for path in ours for parent in path.parents}
    return os.access(folder.parent, os.W_OK) and all(path in ours for path in folder.rglob("*"))
