"""NP3-966's energy bids, energy-only offers and PTP Obligation bids."""

import datetime

import pandas as pd

from cases.importers.ercot import layouts, times
from cases.importers.ercot.finding import Found, refuse_rows
from cases.importers.ercot.resources import curve_points

_BLOCKS = {"C": "curve", "V": "variable", "F": "fixed"}
_ENDS = ["Settlement Point Source", "Settlement Point Sink"]


def energy_bids(found: Found, day: datetime.date) -> pd.DataFrame:
    sides = (layouts.ENERGY_BIDS, "buy", -1), (layouts.ENERGY_OFFERS, "sell", 1)
    return pd.concat([_side(found, day, *side) for side in sides], ignore_index=True)


def ptp_bids(found: Found, day: datetime.date) -> pd.DataFrame:
    rows = found.rows(layouts.PTP_BIDS, times.on_day(day))
    refuse_rows(rows, rows["PtP Bid - MW"] < 0, "PtP Bid - MW", "must not be negative")
    hours, linked = times.hours_of(rows.time, day), rows["Multi-Hour Block Indicator"]
    return pd.DataFrame({
        "bid": _identifiers(bid_names(rows, "ptp"), hours, linked, linked.map({True: "linked", False: ""})),
        "source": rows[_ENDS[0]], "sink": rows[_ENDS[1]], "hour": hours,
        "mw": rows["PtP Bid - MW"], "price": rows["PtP Bid - Price"], "linked": linked,
    })  # fmt: skip


def bid_names(rows: pd.DataFrame, side: str) -> pd.Series:
    """A QSE picks its own Bid IDs, and may use one at many Settlement Points."""
    place = rows[_ENDS[0]] + ">" + rows[_ENDS[1]] if side == "ptp" else rows["Settlement Point"]
    return rows.QSE + ":" + rows["Bid ID"] + f":{side}:" + place


def published_bids(bids: pd.Series) -> pd.Series:
    """The `bid_names` in a case's identifiers."""
    return bids.str.replace(r"(:(?:buy|sell|ptp):.*):HE\d+(?:#\d+)?$", r"\1", regex=True)


def _side(found: Found, day: datetime.date, report: layouts.Report, side: str, sign: int) -> pd.DataFrame:
    rows, (curve,) = found.rows(report, times.on_day(day)), report.curves
    points = curve_points(found, rows, curve, sign)
    refuse_rows(rows, rows.index.isin(points.index[points.mw < 0]), curve, "its MW must not be negative")
    block, hours = rows["Block/Curve indicator"].map(_BLOCKS).astype("str"), times.hours_of(rows.time, day)
    several = rows.index.isin(points.index[points.index.duplicated()])
    refuse_rows(rows, several & (block != "curve"), "Block/Curve indicator", "a block has one MW and price; is it C?")
    together = rows["Multi-Hour Block Indicator"] & (block != "curve")
    bids = pd.DataFrame({
        "bid": _identifiers(bid_names(rows, side), hours, together, block + together.astype("str")),
        "side": side, "settlement_point": rows["Settlement Point"], "hour": hours, "block": block,
    })  # fmt: skip
    return points.join(bids)


def _identifiers(names: pd.Series, hours: pd.Series, together: pd.Series, form: pd.Series) -> pd.Series:
    """Each name with its first hour. Only the consecutive hours of a multi-hour block share one."""
    rows = pd.DataFrame({"name": names, "form": form, "hour": hours})
    rows["copy"] = rows.groupby(["name", "form", "hour"]).cumcount()
    rows = rows.sort_values(["name", "form", "copy", "hour"])
    same = (rows[["name", "form", "copy"]] == rows[["name", "form", "copy"]].shift()).all(axis=1)
    goes_on = same & (rows.hour.diff() == 1) & together[rows.index]
    first = rows[~goes_on]
    twin = first.groupby(["name", "hour"]).cumcount() + 1
    suffix = ":HE" + first.hour.astype("str") + ("#" + twin.astype("str")).where(twin > 1, "")
    return (first.name + suffix).reindex(rows.index).ffill().reindex(names.index)
