"""PowerWorld's contingencies, in a case's auxiliary file or in one of their own.

Elements are found as from a `.con` file.

- `OPEN` or `CLOSE` of a `BRANCH` or `3WXFORMER` is the type `branch` or `close_branch`.
- `OPEN` of a `GEN`, `DCLINE` or `VSCDCLINE` is `resource`, of a `BUS` is `bus`, and of a `LOAD` is `load`.
- Switching a shunt has no effect. A contingency with any other action, with criteria, or that names an element by its
  label is left out, and a warning names it.
"""

import re
from collections import defaultdict

import pandas as pd

from cases.case import Case
from cases.importers.outages import Action, Elements, Listing, MissingError, Outage, UnmodelledError
from cases.importers.powerworld.aux_file import Entry, read_entries
from cases.importers.source import Source

_MARK = re.compile(
    r"^[^\S\n]*(?:DATA\b[^(\n]*\(\s*Contingency(?:Element)?\s*,|Contingency(?:Element)?\s*\()", re.I | re.M
)
_WORD = re.compile(r"'(.*?)'(?!\S)|(\S+)")
_CONDITIONAL = "IF"  # put before an action that waits for a condition, which we cannot model


def read(source: Source, case: Case) -> pd.DataFrame | None:
    if not _MARK.search(source.text):
        return None
    return listed(source, read_entries(source), case, is_own=False)


def listed(source: Source, entries: dict[str, list[Entry]], case: Case, *, is_own: bool) -> pd.DataFrame:
    elements = Elements(case)
    listing = Listing(source, elements, is_own=is_own)
    blocks = _actions(entries["ctgelementblock"], entries["ctgelementblockelement"])
    skips = {entry.text("id"): entry.text("skip").upper() for entry in entries["contingency"] if "skip" in entry}
    for name, actions in _actions(entries["contingency"], entries["contingencyelement"]).items():
        if skips.get(name) != "YES":
            unfolded = [each for action in actions for each in _unfolded(action, blocks)]
            listing.add_actions(name, unfolded, lambda text: _outages(elements, _words(text)))
    source.warn("contingencies marked Skip are left out", (name for name in skips if skips[name] == "YES"))
    return listing.table()


def _actions(owners: list[Entry], elements: list[Entry]) -> dict[str, list[Action]]:
    """A file may give a contingency's actions in its SUBDATA, as objects of their own, or in both ways."""
    stated = []
    for owner in owners:
        for row, values in (*owner.subdata.get("ctgelement", []), *owner.subdata.get("ctgelementappend", [])):
            action, criteria, status, *_ = [*values, "", ""]
            stated.append((owner.text("id"), row, action, criteria, status))
    for each in elements:
        action = f"{each.text('object')} {each.text('action')}" if "object" in each else each.text("whole")
        stated.append((each.text("id"), each.row, action, each.text("criteria"), each.text("status")))
    actions: dict[str, list[Action]] = defaultdict(list, {owner.text("id"): [] for owner in owners})
    for name, row, action, criteria, status in stated:
        is_conditional = (criteria and status.upper() != "ALWAYS") or status.upper() == "SOLUTIONFAIL"
        if status.upper() != "NEVER":
            actions[name].append((row, f"{_CONDITIONAL} {criteria or status}: {action}" if is_conditional else action))
    return actions


def _unfolded(action: Action, blocks: dict[str, list[Action]]) -> list[Action]:
    keyword, _, name = action[1].partition(" ")
    return blocks.get(name.strip("' "), [action]) if keyword.upper() == "CONTINGENCYBLOCK" else [action]


def _words(action: str) -> list[str]:
    return [(quoted or bare).upper() for quoted, bare in _WORD.findall(action)]


def _outages(elements: Elements, action: list[str]) -> list[Outage]:
    match action:
        case ["BRANCH" | "3WXFORMER", *buses, circuit, "OPEN" | "CLOSE" as verb] if len(buses) in (2, 3):
            kind = "branch" if verb == "OPEN" else "close_branch"
            return [(kind, branch) for branch in elements.branches(buses, circuit)]
        case ["GEN", bus, machine_id, "OPEN"]:
            return [("resource", elements.unit(bus, machine_id))]
        case ["GEN", bus, "OPEN"] if _is_bus(elements, bus):
            return [("resource", unit) for unit in elements.units(bus)]
        case ["LOAD", bus, *load_id, "OPEN"] if load_id or _is_bus(elements, bus):
            if load_id:
                elements.remarks.append("a bus's loads are one, so removing one of them trips them all in")
            return [("load", part) for part in elements.parts(bus)]
        case ["BUS", bus, "OPEN"] if _is_bus(elements, bus):
            return [("bus", part) for part in elements.parts(bus)]
        case ["DCLINE", one, other, circuit, "OPEN"]:
            return elements.dc_line(circuit, [one, other])
        case ["VSCDCLINE", name, "OPEN"]:
            return elements.dc_line(name)
        case ["SHUNT" | "LINESHUNT", *_, "OPEN" | "CLOSE"] | ["SOLVEPOWERFLOW", *_]:
            return []
    raise UnmodelledError


def _is_bus(elements: Elements, word: str) -> bool:
    """One word alone may also be a label, which we do not keep."""
    try:
        return word.isdigit() or bool(elements.bus(word))
    except MissingError:
        return False
