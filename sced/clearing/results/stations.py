"""Where a constraint is. "L458 under C454" tells a reader nothing, so each row also gets stations and voltages."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from cases import Case
from cases.errors import name_some
from cases.schema import BASE_CASE

STATION_COLUMNS = ["from_station", "to_station", "from_kv", "to_kv", "outage"]
_MOST_ELEMENTS = 3
_VERBS = {"close_branch": "closing ", "load": "load at ", "bus": "bus "}


def with_stations(case: Case, tables: Mapping[str, pd.DataFrame]) -> dict[str, pd.DataFrame]:
    """The tables, with STATION_COLUMNS on each whose rows are constraints."""
    return {
        name: located(case, rows) if {"constraint", "contingency", "element", "direction"} <= set(rows) else rows
        for name, rows in tables.items()
    }


def located(case: Case, rows: pd.DataFrame) -> pd.DataFrame:
    """Constraints with the ends of their branch, in the direction of the limited flow, and what their contingency does.

    One that has no branch keeps the ends that ERCOT's report gave it, if any.
    """
    ends = _branch_ends(case, rows.element, (rows.direction == "reverse").to_numpy())
    listed = case.constraints
    if "from_station" in listed:
        given = listed.set_index("constraint").reindex(index=rows.constraint, columns=list(ends))
        for name, cells in given.items():
            own = pd.to_numeric(cells, errors="coerce") if str(name).endswith("kv") else cells.fillna("")
            ends[str(name)] = np.where(rows.element == "", own, ends[str(name)])
    outages = _outages(case, set(rows.contingency))
    columns = ends | {"outage": np.array([outages.get(name, "") for name in rows.contingency], dtype=object)}
    return rows.assign(**{name: pd.Series(cells, rows.index, _type(name)) for name, cells in columns.items()})


def place(row: Any) -> str:
    """Such a row in words: "ODESSA to MIDLAND 138 kV, after the loss of ODESSA-PECOS 345 kV". It may be blank."""
    outage = getattr(row, "outage", "")  # a result of version 0.1 has none of these columns
    return ", ".join(filter(None, [limited_line(row), outage and f"after {outage}"]))


def limited_line(row: Any) -> str:
    """The first half of `place`."""
    if not getattr(row, "from_station", ""):
        return ""
    return _line(" to ", row.from_station, row.to_station, row.from_kv, row.to_kv)


def named_place(row: Any) -> str:
    """`place`, after the names that it explains."""
    under = "" if row.contingency == BASE_CASE else f" under {row.contingency}"
    return f"{row.constraint}{under}: {place(row)}" if place(row) else ""


def stations_of(buses: pd.DataFrame) -> np.ndarray:
    """Each bus's station, else its name, else its identifier."""
    station, name, bus = (buses[column].to_numpy(object) for column in ("station", "name", "bus"))
    return np.where(station != "", station, np.where(name != "", name, bus))


def branch_places(case: Case, names: pd.Series) -> list[str]:
    """Each branch as "ODESSA-PECOS 345 kV"."""
    ends = _branch_ends(case, names, np.zeros(len(names), dtype=bool))
    return [_line("-", *row) for row in zip(*ends.values(), strict=True)]


def _branch_ends(case: Case, names: pd.Series, reverse: np.ndarray) -> dict[str, np.ndarray]:
    """A name that is no branch's has position -1, where each array has a blank."""
    branches, buses = case.branches, case.buses
    branch = pd.Index(branches.branch).get_indexer(names)
    first, second = (np.append(branches[end].to_numpy(object), "")[branch] for end in ("from_bus", "to_bus"))
    numbers = pd.Index(buses.bus)
    start = numbers.get_indexer(np.where(reverse, second, first))
    end = numbers.get_indexer(np.where(reverse, first, second))
    station, kv = np.append(stations_of(buses), ""), np.append(buses.kv, np.nan)
    return {"from_station": station[start], "to_station": station[end], "from_kv": kv[start], "to_kv": kv[end]}


def _outages(case: Case, names: set[str]) -> dict[str, str]:
    """What each of these contingencies does, such as "the loss of ODESSA-PECOS 345 kV, G12"."""
    rows = case.contingencies
    rows = rows[rows.contingency.isin(names)]
    if rows.empty:
        return {}
    elements: dict[str, list[str]] = {}
    lines = branch_places(case, rows.element)
    for name, kind, element, line in zip(rows.contingency, rows.type, rows.element, lines, strict=True):
        elements.setdefault(name, []).append(_VERBS.get(kind, "") + (line if kind.endswith("branch") else element))
    return {name: f"the loss of {name_some(lost, _MOST_ELEMENTS)}" for name, lost in elements.items()}


def _line(joint: str, start: str, end: str, from_kv: float, to_kv: float) -> str:
    """A transformer has one station and two voltages: "ODESSA 345/138 kV"."""
    voltages = "/".join(dict.fromkeys(f"{kv:g}" for kv in (from_kv, to_kv) if kv > 0))
    return joint.join(dict.fromkeys([start, end])) + (f" {voltages} kV" if voltages else "")


def _type(column: str) -> str:
    return "float" if column.endswith("kv") else "str"
