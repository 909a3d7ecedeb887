"""A first guess at the day's network rows and prices, from a small LP with no start-ups, ramps or reserves."""

from typing import NamedTuple

import numpy as np

from dam.day_ahead.bids import add_bids
from dam.day_ahead.commitment import Commitment, is_forced
from dam.day_ahead.model import Day, add_network
from dam.day_ahead.units import trains
from networks.arrays import Floats, Ints
from sced.clearing.parts.market import Clearing
from sced.clearing.parts.offers import Offers
from sced.clearing.pricing.prices import read_prices
from sced.clearing.pricing.problem import solve_secure
from sced.clearing.solver.modelling import Expression, dot

ByUnit = dict[tuple[int, int], Expression]  # by period and resource

_INSIDE = 1 - 1e-6  # a price a rounding error beyond its penalty would give no bound


class Sketch(NamedTuple):
    rows: Ints  # those of the day's program that join its units
    prices: Floats  # their duals
    on_columns: Ints  # those of the day's program that say whether a unit is on line
    on: Floats


def sketch_day(day: Day) -> Sketch:
    """Solve the sketch, and give the day its binding network rows. They change no answer."""
    problem, market = day.problem, Clearing(day.problem.market.case, day.problem.market.hours)
    on, offers = _add_units(market, day.commitments), Offers(market)
    add_bids(market, offers)
    sketch = add_network(market, offers)
    market.solver.presolve_first()
    solve_secure(sketch)

    shadow_prices = read_prices(sketch).shadow_prices
    problem.security.add((t, monitor) for t, priced in enumerate(shadow_prices) for monitor in priced)
    guesses = list(zip(problem.balance.rows, market.solver.duals(sketch.balance.rows).tolist(), strict=True))
    guesses += [(row, 0.0) for row in (*problem.reserves.requirements.values(), *problem.reserves.limit_rows)]
    for held, priced in zip(problem.security.rows, shadow_prices, strict=True):
        guesses += [(row, -priced.get(monitor, 0.0)) for monitor, row in held.items()]
    program = problem.market.solver.updated_program()
    decided = [(t, r) for t, r in on if not isinstance(day.commitments[r].on[t], int)]
    columns = program.columns(day.commitments[r].on[t] for t, r in decided)
    rows, prices = program.rows(row for row, _ in guesses), _INSIDE * np.array([price for _, price in guesses])
    return Sketch(rows, prices, columns, market.solver.values(on[key] for key in decided))


def _add_units(market: Clearing, commitments: list[Commitment]) -> ByUnit:
    """Each unit runs at LSL × on, and offers the rest at its average price. Returns `on`."""
    model, units = market.model, [commitment.unit for commitment in commitments]
    states = {(t, c.unit.number): on for c in commitments for t, on in enumerate(c.on) if not is_forced(on, 0)}
    on = model.variables("on", {key: (int(is_forced(state, 1)), 1) for key, state in states.items()})
    above = model.variables("above_lsl", {(t, r): (0, units[r].hsl[t] - units[r].lsl[t]) for t, r in on})
    headroom, costs = {}, []
    for t, r in on:
        lsl, hsl, point = units[r].lsl[t], units[r].hsl[t], int(market.points.resource_nodes[r])
        price = units[r].curves[t].area(lsl, hsl) / (hsl - lsl) if hsl > lsl else 0.0
        costs.append(dot((units[r].cost_at_lsl[t], price), (on[t, r], above[t, r])))
        headroom[t, r] = dot((hsl - lsl, -1.0), (on[t, r], above[t, r]))
        market.inject(t, point, on[t, r], lsl)
        market.inject(t, point, above[t, r])
    model.add_cost(costs)
    model.constraints("headroom", {key: headroom[key] >= 0 for key in on if not is_forced(states[key], 1)})
    for number, train in enumerate(train for train in trains(units) if len(train) > 1):
        running = {(number, t): sum(on.get((t, unit.number), 0) for unit in train) for t in market.periods}
        model.constraints("one_configuration", {key: count <= 1 for key, count in running.items()})
    return on
