"""PowerWorld auxiliary and binary files, read by powerio."""

import re

from cases.case import Case
from cases.importers.powerio_network import Element, network_case, parse
from cases.importers.powerworld_fields import PASSED_OFF, PLAIN, check_needed_fields, reading
from cases.importers.source import Source

_BUS_BLOCK = re.compile(r"^[ \t]*(?:DATA\b[^(\n]*\(\s*Bus\s*,|Bus[ \t]*\()", re.IGNORECASE | re.MULTILINE)
_BINARY_MARK = (15000).to_bytes(8, "little")


def read(source: Source) -> Case | None:
    if source.data.startswith(_BINARY_MARK):
        return network_case(source, *parse(source, source.data, "pwb"))
    if not _BUS_BLOCK.search(source.text):
        return None
    (network, notes), (more, _) = reading(source, PLAIN), reading(source, PASSED_OFF)
    check_needed_fields(source)
    try:  # `PASSED_OFF` says under which names the second reading holds what it adds
        _complete_loads(network, more)
        _complete_branches(source, network, more)
        _complete_costs(source, network, more)
    except (TypeError, ArithmeticError):  # powerio gives NaN and infinity as text
        raise source.error("it holds NaN or infinity where a number is needed") from None
    return network_case(source, network, notes)


def _complete_loads(network: Element, more: Element) -> None:
    """As in a RAW file, a load is net of its distributed generation, and a bus's own shunt consumes."""
    for load, distributed in zip(network["loads"], more["loads"], strict=True):
        load["p"] -= distributed["p"] * distributed["in_service"]
    network["shunts"] += [{"bus": bus["id"], "g": bus["va"], "in_service": True} for bus in more["buses"]]


def _complete_branches(source: Source, network: Element, more: Element) -> None:
    """What a file gives on the system's base wins over what it gives on a transformer's."""
    kv = {bus["id"]: bus["base_kv"] for bus in network["buses"]}
    for line, own in zip(network["branches"], more["branches"], strict=True):
        if own["r"] < 0:
            source.fault("must be a positive number", identifier=line["uid"], column="XFMVABase", value=str(own["r"]))
        x, tap = _on_system_base(own, network["base_mva"], kv[line["from"]], kv[line["to"]])
        bypassed = own["extras"].get("LineLength", "").lower() in ("yes", "bypassed")
        line["x"], line["tap"] = 0.0 if bypassed else line["x"] or x, line["r"] or tap


def _complete_costs(source: Source, network: Element, more: Element) -> None:
    adjusted = []
    for row, (unit, costs) in enumerate(zip(network["generators"], more["generators"], strict=True), 1):
        if costs["cost"]:
            unit["cost"] = _whole_cost(unit["cost"], variable_om=costs["pg"], fixed=costs["qg"])
            adjusted += [f"G{row}"] if costs["vg"] != 1 or costs["pmin"] or costs["qmax"] or costs["qmin"] else []
    source.warn("cost multipliers, shifts and extra costs are left out of", adjusted)


def _on_system_base(own: Element, base_mva: float, from_kv: float, to_kv: float) -> tuple[float, float]:
    """A transformer's reactance and tap, from its own MVA base, winding voltages and fixed taps. 0 is a blank."""
    mva, tap, fixed_from, fixed_to = own["r"] or base_mva, own["b"] or 1.0, own["rate_a"] or 1.0, own["rate_b"] or 1.0
    from_ratio = (tap + fixed_from - 1) * (own["rate_c"] / from_kv if own["rate_c"] and from_kv else 1.0)
    to_ratio = fixed_to * (own["shift"] / to_kv if own["shift"] and to_kv else 1.0)
    return own["x"] * base_mva / mva * to_ratio**2, from_ratio / to_ratio


def _whole_cost(fuel: Element | None, variable_om: float, fixed: float) -> Element:
    """Cost = fixed + variable O&M × MW + fuel cost × the cubic input curve. powerio omits a fuel cost of 0."""
    d, c, b, a = fuel["coeffs"] if fuel else (0.0, 0.0, 0.0, 0.0)
    return {"model": 2, "startup": 0.0, "shutdown": 0.0, "ncost": 4, "coeffs": [d, c, b + variable_om, a + fixed]}
