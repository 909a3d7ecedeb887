"""The files that may hold tables, in a folder or in zips within zips."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cache, lru_cache, partial
from pathlib import Path, PurePosixPath

from cases.errors import Fault, InputError
from cases.files.limits import MAX_ZIP_NESTING, gunzip, is_litter, is_zip, read_bytes, read_zip
from cases.files.staging import recover
from cases.files.workbook import is_workbook

_SUFFIXES = (".csv", ".tsv", ".txt", ".gz", ".zip", ".xlsx", ".parquet")
_TOP_BYTES = 32_000

Load = Callable[[], bytes]


@dataclass(frozen=True)
class File:
    """Text or a workbook, of which only the first bytes are kept in memory."""

    name: str
    top: bytes
    load: Load

    def content(self) -> bytes:
        return self.top if len(self.top) < _TOP_BYTES else self.load()


class Walk:
    """What cannot be opened is added to `faults`, and the walk goes on."""

    def __init__(self, faults: list[Fault], more_suffixes: tuple[str, ...] = ()) -> None:
        self._faults, self._is_wanted = faults, partial(_is_table, suffixes=_SUFFIXES + more_suffixes)
        # Listing a zip again for each of its files would take hours on a year's, and keeping all would fill memory.
        self._open_zip = lru_cache(MAX_ZIP_NESTING + 1)(lambda load, name: read_zip(load(), name))

    def files(self, path: Path, levels: int | None = None) -> Iterator[File]:
        """The file at `path` or those in it, down to so many `levels` of folders."""
        for file in _tables_in(path, levels, self._is_wanted) if path.is_dir() else [path]:
            load = partial(read_bytes, file)
            if top := _top_of_text(file):
                yield File(str(file), top, load)
            else:
                yield from self._within(str(file), load if file.is_file() else cache(load))  # a pipe is read only once

    def _within(self, name: str, load: Load, nesting: int = 0) -> Iterator[File]:
        try:
            data = load()
            is_archive, top = is_zip(data) and not is_workbook(data, name), data[:_TOP_BYTES]
            del data  # it may be large, and this frame lives while the caller works
            if not is_archive:
                yield File(name, top, load)
            elif nesting == MAX_ZIP_NESTING:
                raise InputError(Fault("zips are nested too deeply; unpack the outer ones", name))
            else:
                for member in filter(self._is_wanted, list(self._open_zip(load, name))):
                    yield from self._within(f"{name}/{member}", partial(self._member, load, name, member), nesting + 1)
        except InputError as error:
            self._faults += error.faults

    def _member(self, load: Load, name: str, member: str) -> bytes:
        return gunzip(self._open_zip(load, name)[member], f"{name}/{member}")


def _tables_in(folder: Path, levels: int | None, is_wanted: Callable[[str], bool]) -> list[Path]:
    recover(folder)
    patterns = ["*/" * level + "*" for level in range(levels)] if levels else ["**/*"]
    inside = sorted(file for pattern in patterns for file in folder.glob(pattern))
    return [file for file in inside if is_wanted(file.relative_to(folder).as_posix()) and file.is_file()]


def _is_table(name: str, suffixes: tuple[str, ...]) -> bool:
    is_hidden = any(part.startswith(".") and part != ".." for part in PurePosixPath(name).parts)
    return name.lower().endswith(suffixes) and not is_litter(name) and not is_hidden


def _top_of_text(path: Path) -> bytes:
    """The first bytes of a file that needs no unpacking. Nothing for any other, or for one that cannot be read."""
    top = b""
    with suppress(OSError):
        if path.is_file():
            with path.open("rb") as stream:
                top = stream.read(_TOP_BYTES)
    return b"" if top.startswith((b"PK", b"\x1f\x8b")) else top
