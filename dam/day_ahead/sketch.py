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
    on: Floats  # each one's output, as a share of its HSL


def sketch_day(day: Day) -> Sketch:
    """Solve the sketch, and give the day its binding network rows. They change no answer."""
    problem, market = day.problem, Clearing(day.problem.market.case, day.problem.market.hours)
    mw, offers = _add_units(market, day.commitments), Offers(market)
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
    decided = [(t, r) for t, r in mw if not isinstance(day.commitments[r].on[t], int)]
    columns = program.columns(day.commitments[r].on[t] for t, r in decided)
    rows, prices = program.rows(row for row, _ in guesses), _INSIDE * np.array([price for _, price in guesses])
    size_mw = np.array([max(abs(day.commitments[r].unit.hsl[t]), 1.0) for t, r in decided])
    return Sketch(rows, prices, columns, abs(market.solver.values(mw[key] for key in decided)) / size_mw)


def _add_units(market: Clearing, commitments: list[Commitment]) -> ByUnit:
    """Each unit offers one block at its average price: from LSL if it must run, and else from 0 MW. Returns the MW."""
    ranges, prices = {}, []
    for unit, states, *_ in commitments:
        for t, (on, lsl, hsl) in enumerate(zip(states, unit.lsl, unit.hsl, strict=True)):
            if is_forced(on, 0):
                continue
            low, high = (lsl, hsl) if is_forced(on, 1) else (min(lsl, 0.0), max(hsl, 0.0))
            cost = unit.curves[t].area(lsl, hsl) + (0.0 if is_forced(on, 1) else unit.cost_at_lsl[t])
            ranges[t, unit.number] = low, high
            prices.append(cost / (high - low) if high > low else 0.0)
    mw, points = market.model.variables("mw", ranges), market.points.resource_nodes.tolist()
    market.model.add_cost([dot(prices, mw.values())])
    for (t, r), variable in mw.items():
        market.inject(t, points[r], variable)
    for train in (train for train in trains([c.unit for c in commitments]) if len(train) > 1):
        for t in market.periods:
            shares = [mw[t, unit.number] / unit.hsl[t] for unit in train if (t, unit.number) in mw and unit.hsl[t] > 0]
            market.model.constraints("one_configuration", {(train[0].number, t): sum(shares) <= 1})
    return mw
