"""A study's settings, parties and estimates in words, for its page and the terminal alike."""

import math
import re
from collections.abc import Mapping
from typing import Any

import pandas as pd

from sced.clearing.results.stations import limited_line
from sced.sweeps.settings import PRESET, described

CLASS_NAMES = {"above_200kv": "345 kV", "from_100kv": "138 kV", "below_100kv": "69 kV", "generic": "generic"}
PARTY_TYPES = {"load_zone": "Load, by zone", "resource_kind": "Resources, by kind", "owner": "Resources, by owner"}
_CAP_NAMES = CLASS_NAMES | {"base_case": "base-case", "voltage": "voltage", "cascading": "cascading"}
_SCALES = ((1e9, "B"), (1e6, "M"), (1e4, "k"))
_FIGURES = {
    "violated_hours": ("Hours with a violation", ""),
    "violated_mwh": ("Violation, MWh", ""),
    "production_cost": ("Production cost", "$"),
    "congestion_rent": ("Congestion rent", "$"),
    "load_payment": ("Load pays", "$"),
    "resource_margin": ("Resources' margin", "$"),
    "under_generation_mwh": ("Under-generation, MWh", ""),
    "over_generation_mwh": ("Over-generation, MWh", ""),
}


def setting_name(setting: Mapping[str, Any]) -> str:
    """Such as "138 kV cap $4,500". A class goes by the voltage that ERCOT has in it."""
    names = []
    for key, value in setting.items():
        if cap := key.startswith("caps.") and _CAP_NAMES.get(key.removeprefix("caps.")):
            names.append(f"{cap} cap ${value:,.12g}")
        else:
            names.append(f"{value} rules" if key == PRESET else described({key: value}))
    return ", ".join(names)


def spoken(name: str) -> str:
    """A setting's name for a sentence: "a 138 kV cap of $4,500"."""
    return re.sub(r"((?:\d+ kV|[a-z-]+) cap) \$", r"a \1 of $", name)


def party_name(party: str, kind: str) -> str:
    return {"load_zone": f"load in {party}", "resource_kind": party.replace("_", " ")}.get(kind, party)


def constraint_name(row: Any) -> str:
    """Its stations and kV where it has them."""
    return limited_line(row) or row.constraint


def amount(value: float, unit: str = "", signed: bool = False) -> str:
    """To three figures, as in "$1.25M" or "3,980". `unit` is "$" or nothing."""
    size = float(f"{abs(value):.3g}") if abs(value) >= 0.005 else 0.0
    sign = "" if not size else "-" if value < 0 else "+" * signed
    for least, letter in _SCALES:
        if size >= least and (unit or letter != "k"):
            return f"{sign}{unit}{size / (1e3 if letter == 'k' else least):,.4g}{letter}"
    return f"{sign}{unit}{round(size, 2):,.6g}"


def estimate(value: float, error: float, unit: str = "", signed: bool = False) -> str:
    """With its sampling error to two figures, if it has one."""
    if math.isnan(value):
        return ""
    margin = amount(float(f"{error:.2g}"), unit) if error >= 0.005 else ""
    return amount(value, unit, signed) + (margin and f" ± {margin}")


def against_baseline(rows: pd.DataFrame, figure: str, unit: str = "") -> list[str]:
    """For one row a setting: the baseline's figure, and then each other's change from it."""
    baseline = estimate(rows[figure].iat[0], rows[f"{figure}_error"].iat[0], unit)
    changes = zip(rows[f"{figure}_change"].iloc[1:], rows[f"{figure}_change_error"].iloc[1:], strict=True)
    return [baseline, *(estimate(change, error, unit, signed=True) for change, error in changes)]


def headings(settings: pd.Series) -> list[str]:
    """Those of the columns that `against_baseline` fills."""
    baseline, *others = settings.unique()
    return [f"With {baseline}", *(f"Change with {setting}" for setting in others)]


def comparison(totals: pd.DataFrame) -> pd.DataFrame:
    """A row for each figure, and a column for each setting. Imbalance is shown only if there is some."""
    rows = [
        [title, *against_baseline(totals, figure, unit)]
        for figure, (title, unit) in _FIGURES.items()
        if "generation" not in figure or totals[figure].max() >= 0.005
    ]
    costs = zip(totals.cost_per_mw_relieved, totals.cost_per_mw_relieved_error, strict=True)
    rows.insert(3, ["Cost per MW relieved for an hour", *(estimate(cost, error, "$") for cost, error in costs)])
    return pd.DataFrame(rows, columns=["In a year", *headings(totals.setting)])


def violations_by_class(violations: pd.DataFrame) -> pd.DataFrame:
    """Likewise, for the classes that are ever violated."""
    rows = []
    for name, its in violations.groupby("voltage_class", sort=False):
        if its.violated_hours.any():
            title = CLASS_NAMES[str(name)]
            rows.append([f"{title}: hours", *against_baseline(its, "violated_hours")])
            rows.append([f"{title}: MWh", *against_baseline(its, "violated_mwh")])
            worst, *others = its.highest_mw
            rows.append(
                [f"{title}: MW in the worst hour", amount(worst), *(amount(mw - worst, "", True) for mw in others)]
            )
    return pd.DataFrame(rows, columns=["Violations in a year", *headings(violations.setting)])


def drivers(constraints: pd.DataFrame, most: int) -> pd.DataFrame:
    """The rows of the constraints whose rent changes most, each with its `rank` from 1."""
    ranked = constraints.assign(rank=constraints.groupby("setting", sort=False).cumcount() + 1)
    moved = ranked.rent_change.abs().groupby(ranked["rank"]).transform("max") >= 1
    return ranked[moved & (ranked["rank"] <= most)]
