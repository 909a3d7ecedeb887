"""Sums of the model's own rows, from which HiGHS derives its strongest cuts. They hold in the MIP and never price."""

import numpy as np

from dam.day_ahead.bids import NO_SOURCE, SIGN, Bids
from dam.day_ahead.commitment import Commitment
from dam.day_ahead.ramps import usable_mw
from sced.clearing.parts.reserves import NO_RESOURCE
from sced.clearing.pricing.problem import Problem


def add_adequacy(problem: Problem, commitments: list[Commitment], bids: Bids) -> None:
    """Σ usable capacity ≥ net load + on-line up reserves, and Σ LSL × on ≤ net load"""
    market, reserves, balance = problem.market, problem.reserves, problem.balance
    on_line = {
        name: service
        for name, service in reserves.services.items()
        if service["direction"] == "up" and not service["offline"]
    }
    needs_no_capacity = {NO_RESOURCE, *np.flatnonzero(market.case.resources.interruptible_mw.notna()).tolist()}
    met_otherwise = {
        (b.period, b.service) for b in reserves.blocks if b.status == "off" or b.resource in needs_no_capacity
    }
    counted = [key for key in reserves.demand_mw if key[1] in on_line and key not in met_otherwise]
    within_limits = all(on_line[name]["shares_hourly_ramp"] for _, name in counted)
    net_load = market.load_mw.sum(axis=1).tolist()
    for award in bids.awards:
        if award.source == NO_SOURCE and award.variable is not None:
            net_load[award.period] -= SIGN[award.side] * award.mw * award.variable
    for end in market.dc_ends:
        net_load[end.period] -= end.mw * end.variable
    enough, not_too_much = {}, {}
    for t in market.periods:
        capacity = sum(usable_mw(market, c, t) if within_limits else c.unit.hsl[t] * c.on[t] for c in commitments)
        awarded = sum(reserves.demand_mw[key] - sum(reserves.unserved[key]) for key in counted if key[0] == t)
        islands = [place for place, (period, _) in enumerate(balance.places) if period == t]
        under, over = sum(sum(balance.under[i]) for i in islands), sum(balance.over[i] for i in islands)
        enough[t] = capacity + under >= net_load[t] + awarded
        not_too_much[t] = sum(c.unit.lsl[t] * c.on[t] for c in commitments) - over <= net_load[t]
    market.model.constraints("enough_capacity", enough, implied=True)
    market.model.constraints("room_for_lsl", not_too_much, implied=True)
