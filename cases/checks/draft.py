"""The tables of a case while they are checked against each other."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import NDArray

from cases.errors import suggest
from cases.files.rows import Mask, Rows, positions
from cases.files.sheets import sheet_of_frame
from cases.files.typed import typed_rows
from cases.rules import Rules
from cases.schema import TABLES
from cases.schema.network import DC_ENDS

_WHOLE_NUMBER = re.compile(r"([1-9]\d*|[1-9]\d{0,2}(?:,\d{3})+|0)(?:[.,]00?)?")


class UnusableTable(Exception):
    """A check needs a table that could not be read. That has its own fault, and any more would be noise."""


@dataclass(frozen=True)
class Tables:
    """`tables["offers"]` is that table's rows, and has none if it was not given."""

    given: Mapping[str, Rows]
    hours: int
    rules: Rules

    def __getitem__(self, name: str) -> Rows:
        rows = self.given[name] if name in self.given else _no_rows(name)
        if not rows.usable:
            raise UnusableTable(name)
        return rows

    def names(self, of: str) -> list[str]:
        """The identifiers of a table, or all `settlement_points`, or all `services`."""
        if of == "settlement_points":
            groups = [*self["buses"]["zone"], *self["buses"]["hub"], *self.names("point_weights")]
            return [*self.names("resources"), *self.names("buses"), *groups]
        if of == "resources":
            return [*self["resources"]["resource"].tolist(), *self.dc_ends()]
        if of == "services":
            return [*(key.partition(".")[0] for key in self.rules.section("services")), *self.names("as_services")]
        return self[of][TABLES[of].identifier].tolist()

    def dc_ends(self) -> list[str]:
        """The resources that the case adds for the ends of its DC lines."""
        return [line + end for line in self.names("dc_lines") for end in DC_ENDS]

    def require_known(self, rows: Rows, column: str, of: str, among: Mask | bool = True) -> None:
        """Each name in a column, unless it is blank, must be one of `of`."""
        known, names = self.names(of), rows[column]
        unknown = (positions(names, known) < 0) & (names != "") & among
        if not unknown.any():
            return
        names = np.where(unknown, _as_stored(names, known), names)
        if of == "services":
            names = np.where(unknown, np.array([_service(name, known) for name in names], dtype=object), names)
        rows.respell(column, names)
        place = {
            "settlement_points": "no resource, bus, zone or hub has this name",
            "services": "not one of ERCOT's services, nor in as_services",
        }.get(of) or f"unknown {TABLES[of].identifier}: it is not in {of}"
        unknown &= positions(names, known) < 0
        rows.flag(unknown, column, lambda at: place + (suggest(names[at], known) or "; add it, or correct the name"))


def _service(name: str, known: list[str]) -> str:
    """A service as ERCOT's reports name it, from the Protocols' spelling: Reg-Up, Reg-Down, Non-Spin."""
    code = "".join(filter(str.isalnum, name.upper())).replace("DOWN", "DN").replace("NONSPIN", "NSPIN")
    return code if code in known else name


def falls(rows: Rows, curves: NDArray, x: NDArray, y: NDArray) -> NDArray[np.intp]:
    """For each point that lies below the one before it on its curve, that point's position; -1 for the others."""
    order = np.lexsort((y, x, curves))
    order = order[np.isfinite(x[order] + y[order])]
    before, after = order[:-1], order[1:]
    fallen = (curves[before] == curves[after]) & (y[after] < y[before] - 1e-9)
    previous = np.full(len(rows), -1)
    previous[after[fallen]] = before[fallen]
    return previous


def _as_stored(names: NDArray, known: list[str]) -> NDArray:
    """A spreadsheet that takes bus 1001 for a number may save it as 1001.0 or 1,001. Give it the known spelling."""

    def number(name: str) -> str:
        return found[1].replace(",", "") if (found := _WHOLE_NUMBER.fullmatch(name)) else name

    spellings: dict[str, set[str]] = {}
    for name in known:
        spellings.setdefault(number(name), set()).add(name)
    only = {key: min(alike) for key, alike in spellings.items() if len(alike) == 1}
    stored = {name: only.get(number(name), name) for name in set(names)}
    return np.array([stored[name] for name in names], dtype=object)


@cache
def _no_rows(name: str) -> Rows:
    return typed_rows(sheet_of_frame(name, None), TABLES[name])
