"""What a zonal case says for one Settlement Interval, and how far each portfolio can ramp into it."""

import numpy as np
import pandas as pd

from cases import Case
from cases.case import derive
from cases.schema.frames import empty
from networks.arrays import Floats
from sced.clearing.parts.curves import Curve, Segment

KEY = ["qse", "zone"]
SIDES = {"up": 1, "down": -1}
Bids = dict[tuple[int, str], list[Segment]]  # by portfolio and side; a down bid's segments are of −price


def interval_count(case: Case) -> int:
    """Up to the last interval that any row names."""
    named = (rows.settlement_interval for rows in (case.zonal_schedules, case.zonal_bids, case.zonal_loads))
    by_hour = case.loads.hour * 60 // case.rules["zonal.settlement_interval_min"]
    return int(max(intervals.to_numpy().max(initial=1) for intervals in (*named, by_hour)))


def minutes_before(case: Case, interval: int) -> int:
    return (interval - 1) * case.rules["zonal.settlement_interval_min"]


def zones_in(case: Case, interval: int) -> Case:
    """The zones as the only Settlement Points, with the interval's load forecast as their load."""
    hourly, forecast = case.loads, case.zonal_loads
    hourly = hourly[hourly.hour == minutes_before(case, interval) // 60 + 1].set_index("bus").load_mw
    forecast = forecast[forecast.settlement_interval == interval].set_index("zone").load_mw
    buses = case.buses
    load_mw = buses.bus.map(forecast).fillna(buses.bus.map(hourly)).fillna(buses.load_mw)
    nodal = {table: empty(table) for table in ("resources", "dc_lines", "point_weights", "outages")}
    return derive(case, buses=buses.assign(load_mw=load_mw, zone="", hub=""), **nodal)


def portfolios_in(case: Case, interval: int) -> pd.DataFrame:
    """The portfolios in name order, with the interval's schedules and capacity."""
    portfolios, own = case.zonal_portfolios.set_index(KEY).sort_index(), case.zonal_schedules
    own = own[own.settlement_interval == interval].set_index(KEY).reindex(portfolios.index)
    given = {name: own[name].fillna(portfolios[name]) for name in ("schedule_mw", "lsl_mw", "hsl_mw")}
    return portfolios.assign(**given).reset_index()


def bids_in(case: Case, interval: int, portfolios: pd.DataFrame) -> Bids:
    """Each curve for this interval, else that for all intervals, from 0 MW to its last point."""
    rows = case.zonal_bids
    rows = rows[rows.settlement_interval.isin([0, interval])]
    number = pd.MultiIndex.from_frame(portfolios[KEY]).get_indexer(pd.MultiIndex.from_frame(rows[KEY]))
    points: dict[tuple[int, str, int], list[tuple[float, float]]] = {}
    columns = (rows[name].tolist() for name in ("side", "settlement_interval", "mw", "price"))
    for portfolio, side, when, mw, price in zip(number.tolist(), *columns, strict=True):
        points.setdefault((portfolio, side, when), []).append((mw, SIDES[side] * price))
    curves = {key[:2]: Curve.through(points[key]) for key in sorted(points)}  # the interval's own comes last
    return {key: curve.segments(0, curve.mw[-1]) for key, curve in curves.items() if curve.mw[-1] > 0}


def ramp_range_mw(portfolios: pd.DataFrame, before_mw: Floats, minutes: float) -> tuple[Floats, Floats]:
    """The least and the most net deployment that can follow `before_mw` (equations 7 and 6)."""
    up, down = (portfolios[f"ramp_{side}_mw_per_min"].fillna(np.inf).to_numpy() for side in SIDES)
    return (
        before_mw - _reach_mw(before_mw.clip(min=0), up, down, minutes),
        before_mw + _reach_mw((-before_mw).clip(min=0), down, up, minutes),
    )


def _reach_mw(to_recall_mw: Floats, recall_rate: Floats, onward_rate: Floats, minutes: float) -> Floats:
    """m × recall rate + (10 − m) × onward rate, where m = min(MW to recall / recall rate, 10)"""
    with np.errstate(divide="ignore", invalid="ignore"):  # a rate may be 0 or unlimited
        left = minutes - np.where(to_recall_mw > 0, to_recall_mw / recall_rate, 0.0)
        return np.minimum(to_recall_mw, minutes * recall_rate) + np.where(left > 0, left * onward_rate, 0.0)
