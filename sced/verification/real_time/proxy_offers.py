"""Proxy Ancillary Service offers (Protocols 6.5.7.3(5)), worked out again one at a time."""

from collections import defaultdict
from math import inf

import pandas as pd

from cases import Case, hourly
from cases.derived.reserve_market import plan_mw
from sced.verification.shared.proof import MW, PRICE, Proof


def check_proxy_offers(proof: Proof, case: Case, hour: int, reported: pd.DataFrame) -> None:
    """`case` has the hour's demand curves."""
    expected = _proxy_offers(case, hour)
    found = {(row.resource, row.service, row.subtype): (row.mw, row.price) for row in reported.itertuples()}
    proof.require(len(found) == len(reported), "proxy_as_offers.csv has an offer twice")
    keys = sorted(expected | found)
    for place, (what, tolerance) in enumerate((("the MW", MW), ("the price", PRICE))):
        names = [
            f"{what} of {resource}'s proxy offer of {service} {subtype}".strip() for resource, service, subtype in keys
        ]
        ours, theirs = ([offers.get(key, (0, 0))[place] for key in keys] for offers in (expected, found))
        proof.all_equal(names.__getitem__, theirs, ours, tolerance)
    proof.checked.append(f"{len(expected):,} proxy Ancillary Service offers")


def _proxy_offers(case: Case, hour: int) -> dict[tuple, tuple[float, float]]:
    """MW and price, by resource, service and subtype."""
    dearest: dict[tuple, float] = defaultdict(lambda: -inf)
    outright_mw: dict[tuple, float] = defaultdict(float)
    for row in hourly.rows_in_hour(case.as_offers, hour).itertuples():
        dearest[row.resource, row.service] = max(dearest[row.resource, row.service], row.price)
        outright_mw[row.resource, row.service, row.subtype] += 0 if row.link or row.status else row.mw
    floors, by_ruc = _floors(case, hour), set(case.resources.resource[case.resources.ruc])
    capable = [row for row in case.as_capability.itertuples() if row.mw > 0 and row.service in floors]
    has_proxy = {(row.resource, row.service) for row in capable}

    def price(resource: str, service: str) -> float:
        if (resource, service) not in has_proxy:
            return dearest[resource, service]
        if resource in by_ruc:
            return max(case.rules["proxy.ruc_floor"], dearest[resource, service])
        slower = ["ECRS", "NSPIN"] if service in ("REGUP", "RRS") else ["NSPIN"] if service == "ECRS" else []
        return max(floors[service], dearest[resource, service], *(price(resource, other) for other in slower))

    left_mw = {
        (r.resource, r.service, r.subtype): r.mw - outright_mw[r.resource, r.service, r.subtype] for r in capable
    }
    return {key: (mw, price(*key[:2])) for key, mw in left_mw.items() if mw > 0}


def _floors(case: Case, hour: int) -> dict[str, float]:
    """The price of the block of each demand curve in which 95% of the plan falls, held to $2,000, less a cent."""
    rules, floors = case.rules, {}
    to_go_mw = {service: rules["proxy.as_plan_share"] * mw for service, mw in plan_mw(case, hour).items()}
    for row in case.as_demand.sort_values("price", ascending=False).itertuples():
        if row.service not in floors or to_go_mw[row.service] > 0:
            floors[row.service] = max(min(row.price, rules["proxy.as_price_cap"]) - rules["proxy.step_price"], 0.0)
        to_go_mw[row.service] -= row.mw
    return floors
