"""A PyPSA network as a case, with an hour for each snapshot. Its dispatch is kept, and its investment is not.

Give the folder that `export_to_csv_folder` writes. An extendable component keeps its optimal capacity if the network
was solved, and otherwise its present one. A link is a DC line, so one with a third bus or an efficiency above 1 is
refused. Cyclic storage starts half full and ends no lower.
"""

from typing import Any

import numpy as np
import pandas as pd

from cases.case import Case
from cases.importers.fleet import NO_FLOW_MW, Fleet, load_tables, varies
from cases.importers.grid import BASE_MVA
from cases.importers.identifiers import distinct
from cases.importers.pypsa.components import Folder, capacity
from cases.importers.pypsa.units import add_generator, add_storage_unit, add_store
from cases.importers.records import Record
from cases.importers.source import Source

# Of all that we do not read, what would change the dispatch. The rest is labels, AC data, investment and results.
_MATERIAL = (
    "p_set", "marginal_cost", "marginal_cost_quadratic", "marginal_cost_storage", "shut_down_cost", "e_sum_min",
    "e_sum_max", "inflow", "standing_loss", "state_of_charge_set", "e_set", "committable", "ramp_limit_up",
    "ramp_limit_down", "v_ang_min", "v_ang_max", "delay",
)  # fmt: skip


def read(source: Source) -> Case | None:
    files = {path.name.lower(): path for path in sorted(source.path.iterdir())} if source.path.is_dir() else {}
    if not {"buses.csv", "generators.csv"} <= set(files) or set(files).isdisjoint(("network.csv", "snapshots.csv")):
        return None
    folder = Folder(source, files)
    hours = folder.root.hours
    fleet, inexact = Fleet(hours), list[str]()
    for unit in folder["generators"]:
        add_generator(fleet, unit, inexact)
    storage = [
        (add, unit)
        for add, kind in ((add_storage_unit, "storage_units"), (add_store, "stores"))
        for unit in folder[kind]
    ]
    for add, unit in storage:
        add(fleet, unit)
    buses = {bus.name: bus for bus in folder["buses"]}
    tables = {
        **_buses(buses, folder["loads"], hours),
        "branches": _branches(fleet, folder["lines"], folder["transformers"], buses),
        "dc_lines": pd.DataFrame([_link(fleet, link) for link in folder["links"]]),
    }
    for kind in ("global_constraints", "processes"):
        source.warn(f"{kind.replace('_', ' ')} are left out", (each.name for each in folder[kind]))
    source.warn("these change by the hour, and we keep their mean", inexact)
    source.warn("these attributes are left out", (key for key in folder.root.unread() if key in _MATERIAL))
    rules = {"dam.track_soc": True} if storage else {}
    return source.case(tables | fleet.tables(), hours=hours, settings=rules)


def _buses(buses: dict[str, Record], loads: list[Record], hours: int) -> dict[str, pd.DataFrame]:
    load_mw = {name: np.zeros(hours) for name in buses}
    for load in loads:
        if load.text("bus") in buses:
            load_mw[load.text("bus")] -= load.number("sign", -1) * load.series("p_set", 0.0)
        else:
            load.fault("bus", "the network has no such bus")
    rows = pd.DataFrame(
        [(name, *(bus.number(key, np.nan) for key in ("v_nom", "y", "x"))) for name, bus in buses.items()],
        columns=["bus", "kv", "latitude", "longitude"],
    )
    is_on_earth = (rows.latitude.abs() <= 90).all() and (rows.longitude.abs() <= 180).all()
    return load_tables(rows if is_on_earth else rows[["bus", "kv"]], load_mw)


def _branches(fleet: Fleet, lines: list[Record], transformers: list[Record], buses: dict[str, Record]) -> pd.DataFrame:
    """A line's impedance is in ohms, and between DC buses its resistance shares the flow. A transformer's is in p.u."""
    rows: list[dict[str, Any]] = []
    for name, branch in zip(distinct(each.name for each in lines + transformers), lines + transformers, strict=True):
        bus = buses.get(branch.text("bus0"), branch)
        if len(rows) < len(lines):
            ohms = branch.number("r" if bus.text("carrier", "AC") == "DC" else "x", 0.0)
            x_pu = ohms * BASE_MVA / (bus.number("v_nom", 1.0) or 1.0) ** 2
        else:
            x_pu = branch.number("x", 0.0) * BASE_MVA / (branch.number("s_nom", 0.0) or 1.0)
        if "type" in branch and not x_pu:
            branch.fault("type", "we have no standard types; call n.calculate_dependent_values() before you export")
        limit_mw = np.maximum(capacity(branch, "s_nom") * branch.series("s_max_pu", 1.0), NO_FLOW_MW)
        if varies(limit_mw):
            fleet.add_hourly("hourly_branches", branch=name, normal_mw=limit_mw)
        rows.append({
            "branch": name, "from_bus": branch.text("bus0"), "to_bus": branch.text("bus1"), "x_pu": x_pu,
            "tap": branch.number("tap_ratio", 1.0), "shift_deg": branch.number("phase_shift", 0.0),
            "normal_mw": limit_mw.min(),
        })  # fmt: skip
    return pd.DataFrame(rows)


def _link(fleet: Fleet, link: Record) -> dict[str, Any]:
    efficiency, nominal_mw = link.series("efficiency", 1.0), capacity(link, "p_nom")
    if "bus2" in link or varies(efficiency) or not 0 <= efficiency[0] <= 1:
        link.fault("efficiency", "we model a link as a DC line: two buses, and one efficiency up to 1")
    least, most = nominal_mw * link.series("p_min_pu", 0.0), nominal_mw * link.series("p_max_pu", 1.0)
    if varies(least) or varies(most):
        fleet.add_hourly("hourly_dc_lines", dc_line=link.name, min_mw=least, max_mw=most)
    return {
        "dc_line": link.name, "from_bus": link.text("bus0"), "to_bus": link.text("bus1"),
        "min_mw": least.min(), "max_mw": most.max(), "loss_share": 1 - efficiency[0],
    }  # fmt: skip
