"""PSS/E's `.con` files as contingencies: those that it lists, and those that it asks for by rule.

Elements are found by buses and circuit, and a bus by its number or by its name and kV. In a case from MATPOWER, a
circuit or machine number counts those at the same buses, in order. A list that names an element that the case lacks is
refused.

- `OPEN`, `TRIP`, `DISCONNECT` or `CLOSE` of a branch or three-winding transformer is `branch` or `close_branch`.
- `REMOVE MACHINE`, a bus's generation to 0, or `BLOCK` of a DC line is `resource`. `DISCONNECT BUS` is `bus`.
- `REMOVE LOAD`, or a bus's load to 0, is `load`. It takes the bus's whole load, even where one of several is named.
- Switching a shunt has no effect. A contingency with any other action, such as a partial change of load, is left out,
  and a warning names it.
- `SINGLE`, `DOUBLE`, `BUSDOUBLE` or `PARALLEL`, with `BRANCH`, `TIE`, `UNIT` or `BUS`, makes a contingency of each
  element or pair in service, named for it, except those under `SKIP`.
- A `SUBSYSTEM` comes from the `.sub` with the same name as the `.con`, or else from any other beside it. A bus is in it
  if any selector takes it; within a `JOIN`, it must meet each kind of selector.
- A `.mon` with the same name as the `.con` removes the limits of the branches that it does not monitor. Its interfaces
  that have a rating become listed constraints in the base case.
"""

import re
from collections.abc import Iterator
from itertools import combinations
from math import comb

import pandas as pd

from cases.case import Case
from cases.files.limits import MAX_ROWS, require_count
from cases.importers.outages import Action, Elements, Listing, MissingError, Outage, UnmodelledError
from cases.importers.psse.statements import Statement, block, buses_and_circuit, statements, unquoted, words
from cases.importers.psse.subsystems import Subsystems
from cases.importers.source import Source

_RULES = ("SINGLE", "DOUBLE", "BUSDOUBLE", "PARALLEL")
_MARK = re.compile(
    rf"^[^\S\n]*(?:CONTINGENCY[^\S\n]+[^\s,;(]|(?:{'|'.join(_RULES)})\s+\w+\s+(?:IN|FROM)\b)", re.I | re.M
)
_END = re.compile(r"^[^\S\n]*END\b[\s,]*?(?:[/!].*)?$", re.I | re.M)
_NAME = re.compile(r"""\S+\s*(?:'(.*)'|"(.*)"|([^\s,]*)[\s,]*([^/!]?))""")
_OPENING = ("OPEN", "TRIP", "DISCONNECT", "REMOVE", "BLOCK")
_BRANCHES = ("LINE", "BRANCH", "TRANSFORMER", "THREEWINDING", "FROM")
_UNITS = ("UNIT", "MACHINE", "GENERATOR", "GEN")
_TO_NOTHING = re.compile(r"(SET|CHANGE|ALTER|MODIFY) TO 0\.?0* (MW|PERCENT)|(DECREASE|REDUCE) BY 100\.?0* PERCENT")
_OWN_PICKUP = "our pickup takes the place of DISPATCH in"
_SETTINGS = ("BUSNUMBERS", "BUSNAMES", "BRANCHNAMES", "ECHO")


def read(source: Source, case: Case) -> pd.DataFrame | None:
    if not _MARK.search(source.text) or not (_END.search(source.text) or source.path.suffix.lower() == ".con"):
        return None
    elements = Elements(case)
    listing, lines = Listing(source, elements), statements(source)
    rules, skipped, unknown, cut_names, has_ended = [], set(), [], [], False
    for line in lines:
        keyword = line.words[0]
        if has_ended and keyword in ("CONTINGENCY", *_RULES):
            source.fault("this follows the END that closes the file; remove that END", row=line.row, value=line.text)
            break
        if keyword == "CONTINGENCY":
            name, is_cut = _name(line)
            cut_names += [f"line {line.row}"] if is_cut else []
            listing.add_actions(name, _actions(source, line, lines), lambda text: _outages(elements, words(text)))
        elif keyword in _RULES:
            rules.append(line)
        elif keyword == "SKIP":
            skipped |= _skipped(elements, block(lines))
        elif keyword == "DEFAULT":
            source.warn(f"{_OWN_PICKUP} line {line.row}")
            block(lines)
        elif keyword == "END":
            has_ended = True
        elif keyword not in _SETTINGS:
            unknown.append(line.row)
    for rule in rules:
        _add_by_rule(listing, Subsystems(source, case, elements), rule, skipped)
    source.warn("a contingency's name ends at its first space unless it is in quotes", cut_names)
    source.warn("these lines are not understood", unknown)
    return listing.table()


def _name(line: Statement) -> tuple[str, bool]:
    """Its name, and whether more words follow it."""
    parts = _NAME.match(line.text)
    single, double, bare, more = parts.groups("") if parts else ("",) * 4
    return (single or double or bare).strip() or f"line {line.row}", bool(more)


def _actions(source: Source, start: Statement, lines: Iterator[Statement]) -> list[Action]:
    actions: list[Action] = []
    for line in lines:
        if line.words[0] == "END":
            return actions
        if line.words[0] == "CONTINGENCY":
            break
        if line.words[-1] == "DISPATCH":
            block(lines)
        actions.append((line.row, line.text))
    raise source.error("this contingency has no END; is the file cut off?", row=start.row, value=start.text)


def _outages(elements: Elements, action: list[str]) -> list[Outage]:
    if action[-1] == "DISPATCH":
        elements.remarks.append(_OWN_PICKUP)
        action = action[:-1]
    match action:
        case [verb, thing, *phrase] if verb in (*_OPENING, "CLOSE") and thing in _BRANCHES:
            buses, circuit = buses_and_circuit(phrase)
            if len(buses) in (2, 3) and not circuit.startswith("&"):  # & marks a multi-section line
                kind = "close_branch" if verb == "CLOSE" else "branch"
                return [(kind, branch) for branch in elements.branches(buses, circuit)]
        case [verb, thing, machine_id, "FROM" | "AT", *_, bus] if verb in _OPENING and thing in _UNITS:
            return [("resource", elements.unit(unquoted(bus), unquoted(machine_id)))]
        case [verb, "BUS", bus] if verb in _OPENING:
            return [("bus", part) for part in elements.parts(unquoted(bus))]
        case [verb, "LOAD", first, *_, bus] if verb in _OPENING:
            if first not in ("FROM", "AT"):
                elements.remarks.append("a bus's loads are one, so removing one of them trips them all in")
            return [("load", part) for part in elements.parts(unquoted(bus))]
        case [verb, "SHUNT" | "SWSHUNT", *_] if verb in (*_OPENING, "ADD", "CLOSE"):
            return []
        case [_, "BUS", _, "SHUNT", *_, "MVAR"] | [_, "BUS", _, "LOAD", *_, "MVAR"]:
            return []
        case [verb, "TWOTERMDC" | "DCLINE" | "VSCDC", name] if verb in _OPENING:
            return elements.dc_line(unquoted(name))
        case [verb, "BUS", bus, "LOAD", *change] if _TO_NOTHING.fullmatch(" ".join([verb, *change])):
            return [("load", part) for part in elements.parts(unquoted(bus))]
        case [verb, "BUS", bus, "GENERATION", *change] if _TO_NOTHING.fullmatch(" ".join([verb, *change])):
            return [("resource", unit) for unit in elements.units(unquoted(bus))]
    raise UnmodelledError


def _skipped(elements: Elements, lines: list[Statement]) -> set[str]:
    """The branches that a SKIP block spares from the rules. One that the case lacks is spared anyway."""
    branches: set[str] = set()
    for line in lines:
        try:
            branches.update(elements.branches(*buses_and_circuit(line.words)))
        except MissingError:
            continue
    return branches


def _add_by_rule(listing: Listing, subsystems: Subsystems, rule: Statement, skipped: set[str]) -> None:
    """Each contingency is named for its element, and a pair's names are joined by +."""
    order, thing = rule.words[0], "".join(rule.words[1:2])
    singles: list[tuple[str, list[str], list[Outage]]]  # name, buses and outages
    if thing in ("BRANCH", "LINE", "TIE"):
        circuits = subsystems.circuits_of(rule, ties=thing == "TIE")
        circuits = [each for each in circuits if each.in_service and skipped.isdisjoint(each.branches)]
        singles = [(each.name, each.buses, [("branch", name) for name in each.branches]) for each in circuits]
    elif thing in _UNITS:
        buses, resources = subsystems.buses(rule), subsystems.case.resources
        running = resources[resources.bus.isin(buses) & (resources.status != "out")][["resource", "bus"]].to_numpy()
        singles = [(name, [bus], [("resource", name)]) for name, bus in running if name in listing.elements.units(bus)]
    elif thing == "BUS":
        singles = [(f"BUS_{bus}", [bus], [("bus", bus)]) for bus in sorted(subsystems.buses(rule))]
    else:
        return listing.leave_out(rule.text, "a rule that we do not know")
    if not singles:
        listing.source.warn(f"line {rule.row} finds nothing in service to take out: {rule.text}")
    if order == "SINGLE":
        for name, _, outages in singles:
            listing.add(name, outages)
        return None
    require_count(comb(len(singles), 2), MAX_ROWS // 2, "pairs of elements", str(listing.source.path))
    for (name, buses_of_one, outages), (other, buses_of_other, more) in combinations(singles, 2):
        shared = set(buses_of_one) & set(buses_of_other)
        if len(shared) >= {"DOUBLE": 0, "BUSDOUBLE": 1, "PARALLEL": 2}[order]:
            listing.add(f"{name}+{other}", outages + more)
    return None
