"""A PowerWorld auxiliary file as a case. Branches are named as from PSS/E, and generators by their row.

Transformers are converted from their own MVA base, winding voltages and fixed taps. A bypassed branch has no reactance.
Loads are net of their distributed generation. A cubic cost is fixed cost + variable O&M × MW + fuel cost × the input
curve, and a bid curve is a stepped offer.
"""

import re
from collections import defaultdict
from itertools import compress
from typing import Any

import numpy as np
import pandas as pd

from cases.case import Case, warned
from cases.importers.dc_lines import scheduled_lines
from cases.importers.grid import BASE_MVA, BRANCH_COLUMNS, grid_case
from cases.importers.identifiers import distinct, element_name
from cases.importers.powerworld.aux_file import Entry, read_entries
from cases.importers.powerworld.contingencies import listed
from cases.importers.powerworld.generators import resource
from cases.importers.powerworld.names import FIELDS
from cases.importers.source import Source

_MARK = re.compile(r"^[^\S\n]*(?:DATA\b[^(\n]*\(\s*Bus\s*,|Bus[^\S\n]*\()", re.IGNORECASE | re.MULTILINE)
_NEEDED = {"load": ("constant_mw", "mw", "current_mw", "impedance_mw"), "gen": ("hsl_mw",), "branch": ("x", "own_x")}


def read(source: Source) -> Case | None:
    if not _MARK.search(source.text):
        return None
    entries = read_entries(source)
    objects = _objects(source, entries)
    options = {entry.text("id").lower(): entry for entry in objects["sim_solution_options_value"]}
    base_mva = options["mvabase"].number("value", BASE_MVA) if "mvabase" in options else BASE_MVA
    if not base_mva > 0:
        raise source.error("its MVA base must be a positive number")
    buses = _buses(objects)
    kv = dict(zip(buses.bus, buses.kv.fillna(0), strict=True))
    branches = pd.DataFrame([_branch(line, base_mva, kv) for line in objects["branch"]], columns=BRANCH_COLUMNS)
    branches = branches.assign(branch=distinct(branches.branch)).astype({"in_service": bool})
    corrected = branches.branch[[line.number("table") != 0 for line in objects["branch"]]]
    source.warn("impedance correction is left out of", corrected)
    resources = pd.DataFrame([resource(f"G{row}", unit) for row, unit in enumerate(objects["gen"], 1)])
    source.warn(
        "cost multipliers, shifts and extra costs are left out of", resources.resource[resources.pop("adjusted")]
    )
    dc_lines = _dc_lines(objects)
    source.check()
    case = grid_case(source, buses, branches, resources, dc_lines)
    if not entries["contingency"] and not entries["contingencyelement"]:
        return case
    contingencies = listed(source, entries, case, is_own=True)
    with source.blamed():
        return warned(case.replace(contingencies=contingencies), *source.warnings)


def _objects(source: Source, entries: dict[str, list[Entry]]) -> dict[str, list[Entry]]:
    """Records with one key are one object, and a later one's fields win. A bus may be given by its name and kV."""
    buses = _merged("bus", entries["bus"])
    numbers = {f"{bus.text('name')}_{bus.number('kv'):.4g}".upper(): bus.text("bus") for bus in buses}
    known = {bus.text("bus") for bus in buses}
    for kind in ("load", "shunt", "gen", "branch", "dctransmissionline", "vscdcline"):
        for entry in entries[kind]:
            for end in ("bus", "far_bus") if "far_bus" in FIELDS[kind] else ("bus",):
                _place(entry, end, numbers, known)
    source.check()
    objects = {kind: _merged(kind, entries[kind]) for kind in FIELDS}
    has_reactance = [any(name in line for name in _NEEDED["branch"]) for line in objects["branch"]]
    if any(has_reactance):  # a Transformer record only adds to a Branch, so alone it is nothing
        strays = (line.row for line in compress(objects["branch"], np.logical_not(has_reactance)))
        source.warn("records of branches that have no reactance are left out, in the rows", strays)
        objects["branch"] = list(compress(objects["branch"], has_reactance))
    for kind, fields in _NEEDED.items():
        if lacking := [entry for entry in objects[kind] if not any(name in entry for name in fields)]:
            column = FIELDS[kind][fields[0]].split()[0]
            row = lacking[0].row if len(lacking) < len(objects[kind]) else None
            source.fault("this field is missing; export it too", row=row, identifier=kind.title(), column=column)
    if not objects["bus"] or not objects["gen"]:
        raise source.error(f"it holds no {'generators' if objects['bus'] else 'buses'}; is it the whole case?")
    return objects


def _place(entry: Entry, end: str, numbers: dict[str, str], known: set[str]) -> None:
    if end not in entry and (named := re.fullmatch(r"(.*)_\s*(\d+\.?\d*)", entry.text(f"{end}_name"))):
        number = numbers.get(f"{named[1].strip()}_{float(named[2]):.4g}".upper(), named[0])
        entry.cells[end] = (number, *entry.cells[f"{end}_name"][1:])
    if end not in entry:
        entry.source.fault("this record does not say which bus it is at; export BusNum too", row=entry.row)
    elif entry.text(end) not in known:
        entry.fault(end, "the file has no such bus")


def _merged(kind: str, entries: list[Entry]) -> list[Entry]:
    """A record that lacks its identifier is an object of its own."""
    objects: dict[tuple[str, ...], Entry] = {}
    for entry in entries:
        key = (
            entry.text("bus"),
            entry.text("far_bus"),
            entry.text("id", "" if kind == "bus" else f"row {entry.row}").upper(),
        )
        if key in objects:
            objects[key].cells |= entry.cells
            objects[key].subdata |= entry.subdata
        else:
            objects[key] = entry
    return list(objects.values())


def _buses(objects: dict[str, list[Entry]]) -> pd.DataFrame:
    """As in a RAW file, a load is net of its distributed generation, and a shunt consumes."""
    load_mw: dict[str, float] = defaultdict(float)
    for load in objects["load"]:
        parts = [load.number(part) for part in ("constant_mw", "current_mw", "impedance_mw") if part in load]
        distributed_mw = load.number("distributed_mw") * load.is_closed("distributed_status")
        load_mw[load.text("bus")] += ((sum(parts) if parts else load.number("mw")) - distributed_mw) * load.is_closed()
    for shunt in objects["shunt"]:
        load_mw[shunt.text("bus")] += shunt.number("mw") * shunt.is_closed()
    stations = {station.text("id"): station for station in objects["substation"]}
    rows = []
    for bus in objects["bus"]:
        station = stations.get(bus.text("station"))
        placed = station if station and "latitude" not in bus else bus
        rows.append({
            "bus": bus.text("bus"),
            "kv": bus.number("kv") or np.nan,
            "load_mw": load_mw[bus.text("bus")] + bus.number("shunt_mw"),
            "zone": f"LZ_{bus.text('area', '1')}",
            "planning_zone": bus.text("zone"),
            "owner": bus.text("owner"),
            "name": bus.text("name"),
            "station": station.text("name") if station else "",
            "latitude": placed.number("latitude", np.nan),
            "longitude": placed.number("longitude", np.nan),
            "isolated": bus.text("status").lower() in ("disconnected", "isolated", "dead"),
        })  # fmt: skip
    return pd.DataFrame(rows)


def _branch(line: Entry, base_mva: float, kv: dict[str, float]) -> tuple[Any, ...]:
    """What a file gives on the system's base wins over what it gives on a transformer's."""
    ends = line.text("bus"), line.text("far_bus")
    x, tap = _on_system_base(line, base_mva, kv[ends[0]], kv[ends[1]])
    is_bypassed = line.text("bypassed").lower() in ("yes", "bypassed")
    x_pu = 0.0 if is_bypassed else (line.number("x") or x) * BASE_MVA / base_mva
    ratings = (line.number(rating) for rating in ("rate_a", "rate_b", "rate_c"))
    name = element_name("L", *ends, line.text("id", "1"))
    return name, *ends, x_pu, line.number("tap") or tap, line.number("shift_deg"), *ratings, line.is_closed()


def _on_system_base(line: Entry, base_mva: float, from_kv: float, to_kv: float) -> tuple[float, float]:
    """A transformer's reactance and tap, from its own MVA base, winding voltages and fixed taps. 0 is a blank."""
    if line.number("own_mva") < 0:
        line.fault("own_mva", "must be a positive number")
    tap, fixed_from, fixed_to = (line.number(name) or 1.0 for name in ("own_tap", "fixed_from", "fixed_to"))
    from_ratio = (tap + fixed_from - 1) * ((line.number("from_kv") or from_kv) / from_kv if from_kv else 1.0)
    to_ratio = fixed_to * ((line.number("to_kv") or to_kv) / to_kv if to_kv else 1.0)
    return line.number("own_x") * base_mva / (line.number("own_mva") or base_mva) * to_ratio**2, from_ratio / to_ratio


def _dc_lines(objects: dict[str, list[Entry]]) -> pd.DataFrame:
    """PowerWorld describes them as PSS/E does, with words for its codes."""
    classic, sourced = objects["dctransmissionline"], objects["vscdcline"]
    for line in (*classic, *sourced):
        if "setvl" not in line and "dcset1" not in line:
            line.source.warn(f"the DC line in row {line.row} has no setpoint that we can read, and carries nothing")
    modes = {"b": 0, "o": 0, "c": 2, "a": 2}  # blocked or off; current or amperes; any other is power
    setpoints = [
        -abs(line.number("setvl")) if line.text("end").lower() == "inverter" else line.number("setvl")
        for line in classic
    ]
    two_terminal = pd.DataFrame({
        "name": [line.text("name") for line in classic],
        "ipr": [line.text("bus") for line in classic],
        "ipi": [line.text("far_bus") for line in classic],
        "mdc": [modes.get(line.text("mode")[:1].lower(), 1) for line in classic],
        "setvl": setpoints,
        **{name: [line.number(name) for line in classic] for name in ("rdc", "vschd")},
    })  # fmt: skip
    numbers = ["rdc", *(f"{name}{n}" for name in ("dcset", "aloss", "bloss", "minloss") for n in (1, 2))]
    types = {"v": 1, "p": 2}  # voltage or power; any other is out of service
    voltage_source = pd.DataFrame({
        "name": [line.text("id") for line in sourced],
        "ibus1": [line.text("bus") for line in sourced],
        "ibus2": [line.text("far_bus") for line in sourced],
        "mdc": 1,
        **{name: [types.get(line.text(name)[:1].lower(), 0) for line in sourced] for name in ("type1", "type2")},
        **{name: [line.number(name) for line in sourced] for name in numbers},
    })  # fmt: skip
    return scheduled_lines(two_terminal, voltage_source)
