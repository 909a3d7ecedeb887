"""NP3-966, the 60-day DAM disclosure: one Operating Day as a case.

- **A resource** is available only in the hours, and over the MW, for which it has a curve. One with only a curve is
  self-committed (Protocols 4.4.9.1). `SITE_CC1_2` is a configuration of the train `SITE_CC1`.
- **Its costs** are the hot start and `Min Gen Cost`, each averaged over the hours offered. The report has no minimum
  times or ramp rates. It starts the day on line if its first hour's status is `ON...`.
- **A bid** is named `QSE:ID:side:point:HEn`, by its first hour. The consecutive hours of a multi-hour block clear
  together.
"""

import datetime
from typing import Any

import numpy as np
import pandas as pd

from cases.clock import hours_in
from cases.importers.ercot import dam_bids, layouts, times
from cases.importers.ercot.dam_reserves import dam_reserve_tables, stands_by
from cases.importers.ercot.demand_curves import system_limit_rules
from cases.importers.ercot.finding import Found, refuse_rows
from cases.importers.ercot.resources import NODE, awards_mw, curve_points, kinds

REPORTS = (layouts.DAM_RESOURCES, layouts.ENERGY_OFFERS, layouts.ENERGY_BIDS, layouts.PTP_BIDS)
_NAME = "Resource Name"
_COSTS = {"startup_cost": "Start Up Hot", "min_energy_price": "Min Gen Cost"}
_TRAIN = r"^(.+_CC\d+)_\d+$"  # a configuration's name is its train's and a number


def dam_tables(found: Found, day: datetime.date) -> tuple[dict[str, pd.DataFrame], dict[str, Any]]:
    """The tables of one day, and the rules that they call for."""
    rows = found.rows(layouts.DAM_RESOURCES, times.on_day(day))
    twice = rows.duplicated([_NAME, "time"])
    refuse_rows(rows, twice, _NAME, "this hour has the resource twice; remove a row or a file, or flag a repeated hour")
    rows = rows.assign(hour=times.hours_of(rows.time, day)).sort_values([_NAME, "hour"], ignore_index=True)
    offers = curve_points(found, rows, "QSE submitted Curve")
    rows["offered"] = rows.index.isin(offers.index) & (rows["Resource Status"].str.upper() != "OUT")
    clears_reserves = times.on_day(day)(found.times(layouts.DEMAND_CURVES)).any()
    rows["stands_by"] = stands_by(found, rows, day) if clears_reserves else False
    reserves = dam_reserve_tables(found, rows, day) if clears_reserves else {}
    tables = {
        "resources": _resources(found, rows),
        "availability": _availability(rows, offers, day, not reserves),
        "offers": offers.join(rows[[_NAME, "hour"]]).rename(columns={_NAME: "resource"}),
        "energy_bids": dam_bids.energy_bids(found, day),
        "ptp_bids": dam_bids.ptp_bids(found, day),
    }
    for name, more in reserves.items():
        tables[name] = pd.concat([tables[name], more], ignore_index=True) if name in tables else more
    if not (tables["energy_bids"].side == "buy").any():
        found.warnings.append("there are no energy bids, so nothing is bought: add NP3-966's file of energy bids")
    points = {*tables["resources"].bus, *tables["energy_bids"].settlement_point}
    points |= {*tables["ptp_bids"].source, *tables["ptp_bids"].sink}
    tables["buses"] = pd.DataFrame({"bus": sorted(points) or [NODE]})
    return tables, system_limit_rules(found, tables) if reserves else {}


def _resources(found: Found, rows: pd.DataFrame) -> pd.DataFrame:
    """A curve with neither a start-up nor a minimum-energy offer is self-committed (Protocols 4.4.9.1)."""
    first = rows.drop_duplicates(_NAME).set_index(_NAME)
    costs = rows[rows.offered].groupby(_NAME)[list(_COSTS.values())]
    found.warn("start-up or minimum-energy offers change by hour, and their mean is taken", costs.nunique().pipe(
        lambda counts: counts.index[(counts > 1).any(axis=1)]))  # fmt: skip
    mean = costs.mean().reindex(first.index)
    train = first.index.to_series().str.extract(_TRAIN, expand=False).where(kinds(first) == "combined_cycle")
    on = first["Resource Status"].str.upper().str.startswith("ON")
    return pd.DataFrame({
        "bus": first["Settlement Point"].replace("", NODE),
        "hsl_mw": rows.groupby(_NAME).HSL.max().clip(lower=0),
        "kind": kinds(first),
        "status": np.where(on & (train.isna() | ~train.where(on).duplicated()), "on", "off"),
        **{name: mean[column] for name, column in _COSTS.items()},
        "self_committed": mean.isna().all(axis=1) & train.isna(),
        "train": train,
    }).rename_axis("resource").reset_index()  # fmt: skip


def _availability(rows: pd.DataFrame, offers: pd.DataFrame, day: datetime.date, hold_awards: bool) -> pd.DataFrame:
    """A resource clears only in the hours and over the MW of its curve, with its published awards beside that.

    To hold those back: HSL − awards up, and for storage LSL + Reg-Down.
    """
    mw = awards_mw(rows, layouts.DAM_AWARDS)
    up, down = mw.drop(columns="REGDN").sum(axis=1), mw.REGDN
    ends = offers.mw.groupby(level=0).agg(["min", "max"]).reindex(rows.index)
    lsl = np.minimum(rows.LSL, rows.HSL)
    lsl = lsl.mask(lsl < 0, (np.fmax(lsl, ends["min"] - down) + down * hold_awards).clip(upper=0))
    hsl = np.maximum(np.fmin(rows.HSL, ends["max"] + up) - up * hold_awards, np.minimum(lsl, rows.HSL))
    limits = pd.DataFrame(
        {"lsl_mw": np.minimum(lsl, hsl), "hsl_mw": hsl, "status": np.where(rows.stands_by, "off", "")}
    )
    limits.index = pd.MultiIndex.from_frame(rows[[_NAME, "hour"]])
    every = pd.MultiIndex.from_product([rows[_NAME].unique(), range(1, hours_in(day) + 1)], names=["resource", "hour"])
    return limits[(rows.offered | rows.stands_by).to_numpy()].reindex(every).fillna({"status": "out"}).reset_index()
