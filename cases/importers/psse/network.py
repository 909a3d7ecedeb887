"""The records of a RAW or RAWX file as a case.

A blank or missing field takes PSS/E's default. Where the first line gives no revision, or a wrong one, the bus and
branch records show which it is. A file may end without `Q` once its branches are whole. One marked as changes (IC = 1)
is read if it is a whole case. Winding codes, impedance codes and correction tables are applied.

Elements are named so that a `.con` file finds them in a save case too:

- `L101_102_1` is a line, two-winding transformer or switching device, by its buses and circuit.
- `T1_2_3_1` is the star bus of a three-winding transformer, whose branches are `T1_2_3_1_W1` to `_W3`.
- `G101_1` is a machine, by its bus and identifier.
- `DC_<name>` is a DC line. Its losses are those at the scheduled voltage.
- `101_N4` is a part of bus 101 that open switches cut off, by its lowest node. The part with the most equipment keeps
  the bus's number.
"""

import dataclasses

import numpy as np
import pandas as pd

from cases.case import Case
from cases.importers.dc_lines import scheduled_lines
from cases.importers.grid import BASE_MVA, grid_case
from cases.importers.identifiers import distinct, element_name, element_names
from cases.importers.psse import layouts, raw, rawx
from cases.importers.psse.fields import Records
from cases.importers.psse.substations import Topology
from cases.importers.psse.transformers import three_winding, two_winding
from cases.importers.source import Source

_DEFAULT_LIMIT_MW = 9999.0  # PSS/E's PT, and less than 0 its PB
_CHANGES = "this file holds changes to another case (IC = 1); save the whole case"
_AT_BUSES = dict.fromkeys(("load", "fixshunt", "generator", "acline", "sysswd", "transformer", "subnode"), "stat")
_AT_BUSES |= {"twotermdc": "mdc", "vscdc": "mdc"}  # each table, and its field that is 0 for out of service


def read(source: Source) -> Case | None:
    records = rawx.read_records(source) or raw.read_records(source)
    if records is None:
        return None
    records = _checked(source, records)
    _warn_of_what_is_left_out(source, records)
    topology = Topology(source, records)
    lines = branches(records, topology)
    return grid_case(
        source,
        _buses(source, records, topology, lines),
        lines.drop(columns=["ckt", "comment"]),
        _machines(source, records["generator"], topology),
        _dc_lines(records, topology),
    )


def branches(records: Records, topology: Topology) -> pd.DataFrame:
    """Lines, switching devices and transformers, as `grid_case` takes them, and each one's `ckt` and `comment`."""
    lines = records["acline"]
    lines = _series(lines).assign(x_pu=lines.xpu.mask(lines.bp == 1, 0.0), tap=lines.ratio, shift_deg=lines.angle)
    pairs = [_placed(rows, topology) for rows in (lines, two_winding(records), _switching_devices(records))]
    parts = [*pairs, _placed_windings(records, topology), _ties(topology)]
    rows = pd.concat([part for part in parts if len(part)] or parts[:1], ignore_index=True)
    rows = rows.rename(columns={"rate1": "normal_mw", "rate2": "rate_b", "rate3": "rate_c"})
    rows = rows.assign(branch=distinct(rows.branch), x_pu=rows.x_pu * BASE_MVA / records.base_mva)
    return rows.drop(columns=["row", "near_bus", "far_bus"])


def _series(rows: pd.DataFrame) -> pd.DataFrame:
    return rows[["row", "comment", "ckt", "rate1", "rate2", "rate3"]].assign(
        branch=element_names("L", rows.ibus, rows.jbus, rows.ckt),
        near_bus=rows.ibus.astype(str),
        far_bus=rows.jbus.astype(str),
        x_pu=rows.xpu,
        tap=1.0,
        shift_deg=0.0,
        in_service=rows.stat != 0,
    )


def _switching_devices(records: Records) -> pd.DataFrame:
    """From revision 36 their ratings are in named sets."""
    devices, sets = records["sysswd"], records["swdratset"].groupby("rsetnam").last()
    ratings = {rate: devices.rsetnam.map(sets[rate]).fillna(devices[rate]) for rate in ("rate1", "rate2", "rate3")}
    return _series(devices.assign(**ratings))


def _placed(rows: pd.DataFrame, topology: Topology) -> pd.DataFrame:
    return rows.assign(
        from_bus=topology.buses("B", rows.near_bus, rows.ckt, rows.far_bus),
        to_bus=topology.buses("B", rows.far_bus, rows.ckt, rows.near_bus),
    )


def _placed_windings(records: Records, topology: Topology) -> pd.DataFrame:
    windings = three_winding(records).reset_index(drop=True)
    ends = windings.near_bus.to_numpy().reshape(-1, 3)
    others = (np.roll(ends, step, axis=1).ravel() for step in (1, 2))
    from_bus = topology.buses("3", windings.near_bus, windings.ckt, *others)
    return windings.assign(from_bus=from_bus, to_bus=windings.far_bus)


def _ties(topology: Topology) -> pd.DataFrame:
    """A closed switch between the nodes of two buses."""
    ties = pd.DataFrame(topology.ties, columns=["from_bus", "to_bus"])
    names = element_names("L", ties.from_bus, ties.to_bus) + "_SW"
    return ties.assign(branch=names, x_pu=0.0, tap=1.0, shift_deg=0.0, in_service=True, ckt="SW", comment="")


def _buses(source: Source, records: Records, topology: Topology, lines: pd.DataFrame) -> pd.DataFrame:
    stated = records["bus"]
    buses = pd.DataFrame({
        "bus": stated.ibus.astype(str),
        "kv": stated.baskv.abs().replace(0, np.nan),
        "zone": [f"LZ_{area:.0f}" for area in stated.area],
        "planning_zone": [f"{zone:.0f}" for zone in stated.zone],
        "owner": [f"{owner:.0f}" for owner in stated.owner],
        "name": stated["name"],
        "isolated": stated.ide == 4,
    })  # fmt: skip
    buses = buses.merge(_stations(records), how="left", on="bus")
    parts = topology.further_buses().merge(buses.rename(columns={"bus": "whole"}), on="whole", suffixes=("_part", ""))
    parts = parts.assign(isolated=parts.isolated | parts.isolated_part)[buses.columns]
    buses = pd.concat([rows for rows in (buses, parts) if len(rows)], ignore_index=True)
    buses = buses.assign(load_mw=buses.bus.map(_load_mw(source, records, topology)).fillna(0.0))
    windings = lines[lines.to_bus.str.startswith("T")]
    if windings.empty:
        return buses
    # A star point takes the lowest voltage, so that each winding is in the class of its own bus.
    lowest_kv = windings.from_bus.map(buses.groupby("bus").kv.last()).groupby(windings.to_bus, sort=False).min()
    stars = pd.DataFrame({"bus": lowest_kv.index, "kv": lowest_kv.to_numpy(), "load_mw": 0.0, "isolated": False})
    return pd.concat([buses, stars], ignore_index=True)


def _stations(records: Records) -> pd.DataFrame:
    stations = records["subnode"][["isub", "ibus"]].merge(records["sub"], on="isub").drop_duplicates("ibus")
    is_placed = (stations.lati.abs() <= 90) & (stations.long.abs() <= 180) & (stations.lati != 0)
    return pd.DataFrame({
        "bus": stations.ibus.astype(str),
        "station": stations["name"],
        "latitude": stations.lati.where(is_placed),
        "longitude": stations.long.where(is_placed),
    })  # fmt: skip


def _load_mw(source: Source, records: Records, topology: Topology) -> pd.Series:
    """By bus: loads at 1 p.u. voltage, net of their distributed generation, and what shunts consume."""
    buses, loads, shunts = records["bus"], records["load"].query("stat != 0"), records["fixshunt"].query("stat != 0")
    repeated = loads[loads.duplicated(["ibus", "loadid"])]
    source.warn("loads that share an identifier are added up, at the buses", repeated.ibus)
    net_mw = loads.pl + loads.ip + loads.yp - loads.dgenp * (loads.dgenm != 0)
    by_bus = [
        (buses.pl + buses.gl).set_axis(buses.ibus.astype(str)),
        net_mw.set_axis(topology.buses("L", loads.ibus, loads.loadid)),
        shunts.gl.set_axis(topology.buses("F", shunts.ibus, shunts.shntid)),
    ]
    return pd.concat([mw for mw in by_bus if len(mw)]).groupby(level=0).sum()


def _machines(source: Source, units: pd.DataFrame, topology: Topology) -> pd.DataFrame:
    names = pd.Series(distinct(element_names("G", units.ibus, units.machid)), dtype=object)
    unlimited = names[(units.pt.isna() | units.pb.isna()) & (units.stat > 0)]
    source.warn(f"a blank PT or PB is PSS/E's default of ±{_DEFAULT_LIMIT_MW:,.0f} MW", unlimited)
    if (units.pt == 0).all():
        source.warn("every machine has a PT of 0 MW, so none can generate; convert the case and edit hsl_mw")
    return pd.DataFrame({
        "resource": names,
        "bus": topology.buses("M", units.ibus, units.machid),
        "lsl_mw": units.pb.fillna(-_DEFAULT_LIMIT_MW),
        "hsl_mw": units.pt.fillna(_DEFAULT_LIMIT_MW),
        "status": np.where(units.stat > 0, "on", "out"),
        "cost": None,
    })  # fmt: skip


def _dc_lines(records: Records, topology: Topology) -> pd.DataFrame:
    classic, sourced = records["twotermdc"], records["vscdc"]
    return scheduled_lines(
        classic.assign(**{end: topology.buses("D", classic[end], classic["name"]) for end in ("ipr", "ipi")}),
        sourced.assign(**{end: topology.buses("V", sourced[end], sourced["name"]) for end in ("ibus1", "ibus2")}),
    )


def _checked(source: Source, records: Records) -> Records:
    """Without what is out of service at a bus that the file lacks.

    A file with IC = 1 is a whole case if it has buses and machines, and every bus that those in service need.
    """
    for table, things in (("bus", "buses"), ("generator", "generators")):
        if records[table].empty:
            raise source.error(_CHANGES if records.changes_only else f"it holds no {things}; is it the whole case?")
    if not 0 < records.base_mva < np.inf:
        raise source.error("its MVA base must be a positive number")
    cause = _CHANGES if records.changes_only else "the file has no such bus"
    tables = dict(records.tables)
    for table, status in _AT_BUSES.items():
        for field in sorted(layouts.BUSES.intersection(tables[table].columns)):
            rows = tables[table]
            unknown = ~rows[field].isin(records["bus"].ibus) & ((rows[field] != 0) | (field != "kbus"))
            if unknown.any():
                tables[table] = rows[~unknown].reset_index(drop=True)
                is_on = rows[status] != 0
                for row, bus in zip(rows.row[unknown & is_on], rows[field][unknown & is_on], strict=True):
                    source.fault(cause, row=row, identifier=table, column=field.upper(), value=str(bus))
                source.warn("records out of service at no bus of the file are left out, in the rows", rows.row[unknown])
    source.check()
    if records.changes_only:
        source.warn("its first line marks it as changes to another case (IC = 1), but it is read as a whole case")
    return dataclasses.replace(records, tables=tables)


def _warn_of_what_is_left_out(source: Source, records: Records) -> None:
    """Only what is in service and moves real power."""
    source.warn("multi-terminal DC lines are left out", records["ntermdc"].query("mdc != 0")["name"])
    source.warn("series FACTS devices are left out", records["facts"].query("jbus != 0 and mode != 0")["name"])
    source.warn("induction machines are left out, at the buses", records["indmach"].query("stat != 0").ibus)
    source.warn("GNE devices are left out", records["gne"]["name"])
    source.warn("interfaces are left out; list them in the table `interfaces`", records["interface"]["name"])
    corrected = records["adjustment"].query("itable != 0")[["ibus", "jbus", "ckt"]].to_numpy()
    source.warn("impedance correction is left out of", (element_name("L", *key) for key in corrected))
    tables = np.unique(records["transformer"][["tab1", "tab2", "tab3"]])
    lacking = np.setdiff1d(tables, [0, *records["impcor"].itable])
    source.warn("transformers name correction tables that the file lacks", (f"{table:g}" for table in lacking))
