"""NREL's RTS-GMLC: days of day-ahead and real-time series on its network. Prescient's folders have its layout.

Give the folder that holds `gen.csv` or `SourceData`, and a `--date`. From Python, `cases.load(path, date=date, days=7)`
makes one case of 168 hours.

- The `DAY_AHEAD` series give `loads`, `availability` and `as_demand`. An area's load is shared as in the power flow.
- The `REAL_TIME` series give `interval_loads` and `interval_availability`, moved to five minutes. Reserves keep their
  day-ahead requirement.
- Heat rates, fuel prices and start heat give a stepped offer, and hot, warm and cold starts. A unit with no heat rates
  burns no fuel.
- The initial state is that of `initial_status.csv`. Without it, units that run in the power flow start on line, free to
  stop or to take any output.
- Wind, solar and hydro are must-run resources between the limits of their series. Concentrating solar may generate its
  inflow, and stores none.
- A battery turns `dam.track_soc` on, and has its whole loss on charging.
- Reserve products are services, offered at $0 by the eligible units up to what they can ramp in time. A shortfall costs
  VOLL.
- Continuous and long-term emergency ratings are `normal_mw` and `emergency_mw`. The source lists no contingencies, so
  use `--contingencies n-1`.
- The DC line is dispatched up to its `MW Load` either way.
"""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from cases.case import Case
from cases.importers.fleet import series_table
from cases.importers.rts_files import Series, find, read_columns
from cases.importers.rts_units import resource_tables
from cases.importers.source import Source

_ENDS: dict[str, tuple[str, Any]] = {"From Bus": ("from_bus", str), "To Bus": ("to_bus", str)}


def read(source: Source) -> Case | None:
    places = (find(source.path, *parts, "gen.csv") for parts in ((), ("SourceData",), ("RTS_Data", "SourceData")))
    folder = next((file.parent for file in places if file and find(file.parent, "timeseries_pointers.csv")), None)
    if folder is None:
        return None
    if source.days < 1:
        raise source.error("the number of days must be at least 1", value=str(source.days))
    series, buses = Series(folder, source.date, source.days), _buses(folder)
    has_series = bool(series.get("DAY_AHEAD", "MW Load"))
    tables = {
        "buses": buses.assign(load_mw=0.0 if has_series else buses.load_mw + buses.shunt_mw).drop(
            columns=["area", "shunt_mw"]
        ),
        "branches": _branches(folder),
        "dc_lines": _dc_lines(folder),
        "loads": _loads(buses, series, "DAY_AHEAD", "hour"),
        "interval_loads": _loads(buses, series, "REAL_TIME", "interval"),
        **resource_tables(source, folder, series, dict(zip(buses.bus, buses.area, strict=True))),
    }
    areas = set(buses.area[buses.load_mw != 0])
    unplaced = (area for area in series.get("DAY_AHEAD", "MW Load") if area not in areas)
    source.warn("load series are left out where no bus of the area has a load to share them by", unplaced)
    return source.case(tables, hours=24 * source.days, date=source.date, settings={"dam.track_soc": True})


def _table(path: Path, columns: dict[str, tuple[str, Any]], *, may_be_absent: bool = False) -> pd.DataFrame:
    """`columns` gives our name for each, and its type or default."""
    rows = read_columns(path, {theirs: kind for theirs, (_, kind) in columns.items()}, may_be_absent=may_be_absent)
    return rows.rename(columns={theirs: ours for theirs, (ours, _) in columns.items()})


def _buses(folder: Path) -> pd.DataFrame:
    buses = _table(folder / "bus.csv", {
        "Bus ID": ("bus", str), "Bus Name": ("name", ""), "Area": ("area", str), "BaseKV": ("kv", np.nan),
        "MW Load": ("load_mw", float), "MW Shunt G": ("shunt_mw", 0.0),
        "lat": ("latitude", np.nan), "lng": ("longitude", np.nan),
    })  # fmt: skip
    return buses.assign(zone="LZ_" + buses.area)


def _branches(folder: Path) -> pd.DataFrame:
    branches = _table(folder / "branch.csv", _ENDS | {
        "UID": ("branch", str), "X": ("x_pu", float), "Tr Ratio": ("tap", 1.0),
        "Cont Rating": ("normal_mw", float), "LTE Rating": ("emergency_mw", np.nan),
    })  # fmt: skip
    return branches.assign(tap=branches.tap.replace(0, 1.0))


def _dc_lines(folder: Path) -> pd.DataFrame:
    """`MW Load` is a limit both ways, as in Prescient."""
    columns = _ENDS | {"UID": ("dc_line", str), "MW Load": ("max_mw", float)}
    lines = _table(folder / "dc_branch.csv", columns, may_be_absent=True)
    return lines.assign(min_mw=-lines.max_mw)


def _loads(buses: pd.DataFrame, series: Series, simulation: str, period: str) -> pd.DataFrame:
    """An area's load is shared among its buses as in the power flow. An area with no series keeps that load."""
    if not (areas := series.get(simulation, "MW Load")):
        return pd.DataFrame()
    peaks, flat = buses.groupby("area").load_mw.sum(), np.ones_like(next(iter(areas.values())))
    load_mw = {
        bus: mw * (areas[area] / peaks[area] if area in areas and peaks[area] else flat) + shunt_mw
        for bus, area, mw, shunt_mw in buses[["bus", "area", "load_mw", "shunt_mw"]].to_numpy()
        if mw or shunt_mw
    }
    return series_table(period, "bus", load_mw=load_mw)
