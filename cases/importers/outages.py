"""Another program's contingencies: finding the elements that they name by buses and circuits, and listing them."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable
from contextlib import suppress
from itertools import permutations

import pandas as pd

from cases.case import Case
from cases.importers.identifiers import distinct, element_name
from cases.importers.source import Source

Outage = tuple[str, str]  # the type and the element of a row of `contingencies`
Action = tuple[int, str]  # its row in the file, and its text
_MOST_NAMED = 100
_OTHER_NETWORK = "is this file for another network?"


class UnmodelledError(Exception):
    """An action that is no outage of ours."""


class MissingError(Exception):
    """An element that the case does not have."""


class Elements:
    """Finds elements by the names that our importers give, or else by their buses. It raises `MissingError`.

    `remarks` collects what the user should know of the way in which the last ones were found.
    """

    def __init__(self, case: Case) -> None:
        self.remarks: list[str] = []
        self._parts: dict[str, list[str]] = defaultdict(list)
        self._named: dict[tuple[str, str], str] = {}
        for bus, name, kv in zip(case.buses.bus, case.buses["name"], case.buses.kv, strict=True):
            self._parts[whole_bus(bus)].append(bus)
            self._named[_plain(name), f"{kv:.4g}"] = whole_bus(bus)
        self._branches: dict[frozenset[str], list[str]] = defaultdict(list)
        self._neighbours: dict[str, set[str]] = defaultdict(set)
        for branch, *ends in case.branches[["branch", "from_bus", "to_bus"]].to_numpy():
            one, other = map(whole_bus, ends)
            self._branches[frozenset((one, other))].append(branch)
            self._neighbours[one].add(other)
            self._neighbours[other].add(one)
        self._units: dict[str, list[str]] = defaultdict(list)
        self._machine_ids: dict[tuple[str, str], str] = {}
        self._dc_lines: dict[str, set[str]] = defaultdict(set)
        for resource, bus, machine_id in case.resources[["resource", "bus", "machine_id"]].to_numpy():
            if dc_end := re.fullmatch(r"(.+)_(?:FROM|TO)", resource):
                self._dc_lines[dc_end[1]].add(whole_bus(bus))
            else:
                self._units[whole_bus(bus)].append(resource)
                self._machine_ids[whole_bus(bus), machine_id.upper()] = resource

    def bus(self, stated: str) -> str:
        """By its number, or by its name and kV, as `ALDER 138` or `ALDER_138.0`."""
        number = stated.strip().removeprefix("-").lstrip("0")
        if number in self._parts:
            return number
        if by_name := re.fullmatch(r"(.*?)[\s_]*?(\d+\.?\d*)", stated.strip()):
            padded = stated[:12], stated[12:]  # PSS/E gives a name twelve places, so it may run into the kV
            for name, kv in (by_name.groups(), padded):
                if re.fullmatch(r"\s*\d+\.?\d*\s*", kv) and (_plain(name), f"{float(kv):.4g}") in self._named:
                    return self._named[_plain(name), f"{float(kv):.4g}"]
        raise MissingError(f"the case has no such bus; {_OTHER_NETWORK}")

    def parts(self, bus: str) -> list[str]:
        """The bus, and any that open switches have split from it."""
        return self._parts[self.bus(bus)]

    def branches(self, buses: list[str], circuit: str) -> list[str]:
        """The branch between two buses, or the windings of the transformer between three."""
        ends = [self.bus(bus) for bus in buses]
        if len(ends) == 2:
            names = [element_name("L", *order, circuit) for order in permutations(ends)]
            return [self._one(self._branches[frozenset(ends)], names, circuit)]
        for order in permutations(ends):
            if (star := element_name("T", *order, circuit)) in self._parts:
                return [winding for bus in ends for winding in self._branches[frozenset((bus, star))]]
        for star in sorted(self._neighbours[ends[0]]):  # PowerWorld's star points are buses with numbers
            if self._neighbours[star] == set(ends):
                with suppress(MissingError):
                    return [self.branches([bus, star], circuit)[0] for bus in ends]
        raise MissingError(f"the case has no such three-winding transformer; {_OTHER_NETWORK}")

    def units(self, bus: str) -> list[str]:
        return self._units[self.bus(bus)]

    def unit(self, bus: str, machine_id: str) -> str:
        number = self.bus(bus)
        names = [element_name("G", number, machine_id), self._machine_ids.get((number, machine_id.strip().upper()), "")]
        may_be_counted = (number, "") in self._machine_ids
        return self._one(self._units[number], names, machine_id if may_be_counted else "")

    def dc_line(self, name: str, buses: Iterable[str] = ()) -> list[Outage]:
        """Its two ends. It is found by its name, or else by its buses and its place among the lines between them."""
        line = element_name("DC_", name)
        if ends := {self.bus(bus) for bus in buses}:
            between = [own for own, own_ends in self._dc_lines.items() if own_ends == ends]
            line = between[0] if len(between) == 1 else {str(n): own for n, own in enumerate(between, 1)}.get(name, "")
        if line not in self._dc_lines:
            raise MissingError(f"the case has no such DC line; {_OTHER_NETWORK}")
        return [("resource", f"{line}_FROM"), ("resource", f"{line}_TO")]

    def _one(self, candidates: list[str], names: list[str], identifier: str) -> str:
        """The candidate with one of `names`. Those named by their row, as from MATPOWER, are counted from 1."""
        for name in names:
            if name in candidates:
                return name
        by_row = [name for name in candidates if re.fullmatch(r"[GL]\d+", name)]
        counted = {str(position): name for position, name in enumerate(by_row, 1)}
        if identifier.strip() not in counted:
            there = f"it has {', '.join(candidates)} there" if candidates else _OTHER_NETWORK
            raise MissingError(f"the case has no such element; {there}")
        if len(counted) > 1:
            self.remarks.append("the case has no circuit or machine identifiers, so they are counted in its order in")
        return counted[identifier.strip()]


class Listing:
    """The contingencies of one file, gathered one by one.

    One with an action that we cannot model is left out whole, and named. An element that the case lacks is a fault,
    unless the list `is_own`: a case's own list must not stop it from being read.
    """

    def __init__(self, source: Source, elements: Elements, *, is_own: bool = False) -> None:
        self.source, self.elements, self.is_own = source, elements, is_own
        self._kept: list[tuple[str, list[Outage]]] = []
        self._remarks: dict[str, list[str]] = defaultdict(list)

    def add(self, name: str, outages: list[Outage]) -> None:
        if outages:
            self._kept.append((name, outages))
        else:
            self._remarks["these contingencies take nothing out of a DC model, and are left out"].append(name)

    def add_actions(self, name: str, actions: list[Action], outages_of: Callable[[str], list[Outage]]) -> None:
        outages: list[Outage] = []
        self.elements.remarks.clear()
        for row, text in actions:
            try:
                outages += outages_of(text)
            except UnmodelledError:
                return self.leave_out(f"{name} ({text})", "an action that we cannot model")
            except MissingError as error:
                if self.is_own:
                    return self.leave_out(f"{name} ({text})", "an element that is not in the case")
                self.source.fault(str(error), row=row, identifier=name, value=text)
        for remark in dict.fromkeys(self.elements.remarks):
            self._remarks[remark].append(name)
        last_word = {element: kind for kind, element in outages if kind in ("branch", "close_branch")}
        return self.add(name, [(kind, e) for kind, e in outages if "branch" not in kind or last_word[e] == kind])

    def leave_out(self, name: str, reason: str) -> None:
        self._remarks[f"these contingencies have {reason}, and are left out"].append(name)

    def table(self) -> pd.DataFrame:
        stated = [name for name, _ in self._kept]
        names = distinct(stated)
        self.source.warn("contingencies that share a name are numbered", sorted(set(names) - set(stated)))
        for remark, concerned in self._remarks.items():
            self.source.warn(remark, concerned, most=_MOST_NAMED if "left out" in remark else 10)
        rows = [(name, *outage) for name, (_, outages) in zip(names, self._kept, strict=True) for outage in outages]
        return pd.DataFrame(rows, columns=["contingency", "type", "element"]).drop_duplicates()


def whole_bus(bus: str) -> str:
    """The number of the bus that `101_N4` is a part of."""
    return re.sub(r"^(\d+)_N\d+$", r"\1", bus)


def _plain(name: str) -> str:
    return "".join(name.upper().split())
