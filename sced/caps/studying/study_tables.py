"""A study's tables for a year: the system, violations by voltage, parties and constraints.

Each function takes a table of the sweep, cut to the hours that count and with a `setting` column.
"""

import numpy as np
import pandas as pd

from cases.rules import Rules
from sced.caps.studying.yearly import PARTS, YearSample
from sced.clearing.results.parties import PARTY
from sced.clearing.results.stations import STATION_COLUMNS
from sced.sweeps.measures import CONSTRAINT_KEY

VOLTAGE_CLASSES = ("above_200kv", "from_100kv", "below_100kv", "generic")
SYSTEM_FIGURES = (
    "violated_hours", "violated_mwh", "production_cost", "congestion_rent", "load_payment", "resource_margin",
    "under_generation_mwh", "over_generation_mwh",
)  # fmt: skip
_RUN = ["case", "setting"]
_AT_CAP = 1 - 1e-6
_SAME_DOLLARS, _SAME_MW = 1.0, 1e-3  # in an hour


def charged(constraints: pd.DataFrame, rules: Rules) -> pd.DataFrame:
    """A row for each active constraint in each run, as it is charged: a branch counts once in each direction."""
    least_mw = rules["irresolvable.least_violation_mw"]
    rows = constraints[(constraints.shadow_price > 0) | (constraints.violation_mw > least_mw)]
    rows = rows.assign(
        rent=rows.shadow_price * rows.flow_mw,
        share_of_cap=(rows.shadow_price / rows.cap).where(rows.cap > 0, 0.0),
        voltage_class=_voltage_class(rows, rules),
    )
    groups = rows.groupby([*_RUN, *CONSTRAINT_KEY, "voltage_class"], observed=True)
    sums = groups.agg(rent=("rent", "sum"), share=("share_of_cap", "sum"), mw=("violation_mw", "max")).reset_index()
    is_violated = sums.mw > least_mw
    return sums.assign(
        binding_hours=1.0,
        hours_at_cap=sums.share >= _AT_CAP,
        violated_hours=is_violated,
        violated_mwh=sums.mw.where(is_violated, 0.0),
    )


def system_table(year: YearSample, runs: pd.DataFrame, active: pd.DataFrame, parties: pd.DataFrame) -> pd.DataFrame:
    """A row for each setting. The cost per MW relieved is the rise in production cost over the fall in violation."""
    hourly = runs.set_index(_RUN)
    hourly = hourly.assign(
        violated_mwh=_by_run(active, "violated_mwh", hourly.index),
        violated_hours=_by_run(active, "violated_hours", hourly.index) > 0,
        load_payment=-_by_run(parties[parties.type == "load_zone"], "energy", hourly.index),
        resource_margin=_by_run(parties[parties.type == "resource_kind"], "margin", hourly.index),
        under_generation_mwh=hourly.under_generation_mw,
        over_generation_mwh=hourly.over_generation_mw,
    )
    table = year.table(hourly.reset_index(), [], SYSTEM_FIGURES)
    compared = ["objective", "production_cost", "congestion_rent", "load_payment", "violated_mwh"]
    baseline = hourly[compared].xs(year.settings[0], level="setting")
    rows = []
    for setting in year.settings:
        change = hourly[compared].xs(setting, level="setting") - baseline
        relief = -change.pop("violated_mwh").to_numpy()
        differs = (change.abs() > _SAME_DOLLARS).any(axis=1).to_numpy() | (abs(relief) > _SAME_MW)
        is_relieved = abs(relief.sum()) > _SAME_MW
        cost = year.ratio(change.production_cost.to_numpy(), relief) if is_relieved else (np.nan, np.nan)
        rows.append((*cost, int(differs.sum()), int((abs(relief) > _SAME_MW).sum())))
    columns = ["cost_per_mw_relieved", "cost_per_mw_relieved_error", "hours_changed", "hours_relieved"]
    return table.join(pd.DataFrame(rows, columns=columns))


def violation_table(year: YearSample, active: pd.DataFrame) -> pd.DataFrame:
    """By setting and voltage class: the hours with any violation, the MWh, and the MW in the mean and worst of them."""
    every_class = pd.MultiIndex.from_product(
        [year.cleared, year.settings, VOLTAGE_CLASSES], names=[*_RUN, "voltage_class"]
    )
    mwh = active.groupby(every_class.names, observed=True).violated_mwh.sum().reindex(every_class, fill_value=0.0)
    hourly = mwh.reset_index().assign(violated_hours=mwh.to_numpy() > 0)
    table = year.table(hourly, ["voltage_class"], ["violated_hours", "violated_mwh"])
    table = table.set_index(["setting", "voltage_class"]).reindex(every_class.droplevel("case").unique())
    table["mean_mw"] = table.violated_mwh / table.violated_hours
    table["highest_mw"] = mwh.groupby(["setting", "voltage_class"]).max()
    return table.reset_index()


def party_table(year: YearSample, parties: pd.DataFrame) -> pd.DataFrame:
    """What each party is paid. Its `gain` is the change in its margin, or for load, what it no longer pays."""
    table = year.table(parties.assign(margin=parties.margin.fillna(0.0)), PARTY, ["energy", "margin"])
    is_load = table.type == "load_zone"
    table.loc[is_load, [f"margin{part}" for part in PARTS]] = np.nan
    table["gain"] = table.energy_change.where(is_load, table.margin_change)
    table["gain_error"] = table.energy_change_error.where(is_load, table.margin_change_error)
    return _largest_first(table, year, PARTY, "gain")


def constraint_table(year: YearSample, active: pd.DataFrame, constraints: pd.DataFrame) -> pd.DataFrame:
    """Each constraint that ever binds, with the contingency under which it is dearest in all.

    Its rent is shadow price × flow. Those whose rent changes most come first.
    """
    figures = ["rent", "binding_hours", "hours_at_cap", "violated_hours", "violated_mwh"]
    table = year.table(active, CONSTRAINT_KEY, figures)
    rows = constraints[(constraints.shadow_price > 0) | (constraints.violation_mw > 0)]
    dearness = rows.groupby([*CONSTRAINT_KEY, "contingency"], observed=True).shadow_price.transform("sum")
    places = rows.loc[dearness.sort_values(ascending=False, kind="stable").index].drop_duplicates(CONSTRAINT_KEY)
    places = places[[*CONSTRAINT_KEY, "element", "contingency", *STATION_COLUMNS]]
    table = table.merge(places, on=CONSTRAINT_KEY)
    table = table[list(dict.fromkeys(["setting", *places.columns, *table.columns]))]
    return _largest_first(table, year, CONSTRAINT_KEY, "rent_change")


def _voltage_class(rows: pd.DataFrame, rules: Rules) -> np.ndarray:
    """By the branch's higher end, whatever the contingency. A branch with no kV is of the highest class."""
    kv = rows[["from_kv", "to_kv"]].max(axis=1)
    is_unknown = ~(kv > 0)
    classes = {
        "generic": is_unknown & (rows.element == ""),
        "above_200kv": is_unknown | (kv > rules["caps.high_kv"]),
        "from_100kv": kv >= rules["caps.low_kv"],
    }
    return np.select(list(classes.values()), list(classes), "below_100kv")


def _by_run(rows: pd.DataFrame, figure: str, runs: pd.Index) -> pd.Series:
    return rows.groupby(_RUN, observed=True)[figure].sum().reindex(runs, fill_value=0.0)


def _largest_first(table: pd.DataFrame, year: YearSample, keys: list[str], figure: str) -> pd.DataFrame:
    """In each setting the rows have one order: by the largest that the figure is under any."""
    size = table[figure].abs().groupby([table[key] for key in keys]).transform("max")
    order = np.lexsort((-size.to_numpy(float), pd.Index(year.settings).get_indexer(table.setting)))
    return table.iloc[order].reset_index(drop=True)
