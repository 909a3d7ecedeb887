"""What shapes an Ancillary Service award besides its price: an offer's terms, system limits and self-arranged MW."""

from math import isnan

from cases.derived.reserve_market import typed_offers
from cases.hourly import interruptible_mw, rows_in_hour
from sced.amounts import dollars
from sced.explain.explanation import Part, joined, megawatts
from sced.explain.period import Period
from sced.explain.positions import SAME_MW


def service_notes(period: Period, service: str) -> list[Part]:
    notes: list[Part] = []
    arranged = rows_in_hour(period.case.as_self_arranged, period.hour)
    if _is_day_ahead(period) and (mw := arranged.mw[arranged.service == service].sum()):
        notes.append(f"{megawatts(mw)} is self-arranged, which meets the top of the curve before anything is bought.")
    for limit in period.rows("as_system_limits").itertuples():
        if limit.service == service and limit.awarded_mw > limit.limit_mw - SAME_MW:
            subtypes = joined(limit.subtypes.split())
            notes.append(
                f"The system limit {limit.limit} holds {subtypes} to {megawatts(limit.limit_mw)}, so cheaper offers of "
                "that kind can go unawarded. Those that clear are paid the same MCPC."
            )
    return notes


def as_only_rows(period: Period, service: str) -> list[tuple[str, float, float, float]]:
    """Each AS-only award's name, MW, the offer for its last MW, and 0 for the energy margin that it gives up."""
    offers, rows = rows_in_hour(period.case.as_only_offers, period.hour), []
    for award in period.rows("as_only_awards").itertuples():
        if award.service == service and award.mw > SAME_MW:
            its = offers[(offers.bid == award.bid) & (offers.service == service)].sort_values("price")
            last_price = its.price[its.mw.cumsum() > award.mw - SAME_MW].iat[0]
            rows.append((f"AS-only offer {award.bid}", award.mw, last_price, 0.0))
    return rows


def resource_notes(period: Period, resource: str) -> list[Part]:
    case, notes = period.case, list[Part]()
    number = period.market.network.resources.get_loc(resource)
    droppable_mw = interruptible_mw(case, [period.hour])[0, number]
    if not isnan(droppable_mw):
        notes.append(
            f"It is a Load Resource that gives only reserves, within the {megawatts(droppable_mw)} that it can drop."
        )
    offers = rows_in_hour(typed_offers(case).frame, period.hour)
    offers = offers[offers.resource == resource]
    for status, its in offers[offers.status != ""].groupby("status"):
        notes.append(f"It has offers of {joined(its.service.unique())} that clear only while it is {status} line.")
    for link, its in offers[offers.link != ""].groupby("link"):
        if len(its) > 1:
            notes.append(
                f"Its linked block {link} shares {megawatts(its.mw.max())} among {joined(its.service.unique())}."
            )
    for block in offers[offers.block == "fixed"].itertuples() if _is_day_ahead(period) else ():
        notes.append(
            f"Its {megawatts(block.mw)} of {block.service} at {dollars(block.price)} is a fixed block: all or nothing, "
            "and it cannot set the MCPC."
        )
    return notes


def _is_day_ahead(period: Period) -> bool:
    return period.result.summary["market"] != "sced"
