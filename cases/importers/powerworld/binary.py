"""PowerWorld does not publish its `.pwb` format, so every use of one gets a warning: save it as `.aux` instead.

The library powerio (<https://github.com/eigenergy/powerio>) decodes the file. We refuse the result unless its
generation is from 2% below its load to 15% above.
"""

import json
from collections import Counter
from typing import Any

import numpy as np
import pandas as pd

from cases.case import Case
from cases.errors import MAY_BE_MISREAD
from cases.importers.grid import BASE_MVA, BRANCH_COLUMNS, grid_case
from cases.importers.identifiers import distinct, element_name
from cases.importers.source import Source

_MARK = (15000).to_bytes(8, "little")
_EXPORT = "in PowerWorld Simulator, choose File > Save Case As > PowerWorld Auxiliary File (*.aux), and give us that"
_LOSSES = (-0.02, 0.15)  # the least and most by which generation can exceed load in a solved case, as a share of load
Network = dict[str, Any]


def read(source: Source) -> Case | None:
    if not source.data.startswith(_MARK):
        return None
    network = _decoded(source)
    load_mw = _load_mw(source, network)
    source.warn(
        f"{MAY_BE_MISREAD} PowerWorld does not publish the .pwb format, so any number may be "
        f"misread, and costs, DC lines and contingencies are lost. We read {len(network['buses']):,} buses, "
        f"{len(network['branches']):,} branches, {len(network['generators']):,} generators and "
        f"{load_mw.total():,.0f} MW of load. To be sure, {_EXPORT}"
    )
    buses, units = pd.DataFrame(network["buses"]), pd.DataFrame(network["generators"])
    bus_rows = pd.DataFrame({
        "bus": buses.id.astype(str),
        "kv": buses.base_kv.replace(0, np.nan),
        "load_mw": [float(load_mw[bus]) for bus in buses.id],
        "zone": "LZ_" + buses.area.astype(str),
        "name": buses["name"],
        "isolated": buses.kind == "ISOLATED",
    })  # fmt: skip
    resources = pd.DataFrame({
        "resource": [f"G{row + 1}" for row in units.index],
        "bus": units.bus.astype(str),
        "lsl_mw": units.pmin,
        "hsl_mw": units.pmax,
        "status": np.where(units.in_service, "on", "out"),
        "cost": None,
    })  # fmt: skip
    return grid_case(source, bus_rows, _branches(network), resources)


def _decoded(source: Source) -> Network:
    """Only powerio's serialised form holds names and circuits. It gives NaN and infinity as text."""
    import powerio

    try:
        module = powerio.parse(source.data, format="pwb", name="input")
        network = json.loads(powerio.serialize(module).text or "")["value"]["data"]
    except powerio.PowerIOError:
        raise source.error(f"we cannot read this version of PowerWorld's binary format; {_EXPORT}") from None
    numbers = {
        "loads": "p q",
        "shunts": "g",
        "generators": "pg pmin pmax",
        "branches": "x tap shift rate_a rate_b rate_c",
    }
    values = (row[name] for table, names in numbers.items() for row in network[table] for name in names.split())
    if not network["buses"] or not network["generators"] or any(isinstance(value, str) for value in values):
        raise source.error(f"this PowerWorld binary file does not decode to a whole case; {_EXPORT}")
    return network


def _load_mw(source: Source, network: Network) -> Counter[int]:
    """By bus. A case is saved solved, so its load must be near its generation.

    In one layout powerio takes a factor of 1 p.u. for each load's MW, and then gives the MW as its Mvar.
    """
    loads = network["loads"]
    is_shifted = bool(loads) and all(load["p"] == network["base_mva"] for load in loads)
    generated_mw = sum(unit["pg"] for unit in network["generators"] if unit["in_service"])
    for field in ("q", "p") if is_shifted else ("p",):
        load_mw: Counter[int] = Counter()
        for device, mw in [
            *((load, load[field]) for load in loads),
            *((each, each["g"]) for each in network["shunts"]),
        ]:
            load_mw[device["bus"]] += mw * device["in_service"]
        if _LOSSES[0] * load_mw.total() <= generated_mw - load_mw.total() <= _LOSSES[1] * load_mw.total():
            return load_mw
    raise source.error(
        f"this PowerWorld binary file decodes to {load_mw.total():,.0f} MW of load and {generated_mw:,.0f} MW of "
        f"generation, so it is misread or unsolved; {_EXPORT}"
    )


def _branches(network: Network) -> pd.DataFrame:
    """powerio omits a circuit that is the count of parallel lines."""
    parallel: Counter[tuple[str, str]] = Counter()
    rows = []
    for line in network["branches"]:
        ends = str(line["from"]), str(line["to"])
        parallel[ends] += 1
        name = element_name("L", *ends, line["extras"].get("LineCircuit", parallel[ends]))
        others = (line[field] for field in ("tap", "shift", "rate_a", "rate_b", "rate_c", "in_service"))
        rows.append((name, *ends, line["x"] * BASE_MVA / network["base_mva"], *others))
    branches = pd.DataFrame(rows, columns=BRANCH_COLUMNS).astype({"in_service": bool})
    return branches.assign(branch=distinct(branches.branch))
