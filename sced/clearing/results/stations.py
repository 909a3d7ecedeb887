"""Where a constraint is. "L458 under C454" tells a reader nothing, so each row also gets stations and voltages."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from cases import Case
from cases.case import Arrays
from cases.columns import Columns
from cases.errors import name_some
from cases.schema import BASE_CASE
from cases.schema.frames import as_text

STATION_COLUMNS = ["from_station", "to_station", "from_kv", "to_kv", "outage"]
_MOST_ELEMENTS = 3
_VERBS = {"close_branch": "closing ", "load": "load at ", "bus": "bus "}


def with_stations(case: Case, tables: Mapping[str, pd.DataFrame]) -> dict[str, pd.DataFrame]:
    return {name: located(case, Columns.of(rows)).frame for name, rows in tables.items()}


def located(case: Case, rows: Columns) -> Columns:
    """Constraints with STATION_COLUMNS: the ends of their branch, in the direction of the limited flow, and what their
    contingency does. One that has no branch keeps the ends that ERCOT's report gave it. Any other table stays as it is.
    """
    if not {"constraint", "contingency", "element", "direction"} <= set(rows):
        return rows
    ends = _branch_ends(case, rows.element, rows.direction == "reverse")
    if "from_station" in Arrays(case).constraints:
        given = case.constraints.set_index("constraint").reindex(index=rows.constraint, columns=list(ends))
        for name, cells in given.items():
            own = pd.to_numeric(cells, errors="coerce") if str(name).endswith("kv") else as_text(cells)
            ends[str(name)] = np.where(rows.element == "", own, ends[str(name)])
    if (listed := Arrays(case).constraints).class_kv.size:  # one given by shift factors may have only a voltage
        class_kv = np.append(listed.class_kv, np.nan)[listed.numbers("constraint", rows.constraint)]
        ends["from_kv"] = np.where((rows.element == "") & np.isnan(ends["from_kv"]), class_kv, ends["from_kv"])
    outages = _outages(case, set(rows.contingency))
    return rows.assign(**ends, outage=np.array([outages.get(name, "") for name in rows.contingency], dtype=object))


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


def stations_of(buses: pd.DataFrame | Columns) -> np.ndarray:
    """Each bus's station, else its name, else its identifier."""
    station, name, bus = (np.asarray(buses[column], dtype=object) for column in ("station", "name", "bus"))
    return np.where(station != "", station, np.where(name != "", name, bus))


def branch_places(case: Case, names: pd.Series | np.ndarray) -> list[str]:
    """Each branch as "ODESSA-PECOS 345 kV"."""
    ends = _branch_ends(case, np.asarray(names), np.zeros(len(names), dtype=bool))
    return [_line("-", *row) for row in zip(*ends.values(), strict=True)]


def _branch_ends(case: Case, names: np.ndarray, reverse: np.ndarray) -> dict[str, np.ndarray]:
    """A name that is no branch's has position -1, where each array has a blank."""
    branches, buses = Arrays(case).branches, Arrays(case).buses
    branch = branches.numbers("branch", names)
    first, second = np.append(branches.from_bus, "")[branch], np.append(branches.to_bus, "")[branch]
    start = buses.numbers("bus", np.where(reverse, second, first))
    end = buses.numbers("bus", np.where(reverse, first, second))
    station, kv = np.append(stations_of(buses), ""), np.append(buses.kv, np.nan)
    return {"from_station": station[start], "to_station": station[end], "from_kv": kv[start], "to_kv": kv[end]}


def _outages(case: Case, names: set[str]) -> dict[str, str]:
    """What each of these contingencies does, such as "the loss of ODESSA-PECOS 345 kV, G12"."""
    rows = Arrays(case).contingencies.only("contingency", "type", "element")
    rows = rows.where(rows.among("contingency", names))
    elements: dict[str, list[str]] = {}
    lines = branch_places(case, rows.element) if len(rows) else []
    for name, kind, element, line in zip(rows.contingency, rows.type, rows.element, lines, strict=True):
        elements.setdefault(name, []).append(_VERBS.get(kind, "") + (line if kind.endswith("branch") else element))
    return {name: f"the loss of {name_some(lost, _MOST_ELEMENTS)}" for name, lost in elements.items()}


def _line(joint: str, start: str, end: str, from_kv: float, to_kv: float) -> str:
    """A transformer has one station and two voltages: "ODESSA 345/138 kV"."""
    voltages = "/".join(dict.fromkeys(f"{kv:g}" for kv in (from_kv, to_kv) if kv > 0))
    return joint.join(dict.fromkeys([start, end])) + (f" {voltages} kV" if voltages else "")
