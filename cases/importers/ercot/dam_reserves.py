"""The Ancillary Services of NP3-966: offers with their terms, Load Resources, AS-only offers and self-arranged MW.

- Without NP4-212 no service is cleared, and the published awards are held back from HSL.
- With NP4-212 the AS offers clear on their own terms, under ERCOT's system limits. A multi-hour block clears hour by
  hour, with a warning.
- A resource with no AS offer offers its published awards at $0.
- A resource with no energy offer clears only its off-line offers. If it has none, its awards are taken as
  self-arranged. So are AS-only awards that come without their offers.
"""

import datetime

import numpy as np
import pandas as pd

from cases.importers.ercot import layouts, times
from cases.importers.ercot.curves import points
from cases.importers.ercot.demand_curves import demand_tables, service_names
from cases.importers.ercot.finding import Found, refuse_rows
from cases.importers.ercot.layouts import Report
from cases.importers.ercot.products import by_product, load_resources, with_load_subtypes

Tables = dict[str, pd.DataFrame]
_NAME = "Resource Name"


def dam_reserve_tables(found: Found, units: pd.DataFrame, day: datetime.date) -> Tables:
    """The tables of Ancillary Services, and the Load Resources' rows of `resources` and `availability`.

    The published awards of whatever the case cannot clear are taken as given, like self-arranged MW.
    """
    loads = _of_day(found, layouts.DAM_LOADS, day)
    refuse_rows(
        loads, loads.duplicated([_NAME, "hour"]), _NAME, "this hour has the resource twice; remove a row or a file"
    )
    refuse_rows(loads, loads[_NAME].isin(units[_NAME]), _NAME, "a generator has this name too")
    offers = _offers(found, day, units, loads)
    loads = loads[loads[_NAME].isin(offers.resource)]
    as_only, as_only_awards = _as_only(found, day)
    given = by_product(units[~units.offered & ~units.stands_by], layouts.DAM_PRODUCTS, "hour").drop(columns="resource")
    given = pd.concat([_self_arranged(found, day), given, as_only_awards], ignore_index=True)
    return demand_tables(found, times.on_day(day), day) | _load_tables(loads, offers) | {
        "as_offers": offers,
        "as_only_offers": as_only,
        "as_self_arranged": given[given.mw > 0].groupby(["hour", "service", "subtype"], as_index=False).mw.sum(),
    }  # fmt: skip


def stands_by(found: Found, units: pd.DataFrame, day: datetime.date) -> pd.Series:
    """Which rows of `units` are off line with no energy offer, and offer reserves from there."""
    blocks = _blocks(_of_day(found, layouts.DAM_AS_OFFERS, day))
    off_line = pd.MultiIndex.from_frame(blocks.loc[blocks.status == "off", ["resource", "hour"]])
    offers_reserves = pd.MultiIndex.from_frame(units[[_NAME, "hour"]]).isin(off_line)
    return ~units.offered & units["Resource Status"].str.upper().str.startswith("OFF") & offers_reserves


def _of_day(found: Found, report: Report, day: datetime.date) -> pd.DataFrame:
    rows = found.rows(report, times.on_day(day))
    return rows.assign(hour=times.hours_of(rows.time, day))


def _offers(found: Found, day: datetime.date, units: pd.DataFrame, loads: pd.DataFrame) -> pd.DataFrame:
    """The submitted blocks. A resource that has none in the files offers its published awards at $0."""
    rows, sellers = (
        _of_day(found, layouts.DAM_AS_OFFERS, day),
        pd.concat([units[units.offered | units.stands_by], loads]),
    )
    can_clear = pd.MultiIndex.from_frame(rows[[_NAME, "hour"]]).isin(pd.MultiIndex.from_frame(sellers[[_NAME, "hour"]]))
    found.warn(
        "on-line Ancillary Service offers do not clear where their resource has no energy offer or no row, and its "
        "published awards stand for them", rows[_NAME][~can_clear],
    )  # fmt: skip
    rows = rows[can_clear]
    found.warn(
        "a multi-hour Ancillary Service block clears hour by hour", rows[_NAME][rows["Multi-Hour Block Flag"] == "Y"]
    )
    published = by_product(sellers, layouts.DAM_PRODUCTS, "hour").assign(
        price=0.0, status="", link="", block="variable"
    )
    offers = pd.concat([_blocks(rows), published[~published.resource.isin(rows[_NAME])]], ignore_index=True)
    offers = offers[offers.mw > 0]
    is_load = offers.resource.isin(loads[_NAME])
    offers = offers.assign(status=offers.status.mask(is_load, ""))  # a load is never off line
    return with_load_subtypes(offers, loads[_NAME], pd.concat([offers, published]))


def _blocks(rows: pd.DataFrame) -> pd.DataFrame:
    """A block has one quantity, and a price for each product that it offers. All but Reg-Down share that quantity."""
    number = (rows.groupby([_NAME, "hour"]).cumcount() + 1).astype(str)
    blocks = pd.concat(
        pd.DataFrame({
            "resource": rows[_NAME], "hour": rows.hour, "service": service, "subtype": subtype, "status": status,
            "mw": rows[f"QUANTITY MW{block}"], "price": rows[f"PRICE{block} {product}"],
            "block": np.where(rows[f"BLOCK INDICATOR{block}"].str.upper() == "F", "fixed", "variable"),
            "link": "" if service == "REGDN" else number + f"/{block}",
        })
        for block in layouts.AS_OFFER_BLOCKS
        for product, (service, subtype, status) in layouts.AS_OFFER_PRICES.items()
    ).dropna().reset_index(drop=True)  # fmt: skip
    return blocks.assign(link=blocks.link.where(blocks.duplicated(["resource", "hour", "link"], keep=False), ""))


def _load_tables(loads: pd.DataFrame, offers: pd.DataFrame) -> Tables:
    """A load can drop from its greatest consumption to its low one. Without those, only its offers limit it."""
    offered_mw = loads[_NAME].map(offers.groupby(["resource", "hour"]).mw.sum().groupby("resource").max())
    droppable_mw = (loads["Max Power Consumption"] - loads["Low Power Consumption"].fillna(0.0)).clip(lower=0)
    hourly = pd.DataFrame(
        {"hour": loads.hour, "resource": loads[_NAME], "interruptible_mw": droppable_mw.fillna(offered_mw)}
    )
    most = hourly.groupby("resource", as_index=False).interruptible_mw.max()
    return {"resources": load_resources(most.resource, most.interruptible_mw), "availability": hourly}


def _as_only(found: Found, day: datetime.date) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The AS-only offers, or without their file, the published awards."""
    rows = _of_day(found, layouts.AS_ONLY_OFFERS, day)
    service = service_names(rows)
    names = pd.DataFrame(
        {"bid": rows.QSE + ":" + rows["Bid ID"] + ":" + service, "service": service, "hour": rows.hour}
    )
    awards = _of_day(found, layouts.AS_ONLY_AWARDS, day)
    given = pd.DataFrame(
        {"hour": awards.hour, "service": service_names(awards), "subtype": "", "mw": awards["Total Award"]}
    )
    return points(rows, "AS Only Offer").join(names), given[:0] if len(rows) else given


def _self_arranged(found: Found, day: datetime.date) -> pd.DataFrame:
    rows = _of_day(found, layouts.SELF_ARRANGED, day)
    if rows.empty:
        found.warnings.append("without NP3-966's file of self-arranged Ancillary Services, offers must meet the whole "
                              "of each demand curve, so MCPCs will be too high")  # fmt: skip
    return by_product(rows, layouts.SELF_ARRANGED_PRODUCTS, "hour")
