"""A pandapower network as a case. A bus is named by its index, and an element by its table too, as `gen_2`.

With `--set shift_factor_cutoff=0` the objective is that of `rundcopp`. A branch has a limit only where it has a
`max_loading_percent`, and what is not controllable stays at its `p_mw`. A DC line with a `max_p_mw` is dispatched up to
it, and any other is fixed.
"""

from collections import defaultdict
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from cases.case import Case
from cases.importers.grid import grid_case
from cases.importers.pandapower.branches import branches
from cases.importers.pandapower.elements import Net, index, is_on
from cases.importers.records import Record
from cases.importers.source import Source

_SIGNS = {"ext_grid": 1, "gen": 1, "sgen": 1, "storage": -1, "load": -1}  # of p_mw, as an injection
_LEFT_OUT = ("tcsc", "vsc", "line_dc", "asymmetric_load", "asymmetric_sgen", "controller")


def read(source: Source) -> Case | None:
    if (net := Net.of(source)) is None:
        return None
    kv = {key: bus.number("vn_kv") for key, bus in net["bus"].items()}
    try:
        buses, lines = _buses(net, kv), branches(net, kv)
    except KeyError as error:
        raise source.error("an element is at a bus that the file lacks", value=error.args[0]) from None
    except ArithmeticError:
        raise source.error("a voltage, rating, efficiency or count of parallel elements is 0") from None
    resources = _resources(net, buses.load_mw.abs().sum())
    dc_lines = pd.DataFrame([_dc_line(line) for line in net["dcline"].values()])
    source.warn("these tables are left out", (table for table in _LEFT_OUT if any(map(is_on, net[table].values()))))
    source.check()
    return grid_case(source, buses, lines, resources, dc_lines)


def _buses(net: Net, kv: dict[str, float]) -> pd.DataFrame:
    load_mw: dict[str, float] = defaultdict(float)
    for table in ("load", "shunt", "ward", "xward", "motor"):
        for element in filter(is_on, net[table].values()):
            bus = index(element, "bus")
            load_mw[bus] += _fixed_load_mw(table, element, kv[bus])
    rows = [
        (key, kv[key], load_mw[key], bus.text("name", ""), _zone(bus), not is_on(bus))
        for key, bus in net["bus"].items()
    ]
    rows += [(unit.name, unit.number("vn_lv_kv"), 0.0, "", "", False) for unit in net["trafo3w"].values()]
    return pd.DataFrame(rows, columns=["bus", "kv", "load_mw", "name", "zone", "isolated"]).astype({"isolated": bool})


def _zone(bus: Record) -> str:
    return f"LZ_{bus.text('zone').removesuffix('.0')}" if "zone" in bus else ""


def _fixed_load_mw(table: str, element: Record, bus_kv: float) -> float:
    if table == "load":
        return 0.0 if element.get("controllable", False) else element.number("p_mw") * element.number("scaling", 1)
    if table == "shunt":
        return element.number("p_mw", 0) * element.number("step", 1) * (bus_kv / element.number("vn_kv", bus_kv)) ** 2
    if table == "motor":
        loading = element.number("loading_percent", 100) / element.number("efficiency_percent", 100)
        return element.number("pn_mech_mw") * loading * element.number("scaling", 1)
    return element.number("ps_mw", 0) + element.number("pz_mw", 0)


def _resources(net: Net, load_mw: float) -> pd.DataFrame:
    """What is not controllable stays at its `p_mw`. Where some elements have costs, the others cost nothing."""
    costs, rows = _costs(net), []
    for table, sign in _SIGNS.items():
        for unit in net[table].values():
            is_free = table == "ext_grid" or bool(unit.get("controllable", table == "gen"))
            if table == "load" and not is_free:
                continue
            if is_free:
                limits = [unit.number("min_p_mw", -np.inf), unit.number("max_p_mw", np.inf)]
            else:
                limits = [unit.number("p_mw") * (1 if table == "gen" else unit.number("scaling", 1))] * 2
            lsl, hsl = (sign * limit + 0.0 for limit in limits[::sign])
            is_priced = is_free or table == "gen"
            cost = costs.get(unit.name) if is_priced else None
            rows.append({
                "resource": unit.name, "bus": index(unit, "bus"), "lsl_mw": lsl, "hsl_mw": hsl,
                "kind": "load" if table == "load" else "", "agc": is_free and sign > 0,
                "status": "on" if is_on(unit) else "out",
                "cost": np.array([2.0, 0, 0, 1, 0]) if cost is None and (costs or not is_free) else cost,
            })  # fmt: skip
    if not rows:
        raise net.source.error("it holds no generators and no external grid; is it the whole case?")
    net.source.warn("the costs of DC lines are left out", (name for name in costs if name.startswith("dcline")))
    resources = pd.DataFrame(rows)
    limits_mw = resources[["lsl_mw", "hsl_mw"]]
    ample_mw = load_mw + limits_mw.abs().replace(np.inf, 0).max(axis=1).sum()
    unlimited = resources.resource[np.isinf(limits_mw).any(axis=1)]
    net.source.warn(f"missing limits are held to all the other load and capacity, {ample_mw:,.1f} MW", unlimited)
    return resources.assign(**{name: mw.clip(-ample_mw, ample_mw) for name, mw in limits_mw.items()})


def _costs(net: Net) -> dict[str, NDArray[np.float64]]:
    """Each element's row of MATPOWER's gencost. For a consumer, the MW change sign."""
    costs = {}
    for cost in net["poly_cost"].values():
        square, linear, fixed = (cost.number(term, 0) for term in ("cp2_eur_per_mw2", "cp1_eur_per_mw", "cp0_eur"))
        sign = _SIGNS.get(cost.text("et"), 1)
        costs[f"{cost.text('et')}_{index(cost, 'element')}"] = np.array([2, 0, 0, 3, square, sign * linear, fixed])
    for cost in net["pwl_cost"].values():
        spans = [span for span in cost.items("points") if isinstance(span, list) and len(span) == 3]
        if not spans or len(spans) < len(cost.items("points")):
            cost.fault("points", "must be a list of [from MW, to MW, price]")
        elif cost.text("power_type", "p") == "p":
            start, end, price = np.array([[cost.as_number("points", value) for value in span] for span in spans]).T
            sign = _SIGNS.get(cost.text("et"), 1)
            totals = np.cumsum([start[0] * price[0], *((end - start) * price)])
            points = np.column_stack([sign * np.append(start[0], end), totals])[::sign]
            costs[f"{cost.text('et')}_{index(cost, 'element')}"] = np.array([1, 0, 0, len(points), *points.ravel()])
    return costs


def _dc_line(line: Record) -> dict[str, Any]:
    """With a `max_p_mw` it is dispatched, and as in the OPF (1 + loss) × received = sent − loss_mw.

    Without one it is fixed, and as in the power flow received = (1 − loss) × sent − loss_mw.
    """
    mw, loss, loss_mw = line.number("p_mw"), line.number("loss_percent", 0) / 100, line.number("loss_mw", 0)
    from_bus, to_bus = [index(line, "from_bus"), index(line, "to_bus")][:: -1 if mw < 0 else 1]
    is_free = "max_p_mw" in line
    scale = 1 + abs(loss) if is_free else 1
    return {
        "dc_line": line.name, "from_bus": from_bus, "to_bus": to_bus, "in_service": is_on(line),
        "min_mw": loss_mw if is_free else abs(mw), "max_mw": line.number("max_p_mw", abs(mw)),
        "loss_mw": loss_mw / scale, "loss_share": loss / scale,
    }  # fmt: skip
