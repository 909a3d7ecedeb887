"""Base Points: what clears of each curve between LDL and HDL, and any emergency ramp beyond."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cases.case import Arrays
from networks.arrays import Floats
from sced.clearing.parts.curves import Curve, Segment
from sced.clearing.parts.market import Clearing
from sced.clearing.parts.offers import Offers
from sced.clearing.solver.modelling import Expression, Variable
from sced.real_time.limits import DispatchLimits
from sced.real_time.storage import sustainable_mw


class Emergency(NamedTuple):
    """MW of one resource beyond HDL (`sign` 1) or LDL (−1), and their price in $/MWh."""

    resource: int
    sign: int
    price: float
    mw: Variable


class BasePoints(NamedTuple):
    """By resource; the mappings hold those on line."""

    mw: dict[int, Variable]
    normal: dict[int, Expression]  # without emergency ramp
    emergency: list[Emergency]
    lowest: Floats  # the range of `mw`
    highest: Floats


def add_base_points(market: Clearing, offers: Offers, limits: DispatchLimits, curves: Sequence[Curve]) -> BasePoints:
    """Base Point = LDL + what clears of the curve from there to HDL + emergency ramp. State of charge narrows each."""
    dispatchable = np.array([limits.emergency_ldl, limits.ldl, limits.hdl, limits.emergency_hdl])
    sustainable = sustainable_mw(Arrays(market.case).resources, market.rules["interval_min"])
    lowest, low, high, highest = dispatchable.clip(*sustainable)
    on_line, points = np.flatnonzero(limits.on_line).tolist(), market.points.resource_nodes.tolist()
    mw = market.model.variables("base_point", dict.fromkeys(on_line, (None, None)))
    emergency = [
        *add_emergency_ramp(market, offers, curves, 1, high, highest - high),
        *add_emergency_ramp(market, offers, curves, -1, low, low - lowest),
    ]
    normal = dict(mw)
    for block in emergency:
        normal[block.resource] = normal[block.resource] - block.sign * block.mw
    starts, ends = low.tolist(), high.tolist()
    market.model.add_cost(
        offers.add(normal[r] - starts[r], curves[r].segments(starts[r], ends[r]), 0, points[r]) for r in on_line
    )
    market.model.add_cost([float(offer_costs(market, limits, curves, low).sum())])
    for r in on_line:
        market.inject(0, points[r], mw[r])
    return BasePoints(mw, normal, emergency, lowest, highest)


def add_emergency_ramp(
    market: Clearing, offers: Offers, curves: Sequence[Curve], sign: int, limit_mw: Floats, width_mw: Floats
) -> list[Emergency]:
    """cost += offer cap × ADDHDL − offer floor × ADDLDL. A curve already beyond those keeps its price."""
    widths = {r: float(width_mw[r]) for r in np.flatnonzero(width_mw > 0).tolist()}
    if not widths:
        return []
    variables = market.model.variables("emergency_ramp", {(r, sign): (None, None) for r in widths})
    least, blocks, costs = sign * market.rules["rtswcap" if sign > 0 else "offer_floor"], [], []
    for (r, _), mw in variables.items():
        cost = max(least, sign * curves[r].price_at(float(limit_mw[r]) + 1e-6 * (sign < 0)))
        costs.append(offers.add(mw, [Segment(widths[r], cost, cost)], 0, int(market.points.resource_nodes[r]), sign))
        blocks.append(Emergency(r, sign, sign * cost, mw))
    market.model.add_cost(costs)
    return blocks


def offer_costs(market: Clearing, limits: DispatchLimits, curves: Sequence[Curve], mw: Floats) -> Floats:
    """$/h by resource: its cost at LSL, and the area under its curve from there to `mw`."""
    resources = Arrays(market.case).resources
    at_lsl = resources.min_energy_price * limits.lsl + resources.no_load_cost * ~limits.quick_start
    above = [curve.area(lsl, to) for curve, lsl, to in zip(curves, limits.lsl.tolist(), mw.tolist(), strict=True)]
    return (at_lsl + above) * limits.on_line
