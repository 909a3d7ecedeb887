"""The sections of an auxiliary file, in the older form `DATA (Bus, [fields])` or the concise `Bus (fields)`."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field

from cases.files.limits import MAX_NUMBER, MAX_ROWS, MAX_ROWS_OF, require_count
from cases.importers.powerworld.names import FIELDS, LEFT_OUT, SYNONYMS
from cases.importers.source import Source

_VALUE = re.compile(r'//.*|"(?:[^"]|"")*+"?|[{}]|[^\s,"{}]+')
_OLDER = re.compile(r"DATA\b[^(]*\(\s*(\w+)\s*,\s*\[([^]]*)\]", re.IGNORECASE)
_CONCISE = re.compile(r"(\w+)(?:[ \t]+\w+)?\s*\(([^()]*)\)[\s,]*$")
_SUBDATA = re.compile(r"\s*<\s*(/?)SUBDATA\s*(\w*)", re.IGNORECASE)
_LIMITS = {"bus": "buses", "branch": "branches", "gen": "resources"}
_Lines = Iterator[tuple[int, str]]


@dataclass
class Entry:
    """One record. `cells` has the fields that are not blank, each with PowerWorld's name for it and its row."""

    source: Source
    row: int
    cells: dict[str, tuple[str, str, int]]
    subdata: dict[str, list[tuple[int, list[str]]]] = field(default_factory=dict)

    def __contains__(self, name: str) -> bool:
        return name in self.cells

    def text(self, name: str, default: str = "") -> str:
        return self.cells[name][0] if name in self.cells else default

    def number(self, name: str, default: float = 0.0) -> float:
        if name not in self.cells:
            return default
        try:
            value = float(self.text(name))
        except ValueError:
            value = math.nan
        if not abs(value) <= MAX_NUMBER:
            self.fault(name, "must be a number")
            return default
        return value

    def fault(self, name: str, cause: str) -> None:
        value, column, row = self.cells[name]
        self.source.fault(cause, row=row, column=column, value=value)

    def is_closed(self, name: str = "status") -> bool:
        status = self.text(name, "closed").lower()
        if status not in ("closed", "yes", "1", "in", "connected", "open", "no", "0", "out", "disconnected"):
            self.fault(name, "must be Closed or Open")
        return status in ("closed", "yes", "1", "in", "connected")


def read_entries(source: Source) -> dict[str, list[Entry]]:
    """The records of each kind of object in `FIELDS`, in the order of the file."""
    entries: dict[str, list[Entry]] = defaultdict(list)
    lines = ((row, found[0]) for row, found in enumerate(re.finditer(r".*\n|.+", source.text), 1))
    header, left_out = "", []
    for row, line in lines:
        before, brace, rest = line.partition("//")[0].partition("{")
        header = (header + before)[-100_000:]
        if not brace:
            continue
        found = _OLDER.search(header) or _CONCISE.search(header[-20_000:])
        stated, names = found.groups() if found else ("", "")
        kind = SYNONYMS.get(stated.lower(), stated.lower())
        body = _body(source, row, line.partition("{")[2] if rest else "", lines)
        if kind in FIELDS:
            _read_section(source, kind, re.findall(r"[^\s,]+", names), body, entries[kind])
        elif sum(1 for _ in body) and kind in LEFT_OUT:
            left_out.append(stated)
        header = ""
    if _OLDER.search(header) or header.count("(") > header.count(")"):
        raise source.error("the file is cut off in the heading of its last section")
    source.warn("these sections are left out", left_out)
    return entries


def _body(source: Source, first_row: int, first: str, lines: _Lines) -> Iterator[tuple[int, str, list[str]]]:
    """Each line up to the closing brace: its row, the name of the SUBDATA that it is in or "", and its values."""
    row, line, subdata = first_row, first, ""
    while True:
        if tag := _SUBDATA.match(line):
            subdata = "" if tag[1] else tag[2].lower()
        else:
            values = [value for value in _VALUE.findall(line.rstrip()) if not value.startswith("//")]
            is_last = "}" in values and not subdata
            values = values[: values.index("}")] if is_last else values
            if values:
                yield row, subdata, values
            if is_last:
                return
        row, line = next(lines, (0, ""))
        if not row:
            raise source.error("this section has no closing brace; is the file cut off?", row=first_row)


def _read_section(
    source: Source, kind: str, names: list[str], body: Iterator[tuple[int, str, list[str]]], entries: list[Entry]
) -> None:
    """A record may run over several lines. Of two names for one field, the first in `FIELDS` that has a value wins."""
    places = {name.lower().removesuffix(":0"): place for place, name in enumerate(names)}
    wanted = [
        (ours, places[theirs])
        for ours, synonyms in FIELDS[kind].items()
        for theirs in reversed(synonyms.lower().split())
        if theirs in places
    ]
    things = _LIMITS.get(kind, "records")
    values: list[str] = []
    start = 0
    for row, subdata, more in body:
        if subdata and entries:
            entries[-1].subdata.setdefault(subdata, []).append((row, [_unquoted(value) for value in more]))
            continue
        start, values = (start if values else row), values + more
        if len(values) > len(names):
            break
        if len(values) == len(names):
            cells = {
                ours: (_unquoted(values[place]), names[place], start)
                for ours, place in wanted
                if values[place].strip('" ')
            }
            entries.append(Entry(source, start, cells))
            require_count(len(entries), 2 * MAX_ROWS_OF.get(things, MAX_ROWS), f"records of {things}", str(source.path))
            values = []
    if values:
        cause = f"this record does not have the {len(names)} values that its section's heading names"
        raise source.error(cause, row=start, identifier=kind.title())


def _unquoted(value: str) -> str:
    return value.strip('"').replace('""', '"').strip()
