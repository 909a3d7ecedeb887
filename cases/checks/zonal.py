"""Checks of the zonal market's portfolios, bids and Replacement Reserve."""

import numpy as np
from numpy.typing import NDArray

from cases.checks.draft import Tables, falls
from cases.errors import name_some, suggest
from cases.files.rows import Rows

_BY_INTERVAL = ("zonal_schedules", "zonal_bids", "zonal_loads")


def zones_have_no_branches(tables: Tables) -> None:
    cause = "a zonal case has a bus for each zone and no branches; remove those, or these tables to have it reduced"
    for rows in (tables["zonal_portfolios"], tables["rprs_prices"]):
        rows.flag((np.arange(len(rows)) == 0) & bool(len(tables["branches"])), "zone", cause)


def rows_belong_to_portfolios(tables: Tables) -> None:
    for name in ("zonal_schedules", "zonal_bids"):
        _require_portfolios(tables, tables[name])
    loads = tables["zonal_loads"]
    unserved = (np.arange(len(loads)) == 0) & (not len(tables["zonal_portfolios"]))
    loads.flag(unserved, "zone", "no QSE serves this load; add zonal_portfolios")


def intervals_are_within_the_case(tables: Tables) -> None:
    last = tables.hours * 60 // tables.rules["zonal.settlement_interval_min"]
    cause = f"the case's last Settlement Interval is {last}; raise `hours` in case.toml"
    for rows in (tables[name] for name in _BY_INTERVAL):
        rows.flag(rows["settlement_interval"] > last, "settlement_interval", cause)


def capacity_is_a_range(tables: Tables) -> None:
    portfolios, schedules = tables["zonal_portfolios"], tables["zonal_schedules"]
    portfolios.flag(portfolios["lsl_mw"] > portfolios["hsl_mw"], "lsl_mw", "must not be above hsl_mw")
    at, blank = _portfolio_of(tables, schedules), {name: np.isnan(schedules[name]) for name in ("lsl_mw", "hsl_mw")}
    lsl, hsl = (np.where(blank[name], np.append(portfolios[name], np.nan)[at], schedules[name]) for name in blank)
    crossed = (lsl > hsl) & ~(blank["lsl_mw"] & blank["hsl_mw"])
    schedules.flag(crossed, "lsl_mw", lambda row: f"LSL {lsl[row]:g} is above HSL {hsl[row]:g}; give both in this row")


def bid_curves_slope_the_right_way(tables: Tables) -> None:
    rows, curve = tables["zonal_bids"], ("qse", "zone", "side", "settlement_interval")
    down, mw = rows["side"] == "down", np.where(rows.sound(*curve), rows["mw"], np.nan)
    before = falls(rows, rows.first_alike(*curve), mw, np.where(down, -rows["price"], rows["price"]))

    def cause(at: int) -> str:
        slope = "a down bid must not rise" if down[at] else "an up bid must not fall"
        return f"{slope}, and row {rows.numbers[before[at]]} has {rows['price'][before[at]]:g} at fewer MW"

    rows.flag(before >= 0, "price", cause)


def cscs_connect_two_zones(tables: Tables) -> None:
    rows = tables["csc_zones"]
    rows.flag(rows["from_zone"] == rows["to_zone"], "to_zone", "the CSC starts in this zone too; it must connect two")


def replacement_reserve_has_every_price(tables: Tables) -> None:
    prices = tables["rprs_prices"]
    if not prices.sound("hour", "zone").all():
        return
    for rows in (tables["rprs_awards"], tables["rprs_shadow_prices"]):
        rows.flag(~np.isin(rows["hour"], prices["hour"]), "hour", "rprs_prices has no rows for this hour; add them")
    for hour in np.unique(prices["hour"]):
        in_hour = prices["hour"] == hour
        if lacking := sorted(set(tables.names("buses")) - set(prices["zone"][in_hour])):
            first = np.arange(len(prices)) == in_hour.argmax()
            prices.flag(first, "hour", f"this hour has no MCPC for {name_some(lacking)}; add a row for every zone")


def _require_portfolios(tables: Tables, rows: Rows) -> None:
    qses, known = rows["qse"], tables.names("zonal_portfolios")

    def cause(at: int) -> str:
        hint = suggest(qses[at], known) if qses[at] not in known else ""
        return f"zonal_portfolios has no row for this QSE in {rows['zone'][at]}{hint or '; add one'}"

    if tables["zonal_portfolios"].sound("qse", "zone").all():
        rows.flag((_portfolio_of(tables, rows) < 0) & rows.sound("zone"), "qse", cause)


def _portfolio_of(tables: Tables, rows: Rows) -> NDArray[np.intp]:
    """Each row's place in zonal_portfolios, or -1."""
    portfolios = tables["zonal_portfolios"]
    places = {key: at for at, key in enumerate(zip(portfolios["qse"], portfolios["zone"], strict=True))}
    return np.array([places.get(key, -1) for key in zip(rows["qse"], rows["zone"], strict=True)], dtype=np.intp)


CHECKS = (
    zones_have_no_branches,
    rows_belong_to_portfolios,
    intervals_are_within_the_case,
    capacity_is_a_range,
    bid_curves_slope_the_right_way,
    cscs_connect_two_zones,
    replacement_reserve_has_every_price,
)
