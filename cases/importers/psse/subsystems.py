"""PSS/E's `.sub` files, which name groups of buses, and the branches that lie in such a group or tie it to the rest."""

import re
from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import pandas as pd

from cases.case import Case
from cases.importers.outages import Elements, MissingError, whole_bus
from cases.importers.psse.fields import number
from cases.importers.psse.statements import Statement, beside, statements, unquoted
from cases.importers.source import Source

_SELECTORS = {  # the column that each looks at, and how many values follow it
    **{word: (word, 1) for word in ("BUS", "AREA", "ZONE", "OWNER", "KV")},
    **{"BUSES": ("BUS", 2), "AREAS": ("AREA", 2), "ZONES": ("ZONE", 2), "OWNERS": ("OWNER", 2), "KVRANGE": ("KV", 2)},
}
_FOR_TRANSFERS = ("SCALE", "INCLUDE", "DEFAULT")  # statements that say how a transfer is shared, and select no buses


class Circuit(NamedTuple):
    """A branch, or the windings of a three-winding transformer. Its buses are in order of falling voltage."""

    name: str
    buses: list[str]
    branches: list[str]
    in_service: bool


class Subsystems:
    """The groups of a case's buses that the statements of `source` can name."""

    def __init__(self, source: Source, case: Case, elements: Elements) -> None:
        self.source, self.case, self.elements = source, case, elements
        buses = case.buses.set_index("bus")
        labels = {"BUS": buses.index.to_series().map(whole_bus), "AREA": buses.zone.str.removeprefix("LZ_")}
        labels |= {"ZONE": buses.planning_zone, "OWNER": buses.owner, "KV": buses.kv}
        self._numbers = pd.DataFrame({kind: pd.to_numeric(label, errors="coerce") for kind, label in labels.items()})

    def buses(self, line: Statement) -> set[str]:
        """Those of the SUBSYSTEM, AREA, ZONE, OWNER or KV that a statement names."""
        for at, word in enumerate(line.words[2:-1], 2):
            if word in ("SUBSYSTEM", "SYSTEM"):
                return self._subsystem(unquoted(line.words[at + 1]), line)
            if word in _SELECTORS:
                return self._selected(self.source, line, iter(line.words[at + 1 :]), word)
        raise self.source.error("this needs a SUBSYSTEM, AREA, ZONE, OWNER or KV", row=line.row, value=line.text)

    def circuits_of(self, line: Statement, *, ties: bool) -> list[Circuit]:
        """Those wholly among a statement's buses, or its ties. 3WLOWVOLTAGE lets a third winding lie outside."""
        buses = self.buses(line)
        if ties:
            is_between_two = "TO" in line.words[3:]  # as in TIES FROM AREA 1 TO AREA 2
            far_side = line._replace(words=line.words[line.words.index("TO", 3) - 1 :]) if is_between_two else None
            others = (self.buses(far_side) if far_side else set(self._numbers.index)) - buses
            return [each for each in self.circuits if buses & set(each.buses) and others & set(each.buses)]
        needed = 2 if "3WLOWVOLTAGE" in line.words else 3
        return [each for each in self.circuits if buses.issuperset(each.buses[:needed])]

    @cached_property
    def circuits(self) -> list[Circuit]:
        kv = self._numbers.KV.fillna(0).to_dict()
        groups = defaultdict(list)
        for row in self.case.branches[["branch", "from_bus", "to_bus", "in_service"]].itertuples(index=False):
            is_winding = re.fullmatch(rf"{re.escape(row.to_bus)}_W\d", row.branch)
            groups[row.to_bus if is_winding else row.branch].append(row)
        circuits = []
        for name, rows in groups.items():
            buses = [row.from_bus for row in rows] + ([rows[0].to_bus] if rows[0].branch == name else [])
            buses.sort(key=lambda bus: -kv[bus])
            circuits.append(Circuit(name, buses, [row.branch for row in rows], any(row.in_service for row in rows)))
        return circuits

    def _subsystem(self, name: str, asker: Statement) -> set[str]:
        files = [Source(path, warnings=self.source.warnings) for path in beside(self.source.path, ".sub")]
        found = [(file, lines) for file in files for own, lines in _definitions(file).items() if own == name]
        if len(found) != 1:
            how_many = "several .sub files beside it define" if found else "no .sub file beside it defines"
            cause = f"{how_many} the subsystem {name}; put its own there as {self.source.path.stem}.sub"
            raise self.source.error(f"{cause}, or use --contingencies n-1", row=asker.row, value=asker.text)
        return self._defined(*found[0])

    def _defined(self, file: Source, lines: list[Statement]) -> set[str]:
        """Selectors add up. Within a JOIN those of one kind add up, and a bus must meet every kind."""
        buses: set[str] = set()
        skipped: set[str] = set()
        joined: dict[str, set[str]] | None = None
        loose_kinds, is_sharing = set(), False
        for line in lines:
            words, target = iter(line.words), buses
            for word in words:
                if is_sharing or word in _FOR_TRANSFERS:
                    is_sharing = is_sharing and word != "END"
                    break
                if word.startswith("PARTICIPAT"):
                    is_sharing = True
                elif word == "JOIN":
                    joined = defaultdict(set)
                elif word == "END":
                    buses |= set.intersection(*joined.values()) if joined else set()
                    joined = None
                elif word in ("SKIP", "EXCEPT"):
                    target = skipped
                elif word in _SELECTORS and joined is not None and target is buses:
                    joined[_SELECTORS[word][0]] |= self._selected(file, line, words, word)
                elif word in _SELECTORS:
                    target |= self._selected(file, line, words, word)
                    loose_kinds |= {_SELECTORS[word][0]} if target is buses else set()
                elif line.words[0] != "JOIN":  # a JOIN may have a name
                    raise file.error("we do not know which buses this selects", row=line.row, value=line.text)
        if "KV" in loose_kinds and len(loose_kinds) > 1:
            file.warn("a voltage range outside a JOIN adds buses to its subsystem; put it in one to narrow the others")
        return buses - skipped

    def _selected(self, file: Source, line: Statement, words: Iterator[str], selector: str) -> set[str]:
        kind, count = _SELECTORS[selector]
        values = [unquoted(next(words, "?")) for _ in range(count)]
        if selector == "BUS":
            try:
                return set(self.elements.parts(values[0]))
            except MissingError:
                file.warn("buses that are not in the case are passed over")
                return set()
        least, most, known = number(values[0]), number(values[-1]), self._numbers[kind]
        if not least <= most or known.isna().all():
            cause = f"the case has no {kind.lower()} numbers" if least <= most else "a number or a range is needed here"
            raise file.error(cause, row=line.row, value=line.text)
        return set(known.index[known.between(least, most)])


def _definitions(file: Source) -> dict[str, list[Statement]]:
    """Each subsystem's statements, which may begin on the line that names it."""
    definitions: dict[str, list[Statement]] = {}
    lines: list[Statement] = []
    for line in statements(file):
        if line.words[0] in ("SUBSYSTEM", "SYSTEM") and len(line.words) > 1:
            lines = definitions.setdefault(unquoted(line.words[1]), [])
            line = line._replace(words=line.words[2:])
        lines.append(line)
    return definitions
