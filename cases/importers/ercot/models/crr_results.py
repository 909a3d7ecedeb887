"""The CRR auction's public results, NP7-803-M and NP7-802-M, for one month and one time-of-use block.

`AuctionBidsAndOffers` gives the bids, named by their rows, and `BaseLoading` the CRRs held. A bid that spans other
months or blocks clears in this one alone, with a warning.
"""

import calendar
import datetime

import numpy as np
import pandas as pd

from cases.clock import hours_in
from cases.importers.ercot.cells import parse_times
from cases.importers.ercot.finding import Found
from cases.importers.ercot.models.crr_package import BLOCKS, DIRECTIONS
from cases.importers.ercot.models.members import Layout, chosen, read_member, under_ercots_headers
from cases.importers.ercot.packages import month_in
from cases.schema import BASE_CASE

_ALL_DAY = "24 hours"
_PEAK_HOURS = 16  # the hours ending 7 to 22
_HEDGES = {"obl": "obligation", "opt": "option"}
_PATH = {"source": "Source", "sink": "Sink", "hedge": "HedgeType", "block": "TimeOfUse"}
_PERIOD = {"period": "CalendarPeriod", "block": "TimeOfUse"}
_LAYOUTS = {
    "bids": Layout(
        _PATH | {"side": "BidType", "start": "StartDate", "end": "EndDate"},
        {"mw": "MW", "price": "BidPricePerMWH"},
        "ShadowPricePerMWH",
    ),
    "holdings": Layout({"crr": "CRR_ID"} | _PATH, {"mw": "MW"}, "AccountHolder, ShadowPricePerMWH"),
    "prices": Layout({"settlement_point": "SourceSink"} | _PERIOD, {"price": "ShadowPricePerMWH"}),
    "binding": Layout(
        {"constraint": "DeviceName", "direction": "Direction", "contingency": "Contingency"} | _PERIOD,
        {"shadow_price": "ShadowPrice"},
        "DeviceType, Flow, Limit, Description",
    ),
}


def book_tables(found: Found, month: datetime.date, block: str) -> dict[str, pd.DataFrame]:
    """`crr_bids`, named by their rows in ERCOT's file, and `crr_holdings`."""
    bids, held = _rows(found, "bids", month, block), _rows(found, "holdings", month, block)
    tables = {}
    if len(bids):
        with under_ercots_headers(found.members, _LAYOUTS):
            start, end = (
                parse_times(bids[name].set_axis(bids.row)).to_numpy("datetime64[M]") for name in ("start", "end")
            )
            bids = bids.assign(
                side=chosen(bids, "side", {"buy": "buy", "sell": "sell"}), is_wider=(start < end) | bids.is_all_day
            )
        bids = bids[(start <= np.datetime64(month, "M")) & (end >= np.datetime64(month, "M"))]
        bids = bids.assign(bid=(bids.groupby("file").ngroup() + 1).astype(str) + ":" + bids.row.astype(str))
        found.warn(
            "bids that span other blocks or months clear in this one alone, at their own price", bids.bid[bids.is_wider]
        )
        tables["crr_bids"] = bids[["bid", "source", "sink", "mw", "price", "type", "side"]]
    if len(held):
        tables["crr_holdings"] = held.groupby(["crr", "source", "sink", "type"], as_index=False).mw.sum()
    return tables


def binding_constraints(found: Found, month: datetime.date, block: str) -> pd.DataFrame:
    """With each `sign` along its branch, and its `shadow_price` for one hour: ERCOT's is for the whole block."""
    rows = _rows(found, "binding", month, block)
    if rows.empty:
        return pd.DataFrame(columns=["constraint", "contingency", "sign", "shadow_price"])
    with under_ercots_headers(found.members, _LAYOUTS):
        sign = chosen(rows, "direction", DIRECTIONS | {"": 1.0}).astype(float)
    return pd.DataFrame({
        "constraint": rows.constraint.str.split().str.join(" "), "contingency": rows.contingency.replace("", BASE_CASE),
        "sign": sign, "shadow_price": rows.shadow_price / block_hours(month)[block],
    })  # fmt: skip


def point_prices(found: Found, month: datetime.date, block: str) -> pd.Series:
    """ERCOT's, by Settlement Point. A path clears at its source's less its sink's, so they are minus our LMPs."""
    rows = _rows(found, "prices", month, block)
    return rows.groupby("settlement_point").price.last() if len(rows) else pd.Series(dtype=float)


def block_hours(month: datetime.date) -> dict[str, int]:
    days = [month.replace(day=day + 1) for day in range(calendar.monthrange(month.year, month.month)[1])]
    working = sum(day.weekday() < 5 and not _is_nerc_holiday(day) for day in days)
    return {
        "PeakWD": _PEAK_HOURS * working,
        "PeakWE": _PEAK_HOURS * (len(days) - working),
        "Off-peak": sum(hours_in(day) - _PEAK_HOURS for day in days),
    }


def _is_nerc_holiday(day: datetime.date) -> bool:
    """New Year, Memorial, Independence, Labor, Thanksgiving and Christmas Days. One on a Sunday moves to Monday."""
    is_monday, date = day.weekday() == calendar.MONDAY, (day.month, day.day)
    return (
        date in ((1, 1), (7, 4), (12, 25))
        or (
            is_monday and (date in ((1, 2), (7, 5), (12, 26)) or (5, 25) <= date <= (5, 31) or (9, 1) <= date <= (9, 7))
        )
        or (day.weekday() == calendar.THURSDAY and (11, 22) <= date <= (11, 28))
    )


def _rows(found: Found, kind: str, month: datetime.date, block: str) -> pd.DataFrame:
    members = [member for member in found.members if member.kind == kind and member.date in (month, None)]
    if not members:
        return pd.DataFrame()
    rows = pd.concat([read_member(member, _LAYOUTS[kind]) for member in members], ignore_index=True)
    with under_ercots_headers(found.members, _LAYOUTS):
        blocks = chosen(rows, "block", BLOCKS | {"24": _ALL_DAY})
        rows["is_all_day"] = blocks == _ALL_DAY
        if "hedge" in rows:
            rows["type"] = chosen(rows, "hedge", _HEDGES)
    is_chosen = (blocks == block) | rows.is_all_day
    if "period" in rows:
        is_chosen &= rows.period.map(lambda period: month_in(f"_{period}") == month).astype(bool)
    return rows[is_chosen]
