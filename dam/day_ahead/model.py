"""The day's mixed-integer program."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from cases import InputError
from dam.day_ahead.adequacy import add_adequacy
from dam.day_ahead.bids import Bids, add_bids
from dam.day_ahead.commitment import Awards, Commitment, add_commitment, is_forced
from dam.day_ahead.or_larger import add_least_configurations
from dam.day_ahead.output import add_capacity, add_energy_offers
from dam.day_ahead.ramps import add_ramps, add_start_and_stop_limits
from dam.day_ahead.startups import add_startups
from dam.day_ahead.storage import add_state_of_charge
from dam.day_ahead.units import in_service, read_units
from networks.arrays import Floats
from sced.clearing.parts.balance import add_power_balance
from sced.clearing.parts.limits import Caps, caps_by_class, forward_pickup
from sced.clearing.parts.market import Clearing
from sced.clearing.parts.offers import Offers
from sced.clearing.parts.reserves import add_reserves
from sced.clearing.parts.security import Security
from sced.clearing.pricing.problem import Problem
from sced.clearing.solver.modelling import Variable


class Day(NamedTuple):
    problem: Problem
    commitments: list[Commitment]
    awards: Awards
    soc_mwh: dict[tuple[int, int], Variable]
    bids: Bids


def build(market: Clearing, curve_accuracy: float) -> Day:
    """Minimise offer costs and penalties, less the value of bids (Protocols 4.5.1(4))."""
    offers = Offers(market, curve_accuracy)
    units = read_units(market)
    commitments = add_commitment(market, units)
    trains = add_startups(market, commitments)
    add_least_configurations(market, commitments)
    awards = add_energy_offers(market, offers, commitments)
    available = np.array([unit.available for unit in units], dtype=bool).reshape(len(units), len(market.hours)).T
    reserves = add_reserves(market, available, in_service(market), day_ahead=True)
    add_capacity(market, commitments, awards, reserves)
    add_start_and_stop_limits(market, commitments, awards, reserves)
    add_ramps(market, commitments, trains, awards, reserves)
    soc_mwh = add_state_of_charge(market, units, awards, reserves)
    bids = add_bids(market, offers)
    problem = replace(add_network(market, offers), reserves=reserves)
    add_adequacy(problem, commitments, bids)
    return Day(problem, commitments, awards, soc_mwh, bids)


def constants(day: Day) -> dict[str, Floats]:
    """Periods × resources, wherever there is nothing to decide: a unit's award is 0, and it is on line or off."""
    on = np.zeros((len(day.problem.market.hours), len(day.commitments)))
    for commitment in day.commitments:
        on[:, commitment.unit.number] = [is_forced(state, 1) for state in commitment.on]
    return {"energy_award": np.zeros(on.shape), "on": on}


def add_network(market: Clearing, offers: Offers) -> Problem:
    """The power balance and the network's limits, at the penalties of Attachment P, Table 1-1. Pickup is by HRL."""
    penalty = market.rules.section("dam.penalties")
    balance = add_power_balance(market, [(None, penalty["under_generation"])], penalty["over_generation"])
    security = Security(market, penalty_factors(market), forward_pickup(market), reweigh=True)
    return Problem(market, offers, balance, security, spare_penalties=True)


def penalty_factors(market: Clearing) -> Caps:
    """Attachment P, Table 1-1: by voltage class, the base case a little dearer than a contingency."""
    rules, tops_kv = market.rules, market.rules["dam.penalties.class_kv"]
    by_class = [
        np.array(list(rules.section(f"dam.penalties.{when}").values())) for when in ("base_case", "contingency")
    ]
    if len(tops_kv) != len(by_class[0]) - 1 or sorted(tops_kv) != list(tops_kv):
        raise InputError(f"dam.penalties.class_kv must be {len(by_class[0]) - 1} rising voltages")
    voltage_class = np.searchsorted(tops_kv, market.network.branch_kv)
    base_case, contingency = (penalties[voltage_class] for penalties in by_class)
    return caps_by_class(market.case, market.network, base_case, contingency, rules["dam.penalties.non_thermal"])
