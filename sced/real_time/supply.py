"""The resources' part of SCED's model. It is most of the model, and in a study it seldom changes, so it is kept."""

import threading
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cases.case import Arrays
from sced.clearing.parts.curves import Curve
from sced.clearing.parts.market import Clearing, Stage
from sced.clearing.parts.offers import Offers
from sced.clearing.parts.reserves import Reserves
from sced.real_time.ancillary import add_ancillary_services
from sced.real_time.energy import BasePoints, add_base_points
from sced.real_time.limits import DispatchLimits
from sced.real_time.storage import add_state_of_charge

# Only the balance and the network rows read these. Any other change to a case states the supply again.
_OTHER_TABLES = {"buses", "loads", "branches", "contingencies", "constraints", "shift_factors", "interfaces", "caps"}
_OTHER_RULES = ("load_scale", "caps.")
_last = threading.local()


class Supply(NamedTuple):
    offers: Offers
    base_points: BasePoints
    reserves: Reserves


class _Kept(NamedTuple):
    inputs: list
    stage: Stage
    supply: Supply
    warnings: list[str]


def add_supply(market: Clearing, limits: DispatchLimits, curves: Sequence[Curve]) -> Supply:
    """Base Points, Ancillary Services and the state of charge; from the last run, if all that they read is the same."""
    inputs = _inputs(market, limits, curves)
    kept = getattr(_last, "kept", None)
    if kept and kept.inputs == inputs:
        market.resume(kept.stage)
        market.warnings += kept.warnings
    else:
        warned, offers = len(market.warnings), Offers(market)
        base_points = add_base_points(market, offers, limits, curves)
        reserves = add_ancillary_services(market, limits, base_points)
        add_state_of_charge(market, reserves, base_points.mw)
        supply = Supply(offers, base_points, reserves)
        kept = _last.kept = _Kept(inputs, market.stage(), supply, market.warnings[warned:])
    return kept.supply._replace(offers=kept.supply.offers.on(market))


def _inputs(market: Clearing, limits: DispatchLimits, curves: Sequence[Curve]) -> list:
    """A resource's output counts only through its limits, unless it has reserves."""
    tables = {name: rows for name, rows in vars(Arrays(market.case)).items() if name not in _OTHER_TABLES}
    if not len(tables.get("as_demand", ())):
        limits, tables["resources"] = limits._replace(output_mw=np.empty(0)), tables["resources"].without("output_mw")
    arrays = [array.tobytes() for array in (market.points.resource_nodes, *limits) if isinstance(array, np.ndarray)]
    rules = {key: value for key, value in market.rules.items() if not key.startswith(_OTHER_RULES)}
    return [market.hours, arrays, list(curves), rules, tables]
