"""A network that powerio has read, as a case.

A branch is named by its buses and circuit, as `L101_102_1`, and a machine by its bus and identifier, as `G101_1`.
So a `.con` file finds them in a save case too.
"""

import json
import re
from collections import Counter, defaultdict
from collections.abc import Iterable
from itertools import count
from typing import Any

import numpy as np
import pandas as pd

from cases.case import Case
from cases.importers.grid import BASE_MVA, grid_case
from cases.importers.identifiers import distinct, element_name
from cases.importers.source import Source

Element = dict[str, Any]
_BRANCH_COLUMNS = [
    "branch", "from_bus", "to_bus", "x_pu", "tap", "shift_deg", "normal_mw", "rate_b", "rate_c", "in_service"
]  # fmt: skip
_LEFT_OUT = re.compile(r"(?:PSS/E (.+) section \(|PowerWorld \.aux DATA (\S+) has ).*not modeled")
_LABELS_ONLY = re.compile(
    r"owner|zone|area|substation|inter-area transfer|pwcaseinformation|ratingsetname.*", re.IGNORECASE
)


def parse(source: Source, content: str | bytes, format: str) -> tuple[Element, list[str]]:
    """What powerio makes of `content`, and its warnings. Only its serialised form holds names and circuits."""
    import powerio

    try:
        module = powerio.parse(content.encode() if isinstance(content, str) else content, format=format, name="input")
        document = json.loads(powerio.serialize(module).text or "")
    except powerio.PowerIOError as error:
        raise source.error(re.sub(r"^[A-Z_.]+: ", "", str(error))) from None
    return document["value"]["data"], [note.message for note in module.diagnostics if note.severity != "remark"]


def network_case(source: Source, network: Element, notes: list[str]) -> Case:
    """The case of a network and notes that `parse` gave."""
    if not network["buses"] or not network["generators"]:
        raise source.error(f"it holds no {'generators' if network['buses'] else 'buses'}; is it the whole case?")
    if re.search(r'"(?:x|r|p|g|tap|shift|pm..|p[ft]|base_\w+|rate_.)": "', json.dumps(network)):
        raise source.error("it holds NaN or infinity where a number is needed")
    if not network["base_mva"] > 0:
        raise source.error("its MVA base must be a positive number")
    _pass_on(source, notes, network)
    transformers = [unit.get("value", unit) for unit in network["transformers_3w"]]
    corrected = (_transformer_name(unit) for unit in transformers if re.search("correction|_tab", str(unit["extras"])))
    source.warn("impedance correction is left out of three-winding transformers", corrected)
    buses = pd.DataFrame([*_buses(network), *_star_points(network, transformers)])
    return grid_case(source, buses, _branches(network, transformers), _resources(network), _dc_lines(network))


def _is_psse(network: Element) -> bool:
    return network["source_format"].startswith("psse")


def _pass_on(source: Source, notes: list[str], network: Element) -> None:
    sections = [found[1] or found[2] for note in notes if (found := _LEFT_OUT.match(note))]
    sections += ["storage"] if network["storage"] else []
    if matter := [name for name in sections if not _LABELS_ONLY.fullmatch(name)]:
        source.warn(f"these sections are left out: {', '.join(matter)}")
    source.warn("powerio notes", (note for note in notes if not _LEFT_OUT.match(note)))


def _buses(network: Element) -> Iterable[Element]:
    load_mw: Counter[int] = Counter()
    for table, field in (("loads", "p"), ("shunts", "g")):
        for device in network[table]:
            load_mw[device["bus"]] += device[field] * device["in_service"]
    for bus in network["buses"]:
        location = bus.get("location") or {}
        yield {
            "bus": str(bus["id"]),
            "kv": bus["base_kv"] or np.nan,
            "load_mw": float(load_mw[bus["id"]]),
            "zone": f"LZ_{bus['area']}",
            "name": bus["name"],
            "latitude": location.get("y"),
            "longitude": location.get("x"),
            "isolated": bus["kind"] == "ISOLATED",
        }


def _branches(network: Element, transformers: list[Element]) -> pd.DataFrame:
    rows = [*_lines(network), *_switches(network), *(row for unit in transformers for row in _windings(unit))]
    branches = pd.DataFrame(rows, columns=_BRANCH_COLUMNS).astype({"from_bus": str, "to_bus": str, "in_service": bool})
    return branches.assign(branch=distinct(branches.branch), x_pu=branches.x_pu * (BASE_MVA / network["base_mva"]))


def _lines(network: Element) -> Iterable[tuple[Any, ...]]:
    """powerio omits a circuit that it can guess: 1 in PSS/E, and the count of parallel lines in PowerWorld."""
    parallel: Counter[tuple[int, int]] = Counter()
    for line in network["branches"]:
        ends, extras = (line["from"], line["to"]), line["extras"]
        parallel[ends] += 1
        circuit = extras.get("id", 1) if _is_psse(network) else extras.get("LineCircuit", parallel[ends])
        physics = _reactance(line), line["tap"], line["shift"], line["rate_a"], line["rate_b"], line["rate_c"]
        yield element_name("L", *ends, circuit), *ends, *physics, line["in_service"]


def _reactance(line: Element) -> float:
    """A transformer's impedance is scaled by its correction table, at its present angle or ratio."""
    table = line["extras"].get("impedance_correction")
    if not table or not table["points"]:
        return line["x"]
    setting = line["shift"] if table["variable"] == "angle" else line["tap"]
    factors = [complex(point["factor_re"], point["factor_im"]) for point in table["points"]]
    factor = np.interp(setting, [point["value"] for point in table["points"]], factors)
    return float((complex(line["r"], line["x"]) * factor).imag)


def _switches(network: Element) -> Iterable[tuple[Any, ...]]:
    for switch in network["switches"]:
        ends, extras = (switch["from"], switch["to"]), switch["extras"]
        ratings = switch["thermal_rating"] or 0.0, extras.get("psse_rate2", 0.0), extras.get("psse_rate3", 0.0)
        name = element_name("L", *ends, extras.get("psse_ckt", 1))
        yield name, *ends, extras.get("psse_xpu", 0.0), 1.0, 0.0, *ratings, switch["closed"]


def _transformer_name(unit: Element) -> str:
    return element_name("T", *(winding["bus"] for winding in unit["windings"]), unit["extras"].get("id", 1))


def _star_points(network: Element, transformers: list[Element]) -> Iterable[Element]:
    """A star point takes the lowest voltage, so that each winding is in the class of its own bus."""
    kv = {bus["id"]: bus["base_kv"] or np.nan for bus in network["buses"]}
    for unit in transformers:
        lowest = min(kv.get(winding["bus"], np.nan) for winding in unit["windings"])
        yield {"bus": _transformer_name(unit), "kv": lowest, "load_mw": 0.0, "isolated": False}


def _windings(unit: Element) -> Iterable[tuple[Any, ...]]:
    """Three branches to a star point: x1 = (x12 + x31 − x23) / 2, and so on."""
    star = _transformer_name(unit)
    x12, x23, x31 = (impedance["x"] for impedance in unit["z"])
    reactances = (x12 + x31 - x23) / 2, (x12 + x23 - x31) / 2, (x23 + x31 - x12) / 2
    closed = unit["extras"].get("winding_in_service", [True] * 3)
    for i, winding in enumerate(unit["windings"]):
        ratings = winding["rate_a"], winding["rate_b"], winding["rate_c"]
        physics = round(reactances[i], 12), winding["tap"], winding["shift"]
        yield f"{star}_W{i + 1}", winding["bus"], star, *physics, *ratings, unit["in_service"] and closed[i]


def _resources(network: Element) -> pd.DataFrame:
    """powerio drops PowerWorld's machine identifiers, so those are named by their row."""
    units = pd.DataFrame(network["generators"])
    return pd.DataFrame({
        "resource": distinct(_machines(network)) if _is_psse(network) else [f"G{row + 1}" for row in units.index],
        "bus": units.bus.astype(str),
        "lsl_mw": units.pmin,
        "hsl_mw": units.pmax,
        "status": np.where(units.in_service, "on", "out"),
        "cost": pd.Series([cost and _gencost(cost) for cost in units.cost], dtype=object),
    })  # fmt: skip


def _machines(network: Element) -> Iterable[str]:
    """powerio omits a machine's identifier if it is the lowest number still free at its bus."""
    stated = {
        entry["component"]["local_id"]: entry["properties"].get("psse_eqid")
        for entry in (network.get("detailed_connectivity") or {}).get("component_metadata", [])
        if entry["component"]["component_type"] == "generator"
    }
    taken: dict[int, set[str]] = defaultdict(set)
    for unit in network["generators"]:
        here = taken[unit["bus"]]
        identifier = stated.get(unit["uid"]) or next(str(n) for n in count(1) if str(n) not in here)
        here.add(identifier)
        yield element_name("G", unit["bus"], identifier)


def _gencost(cost: Element) -> np.ndarray:
    return np.array([cost["model"], cost["startup"], cost["shutdown"], cost["ncost"], *cost["coeffs"]], dtype=float)


def _dc_lines(network: Element) -> pd.DataFrame:
    """powerio omits a name that it can guess, such as DC1 for the first line."""
    lines = pd.DataFrame(network["hvdc"], columns=["from", "to", "pf", "pt", "in_service", "extras"])
    names = (element_name("DC_", extras.get("psse_dc_name", f"DC{row + 1}")) for row, extras in lines.extras.items())
    return pd.DataFrame({
        "line": distinct(names),
        "from_bus": lines["from"].astype(str),
        "to_bus": lines["to"].astype(str),
        "sent_mw": lines.pf,
        "received_mw": lines.pt,
        "in_service": lines.in_service,
    })  # fmt: skip
