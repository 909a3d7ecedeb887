"""PSS/E RAW files of revisions 23 to 36, cut into sections, records and fields."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import zip_longest

import pandas as pd

from cases.files.limits import MAX_ROWS, MAX_ROWS_OF, require_count
from cases.importers.psse import layouts, revisions
from cases.importers.psse.fields import Records, number, typed_table
from cases.importers.source import Source

_QUOTED = r"""'.*?'(?![^\s,/])|".*?"(?![^\s,/])"""  # a name may hold a quote, as O'BRIEN does
_FIELD = re.compile(rf"\s*+({_QUOTED}|[^\s,]*+)\s*+,?")
_BEFORE_COMMENT = re.compile(rf"(?:{_QUOTED}|[^\s,/]++|[\s,]++)*+")
_HEADER = re.compile(r"(?:@!.*\n|[\s,]*?\n)*+[^\S\n]*+([01](?:\.0*)?(?![^\s,/]).*)\n.*\n.*\n")
_END = re.compile(r"""\s*"?0(?:\.0*)?(?:[\s,]++0\b(?!\.))*+[\s,]*+(?:$|/|(?<=[\s,])[A-Za-z])""")
_QUIT = re.compile(r"\s*Q[\s,]*(?:/|$)", re.IGNORECASE)
_NO_DATA = re.compile(r"[\s,\x1a]*+(?:$|@!|/)")
_LONGEST_LINE = 5_000
_MOST_RECORDS = {"bus": "buses", "generator": "resources", "acline": "branches", "transformer": "branches"}
_PARTS_OF_SUBSTATION = ("subnode", "subswd", "subterm")


@dataclass
class _Section:
    """Its records, each the lines that it spans, and the row of the file on which each begins."""

    records: list[list[str]] = field(default_factory=list)
    rows: list[int] = field(default_factory=list)

    def add(self, row: int, *lines: str) -> None:
        self.records.append(list(lines))
        self.rows.append(row)


def read_records(source: Source) -> Records | None:
    """The records of a RAW file, or None if the source is none."""
    text = source.text
    if text.count("\n\n") * 2 >= text.count("\n") - 1:  # a transfer between systems can double every line end
        text = text.replace("\n\n", "\n")
    if not (header := _HEADER.match(text)):
        return None
    changes, base_mva, stated, *_ = [*fields(header[1]), "", ""]
    stated = stated if number(stated) >= 0 else ""  # words may follow without a slash
    if math.isnan(number(base_mva or "100")):
        return None
    if (
        not re.search(r"^[^\S\n]*0[^\S\n]*(?:/|,*$)|PSS", text, re.MULTILINE)
        and not layouts.OLDEST <= number(stated) < 100
    ):
        return None
    reader = _Reader(source, _lines(source, text, header.end()), revisions.stated(source, stated, header[1]))
    reader.read_sections()
    tables = {table: reader.table(table) for table in layouts.TABLES}
    source.check()
    return Records(number(base_mva or "100"), number(changes) == 1, tables)


def fields(line: str) -> list[str]:
    """Commas or blanks separate them, and a slash starts a comment. A comma with nothing before it ends a blank one."""
    if "/" in line:
        line = line[: _comment_start(line)]
    if "'" in line or '"' in line or "," in line:
        return _FIELD.findall(line)[:-1]
    return line.split()


def _comment_start(line: str) -> int:
    before = _BEFORE_COMMENT.match(line)
    return before.end() if before else 0


def _lines(source: Source, text: str, start: int) -> Iterator[tuple[int, str]]:
    """One at a time, so that a file past our limits is refused before it fills memory."""
    first_row = text.count("\n", 0, start) + 1
    for row, found in enumerate(re.compile(r".*\n|.+").finditer(text, start), first_row):
        if len(found[0]) > _LONGEST_LINE:
            raise source.error("this line is too long for a RAW record", row=row)
        if not found[0].lstrip().startswith("@!"):
            yield row, found[0].rstrip()


class _Reader:
    def __init__(self, source: Source, lines: Iterator[tuple[int, str]], revision: int | None) -> None:
        self.source, self.lines = source, lines
        self.stated = revision
        self.revision = revision or revisions.UNSTATED
        self.sections: dict[str, _Section] = defaultdict(_Section)
        self.has_quit = False

    def read_sections(self) -> None:
        section: str | None = "system" if self.revision >= 34 else "bus"
        is_begun = False
        for row, line in self._data():
            if section is None:
                self.source.warn(f"what follows the last section is left out, from row {row}")
                return
            if _END.match(line):
                self._settle_revision(section)
                section, is_begun = layouts.next_section(section, line, self.revision), False
                continue
            if not self.sections["bus"].rows and section in ("system", "bus"):
                section = "bus" if re.match(r"\s*\d", line) else "system"
            elif section == "vscdc" and self.revision <= 30 and not is_begun and _is_switched_shunt(line):
                section = "old_swshunt"  # ERCOT's DAM models have no VSC section, and no comments to say so
            self._read_record(section, row, line)
            is_begun = True
        if section is not None:
            self._settle_revision(section)
            self._check_whole(section, is_begun)

    def _data(self) -> Iterator[tuple[int, str]]:
        for row, line in self.lines:
            self.has_quit = self.has_quit or bool(_QUIT.match(line))
            if self.has_quit:
                return
            if not _NO_DATA.match(line):
                yield row, line

    def _settle_revision(self, section: str) -> None:
        if section in ("bus", "acline"):
            samples = [fields(lines[0]) for lines in self.sections[section].records[:200]]
            self.revision = revisions.shown_by(section, samples, self.revision, self.stated)

    def _check_whole(self, section: str, is_begun: bool) -> None:
        """Q may end the data anywhere. Without it, a file must get past its branches and finish what we use."""
        if self.has_quit:
            return
        has_branches = layouts.ORDER.index(section) > layouts.ORDER.index("transformer") or section == "adjustment"
        if not has_branches or (is_begun and section in ("twotermdc", "vscdc", "impcor", "sub")):
            raise self.source.error(f"the file is cut off in its {_spoken(section)} data")
        if is_begun or layouts.ORDER.index(section) <= layouts.ORDER.index("twotermdc"):
            self.source.warn(f"it ends without Q in its {_spoken(section)} data; if it is cut off, the rest is lost")

    def _read_record(self, section: str, row: int, line: str) -> None:
        if section == "sub":
            self._read_substation(row, line)
        elif section == "impcor":
            self._read_correction(row, line)
        else:
            further = [self._next_line(section, row) for _ in range(_further_lines(section, line))]
            self.sections[section].add(row, line, *further)
        things = _MOST_RECORDS.get(section, "records in a section")
        require_count(
            len(self.sections[section].rows), MAX_ROWS_OF.get(things, MAX_ROWS), things, str(self.source.path)
        )

    def _next_line(self, section: str, row: int) -> str:
        _, line = next(self.lines, (row, "Q"))
        if _QUIT.match(line) or (_END.match(line) and "END OF" in line.upper()):
            raise self.source.error(f"this {_spoken(section)} record is cut off", row=row)
        return line

    def _read_correction(self, row: int, line: str) -> None:
        """A row for each point. Where the factors are complex, the points run on over lines until a factor of 0."""
        table, *cells = fields(line) or [""]
        width = 3 if revisions.has_complex_factors(cells, self.revision) else 2
        while width == 3 and cells and len(cells) % 18 == 0 and number(cells[-2]) != 0:
            cells += fields(self._next_line("impcor", row)) or ["0"]
        for start in range(0, len(cells) - 1, width):
            self.sections["impcor"].add(row, ",".join([table, *cells[start : start + width]]))

    def _read_substation(self, row: int, line: str) -> None:
        """Its own record, and then its nodes, switches and terminals, each ended by 0."""
        self.sections["sub"].add(row, line)
        station = fields(line)[0]
        for part in _PARTS_OF_SUBSTATION:
            for inner_row, inner in self._data():
                if _END.match(inner):
                    break
                cells = _terminal(fields(inner)) if part == "subterm" else fields(inner)
                self.sections[part].add(inner_row, ",".join([station, *cells]))
            else:
                raise self.source.error("this substation is cut off", row=row)

    def table(self, table: str) -> pd.DataFrame:
        section, positions = self.sections[table], layouts.positions(table, self.revision)
        lines = zip_longest(*section.records, fillvalue="")
        by_line = [list(zip_longest(*map(fields, line), fillvalue="")) for line in lines]
        cells = {
            name: by_line[line][place]
            for name, (line, place) in positions.items()
            if line < len(by_line) and place < len(by_line[line])
        }
        firsts = (record[0] for record in section.records)
        comments = [first[_comment_start(first) + 1 :] if "/" in first else "" for first in firsts]
        return typed_table(self.source, table, cells, section.rows, comments)


def _further_lines(section: str, line: str) -> int:
    """How many lines of a record follow its first. They may begin with 0, so they must be counted."""
    if section in ("twotermdc", "vscdc"):
        return 2
    if section not in ("transformer", "ntermdc", "gne"):
        return 0
    counts = [int(value) if 0 <= (value := abs(number(cell))) < 1e9 else 0 for cell in fields(line)[:12]] + [0] * 4
    if section == "transformer":
        return 4 if counts[2] else 3
    if section == "ntermdc":
        return sum(counts[1:4])  # converters, DC buses and links
    return 1 + sum(math.ceil(count / 10) for count in counts[3 + counts[2] :][:3])  # ten values to a line


def _is_switched_shunt(line: str) -> bool:
    """It begins with its bus, and a VSC line with its name."""
    return fields(line)[0].replace(".", "").isdigit()


def _terminal(cells: list[str]) -> list[str]:
    """Bus, node, type, identifier and far buses. The file has the identifier after as many far buses as there are."""
    kind = cells[2].strip("'\" ").upper() if len(cells) > 2 else ""
    far = {"B": 1, "2": 1, "3": 2}.get(kind, 0)
    return [*cells[:3], *(cells[3 + far : 4 + far] or [""]), *cells[3 : 3 + far]]


def _spoken(section: str) -> str:
    names = {"acline": "branch", "fixshunt": "fixed shunt", "sysswd": "switching device", "sub": "substation"}
    return (names | {"twotermdc": "DC line", "vscdc": "DC line", "impcor": "impedance correction"}).get(
        section, section
    )
