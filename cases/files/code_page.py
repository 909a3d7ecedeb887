"""Text that is not UTF-8. It is read as Windows-1252, with a warning if it looks like another code page."""

import codecs
import re

# A stray is a byte that is not UTF-8, held as a surrogate. Western text has few different ones in a row.
_WINDOWS_1252 = {0xDC00 + byte: bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(128, 256)}
_PUNCTUATION = "…‘’“”•–—€™\xa0«»°".encode("cp1252").decode("ascii", "surrogateescape")
_RUN = re.compile("[\udc80-\udcff]{3,}")
_PAIRS = re.compile(f"(?:[\udc81-\udc89\udca1-\udcbf](?<![{_PUNCTUATION}])[@-~]){{2,}}")  # as in Shift JIS and Big5


def narrow_text(data: bytes) -> str:
    """UTF-8, or Windows-1252, or UTF-8 with a few letters pasted in from that."""
    try:
        return data.decode()
    except UnicodeDecodeError:
        return _with_strays(data).translate(_WINDOWS_1252)


def code_page_doubts(data: bytes, file: str) -> list[str]:
    """A warning if a file that is read as Windows-1252 then has a word that no Western language has."""
    if data.isascii() or b"\0" in data:  # UTF-16 has zeros
        return []
    text = _with_strays(data.removeprefix(codecs.BOM_UTF8))
    runs = (run for run in _RUN.finditer(text) if len(set(run[0]).difference(_PUNCTUATION)) >= 3)
    if not (word := next(runs, None) or _PAIRS.search(text)):
        return []
    return [
        f"{file}: it is not UTF-8 and is read as Windows-1252, but {word[0][:20].translate(_WINDOWS_1252)!r} looks "
        "like another code page, so its names may be garbled; save it as UTF-8 (in Excel, CSV UTF-8)"
    ]


def _with_strays(data: bytes) -> str:
    """Where strays outnumber the accents that are valid UTF-8, those are so by chance, and are strays too."""
    valid = data.decode(errors="ignore")
    accents, strays = len(valid) - len(valid.encode("ascii", "ignore")), len(data) - len(valid.encode())
    return data.decode("ascii" if accents < strays else "utf-8", "surrogateescape")
