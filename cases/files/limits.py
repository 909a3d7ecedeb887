"""How much we read, and reading within it. Past a limit an input is refused before it can fill memory."""

import codecs
import gzip
import io
import shutil
import tomllib
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path, PurePosixPath
from typing import Any

from cases.errors import Fault, InputError
from cases.files import code_page

MB = 1_000_000
MAX_FILE_BYTES = 400 * MB
MAX_ARCHIVE_BYTES = 1_000 * MB
MAX_WORKBOOK_BYTES = 200 * MB
MAX_TOML_BYTES = 1 * MB
MAX_LINE_BYTES = 1 * MB
MAX_MEMBERS = 200_000  # a year of SCED runs, a file each, is over 105,000
MAX_NESTING = 20
MAX_ZIP_NESTING = 3
MAX_COLUMNS = 20_000
MAX_CELLS = 60_000_000
MAX_ROWS = 5_000_000
MAX_ROWS_OF = {"buses": 200_000, "branches": 400_000, "resources": 100_000} | dict.fromkeys(
    ("energy_bids", "ptp_bids", "crr_bids"), 2_000_000
)
MAX_HOURS = 8_784
MAX_NUMBER = 1e12

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: Path) -> bytes:
    """A file's content, unpacked if it is a gzip."""
    try:
        require_size(path.stat().st_size, MAX_FILE_BYTES, str(path))
        with path.open("rb") as stream:
            data = stream.read() if path.is_file() else stream.read(MAX_FILE_BYTES + 1)  # a pipe has no size
    except OSError as error:
        raise InputError(Fault(f"cannot be read: {error.strerror}", str(path))) from None
    require_size(len(data), MAX_FILE_BYTES, str(path))
    return gunzip(data, str(path))


def gunzip(data: bytes, file: str) -> bytes:
    """`data`, unpacked if it is a gzip. It is measured first, since a gzip does not say how large it is."""
    if not data.startswith(b"\x1f\x8b"):
        return data
    with _unpacking(file), gzip.GzipFile(fileobj=io.BytesIO(data)) as stream:
        while stream.read(MB):
            require_size(stream.tell(), MAX_FILE_BYTES, file)
        stream.seek(0)
        return _in_steps(stream)


def is_zip(data: bytes) -> bool:
    return data.startswith((b"PK\x03\x04", b"PK\x05\x06"))


def read_zip(source: Path | bytes, file: str = "", most_bytes: int = MAX_ARCHIVE_BYTES) -> Mapping[str, bytes]:
    """The files of a zip by name, without macOS's litter. Each is unpacked when it is asked for, and never to disk."""
    if isinstance(source, bytes):
        return _Members(source, file, most_bytes)
    return _Members(read_bytes(source), file or str(source), most_bytes)


def is_litter(name: str) -> bool:
    """Whether a file is one that macOS or Office leaves beside the real ones."""
    path = PurePosixPath(name)
    return "__MACOSX" in path.parts or path.name.startswith(("._", "~$", ".~", ".DS_Store"))


def decode(data: bytes, file: str = "") -> str:
    """Text in UTF-8, UTF-16 or Windows-1252, with any line ends as new lines."""
    return as_utf8(data, file).decode().replace("\r\n", "\n").replace("\r", "\n")


def as_utf8(data: bytes, file: str = "") -> bytes:
    """Text in any encoding that we take, as plain UTF-8."""
    if encoding := _wide_encoding(data):
        try:
            data = data.decode(encoding).encode()
        except UnicodeError:
            raise InputError(Fault(f"it starts as {encoding} text, but is damaged or cut off", file)) from None
    if b"\0" in data:
        raise InputError(Fault("this is not text, or it is damaged; save a table as CSV or .xlsx", file))
    data = data.removeprefix(codecs.BOM_UTF8).removesuffix(b"\x1a")  # the second is DOS's end of file
    return data if data.isascii() else code_page.narrow_text(data).encode()


def parse_toml(data: bytes, file: str) -> dict[str, Any]:
    require_size(len(data), MAX_TOML_BYTES, file)
    text = decode(data, file).replace("\xa0", " ")
    too_deep = InputError(Fault(f"it nests deeper than the limit of {MAX_NESTING} levels", file))
    if any(line.partition("=")[0].count(".") > 50 * MAX_NESTING for line in text.split("\n")):
        raise too_deep  # tomllib's memory grows with the square of a dotted key's length
    try:
        document = tomllib.loads(text)
    except RecursionError:
        raise too_deep from None
    except ValueError as error:
        raise InputError(Fault(f'not valid TOML: {error}. Write key = 1.5, or key = "text"', file)) from None
    level: list[Any] = [document]
    for _ in range(MAX_NESTING):
        nests = (item.values() if isinstance(item, dict) else item for item in level)
        level = [item for nest in nests for item in nest if isinstance(item, dict | list)]
    if level:
        raise too_deep
    return document


def require_size(size: int, most: int, file: str) -> None:
    if size > most:
        raise InputError(Fault(f"too large: it holds more than the limit of {most // MB:,} MB", file))


def require_count(count: int, most: int, things: str, file: str) -> None:
    if count > most:
        raise InputError(Fault(f"too large: it has more than the limit of {most:,} {things}", file))


class _Members(Mapping[str, bytes]):
    def __init__(self, data: bytes, file: str, most_bytes: int) -> None:
        require_count(data.count(b"PK\x01\x02"), MAX_MEMBERS, "files", file)  # before zipfile lists them all
        with _unpacking(file):
            self._archive = zipfile.ZipFile(io.BytesIO(data))
        named = {member.filename.replace("\\", "/"): member for member in self._archive.infolist()}
        require_size(sum(member.file_size for member in named.values()), most_bytes, file)
        self._members = {name: member for name, member in named.items() if name[-1:] != "/" and not is_litter(name)}
        self._file = file

    def __getitem__(self, name: str) -> bytes:
        member, file = self._members[name], f"{self._file}/{name}"
        require_size(member.file_size, MAX_FILE_BYTES, file)
        # zipfile puts no bound on what one step of bzip2 or LZMA unpacks.
        if member.flag_bits & 1 or member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise InputError(Fault("it has a password or an unusual compression; unpack the zip first", file))
        with _unpacking(file), self._archive.open(member) as stream:
            return _in_steps(stream)

    def __contains__(self, name: object) -> bool:
        return name in self._members

    def __iter__(self) -> Iterator[str]:
        return iter(self._members)

    def __len__(self) -> int:
        return len(self._members)


@contextmanager
def _unpacking(file: str) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError, OverflowError):
        raise InputError(Fault("the archive is damaged or cut off", file)) from None


def _in_steps(stream: Any) -> bytes:
    """All of a stream. One large read would unpack past a member's stated size, and hold the content twice."""
    content = io.BytesIO()
    shutil.copyfileobj(stream, content, MB)
    return content.getvalue()


def _wide_encoding(data: bytes) -> str | None:
    """UTF-16 or UTF-32, by its mark or by the zeros beside its Latin letters."""
    marked = (encoding for mark, encoding in _MARKS if data.startswith(mark))
    halves = ((data[1:200:2], "utf-16-le"), (data[0:200:2], "utf-16-be"))
    unmarked = (encoding for half, encoding in halves if half.count(0) > len(half) / 2 and data[:200].strip(b"\0"))
    return next(marked, None) or next(unmarked, None)
