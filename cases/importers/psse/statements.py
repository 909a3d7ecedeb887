"""The lines of a `.con`, `.sub` or `.mon` file, as words."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from cases.importers.source import Source

_WORD = re.compile(r"""'.*?'(?![^\s,/])|".*?"(?![^\s,/])|[/!].*|[^\s,/]+""")
_COMMENT = re.compile(r"\s*(?:COM\b|[#@]|$)", re.IGNORECASE)
_CIRCUIT = re.compile(r"CKT|CIRC\w*|ID")
_LINKING = {"FROM", "TO", "AT", "BUS"}


class Statement(NamedTuple):
    """`words` are in upper case and keep their quotes, so that no name is taken for a keyword."""

    row: int
    text: str
    words: list[str]


def statements(source: Source) -> Iterator[Statement]:
    for row, line in enumerate(source.text.split("\n"), 1):
        if not _COMMENT.match(line) and (found := words(line)):
            yield Statement(row, line.strip(" \t\xa0,"), found)


def words(line: str) -> list[str]:
    return [word for word in _WORD.findall(line.upper()) if word[0] not in "/!"]


def unquoted(word: str) -> str:
    return word[1:-1].strip() if word[0] in "'\"" else word


def block(lines: Iterator[Statement]) -> list[Statement]:
    """The statements up to the next END."""
    inside = []
    for line in lines:
        if line.words[0] == "END":
            break
        inside.append(line)
    return inside


def buses_and_circuit(phrase: list[str]) -> tuple[list[str], str]:
    """Of `FROM BUS 1 TO BUS 2 CKT A`, with any of its keywords left out. In `1 2 A`, the third is the circuit."""
    at = next((place for place, word in enumerate(phrase) if _CIRCUIT.fullmatch(word)), len(phrase))
    buses = [unquoted(word) for word in phrase[:at] if word not in _LINKING]
    if at + 1 < len(phrase):
        return buses, unquoted(phrase[at + 1])
    if len(buses) > max(phrase.count("TO") + 1, 2):
        return buses[:-1], buses[-1]
    return buses, "1"


def beside(path: Path, suffix: str) -> list[Path]:
    """The files with this ending in the folder of `path`: the one of its own name if there is one, or else all."""
    files = sorted(file for file in path.parent.iterdir() if file.suffix.lower() == suffix and file.is_file())
    return [file for file in files if file.stem.lower() == path.stem.lower()][:1] or files
