"""NP4-212: the Ancillary Service demand curves, as blocks."""

import datetime

import pandas as pd

from cases.importers.ercot import times
from cases.importers.ercot.finding import Found, refuse_rows
from cases.importers.ercot.layouts import DEMAND_CURVES, SERVICES


def demand_blocks(found: Found, when: times.When, day: datetime.date, met: pd.DataFrame) -> pd.DataFrame:
    """`as_demand`: a block from each point's MW back to the point before, at its price.

    `met` has the `hour`, `service` and `mw` that resources outside the case provide. They take the dearest MW.
    """
    rows = _latest(found.rows(DEMAND_CURVES, when))
    rows = rows.assign(service=rows["AS Type"].str.upper(), hour=times.hours_of(rows.time, day))
    refuse_rows(rows, ~rows.service.isin(SERVICES), "AS Type", f"must be one of {', '.join(SERVICES)}")
    refuse_rows(rows, rows.Price < 0, "Price", "must not be negative")
    rows = rows.sort_values(["hour", "service", "Demand Curve Point"], ignore_index=True)
    curves = rows.groupby(["hour", "service"])
    refuse_rows(rows, curves.Quantity.diff() < 0, "Quantity", "must not be less than that of the point before")
    taken = met.groupby(["hour", "service"]).mw.sum().reindex(pd.MultiIndex.from_frame(rows[["hour", "service"]]))
    end = (rows.Quantity - taken.fillna(0).to_numpy()).clip(lower=0)
    blocks = rows.assign(mw=end - end.groupby(curves.ngroup()).shift(fill_value=0), price=rows.Price)
    blocks = blocks.groupby(["hour", "service", "price"], as_index=False, sort=False).mw.sum()
    return blocks[blocks.mw > 0]


def _latest(rows: pd.DataFrame) -> pd.DataFrame:
    """ERCOT posts a day's curves more than once. Of each, the last posting counts: by its time, else by file name."""
    curve = ["time", "AS Type"]
    posted = pd.to_datetime(rows["Publish Time"], utc=True, format="mixed", errors="coerce")
    unread = posted.isna() & (rows["Publish Time"] != "")
    refuse_rows(rows, unread, "Publish Time", "must be a date and time, such as 2026-09-05 18:00")
    posting = rows.assign(posted=posted).groupby(["posted", "file"], dropna=False).ngroup()
    rows = rows[posting == posting.groupby([rows[name] for name in curve]).transform("max")]
    twice = rows.duplicated([*curve, "Demand Curve Point"])
    refuse_rows(rows, twice, "Demand Curve Point", "this curve has the point twice; remove one")
    return rows
