"""One hour of the DAM's network model, by names that last: its bus numbers change every hour."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from cases.importers.ercot.finding import Found, refuse_rows
from cases.importers.ercot.models.dam_layouts import LAYOUTS
from cases.importers.ercot.models.dam_points import NO_BUS, load_weights, point_weights
from cases.importers.ercot.models.members import (
    IN_SERVICE,
    YES,
    branch_keys,
    chosen,
    looked_up,
    read_member,
    read_raw,
)
from cases.importers.ercot.packages import Member
from cases.importers.identifiers import distinct

_EQUIPMENT = {"branch": "branch", "generator": "resource", "load": "load", "settlementpoint": "point"}


class Hour(NamedTuple):
    """`actions` has each contingency's `type` and `element`; a `split` moves a branch's end at `bus` to a new one."""

    buses: pd.DataFrame  # bus, station, kv, label_kv (with its tenths), load_weight
    branches: pd.DataFrame
    generators: pd.DataFrame  # name, bus, is_on, station, node
    points: pd.DataFrame  # as `point_weights`
    actions: pd.DataFrame
    contingencies: list[str]  # with those that have no action
    swing: str


def read_hour(found: Found, members: Mapping[str, Member]) -> Hour:
    tables = {kind: read_member(members[kind], layout) for kind, layout in LAYOUTS.items()}
    records, lines = read_raw(members["raw"])
    lines = _named(lines, pd.concat([tables["ln"], tables["xf"]], ignore_index=True), members["raw"].file.name)
    buses = _buses(records["bus"], lines)
    generators, loads = (
        rows.assign(bus=looked_up(rows, "number", buses.bus, NO_BUS), is_on=chosen(rows, "status", IN_SERVICE))
        for rows in (tables["gn"], tables["ld"])
    )
    for rows in (generators, loads):
        refuse_rows(rows, rows.duplicated("name"), "name", "an earlier row has this name")
    loads["weight"] = load_weights(loads)
    points = point_weights(found, tables["sp"], tables["hb"], generators, loads, buses.bus)
    branches = lines.assign(from_bus=lines.i.map(buses.bus), to_bus=lines.j.map(buses.bus))
    in_zones = loads[~loads.zone.str.startswith("DC")]
    return Hour(
        buses.assign(load_weight=buses.bus.map(in_zones.groupby("bus").weight.sum()).fillna(0.0)),
        branches[
            ["branch", "from_bus", "to_bus", "x_pu", "tap", "shift_deg", "normal_mw", "emergency_mw", "in_service"]
        ],
        generators[["name", "bus", "is_on", "station", "node"]],
        points,
        _actions(found, tables["ctg"], lines, generators, loads, points, buses.bus),
        tables["ctg"].contingency.unique().tolist(),
        buses.bus[records["bus"].ibus[records["bus"].ide == 3]].iat[0],
    )


def _named(lines: pd.DataFrame, names: pd.DataFrame, raw_file: str) -> pd.DataFrame:
    """The RAW's branches under the names of Ln and Xf. Only those that are secured and have a RATEA have ratings."""
    names = names.assign(key=branch_keys(names.i, names.j, names.ckt), secured=chosen(names, "secured", YES))
    lines = lines.assign(key=branch_keys(lines.i, lines.j, lines.ckt), file=raw_file, row=None)
    refuse_rows(
        names, ~names.key.isin(lines.key), "key", "the hour's RAW file has no branch with these buses and circuit"
    )
    refuse_rows(names, names.duplicated("key"), "key", "an earlier row has these buses and this circuit")
    refuse_rows(lines, ~lines.key.isin(names.key), "key", "neither Ln nor Xf has a row for this branch")
    names = names.sort_values(["branch", "ckt"])
    names = names.assign(branch=distinct(names.branch)).set_index("key")
    is_limited = lines.key.map(names.secured).astype(bool) & (lines.normal_mw > 0)
    return lines.assign(
        branch=lines.key.map(names.branch),
        normal_mw=lines.normal_mw.where(is_limited, 0.0),
        emergency_mw=lines.rate_b.where(is_limited, 0.0).fillna(0.0),
    )


def _buses(raw: pd.DataFrame, lines: pd.DataFrame) -> pd.DataFrame:
    """By number. A bus is named by its station and kV, whose tenths tell a station's buses apart, as `ELM 345.1`.

    Buses that share both are numbered in the order of their first branches' names.
    """
    ends = pd.concat([lines.branch.set_axis(lines[end]) for end in ("i", "j")]).sort_values()
    first_branch = raw.ibus.map(ends[~ends.index.duplicated()]).fillna("")
    station = raw["name"].str.strip()
    buses = pd.DataFrame(
        {"bus": station + raw.baskv.map(" {:g}".format), "station": station, "label_kv": raw.baskv.round(1)}
    )
    twin = buses.bus[first_branch.sort_values(kind="stable").index].pipe(lambda names: names.groupby(names).cumcount())
    suffix = twin.reindex(buses.index).map(lambda number: f" #{number + 1}" if number else "")
    kv = raw.baskv.where(raw.baskv < 60, np.floor(raw.baskv))  # 13.8 kV is a true voltage
    return buses.assign(bus=buses.bus + suffix, kv=kv).set_axis(raw.ibus)


def _actions(
    found: Found, rows: pd.DataFrame, lines: pd.DataFrame, generators: pd.DataFrame, loads: pd.DataFrame,
    points: pd.DataFrame, bus_of: pd.Series,
) -> pd.DataFrame:  # fmt: skip
    kind = chosen(rows, "equipment", _EQUIPMENT)
    splits = chosen(rows, "operation", {"outage": False, "split": True})
    opened, trips, lost = (
        rows[(kind == name) & (~splits | (name == "branch"))] for name in ("branch", "resource", "load")
    )
    opened = opened.assign(key=branch_keys(opened.i, opened.j, opened.ckt))
    opened["element"] = looked_up(
        opened, "key", lines.set_index("key").branch, "the hour's RAW file has no such branch"
    )
    tripped = _equipment(trips, generators, "Gn has no generator with this bus and id")
    dropped = _equipment(lost, loads, "Ld has no load with this bus and id")
    whole = _whole_buses(dropped, loads, points)
    unapplied = rows.contingency[(splits & (kind != "branch")) | (kind == "point")]
    found.warn(
        "a Settlement Point, a load that shares its bus, and a generator or load on a split bus are disconnected only "
        "if the contingency's branches cut their bus off", [*unapplied, *dropped.contingency[~whole]],
    )  # fmt: skip
    parts = [
        opened[~splits[opened.index]].assign(type="branch", bus=""),
        *_moved_ends(opened[splits[opened.index]], bus_of),
        tripped.assign(type="resource", element=tripped["name"], bus=""),
        dropped[whole].assign(type="load", element=dropped.bus[whole], bus=""),
    ]
    return pd.concat([part[["contingency", "type", "element", "bus"]] for part in parts]).drop_duplicates()


def _equipment(rows: pd.DataFrame, known: pd.DataFrame, cause: str) -> pd.DataFrame:
    matched = rows.merge(known[["number", "id", "name", "bus", "is_on"]].drop_duplicates(["number", "id"]), how="left")
    refuse_rows(matched, matched["name"].isna(), "number", cause)
    return matched


def _whole_buses(dropped: pd.DataFrame, loads: pd.DataFrame, points: pd.DataFrame) -> pd.Series:
    """A case trips all that is bought or sold at a bus. These loads are that: no other load or point is there."""
    lost = dropped.is_on.astype(bool).groupby([dropped.contingency, dropped.bus]).transform("sum")
    is_all = lost >= loads.groupby("bus").is_on.sum().reindex(dropped.bus).to_numpy()
    return is_all & ~dropped.bus.isin(points.bus[points["type"] != "zone"])


def _moved_ends(rows: pd.DataFrame, bus_of: pd.Series) -> list[pd.DataFrame]:
    """One of a row's two split-bus columns holds a number, and the end that moves has a phrase in place of one."""
    moves = {
        end: pd.to_numeric(rows[f"split_{end}"], errors="coerce").isna() & (rows[f"split_{end}"] != "") for end in "ij"
    }
    refuse_rows(rows, ~moves["i"] & ~moves["j"], "split_i", "we expect a phrase in place of the bus number that moves")
    return [rows[moved].assign(type="split", bus=rows[end][moved].map(bus_of)) for end, moved in moves.items()]
