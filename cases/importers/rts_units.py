"""The units and reserves of RTS-GMLC."""

import re
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from cases.importers.costs import Offer, piecewise_offer
from cases.importers.fleet import Fleet, initial_state, series_table
from cases.importers.identifiers import distinct
from cases.importers.rts_files import Series, read_columns
from cases.importers.source import Source
from cases.rules import default_rules

Unit = dict[str, Any]
Limits = dict[str, NDArray[np.float64]]
_TEMPERATURES = ("Hot", "Warm", "Cold")
_MOST_POINTS = 50
_UNIT_COLUMNS = {
    "GEN UID": str, "Bus ID": str, "PMax MW": float, "Category": "", "Unit Type": "", "Fuel": "", "PMin MW": 0.0,
    "MW Inj": 0.0, "Min Down Time Hr": 1.0, "Min Up Time Hr": 1.0, "Ramp Rate MW/Min": np.nan, "VOM": 0.0,
    "Non Fuel Start Cost $": 0.0, "Non Fuel Shutdown Cost $": 0.0, "Fuel Price $/MMBTU": np.nan, "HR_avg_0": np.nan,
    "Pump Load MW": 0.0, "Storage Roundtrip Efficiency": 100.0,
    **{f"Start {what.format(heat)}": np.nan for what in ("Time {} Hr", "Heat {} MBTU") for heat in _TEMPERATURES},
    **{f"{curve}_{point}": np.nan for curve in ("Output_pct", "HR_incr") for point in range(_MOST_POINTS)},
}  # fmt: skip
_CATEGORIES = {  # of Prescient's unit types, for a file with no categories
    "WIND": "Wind", "PV": "Solar PV", "RTPV": "Solar RTPV", "HYDRO": "Hydro", "ROR": "Hydro", "CSP": "CSP",
    "STORAGE": "Storage", "NUCLEAR": "Nuclear",
}  # fmt: skip
_RENEWABLE = ("Wind", "Solar PV", "Solar RTPV", "Hydro")
_SECONDS = {"Reg": 300.0, "Spin": 600.0, "Flex": 1200.0}  # RTS-GMLC's times for its reserves, where a file has none
_KINDS = {
    "Coal": "coal", "Gas CC": "combined_cycle", "Gas CT": "simple_cycle", "Nuclear": "nuclear", "Hydro": "hydro",
    "Wind": "wind", "Solar PV": "solar", "Solar RTPV": "solar", "CSP": "solar", "Storage": "storage",
}  # fmt: skip


def resource_tables(source: Source, folder: Path, series: Series, areas: dict[str, str]) -> dict[str, pd.DataFrame]:
    units, reservoirs, fleet = _units(folder, areas), _reservoirs(source, folder), Fleet(24 * source.days)
    _add_initial_states(source, folder, units)
    hourly = _limits(source, series, "DAY_AHEAD", units, reservoirs)
    for unit in units.values():
        _add_unit(source, fleet, unit, hourly, reservoirs)
    _add_reserves(source, fleet, folder, series, units)
    unpriced = (name for name, unit in units.items() if _is_thermal(unit, hourly) and not _shares(unit))
    source.warn("thermal units with no heat rate curve burn no fuel, so prices may mean nothing", unpriced)
    stopping = (name for name, unit in units.items() if unit["Non Fuel Shutdown Cost $"] and name not in hourly[1])
    source.warn("shut-down costs are left out", stopping)
    lsl, hsl = _limits(source, series, "REAL_TIME", units, reservoirs)
    actual = series_table("interval", "resource", lsl_mw=lsl, hsl_mw=hsl) if hsl else pd.DataFrame()
    return fleet.tables() | {"interval_availability": actual}


def _units(folder: Path, areas: dict[str, str]) -> dict[str, Unit]:
    units = read_columns(folder / "gen.csv", _UNIT_COLUMNS)
    by_type = units["Unit Type"].str.upper().map(_CATEGORIES).fillna("")
    units = units.assign(Area=units["Bus ID"].map(areas), Category=units.Category.mask(units.Category == "", by_type))
    return dict(zip(distinct(units["GEN UID"]), units.to_dict("records"), strict=True))


def _add_initial_states(source: Source, folder: Path, units: dict[str, Unit]) -> None:
    """Prescient's file has a column for each unit: its hours on line (+) or off (−), and then its output."""
    stated = read_columns(folder / "initial_status.csv", dict.fromkeys(units, np.nan), may_be_absent=True)
    for name, unit in units.items():
        hours, output_mw = np.append(stated[name], [np.nan, np.nan])[:2]
        if np.isnan(hours):
            unit["initial"] = {"status": "on" if unit["MW Inj"] > 0 else "off"}
        else:
            unit["initial"] = initial_state(
                hours > 0, abs(hours), unit["PMin MW"] if np.isnan(output_mw) else output_mw
            )
    if stated.empty:
        source.warn("it gives no initial state, so the units that run in its power flow start on line, at any output")


def _reservoirs(source: Source, folder: Path) -> pd.DataFrame:
    columns = {"GEN UID": "", "Storage": "", "position": "head", "Max Volume GWh": np.nan, "Initial Volume GWh": 0.0}
    stores = read_columns(folder / "storage.csv", columns, may_be_absent=True)
    is_known = (stores["GEN UID"] != "") & stores["Max Volume GWh"].notna()
    if not is_known.all():
        source.warn("rows of storage.csv with no GEN UID or no Max Volume GWh are left out, as Prescient leaves them")
    return stores[is_known & (stores.position == "head")].drop_duplicates("GEN UID").set_index("GEN UID")


def _limits(
    source: Source, series: Series, simulation: str, units: dict[str, Unit], reservoirs: pd.DataFrame
) -> tuple[Limits, Limits]:
    """The LSL and HSL of each unit that has a series. A solar thermal plant may give what flows in."""
    lsl, hsl = series.get(simulation, "PMin MW"), series.get(simulation, "PMax MW")
    inflow = series.get(simulation, "Natural_Inflow", dict(zip(reservoirs.Storage, reservoirs.index, strict=True)))
    if simulation == "DAY_AHEAD":
        source.warn("these units follow their inflow, with no store or least output", inflow)
        source.warn(
            "series for units that are not in gen.csv are left out", (n for n in lsl | hsl | inflow if n not in units)
        )
    hsl |= {name: np.minimum(mw, units[name]["PMax MW"]) for name, mw in inflow.items() if name in units}
    hsl = {name: np.full_like(mw, units[name]["PMax MW"]) for name, mw in lsl.items() if name in units} | hsl
    hsl = {name: mw for name, mw in hsl.items() if name in units}
    least = {name: lsl.get(name, 0.0 if name in inflow else units[name]["PMin MW"]) for name in hsl}
    return {name: np.minimum(least[name], hsl[name]) for name in hsl}, hsl


def _add_unit(
    source: Source, fleet: Fleet, unit: Unit, hourly: tuple[Limits, Limits], reservoirs: pd.DataFrame
) -> None:
    name, (lsl, hsl) = unit["GEN UID"], hourly
    columns = {"bus": unit["Bus ID"], "kind": _KINDS.get(unit["Category"], ""), "fuel": unit["Fuel"]}
    if name in hsl:
        fleet.add_profiled(name, lsl[name], hsl[name], unit["VOM"], hrl_mw=unit["PMax MW"], **columns)
    elif unit["Category"] == "Storage" and name in reservoirs.index:
        soc_mwh, max_soc_mwh = reservoirs.loc[name, ["Initial Volume GWh", "Max Volume GWh"]] * 1000
        store = {
            "soc_mwh": soc_mwh,
            "max_soc_mwh": max_soc_mwh,
            "charge_efficiency": unit["Storage Roundtrip Efficiency"] / 100,
        }
        fleet.add_profiled(name, -unit["Pump Load MW"], unit["PMax MW"], **store, **columns)
    elif unit["Category"] in ("Storage", "CSP"):
        source.warn(f"{name} has no store and no series, and is out")
        fleet.add_profiled(name, 0.0, 0.0, **columns)
    elif not _is_thermal(unit, hourly):
        fleet.add_profiled(name, min(unit["PMin MW"], unit["PMax MW"]), unit["PMax MW"], unit["VOM"], **columns)
    else:
        try:
            _add_thermal(fleet, unit, columns)
        except ValueError as error:
            source.fault(str(error), identifier=name)


def _is_thermal(unit: Unit, hourly: tuple[Limits, Limits]) -> bool:
    is_profiled = unit["GEN UID"] in hourly[1] or unit["Category"] in (*_RENEWABLE, "Storage", "CSP")
    return unit["PMax MW"] != 0 and not is_profiled


def _add_thermal(fleet: Fleet, unit: Unit, columns: dict[str, str]) -> None:
    name, offer = unit["GEN UID"], _offer(unit)
    fixed_cost, fuel_price = unit["Non Fuel Start Cost $"], np.nan_to_num(unit["Fuel Price $/MMBTU"])
    heats = [(unit[f"Start Time {heat} Hr"], unit[f"Start Heat {heat} MBTU"]) for heat in _TEMPERATURES]
    starts = [(hours, heat * fuel_price + fixed_cost) for hours, heat in heats if np.isfinite(hours + heat)]
    fleet.add(
        name,
        unit["PMin MW"],
        unit["PMax MW"],
        [offer],
        no_load_cost=offer.cost_at_lsl,
        startup_cost=fleet.add_starts(name, starts or [(0.0, fixed_cost)], unit["Min Down Time Hr"]),
        min_up_h=unit["Min Up Time Hr"],
        min_down_h=unit["Min Down Time Hr"],
        ramp_up_mw_per_min=unit["Ramp Rate MW/Min"],
        ramp_down_mw_per_min=unit["Ramp Rate MW/Min"],
        **unit["initial"],
        **columns,
    )


def _shares(unit: Unit) -> list[float]:
    """The points of its heat rate curve, as shares of its PMax. The first may be 0, and a later 0 is a blank."""
    shares = [unit[f"Output_pct_{point}"] for point in range(_MOST_POINTS)]
    later = [share for share in shares[1:] if share > 0]
    return [shares[0], *later] if shares[0] > 0 or (shares[0] == 0 and later) else later


def _offer(unit: Unit) -> Offer:
    """Heat rates are in BTU/kWh: the average up to the first point, and the increment from each point to the next."""
    if not _shares(unit):
        return Offer(unit["VOM"] * unit["PMin MW"], np.array([unit["PMax MW"]]), np.array([unit["VOM"]]))
    mw = np.round(np.array(_shares(unit)) * unit["PMax MW"], 5)
    heat_rates = np.array([unit.get(f"HR_incr_{k}" if k else "HR_avg_0", np.nan) for k in range(len(mw))])
    cost = np.cumsum(np.diff(mw, prepend=0) * heat_rates) / 1000 * unit["Fuel Price $/MMBTU"] + unit["VOM"] * mw
    return piecewise_offer(mw, cost, unit["PMin MW"], unit["PMax MW"])


def _add_reserves(source: Source, fleet: Fleet, folder: Path, series: Series, units: dict[str, Unit]) -> None:
    """Each eligible unit offers, for nothing, what it can reach in the product's time."""
    columns = {"Reserve Product": str, "Requirement (MW)": 0.0, "Timeframe (sec)": np.nan}
    columns |= dict.fromkeys(("Eligible Regions", "Eligible Device SubCategories", "Direction"), "")
    products = {
        row[0]: row[1:] for row in read_columns(folder / "reserves.csv", columns, may_be_absent=True).to_numpy()
    }
    hourly_mw, voll = series.get("DAY_AHEAD", "Requirement"), default_rules()["voll"]
    products |= {service: (0.0, np.nan, "", "", "") for service in hourly_mw if service not in products}
    for service, (mw, seconds, regions, categories, direction) in products.items():
        # Prescient says all else in a product's name, such as Reg_Down_R1 for area 1.
        seconds = _SECONDS.get(service.split("_")[0], _SECONDS["Spin"]) if np.isnan(seconds) else seconds
        direction = direction.lower() or ("down" if "down" in service.lower() else "up")
        regions = regions or service.partition("_R")[2]
        fleet.add_service(service, hourly_mw.get(service, mw), voll, direction=direction, response_min=seconds / 60)
        for name, unit in units.items():
            is_eligible = unit["Category"] in _listed(categories) if categories else _is_thermal(unit, ({}, {}))
            if is_eligible and (not regions or unit["Area"] in _listed(regions)):
                fleet.offer_service(name, service, np.fmin(unit["Ramp Rate MW/Min"] * seconds / 60, unit["PMax MW"]))
    source.warn(
        f"reserves keep their day-ahead requirement in real time, and a shortfall costs {voll:g} $/MW", products
    )


def _listed(cell: str) -> list[str]:
    return [item.strip() for item in re.split(r"[(),]", cell)]
