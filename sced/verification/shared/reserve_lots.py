"""Ancillary Service offers matched with the awards that a result reports of them."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from cases import Case, hourly
from cases.derived.reserve_market import OFFER_TERMS, has_terms, typed_offers
from sced.clearing.results.reported import Reported
from sced.verification.shared.proof import MW, Proof, in_hour
from sced.verification.shared.rows import by_hour

_PAIR = ["resource", "service"]


@dataclass(frozen=True)
class Lot:
    """The blocks, as (MW, price), that one reported award of `mw` is taken from, and the terms that they share."""

    blocks: list[tuple[float, float]]
    mw: float
    party: str
    service: str
    status: str = ""
    link: str = ""
    block: str = "variable"
    subtype: str = ""


def resource_lots(proof: Proof, reported: Reported, case: Case, hours: Sequence[int]) -> list[list[Lot]]:
    """By period. Plain offers make one lot for each resource and service, and any others one for each block."""
    offers = typed_offers(case).frame
    totals = _lots(proof, "as_awards", reported.table("as_awards", "resource service", "mw"), offers, _PAIR, hours)
    if not has_terms(case):
        return totals
    if not reported.has("as_block_awards"):
        proof.faults.append("the offers have terms of their own, but the result has no as_block_awards.csv")
        return totals
    table = reported.table("as_block_awards", " ".join([*_PAIR, *OFFER_TERMS]), "offered_mw offer_price mw")
    table = table.assign(offer=_labels(table.offered_mw, table.offer_price))
    keys = [*_PAIR, *OFFER_TERMS, "offer"]
    table = table.groupby(["hour", *keys], as_index=False).mw.sum()  # a case may give one block twice
    lots = _lots(proof, "as_block_awards", table, offers.assign(offer=_labels(offers.mw, offers.price)), keys, hours)
    for period, its in enumerate(lots):
        sums: dict[tuple[str, str], float] = defaultdict(float)
        for lot in its:
            sums[lot.party, lot.service] += lot.mw
        names = [f"as_awards.csv: {lot.service} of {lot.party}{in_hour(hours, period)}" for lot in totals[period]]
        expected = [sums[lot.party, lot.service] for lot in totals[period]]
        proof.all_equal(names.__getitem__, [lot.mw for lot in totals[period]], expected, MW)
    return lots


def as_only_lots(proof: Proof, reported: Reported, case: Case, hours: Sequence[int]) -> list[list[Lot]]:
    table = pd.DataFrame({"hour": 0, "bid": "", "service": "", "mw": 0.0}, index=[0])
    if reported.has("as_only_awards"):
        table = reported.table("as_only_awards", "bid service", "mw")
    return _lots(proof, "as_only_awards", table, case.as_only_offers, ["bid", "service"], hours)


def _labels(mw: pd.Series, price: pd.Series) -> list[str]:
    return [f"{width:z.6f} MW at {cost:z.6f}" for width, cost in zip(mw.tolist(), price.tolist(), strict=True)]


def _lots(
    proof: Proof, file: str, awards: pd.DataFrame, offers: pd.DataFrame, keys: list[str], hours: Sequence[int]
) -> list[list[Lot]]:
    """The offers grouped by `keys`, each group with its award."""
    groups = sorted(set(zip(*(offers[key].tolist() for key in keys), strict=True)))
    awarded_mw = by_hour(proof, file, awards[awards.mw != 0], hours, keys, groups, False)["mw"]
    lots = []
    for period, hour in enumerate(hours):
        blocks = defaultdict(list)
        for *group, mw, price in hourly.rows_in_hour(offers, hour)[[*keys, "mw", "price"]].itertuples(index=False):
            if mw:
                blocks[tuple(group)].append((mw, price))
        awarded = zip(groups, awarded_mw[period].tolist(), strict=True)
        lots.append([Lot(blocks[group], mw, *group[:6]) for group, mw in awarded if blocks[group] or mw])
    return lots
