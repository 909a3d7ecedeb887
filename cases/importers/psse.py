"""PSS/E RAW and RAWX files, read by powerio."""

import re
from itertools import pairwise

from cases.case import Case
from cases.importers.powerio_network import Element, network_case, parse
from cases.importers.source import Source

_HEADER = re.compile(
    r"(?:@!.*\n|[ \t]*\n)*+[ \t]*([01])[ \t,]+\d+\.?\d*+(?:[ \t,]+(\d+))?[ \t\d.,]*+(?:/.*)?\n.*\n.*\n"
)
_END_OF_SECTION = re.compile(r"\s*0[\s,]*(?:(?:/|(?<=[\s,])(?=[A-Z])).*?(?:BEGIN (.*?) DATA.*)?)?", re.IGNORECASE)
_PIECE = re.compile(r"""(?:'[^']*'|"[^"]*"|[^\s,/])+|,|/.*""")
_CHANGES = "this file holds changes to another case (IC = 1); save the whole case"
_REVISIONS = range(32, 36)
_SECTIONS = (
    "SYSTEM-WIDE", "BUS", "LOAD", "FIXED SHUNT", "GENERATOR", "BRANCH", "SYSTEM SWITCHING DEVICE", "TRANSFORMER",
    "AREA", "TWO-TERMINAL DC", "VOLTAGE SOURCE CONVERTER", "IMPEDANCE CORRECTION", "MULTI-TERMINAL DC",
    "MULTI-SECTION LINE", "ZONE", "INTER-AREA TRANSFER", "OWNER", "FACTS CONTROL DEVICE", "SWITCHED SHUNT",
    "GNE DEVICE", "INDUCTION MACHINE", "SUBSTATION",
)  # fmt: skip


def read(source: Source) -> Case | None:
    if isinstance(network := source.document.get("network"), dict) and "caseid" in network:
        return _read_rawx(source, network)
    if not (header := _HEADER.match(source.text)):
        return None
    if header[1] == "1":
        raise source.error(_CHANGES)
    revision = int((header[2] or "0")[:4])
    if revision not in _REVISIONS:
        stated = f"revision {revision}" if revision else "no stated revision (30 or older)"
        raise source.error(f"this RAW file has {stated}, and we read 32 to 35; save it as one of those")
    return network_case(source, *parse(source, header[0] + _labelled(source, header, revision), "psse"))


def _read_rawx(source: Source, tables: Element) -> Case:
    """powerio would take changes as a whole case, and no limits as 0 MW."""
    network, notes = parse(source, source.text, "psse-rawx")
    if any(header.get("ic") == 1 for header in _rows(tables["caseid"])):
        raise source.error(_CHANGES)
    for row, machine in enumerate(_rows(tables.get("generator")), 1):
        if machine.get("pt") is None or machine.get("pb") is None:
            source.fault("this record lacks its limits PT and PB", identifier=f"generator {row}")
    return network_case(source, network, notes)


def _rows(table: Element | None) -> list[Element]:
    """A table that powerio has accepted. One with a single record need not nest it."""
    fields, data = ((table or {}).get(part) or [] for part in ("fields", "data"))
    records = data if all(isinstance(record, list) for record in data) else [data]
    return [dict(zip(map(str.lower, fields), record, strict=False)) for record in records]


def _labelled(source: Source, header: re.Match[str], revision: int) -> str:
    """The records, with each section announced in a comment.

    PSS/E goes by the order of the sections. powerio goes by these comments, and drops in silence what follows
    another comment or none. It also accepts a file that is cut off.
    """
    lines = source.text[header.end() :].rstrip(" \t\n\x1a").split("\n")
    records = [(i, line) for i, line in enumerate(lines) if line.strip() and not line.lstrip().startswith("@!")]
    section = "SYSTEM-WIDE" if revision >= 34 and records and not re.match(r"\s*[1-9]", records[0][1]) else "BUS"
    for i, line in records:
        if re.fullmatch(r"\s*Q\s*(/.*)?", line, re.IGNORECASE):
            return "\n".join([*lines[:i], "Q\n"])
        if (end := _END_OF_SECTION.fullmatch(line)) and section != _SECTIONS[-1]:
            ended, section = section, _next_section(section, (end[1] or "").upper(), revision)
            lines[i] = f"0 / END OF {ended} DATA, BEGIN {section} DATA"
        elif lacking := _lacking(line, section, revision):
            source.fault(f"this record lacks {lacking}", row=header[0].count("\n") + i + 1, value=line[:40])
        elif section == "BRANCH":  # a negative bus marks the metered end
            lines[i] = re.sub(r"^(\s*\d+[\s,]+)-", r"\1", line)
    if _SECTIONS.index(section) <= _SECTIONS.index("TWO-TERMINAL DC") or not _END_OF_SECTION.fullmatch(records[-1][1]):
        raise source.error(f"the file is cut off in its {section.lower()} data")
    return "\n".join([*lines, "Q\n"])


def _lacking(line: str, section: str, revision: int) -> str:
    """What a short record must still give. powerio would take no limits as 0 MW, and a branch's name as its rating."""
    if section == "GENERATOR":
        limits = _fields(line)[17 if revision >= 35 else 16 :][:2]
        return "" if len(limits) == 2 and all(limits) else "its limits PT and PB"
    if section == "BRANCH" and revision >= 34 and 6 < len(fields := _fields(line)) < 24:
        return "" if re.match(r"[-+.\d]", fields[6]) else "its status"
    return ""


def _fields(line: str) -> list[str]:
    """Commas or spaces separate them, two commas enclose a blank one, and a slash starts a comment."""
    pieces = [piece for piece in _PIECE.findall(line) if not piece.startswith("/")]
    return [piece.strip(",") for before, piece in pairwise(["", *pieces]) if piece != "," or before == ","]


def _next_section(section: str, announced: str, revision: int) -> str:
    if announced in _SECTIONS:
        return announced
    return "TRANSFORMER" if section == "BRANCH" and revision < 34 else _SECTIONS[_SECTIONS.index(section) + 1]
