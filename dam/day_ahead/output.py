"""What a committed unit may produce: its curve, and its capacity, which it shares with reserves."""

from functools import cache, partial

import numpy as np

from cases.hourly import interruptible_mw
from dam.day_ahead.commitment import Awards, Commitment, is_forced
from dam.day_ahead.ramps import may_stop_after, start_limit_mw
from dam.day_ahead.units import trains
from networks.arrays import Bools
from sced.clearing.parts.curves import Curve
from sced.clearing.parts.market import Clearing
from sced.clearing.parts.offers import Offers
from sced.clearing.parts.reserves import Reserves
from sced.clearing.solver.modelling import Expression


def add_energy_offers(market: Clearing, offers: Offers, commitments: list[Commitment]) -> Awards:
    """award = LSL × on + what clears of the curve from there to HSL"""
    possible = [(t, c.unit.number) for c in commitments for t in market.periods if not is_forced(c.on[t], 0)]
    awards = market.model.variables("energy_award", dict.fromkeys(possible, (None, None)))
    segments, points, costs = cache(Curve.segments), market.points.resource_nodes.tolist(), []
    for (t, r), award in awards.items():
        unit, on = commitments[r].unit, commitments[r].on[t]
        limit = None if is_forced(on, 1) else partial(_block_limit, market, commitments[r], t)
        curve = segments(unit.curves[t], unit.lsl[t], unit.hsl[t])
        costs.append(offers.add(award - unit.lsl[t] * on, curve, t, points[r], limit=limit))
        market.inject(t, points[r], award)
    market.model.add_cost(costs)
    return awards


def _block_limit(market: Clearing, commitment: Commitment, t: int, low_mw: float, high_mw: float) -> Expression:
    """block ≤ width × on − the part of it above the start-up limit × start − likewise for the next hour's stop"""
    unit, on, start, stop = commitment
    limit = (high_mw - low_mw) * on[t]
    above_start = high_mw - max(start_limit_mw(market, unit, t) - unit.lsl[t], low_mw)
    above_stop = high_mw - max(unit.shutdown_limit_mw - unit.lsl[t], low_mw)
    if above_start > 0:
        limit -= above_start * start[t]
    if above_stop > 0 and unit.min_up_h > 1 and may_stop_after(unit, t):
        limit -= above_stop * stop[t + 1]
    return limit


def add_capacity(market: Clearing, commitments: list[Commitment], awards: Awards, reserves: Reserves) -> None:
    """award + on-line up reserves ≤ HSL × on, and award − down reserves ≥ LSL × on

    A Load Resource that gives only reserves has instead: up reserves ≤ what it can drop.
    """
    droppable_mw = interruptible_mw(market.case, market.hours)
    headroom, footroom = {}, {}
    for t, r in reserves.awards:
        unit, on, award = commitments[r].unit, commitments[r].on[t], awards.get((t, r), 0)
        if not np.isnan(droppable_mw[t, r]):
            headroom[t, r] = reserves.total(t, r, "up") <= float(droppable_mw[t, r]) * on
            continue
        if not is_forced(spinning := reserves.total(t, r, "up", offline=False), 0):
            headroom[t, r] = award + spinning <= unit.hsl[t] * on
        if not is_forced(down := reserves.total(t, r, "down"), 0):
            footroom[t, r] = award - down >= unit.lsl[t] * on
    market.model.constraints("on_line_headroom", headroom)
    market.model.constraints("footroom", footroom)
    add_off_line_capacity(market, commitments, awards, reserves, np.isnan(droppable_mw))


def add_off_line_capacity(
    market: Clearing, commitments: list[Commitment], awards: Awards, reserves: Reserves, has_energy: Bools
) -> None:
    """award + all up reserves ≤ HSL × (1 − its train's others on line), and a train's off-line ones ≤ its largest HSL

    What is offered only off line ≤ HSL × (1 − on), where `on` is that of its whole train.
    """
    plants: dict[int, list[Commitment]] = {}
    for train in trains([commitment.unit for commitment in commitments]):
        plants |= {unit.number: [commitments[member.number] for member in train] for unit in train}
    headroom, off_line, whole_train = {}, {}, {}
    for t, r in reserves.awards:
        unit, on, award = commitments[r].unit, commitments[r].on[t], awards.get((t, r), 0)
        if is_forced(reserves.total(t, r, "up", offline=True), 0):
            continue
        others = sum(member.on[t] for member in plants[r] if member.unit is not unit)
        if not is_forced(idle := reserves.total(t, r, "up", status="off"), 0):
            off_line[t, r] = idle <= max(unit.hsl[t], 0) * (1 - on - others)
        if has_energy[t, r]:
            headroom[t, r] = award + reserves.total(t, r, "up") <= unit.hsl[t] * (1 - others if unit.hsl[t] > 0 else on)
        if unit.train:
            total = sum(reserves.total(t, member.unit.number, "up", offline=True) for member in plants[r])
            whole_train[t, unit.train] = total <= max(0, *(member.unit.hsl[t] for member in plants[r]))
    market.model.constraints("headroom", headroom)
    market.model.constraints("off_line_headroom", off_line)
    market.model.constraints("train_headroom", whole_train)
