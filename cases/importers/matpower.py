"""MATPOWER case files.

With `--set shift_factor_cutoff=0` the objective is that of MATPOWER's DC OPF without angle limits, provided that the
case needs no shadow price above ERCOT's caps. Costs beyond ERCOT's offer limits are kept.

- Generators are `G1`, `G2`, …, branches `L1`, … and DC lines `DC1`, …, by their row. Rows out of service count.
- A DC line is dispatched between its `PMIN` and `PMAX`.
- A dispatchable load (`PMIN` < 0 = `PMAX`) is a resource of kind `load`, and takes no part in pickup.
- `bus_name` and `genfuel` are kept, and `genfuel` with `gentype` sets `kind`.
- No code is run. We follow arithmetic such as `baseMVA = 50/3`, assignments such as
  `mpc.bus(:, [PD QD]) = mpc.bus(:, [PD QD]) / 1e3`, and a plain `if`. That reads every case in MATPOWER's `data`
  folder. A file with any other statement is refused at that line: load it in MATPOWER, and write it with `savecase`.
"""

import re
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd

from cases.case import Case
from cases.importers import matpower_names as names
from cases.importers.grid import BASE_MVA, grid_case
from cases.importers.matlab import read_variables
from cases.importers.source import Source
from cases.schema.resources import KINDS

_MARK = re.compile(r"^[ \t]*(\w+\.|)(?:baseMVA[ \t]*=|bus[ \t]*=[ \t]*\[)", re.MULTILINE)
_MATRICES = {  # all the columns, and those that we use
    "bus": (names.BUS, "BUS_I BUS_TYPE PD GS BUS_AREA BASE_KV"),
    "gen": (names.GEN, "GEN_BUS GEN_STATUS PMAX PMIN"),
    "branch": (names.BRANCH, "F_BUS T_BUS BR_X RATE_A RATE_B RATE_C TAP SHIFT BR_STATUS"),
    "dcline": (names.DCLINE, "F_BUS T_BUS BR_STATUS PMIN PMAX LOSS0 LOSS1"),
}
_MAY_BE_INFINITE = ("PMAX", "PMIN", "RATE_A", "RATE_B", "RATE_C")
_UNDERSTOOD = (*_MATRICES, "version", "baseMVA", "gencost", "areas", "bus_name", "gentype", "genfuel")
_GAS_KINDS = {"GT": "simple_cycle", "JE": "simple_cycle", "ST": "gas_steam", "IC": "reciprocating"} | dict.fromkeys(
    ("CC", "CT", "CA", "CS"), "combined_cycle"
)


def read(source: Source) -> Case | None:
    if not (mark := _MARK.search(source.text)):
        return None
    struct = mark[1]  # usually "mpc."; format 1 has plain variables
    variables = read_variables(source, names.CONSTANTS)
    fields = {name.removeprefix(struct): value for name, value in variables.items() if name.startswith(struct)}
    bus, gen, branch, dcline = (_matrix(source, fields, name) for name in _MATRICES)
    base_mva, costs = _base_mva(source, fields), _costs(source, fields, len(gen))
    source.check()
    _warn_of_what_is_left_out(source, fields, branch)
    buses = _buses(bus).assign(name=_labels(source, fields, "bus_name", len(bus)))
    fuel, technology = (_labels(source, fields, name, len(gen)) for name in ("genfuel", "gentype"))
    resources = _resources(gen, fuel, technology).assign(cost=costs)
    return grid_case(source, buses, _branches(branch, base_mva), resources, _dc_lines(dcline))


def _matrix(source: Source, fields: dict[str, Any], name: str) -> pd.DataFrame:
    columns, used = (text.split() for text in _MATRICES[name])
    matrix = fields.get(name, np.empty((0, 0)) if name == "dcline" else None)
    if not isinstance(matrix, np.ndarray) or matrix.ndim != 2:
        source.fault("this matrix is missing; is the file cut off?", identifier=name)
    elif matrix.size and matrix.shape[1] <= columns.index(used[-1]):
        source.fault(f"has {matrix.shape[1]} columns, and needs those up to {used[-1]}", identifier=name)
    elif matrix.size:
        frame = pd.DataFrame(dict(zip(columns, matrix.T, strict=False)))
        for column in used:
            values = frame[column].to_numpy()
            for row in np.flatnonzero(np.isnan(values) if column in _MAY_BE_INFINITE else ~np.isfinite(values)):
                source.fault("must be a number", identifier=f"{name} {row + 1}", column=column, value=str(values[row]))
        return frame
    return pd.DataFrame(columns=columns, dtype=float)


def _base_mva(source: Source, fields: dict[str, Any]) -> float:
    base = fields.get("baseMVA")
    if isinstance(base, np.ndarray) and base.size == 1 and 0 < base.item() < np.inf:
        return base.item()
    source.fault("must be given, as a positive number", identifier="baseMVA")
    return np.nan


def _costs(source: Source, fields: dict[str, Any], count: int) -> pd.Series:
    """Each generator's row of gencost. A second set of rows prices reactive power."""
    costs = fields.get("gencost", np.empty(0))
    if not isinstance(costs, np.ndarray) or costs.size:
        if (
            isinstance(costs, np.ndarray)
            and costs.ndim == 2
            and costs.shape[1] > 3
            and len(costs) in (count, 2 * count)
        ):
            return pd.Series(list(costs[:count]), dtype=object)
        source.fault(f"needs a row of at least four columns for each of the {count} generators", identifier="gencost")
    return pd.Series([None] * count, dtype=object)


def _labels(source: Source, fields: dict[str, Any], name: str, count: int) -> pd.Series:
    rows = fields.get(name)
    if isinstance(rows, list) and count in (len(rows), sum(map(len, rows))):
        return pd.Series([row[0] for row in rows] if len(rows) == count else list(chain(*rows)), dtype=str)
    if rows is not None:
        source.warn(f"{name} is left out, since it does not hold {count} labels")
    return pd.Series([""] * count, dtype=str)


def _warn_of_what_is_left_out(source: Source, fields: dict[str, Any], branch: pd.DataFrame) -> None:
    unread = (name for name, value in fields.items() if name not in _UNDERSTOOD and not _is_empty(value))
    source.warn("these fields are left out", unread)
    angles = branch.reindex(columns=["ANGMIN", "ANGMAX"]).abs()
    if limited := ((angles > 0) & (angles < 180)).any(axis=1).sum():
        source.warn(f"the angle limits of {limited:,} branches are left out, since ERCOT's markets have none")


def _is_empty(value: Any) -> bool:
    return value.size == 0 if isinstance(value, np.ndarray) else not value


def _numbers(column: pd.Series, prefix: str = "") -> pd.Series:
    return pd.Series([f"{prefix}{number:.15g}" for number in column.tolist()], dtype=str)


def _row_names(prefix: str, rows: pd.DataFrame) -> pd.Series:
    return pd.Series([f"{prefix}{row + 1}" for row in range(len(rows))], dtype=str)


def _buses(bus: pd.DataFrame) -> pd.DataFrame:
    return pd.DataFrame({
        "bus": _numbers(bus.BUS_I),
        "kv": bus.BASE_KV.replace(0, np.nan),
        "load_mw": bus.PD + bus.GS,
        "zone": _numbers(bus.BUS_AREA, "LZ_"),
        "planning_zone": _numbers(bus.ZONE) if "ZONE" in bus else "",
        "isolated": names.CONSTANTS["NONE"] == bus.BUS_TYPE,
    })  # fmt: skip


def _branches(branch: pd.DataFrame, base_mva: float) -> pd.DataFrame:
    return pd.DataFrame({
        "branch": _row_names("L", branch),
        "from_bus": _numbers(branch.F_BUS),
        "to_bus": _numbers(branch.T_BUS),
        "x_pu": branch.BR_X * (BASE_MVA / base_mva),
        "tap": branch.TAP,
        "shift_deg": branch.SHIFT,
        "normal_mw": branch.RATE_A,
        "rate_b": branch.RATE_B,
        "rate_c": branch.RATE_C,
        "in_service": branch.BR_STATUS != 0,
    })  # fmt: skip


def _resources(gen: pd.DataFrame, fuel: pd.Series, technology: pd.Series) -> pd.DataFrame:
    """PG is a power flow's answer and no telemetry, so it is not kept as the output."""
    is_load = (gen.PMIN < 0) & (gen.PMAX == 0)
    fuels = fuel.str.lower()
    kind = fuels.where(fuels.isin(KINDS), technology.map(_GAS_KINDS).where(fuels == "ng"))
    return pd.DataFrame({
        "resource": _row_names("G", gen),
        "bus": _numbers(gen.GEN_BUS),
        "lsl_mw": gen.PMIN,
        "hsl_mw": gen.PMAX,
        "kind": kind.mask(is_load, "load"),
        "fuel": fuel,
        "status": np.where(gen.GEN_STATUS > 0, "on", "out"),
        "agc": ~is_load,
    })  # fmt: skip


def _dc_lines(dcline: pd.DataFrame) -> pd.DataFrame:
    return pd.DataFrame({
        "dc_line": _row_names("DC", dcline),
        "from_bus": _numbers(dcline.F_BUS),
        "to_bus": _numbers(dcline.T_BUS),
        "min_mw": dcline.PMIN,
        "max_mw": dcline.PMAX,
        "loss_mw": dcline.LOSS0,
        "loss_share": dcline.LOSS1,
        "in_service": dcline.BR_STATUS > 0,
    })  # fmt: skip
