"""The offers that each step of SCED was to clear: proxies as reported, and mitigation worked out again."""

from itertools import pairwise
from math import inf, isnan
from typing import Any

import numpy as np
import pandas as pd

from cases import Case, hourly
from cases.case import derive
from cases.derived.demand_curves import with_demand_curves
from cases.rules import Rules
from cases.schema.frames import conform
from sced.clearing.results.reported import Reported
from sced.verification.real_time.fleet import Unit
from sced.verification.real_time.proxy_offers import check_proxy_offers
from sced.verification.shared.curves import Curve, offer_curves
from sced.verification.shared.proof import OFFER_PRICE, Floats, Proof
from sced.verification.shared.rows import by_hour


def with_reserve_market(proof: Proof, reported: Reported, case: Case, hour: int) -> Case:
    """The case with just the Ancillary Service demand and offers that this run was to clear."""
    if not case.rules["co_optimisation"]:
        return derive(case, as_demand=case.as_demand[:0], as_offers=case.as_offers[:0])
    demand, offers = hourly.rows_in_hour(with_demand_curves(case, [hour]).as_demand, hour), case.as_offers
    if case.rules["proxy_as_offers"]:
        proxies = conform("as_offers", reported.table("proxy_as_offers", "resource service subtype", "mw price"))
        check_proxy_offers(proof, derive(case, as_demand=demand), hour, proxies)
        offers = pd.concat([offers, proxies[proxies.resource.isin(case.resources.resource)]], ignore_index=True)
    demand = demand[demand.mw > 0]
    return derive(case, as_demand=demand, as_offers=offers[offers.service.isin(demand.service)])


def first_step_curves(proof: Proof, reported: Reported, case: Case, hour: int, units: list[Unit]) -> list[Curve]:
    """The submitted curves, or under `proxy_curves` the reported ones, which must keep what was submitted."""
    (submitted,) = offer_curves(case, [hour])
    if not case.rules["proxy_curves"]:
        return submitted
    curves = _published(reported, units, 1)
    for unit, own, curve in zip(units, submitted, curves, strict=True):
        floor = case.rules["proxy.ruc_floor"] if unit.row.ruc else -inf
        if unit.running and not _agree(_held(own, floor, inf), curve, own.mw[0], own.mw[-1]):
            proof.faults.append(f"offer_curves.csv: the proxy curve of {unit.row.resource} departs from its offer")
    proof.checked.append("that each proxy curve keeps what was offered; its added points are taken as reported")
    return curves


def mitigated_curves(
    proof: Proof, reported: Reported, case: Case, units: list[Unit], curves: list[Curve], reference_lmp: Floats
) -> list[Curve]:
    """Step 2's curves, from our own Reference LMPs. Whom the competitiveness test mitigates is taken as reported."""
    names = [unit.row.resource for unit in units]
    table = reported.table("mitigation", "resource", "reference_lmp", "mitigate")
    found = {name: cells[0] for name, cells in by_hour(proof, "mitigation", table, [0], ("resource",), names).items()}
    flagged = case.resources.mitigate.to_numpy() | ((found["mitigate"] > 0) & (case.resources.owner != "").any())
    proof.all_equal(lambda i: f"mitigation.csv: mitigate of {names[i]}", found["mitigate"], flagged, 0)
    proof.all_equal(lambda i: f"the Reference LMP of {names[i]}", found["reference_lmp"], reference_lmp, OFFER_PRICE)
    mitigated = [_mitigated(case.rules, *row) for row in zip(units, curves, reference_lmp, flagged, strict=True)]
    for unit, ours, theirs in zip(units, mitigated, _published(reported, units, 2), strict=True):
        agree = not unit.running or _agree(ours, theirs, unit.lsl, unit.hsl)
        proof.require(agree, f"offer_curves.csv: step 2 of {unit.row.resource} is not its offer after mitigation")
    proof.checked.append(f"each offer's floor, and the caps of {int(flagged.sum()):,} mitigated resources")
    return mitigated


def _mitigated(rules: Rules, unit: Unit, curve: Curve, reference_lmp: float, flagged: bool) -> Curve:
    floor, cap = min(reference_lmp, rules.get(f"mitigation.floor.{unit.row.kind}", -inf)), inf
    if flagged and not isnan(moc := _offer_cap(rules, unit.row)):
        cap = max(reference_lmp + rules["mitigation.cap_share"] * moc, moc)
    return _held(curve, floor, max(cap, curve.price(-1e-9)) if unit.lsl < 0 else cap)


def _offer_cap(rules: Rules, row: Any) -> float:
    if row.kind == "load":
        return np.nan
    if not isnan(row.mitigated_offer_cap) or not row.kind:
        return row.mitigated_offer_cap
    old = 0 < row.commercial_year < rules["mitigation.old_before_year"]
    return rules["rtswcap"] if row.kind == "storage" else rules[f"mitigation.{'old_' * old}heat_rate"] * rules["fip"]


def _held(curve: Curve, floor: float, cap: float) -> Curve:
    points = list(zip(curve.mw, curve.prices, strict=True))
    points += [
        (float(np.interp(at, curve.prices, curve.mw)), at)
        for at in (floor, cap)
        if curve.prices[0] < at < curve.prices[-1]
    ]
    return Curve((mw, min(max(price, floor), cap)) for mw, price in points)


def _published(reported: Reported, units: list[Unit], step: int) -> list[Curve]:
    table = reported.table("offer_curves", "resource", "step mw price")
    points = {name: zip(its.mw, its.price, strict=True) for name, its in table[table.step == step].groupby("resource")}
    return [Curve(points.get(unit.row.resource, ())) for unit in units]


def _agree(one: Curve, other: Curve, low_mw: float, high_mw: float) -> bool:
    cuts = sorted({low_mw, high_mw, *(mw for mw in (*one.mw, *other.mw) if low_mw < mw < high_mw)})
    spans = [(left, right) for left, right in pairwise(cuts) if right - left > 1e-4]
    inside = (left + share * (right - left) for left, right in spans for share in (0.25, 0.75))
    return all(abs(one.price(mw) - other.price(mw)) <= OFFER_PRICE for mw in inside)
