"""PSS/E `.con` files as contingencies. powerio reads the statements, and we find their elements in the case."""

import re
from collections import defaultdict
from itertools import permutations
from typing import Any

import pandas as pd

from cases.case import Case
from cases.importers.identifiers import distinct, element_name
from cases.importers.powerio_network import Element, parse
from cases.importers.source import Source

_MARK = re.compile(r"^[ \t]*(?:CONTINGENCY[ \t]+[^\s,;]|(?:SINGLE|DOUBLE)[ \t]+\w+[ \t]+(?:IN|FROM)\b)", re.I | re.M)
_END = re.compile(r"^[ \t]*END[ \t]*(?:[/!].*)?$", re.I | re.M)
_NO_OUTAGE = (
    "this action is no outage that we model. A contingency can open or close a branch, block a DC line, or trip a "
    "machine, a bus or a bus's whole load; remove the action or the contingency"
)
_REMARKS = {
    "shunt": "shunts carry no DC flow, so switching them is left out of",
    "load": "a bus's loads are one, so removing one of them trips them all in",
    "order": "the case has no circuit or machine identifiers, so they are counted in its order in",
    "empty": "these contingencies take nothing out of a DC model, and are left out",
}


def read(source: Source, case: Case) -> pd.DataFrame | None:
    if not _MARK.search(source.text) or not (_END.search(source.text) or source.path.suffix.lower() == ".con"):
        return None
    listing, notes = parse(source, source.text, "psse-con")
    cut_names = (note.partition(":")[0] for note in notes if "more than a case name" in note)
    source.warn("a contingency's name ends at its first space unless it is in quotes", cut_names)
    _check_what_is_outside_cases(source, listing)
    stated = [contingency["name"] for contingency in listing.get("cases", [])]
    names = distinct(stated)
    source.warn("contingencies that share a name are numbered", sorted(set(names) - set(stated)))
    finder, rows = _Finder(source, case), []
    for name, contingency in zip(names, listing.get("cases", []), strict=True):
        outages = [outage for action in contingency.get("actions", []) for outage in finder.outages(name, action)]
        rows += [(name, *outage) for outage in outages]
        finder.remarks["empty"] += [] if outages else [name]
    for remark, text in _REMARKS.items():
        source.warn(text, finder.remarks[remark])
    return pd.DataFrame(rows, columns=["contingency", "type", "element"]).drop_duplicates()


def _check_what_is_outside_cases(source: Source, listing: Element) -> None:
    for rule in listing.get("automatic", []):
        cause = "contingencies given by rule need a subsystem file; list them one by one, or use --contingencies n-1"
        source.fault(cause, identifier=f"{rule['order']} {rule['target']} in {rule['subsystem']}")
    for line in listing.get("retained", []):
        if _MARK.match(line["text"]):
            cause = "this follows the END that closes the file; remove that END" if line["after_end"] else _NO_OUTAGE
            source.fault(cause, row=line["line"], value=line["text"])
    source.warn("these lines are not understood", (line["line"] for line in listing.get("retained", [])))


class _Finder:
    """Finds elements by the names that our RAW importer gives, or else by their buses."""

    def __init__(self, source: Source, case: Case) -> None:
        self.source = source
        self.buses = set(case.buses.bus)
        self.remarks: dict[str, list[str]] = defaultdict(list)
        self.branches: dict[frozenset[str], list[str]] = defaultdict(list)
        self.resources: dict[str, list[str]] = defaultdict(list)
        for branch, *ends in case.branches[["branch", "from_bus", "to_bus"]].to_numpy():
            self.branches[frozenset(ends)].append(branch)
        for resource, bus in case.resources[["resource", "bus"]].to_numpy():
            self.resources[bus].append(resource)

    def outages(self, contingency: str, action: Element) -> list[tuple[str, str]]:
        """The (type, element) rows of one action."""
        try:
            return self._outages(contingency, action)
        except LookupError as error:
            self.source.fault(error.args[0], identifier=contingency, value=action.get("text") or _described(action))
            return []

    def _outages(self, contingency: str, action: Element) -> list[tuple[str, str]]:
        match action:
            case {"kind": "open_branch"}:
                return [("branch", self._branch(contingency, action))]
            case {"kind": "open_three_winding", "buses": buses, "circuit": circuit}:
                return [("branch", winding) for winding in self._windings(buses, circuit)]
            case {"kind": "remove_machine", "bus": bus, "id": machine}:
                names = [element_name("G", bus, machine)]
                return [("resource", self._one(contingency, self.resources[str(bus)], names, machine))]
            case {"kind": "disconnect_bus", "bus": bus}:
                return [("bus", self._bus(bus))]
            case {"kind": "remove_load", "bus": bus}:
                self.remarks["load"] += [contingency] if "id" in action else []
                return [("load", self._bus(bus))]
            case {"kind": "change_load", "bus": bus, "change": change} if _to_zero(change):
                return [("load", self._bus(bus))]
            case {"kind": "change_generation", "bus": bus, "change": change} if _to_zero(change):
                return [("resource", name) for name in self.resources[self._bus(bus)] if not name.startswith("DC")]
            case {"kind": "remove_shunt" | "remove_switched_shunt"}:
                self.remarks["shunt"].append(contingency)
                return []
            case {"kind": "unrecognized", "text": text}:
                return self._beyond_powerio(contingency, text)
        raise LookupError(_NO_OUTAGE)

    def _beyond_powerio(self, contingency: str, text: str) -> list[tuple[str, str]]:
        if closing := re.fullmatch(r"CLOSE(\s+(?:LINE|BRANCH)\s.*)", text, re.I):
            listing, _ = parse(self.source, f"CONTINGENCY C\nOPEN{closing[1]}\nEND\nEND\n", "psse-con")
            return [("close_branch", name) for _, name in self._outages(contingency, listing["cases"][0]["actions"][0])]
        if blocked := re.fullmatch(r"BLOCK\s+(?:TWOTERMDC|DCLINE)\s+['\"]?([^'\"]*)['\"]?", text, re.I):
            return [("resource", f"{element_name('DC_', blocked[1])}_{end}") for end in ("FROM", "TO")]
        raise LookupError(_NO_OUTAGE)

    def _bus(self, number: int) -> str:
        if str(number) not in self.buses:
            raise LookupError("the case has no such bus; is this file for another network?")
        return str(number)

    def _branch(self, contingency: str, action: Element) -> str:
        ends, circuit = (action["from"], action["to"]), action["circuit"]
        names = [element_name("L", *ends, circuit), element_name("L", *ends[::-1], circuit)]
        return self._one(contingency, self.branches[frozenset(map(str, ends))], names, circuit)

    def _windings(self, buses: list[int], circuit: str) -> list[str]:
        for order in permutations(buses):
            if (star := element_name("T", *order, circuit)) in self.buses:
                return [winding for bus in buses for winding in self.branches[frozenset((str(bus), star))]]
        raise LookupError("the case has no such three-winding transformer; is this file for another network?")

    def _one(self, contingency: str, candidates: list[str], names: list[str], identifier: str) -> str:
        """The candidate with one of `names`. Those named by their row, as from MATPOWER, are counted from 1."""
        for name in names:
            if name in candidates:
                return name
        counted = {str(i): name for i, name in enumerate((c for c in candidates if re.fullmatch(r"[GL]\d+", c)), 1)}
        if identifier in counted:
            self.remarks["order"] += [contingency] if len(counted) > 1 else []
            return counted[identifier]
        there = f"it has {', '.join(candidates)} there" if candidates else "is this file for another network?"
        raise LookupError(f"the case has no such element; {there}")


def _to_zero(change: dict[str, Any]) -> bool:
    whole = (change["op"], change["amount"], change["unit"]) == ("decrease", 100, "percent")
    return whole or (change["op"], change["amount"]) == ("set", 0)


def _described(action: Element) -> str:
    details = (
        f"{key} {value}" for key, value in (action | action.get("change", {})).items() if key not in ("kind", "change")
    )
    return f"{action['kind'].replace('_', ' ')}: {', '.join(details)}"
