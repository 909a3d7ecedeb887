"""pandapower's lines, transformers, impedances and switches, from their physical data to p.u."""

import cmath
import math
from collections.abc import Iterator
from typing import Any

import pandas as pd

from cases.importers.grid import BASE_MVA, BRANCH_COLUMNS
from cases.importers.pandapower.elements import Net, index, is_on
from cases.importers.records import Record

Branch = tuple[Any, ...]  # as `BRANCH_COLUMNS`
_SIDES = ("hv", "mv", "lv")
_SWITCH_X_SHARE = 1 / math.sqrt(5)  # of its impedance, since pandapower takes r = 2 x


def branches(net: Net, kv: dict[str, float]) -> pd.DataFrame:
    """A branch has a limit only where it has a `max_loading_percent`. An open switch opens its branch."""
    opened = {
        (switch.text("et"), index(switch, "element"), index(switch, "bus") if switch.text("et") == "t3" else "")
        for switch in net["switch"].values()
        if not switch.get("closed", True)
    }
    rows = [
        *(_line(line, kv, ("l", key, "") not in opened) for key, line in net["line"].items()),
        *(_transformer(unit, kv, ("t", key, "") not in opened) for key, unit in net["trafo"].items()),
        *(winding for key, unit in net["trafo3w"].items() for winding in _windings(unit, kv, key, opened)),
        *map(_impedance, net["impedance"].values()),
        *(_coupler(switch, kv) for switch in net["switch"].values() if switch.text("et") == "b"),
    ]
    by_table = (unit.name for table in ("trafo", "trafo3w") for unit in net[table].values() if _has_tap_table(unit))
    net.source.warn("tables of values by tap position are left out of", by_table)
    return pd.DataFrame(rows, columns=BRANCH_COLUMNS).astype({"in_service": bool})


def _branch(name: str, ends: list[str], x_pu: float, limit_mw: float, closed: bool, ratio: complex = 1) -> Branch:
    return name, *ends, x_pu, abs(ratio), math.degrees(cmath.phase(ratio)), limit_mw, 0.0, 0.0, closed


def _line(line: Record, kv: dict[str, float], is_closed: bool) -> Branch:
    ends, parallel = [index(line, "from_bus"), index(line, "to_bus")], line.number("parallel", 1)
    ohms = line.number("x_ohm_per_km") * line.number("length_km") / parallel
    rated_mva = math.sqrt(3) * kv[ends[0]] * line.number("max_i_ka", 0) * parallel
    return _branch(
        line.name, ends, ohms * BASE_MVA / kv[ends[0]] ** 2, _limit(line, rated_mva), is_on(line) and is_closed
    )


def _limit(element: Record, rated_mva: float) -> float:
    return rated_mva * element.number("df", 1) * element.number("max_loading_percent", 0) / 100


def _transformer(unit: Record, kv: dict[str, float], is_closed: bool) -> Branch:
    """ratio = t_hv / t_lv and x = x_own × |t_lv|², where t is a winding's tapped voltage in p.u. of its bus's."""
    ends, mva = [index(unit, "hv_bus"), index(unit, "lv_bus")], unit.number("sn_mva") * unit.number("parallel", 1)
    high = unit.number("vn_hv_kv") / kv[ends[0]] * _tap(unit, "hv") * _turned(unit.number("shift_degree", 0))
    low = unit.number("vn_lv_kv") / kv[ends[1]] * _tap(unit, "lv")
    x_pu = _series_impedance(unit).imag * BASE_MVA / mva * abs(low) ** 2
    return _branch(unit.name, ends, x_pu, _limit(unit, mva), is_on(unit) and is_closed, high / low)


def _windings(unit: Record, kv: dict[str, float], key: str, opened: set[tuple[str, str, str]]) -> Iterator[Branch]:
    """Three branches to a star point. vk_hv is from hv to mv, vk_mv from mv to lv and vk_lv from lv to hv."""
    mva = [unit.number(f"sn_{side}_mva") for side in _SIDES]
    pairs = [
        _short_circuit(unit, f"_{side}").imag * BASE_MVA / min(mva[at], mva[(at + 1) % 3])
        for at, side in enumerate(_SIDES)
    ]
    for at, side in enumerate(_SIDES):
        bus, x_pu, tap = index(unit, f"{side}_bus"), sum(pairs) / 2 - pairs[(at + 1) % 3], _tap(unit, side)
        ratio = unit.number(f"vn_{side}_kv") / kv[bus] * tap / _turned(unit.number(f"shift_{side}_degree", 0))
        if unit.get("tap_at_star_point", False):
            x_pu /= abs(tap) ** 2
        is_closed = is_on(unit) and ("t3", key, bus) not in opened
        yield _branch(f"{unit.name}_{side}", [bus, unit.name], x_pu, _limit(unit, mva[at]), is_closed, ratio)


def _short_circuit(unit: Record, side: str) -> complex:
    """In p.u. of the transformer's own rating."""
    whole, real = unit.number(f"vk{side}_percent") / 100, unit.number(f"vkr{side}_percent", 0) / 100
    return complex(real, math.copysign(math.sqrt(max(whole**2 - real**2, 0)), whole))


def _series_impedance(unit: Record) -> complex:
    """z + z² y / 4, since pandapower puts the magnetising admittance y between the two halves of z."""
    iron_loss = unit.number("pfe_kw", 0) / 1000 / unit.number("sn_mva")
    magnetising = math.sqrt(max((unit.number("i0_percent", 0) / 100) ** 2 - iron_loss**2, 0))
    impedance = _short_circuit(unit, "")
    return impedance + impedance**2 * complex(iron_loss, -magnetising) / 4


def _tap(unit: Record, side: str) -> complex:
    """What the tap changers on one side multiply its voltage by. Before pandapower 3 they have no type."""
    factor = complex(1)
    for tap in ("tap", "tap2"):
        if unit.text(f"{tap}_side", "") != side or f"{tap}_pos" not in unit:
            continue
        steps = unit.number(f"{tap}_pos") - unit.number(f"{tap}_neutral", 0)
        step, degrees = unit.number(f"{tap}_step_percent", 0) / 100, unit.number(f"{tap}_step_degree", 0)
        is_older = "tap_dependency_table" not in unit
        kind = unit.text(f"{tap}_changer_type", "Ratio" if is_older else "")
        if kind == "Ideal" or unit.get(f"{tap}_phase_shifter", False):
            factor *= _turned(steps * degrees) if degrees else cmath.exp(2j * cmath.asin(steps * step / 2))
        elif kind in ("Ratio", "Symmetrical"):
            factor *= 1 + steps * step * _turned(degrees)
    return factor


def _turned(degrees: float) -> complex:
    return cmath.rect(1, math.radians(degrees))


def _has_tap_table(unit: Record) -> bool:
    return bool(unit.get("tap_dependency_table", False) or unit.get("tap_dependent_impedance", False))


def _impedance(element: Record) -> Branch:
    ends, mva = [index(element, "from_bus"), index(element, "to_bus")], element.number("sn_mva")
    return _branch(element.name, ends, element.number("xft_pu") * BASE_MVA / mva, mva, is_on(element))


def _coupler(switch: Record, kv: dict[str, float]) -> Branch:
    ends = [index(switch, "bus"), index(switch, "element")]
    x_pu = switch.number("z_ohm", 0) * _SWITCH_X_SHARE * BASE_MVA / kv[ends[0]] ** 2
    return _branch(switch.name, ends, x_pu, 0.0, bool(switch.get("closed", True)))
