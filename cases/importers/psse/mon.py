"""PSS/E's `.mon` files: which branches of a case are monitored, and its interfaces."""

from pathlib import Path

import pandas as pd

from cases.case import Case, warned
from cases.importers.outages import Elements, MissingError, whole_bus
from cases.importers.psse.fields import number
from cases.importers.psse.statements import Statement, beside, block, buses_and_circuit, statements, unquoted
from cases.importers.psse.subsystems import Subsystems
from cases.importers.source import Source

_BRANCHES = ("BRANCHES", "LINES", "BREAKERS")


def with_monitoring(con: Path, case: Case) -> Case:
    """`case` as the `.mon` of the same name as a `.con` would have it, if there is one."""
    own = [path for path in beside(con, ".mon") if path.stem.lower() == con.stem.lower()]
    if not own or con.suffix.lower() != ".con":
        return case
    source = Source(own[0])
    monitored, interfaces = _read(source, case)
    tables = _interface_tables(source, case, interfaces)
    if monitored is not None:
        tables |= _unrated(source, case, monitored | set(case.constraints.branch))
    with source.blamed():
        return warned(case.replace(**tables), *source.warnings)


def _read(source: Source, case: Case) -> tuple[set[str] | None, list[tuple[Statement, dict[str, float]]]]:
    """The monitored branches, or None if it names none; and each interface's statement and weights."""
    elements, lines = Elements(case), statements(source)
    subsystems = Subsystems(source, case, elements)
    chosen: list[list[str]] = []
    interfaces, unknown = [], []
    for line in lines:
        match [word for word in line.words if word != "MONITOR"]:
            case ["VOLTAGE" | "END" | "BUSNUMBERS" | "BUSNAMES" | "ECHO", *_]:
                continue
            case ["ALL", thing] if thing in _BRANCHES:
                chosen.append(case.branches.branch.tolist())
            case [thing] if thing in _BRANCHES:
                chosen += [list(_weights(source, case, elements, each)) for each in block(lines)]
            case ["BRANCH" | "LINE", "FROM", *_]:
                chosen.append(list(_weights(source, case, elements, line)))
            case [thing, "IN" | "FROM", *_] if thing in (*_BRANCHES, "TIES"):
                circuits = subsystems.circuits_of(line, ties=thing == "TIES")
                chosen.append([branch for circuit in circuits for branch in circuit.branches])
            case ["INTERFACE", _, *_]:
                members = [_weights(source, case, elements, each, first_only=True) for each in block(lines)]
                interfaces.append((line, {branch: weight for each in members for branch, weight in each.items()}))
            case _:
                unknown.append(line.row)
    source.warn("these lines are not understood", unknown)
    return ({branch for branches in chosen for branch in branches} if chosen else None), interfaces


def _weights(
    source: Source, case: Case, elements: Elements, line: Statement, *, first_only: bool = False
) -> dict[str, float]:
    """The branches that a line names, with +1 for one that starts at the first bus named and −1 for another."""
    buses, circuit = buses_and_circuit([word for word in line.words if word not in ("MONITOR", "BRANCH", "LINE")])
    try:
        branches = elements.branches(buses, circuit)[: 1 if first_only else None]
    except MissingError as error:
        source.fault(str(error), row=line.row, value=line.text)
        return {}
    starts = case.branches.from_bus[case.branches.branch == branches[0]]
    return dict.fromkeys(branches, 1.0 if whole_bus(starts.iloc[0]) == elements.bus(buses[0]) else -1.0)


def _unrated(source: Source, case: Case, monitored: set[str]) -> dict[str, pd.DataFrame]:
    dropped = case.branches.branch[~case.branches.branch.isin(monitored) & (case.branches.normal_mw > 0)]
    source.warn("branches that it does not monitor lose their limits", dropped)
    tables = {}
    for table in ("branches", "hourly_branches", "interval_branches"):
        rows = getattr(case, table)
        is_kept = rows.branch.isin(monitored)
        tables[table] = rows.assign(**{name: rows[name].where(is_kept) for name in ("normal_mw", "emergency_mw")})
    return tables


def _interface_tables(
    source: Source, case: Case, interfaces: list[tuple[Statement, dict[str, float]]]
) -> dict[str, pd.DataFrame]:
    """An interface with a rating is a listed constraint, in the base case and the direction in which it is written."""
    constraints, members, unrated = [], [], []
    for line, weights in interfaces:
        name, *rest = (unquoted(word) for word in line.words[line.words.index("INTERFACE") + 1 :])
        limit_mw = next((number(word) for word in rest if number(word) > 0), None)
        if limit_mw is None or not weights:
            unrated.append(name)
        elif name not in case.constraints.constraint.tolist():
            constraints.append({"constraint": name, "limit_mw": limit_mw})
            members += [{"constraint": name, "branch": branch, "weight": each} for branch, each in weights.items()]
    source.warn("interfaces with no rating or no branches are left out", unrated)
    source.warn("interfaces are held in the base case only", (row["constraint"] for row in constraints))
    added = {"constraints": constraints, "interfaces": members}
    return {
        name: pd.DataFrame([*getattr(case, name).to_dict("records"), *rows]) for name, rows in added.items() if rows
    }
