"""Mitigated Offer Floors and Caps (Protocols 4.4.9.4), and the curves that they leave for SCED's second step."""

from collections.abc import Sequence
from math import inf
from typing import NamedTuple

import numpy as np

from cases import Case
from cases.case import Arrays
from cases.columns import Columns
from cases.rules import Rules
from networks.arrays import Bools, Floats
from sced.clearing.parts.curves import Curve
from sced.real_time.proxy import held_between


class OfferLimits(NamedTuple):
    """$/MWh by resource; infinite where there is none."""

    floor: Floats
    cap: Floats


def mitigated_offer_floors(resources: Columns, rules: Rules) -> Floats:
    """By kind. A blank kind and a controllable load have none: NaN."""
    floors = rules.section("mitigation.floor")
    return np.array([floors.get(kind, np.nan) for kind in resources.kind.tolist()], dtype=float)


def mitigated_offer_caps(resources: Columns, rules: Rules) -> Floats:
    """Its own, else generic heat rate × FIP, or RTSWCAP for storage. NaN for a load, or a blank kind with none."""
    kind, year, own = (resources[name] for name in ("kind", "commercial_year", "mitigated_offer_cap"))
    old = (year > 0) & (year < rules["mitigation.old_before_year"])
    by_fuel = np.where(old, rules["mitigation.old_heat_rate"], rules["mitigation.heat_rate"]) * rules["fip"]
    generic = np.select([kind == "", kind == "storage"], [np.nan, rules["rtswcap"]], by_fuel)
    return np.where(kind == "load", np.nan, np.where(np.isnan(own), generic, own))


def offer_limits(case: Case, reference_lmp: Floats, mitigate: Bools) -> OfferLimits:
    """floor = min(Reference LMP, Mitigated Offer Floor); if mitigated, cap = max(Reference LMP + 0.01 × MOC, MOC)"""
    resources = Arrays(case).resources
    floor = np.minimum(reference_lmp, mitigated_offer_floors(resources, case.rules))
    moc = mitigated_offer_caps(resources, case.rules)
    cap = np.maximum(reference_lmp + case.rules["mitigation.cap_share"] * moc, moc)
    return OfferLimits(np.where(np.isnan(floor), -inf, floor), np.where(mitigate & ~np.isnan(cap), cap, inf))


def mitigated_curves(curves: Sequence[Curve], limits: OfferLimits, lsl_mw: Floats) -> list[Curve]:
    """Each curve between its floor and cap. A bid to charge is not capped, so no cap lies below such a bid."""
    rows = zip(curves, limits.floor.tolist(), limits.cap.tolist(), (lsl_mw < 0).tolist(), strict=True)
    return [
        held_between(curve, floor, max(cap, curve.price_at(0.0)) if charges else cap)
        for curve, floor, cap, charges in rows
    ]
