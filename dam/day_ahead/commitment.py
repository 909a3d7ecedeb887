"""When each unit is on line: the three-binary formulation, with the turn-on and turn-off inequalities.

These are the tight forms that Knueven, Ostrowski and Watson (2020) recommend.
"""

from typing import NamedTuple

from dam.day_ahead.units import Unit, forced_states, idles_free
from sced.clearing.parts.market import Clearing
from sced.clearing.solver.modelling import Expression, Variable

Awards = dict[tuple[int, int], Variable]  # MW by period and resource, wherever the unit can be on line


class Commitment(NamedTuple):
    """By period; each is a variable, or 0 or 1 where there is nothing to decide."""

    unit: Unit
    on: list[Expression]
    start: list[Expression]
    stop: list[Expression]  # the unit was on line in the period before, and is not in this one

    def was_on(self, period: int) -> Expression:
        return self.on[period - 1] if period else int(self.unit.initially_on)


def is_forced(expression: Expression, number: int) -> bool:
    """Whether there is nothing to decide, and the expression is this plain number."""
    return isinstance(expression, int) and expression == number


def add_commitment(market: Clearing, units: list[Unit]) -> list[Commitment]:
    """on[t] − on[t − 1] = start[t] − stop[t], with the minimum up and down times, and the cost at LSL."""
    commitments = []
    for unit, forced in zip(units, planned_states(market, units), strict=True):
        commitments.append(_add_states(market, unit, forced))
        add_minimum_times(market, commitments[-1])
    market.model.add_cost(
        cost * on for c in commitments for cost, on in zip(c.unit.cost_at_lsl, c.on, strict=True) if cost
    )
    return commitments


def planned_states(market: Clearing, units: list[Unit]) -> list[list[int | None]]:
    """Each unit's `forced_states`. One that gains nothing by a stop is on line whenever it can be."""
    offers, states = market.case.as_offers, []
    offers_reserve, offers_off_line = set(offers.resource), set(offers.resource[offers.status == "off"])
    for unit in units:
        stop_limit = unit.shutdown_limit_mw
        if market.rules["dam.ramp_at_start_and_stop"]:
            stop_limit = min(stop_limit, unit.lsl[0] + unit.ramp_down_mw)
        limited = min(unit.startup_limit_mw, stop_limit) < max(unit.hsl)
        sells_by_stopping = unit.name in offers_off_line or (limited and unit.name in offers_reserve)
        worth_stopping = market.is_extended or sells_by_stopping or not idles_free(unit)
        states.append(forced_states(unit, stop_limit, worth_stopping))
    return states


def _add_states(market: Clearing, unit: Unit, forced: list[int | None]) -> Commitment:
    model, r = market.model, unit.number
    decided = model.variables("on", {(r, t): (0, 1) for t in market.periods if forced[t] is None}, integer=True)
    before = [int(unit.initially_on), *forced]
    changing = {(r, t): (0, 1) for t in market.periods if before[t] is None or forced[t] is None}
    start, stop = model.variables("start", changing), model.variables("stop", changing)
    commitment = Commitment(
        unit,
        [decided.get((r, t), forced[t]) for t in market.periods],
        [start.get((r, t), int((before[t], forced[t]) == (0, 1))) for t in market.periods],
        [stop.get((r, t), int((before[t], forced[t]) == (1, 0))) for t in market.periods],
    )
    changes = {(r, t): commitment.on[t] - commitment.was_on(t) == start[r, t] - stop[r, t] for _, t in changing}
    model.constraints("state_change", changes)
    return commitment


def add_minimum_times(market: Clearing, commitment: Commitment) -> None:
    """Σ starts in the last min_up hours ≤ on;  Σ stops in the last min_down hours ≤ 1 − on

    An outage ends a run, however short.
    """
    unit, on, start, stop = commitment
    up, down, since = {}, {}, 0
    for t in market.periods:
        since = since if unit.available[t] else t
        up[unit.number, t] = sum(start[max(t + 1 - unit.min_up_h, since) : t + 1]) <= on[t]
        down[unit.number, t] = sum(stop[max(t + 1 - unit.min_down_h, 0) : t + 1]) <= 1 - on[t]
    market.model.constraints("minimum_up_time", up)
    market.model.constraints("minimum_down_time", down)
