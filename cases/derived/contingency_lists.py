"""Putting another list of contingencies in the place of a case's own."""

import dataclasses
from pathlib import Path

import pandas as pd

from cases.case import Case, checked, derive, warned
from cases.checks.validation import read_rows, rows_of_frames
from cases.edits import with_branch_outages
from cases.errors import Fault, InputError, name_some
from cases.files.table_reader import read_sheet
from cases.schema import BASE_CASE, TABLES
from cases.schema.frames import empty

_OF_CONSTRAINTS = ("interfaces", "hourly_constraints", "interval_constraints")


def with_contingencies(case: Case, source: str | Path) -> Case:
    """The case secured against `none`, `n-1` (every branch in service) or the list in a file."""
    word = source.strip().lower() if isinstance(source, str) else ""
    bare = _following(case, {})
    if word in ("none", "n-1"):
        none = empty("contingencies")
        listed = derive(bare, contingencies=with_branch_outages(none, case.tables) if word == "n-1" else none)
        recorded = word
    else:
        path = Path(source)
        listed, recorded = _from_file(bare, path), str(path.resolve())
    kept = _following(case, _new_names(case, listed.contingencies, by_name=word not in ("none", "n-1")))
    listed = derive(listed, **{table: getattr(kept, table) for table in ("constraints", "caps", *_OF_CONSTRAINTS)})
    if word not in ("none", "n-1"):
        from cases.importers.psse.mon import with_monitoring

        listed = with_monitoring(Path(source), listed)
    return dataclasses.replace(warned(listed, *_left_out(case, kept, source)), _contingency_source=recorded)


def _from_file(case: Case, path: Path) -> Case:
    from cases import importers

    if not path.is_file():
        raise InputError(Fault("there is no such file; the contingencies are none, n-1 or a file", str(path)))
    if imported := importers.read_contingencies(path, case):
        return imported
    columns = [column.name for column in TABLES["contingencies"].columns]
    rows = read_rows("contingencies", str(path), lambda: read_sheet(path, columns, name="contingencies"))
    return checked(case, rows_of_frames(case.tables, []) | {"contingencies": rows}, heed=["contingencies"])


def _new_names(case: Case, listed: pd.DataFrame, by_name: bool) -> dict[str, str]:
    """What the new list calls each contingency that a constraint or a cap names: by its name, or by its elements."""
    own = case.contingencies
    own = own[own.contingency.isin([*case.constraints.contingency, *case.caps.contingency])]
    if not len(own):
        return {}
    new = _elements(listed)
    by_elements = {elements: name for name, elements in sorted(new.items(), reverse=True)}
    names = {
        name: name if by_name and name in new else by_elements.get(elements)
        for name, elements in _elements(own).items()
    }
    return {name: new_name for name, new_name in names.items() if new_name}


def _elements(rows: pd.DataFrame) -> dict[str, frozenset[tuple]]:
    """What each contingency does."""
    elements: dict[str, set[tuple]] = {}
    for name, *action in rows[[column.name for column in TABLES["contingencies"].columns]].fillna(0).to_numpy():
        elements.setdefault(name, set()).add(tuple(action))
    return {name: frozenset(actions) for name, actions in elements.items()}


def _following(case: Case, new_names: dict[str, str]) -> Case:
    """The case with its constraints and caps under the new names, and without those whose contingency has none."""
    constraints, caps = case.constraints, case.caps
    names = pd.Series({"": "", BASE_CASE: BASE_CASE} | new_names, dtype="str")
    only_a_label = constraints.constraint.isin(case.shift_factors.constraint)
    constraints["contingency"] = constraints.contingency.where(
        only_a_label, names.reindex(constraints.contingency).array
    )
    caps["contingency"] = names.reindex(caps.contingency).array
    constraints = constraints.dropna(subset="contingency")
    caps = (
        caps.dropna(subset="contingency").sort_values("cap").drop_duplicates(list(TABLES["caps"].unique)).sort_index()
    )
    tables = {"constraints": constraints, "caps": caps}
    for name in _OF_CONSTRAINTS:
        rows = getattr(case, name)
        tables[name] = rows[rows.constraint.isin(constraints.constraint)]
    return derive(case, **{name: rows.reset_index(drop=True) for name, rows in tables.items()})


def _left_out(case: Case, kept: Case, source: str | Path) -> list[str]:
    constraints = sorted(set(case.constraints.constraint) - set(kept.constraints.constraint))
    branches = case.caps.branch.value_counts().sub(kept.caps.branch.value_counts(), fill_value=0)
    lost = {"listed constraints": constraints, "caps on the branches": sorted(branches.index[branches > 0])}
    return [
        f"left out, as their contingency is not in the list {source}: {what} {name_some(names)}"
        for what, names in lost.items()
        if names
    ]
