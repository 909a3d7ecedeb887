"""A first guess at the day's network rows and prices, from a small LP with no ramps, minimum times or reserves."""

from dam.day_ahead.bids import add_bids
from dam.day_ahead.commitment import Commitment, is_forced
from dam.day_ahead.model import Day, add_network
from sced.clearing.parts.market import Clearing
from sced.clearing.parts.offers import Offers
from sced.clearing.pricing.prices import read_prices
from sced.clearing.pricing.problem import solve_secure
from sced.clearing.solver.modelling import Expression, dot

ByUnit = dict[tuple[int, int], Expression]  # by period and resource

_INSIDE = 1 - 1e-6  # a guess a rounding error beyond its penalty would make the loosened model unbounded
_MOST_ROWS_TO_JOIN = 40  # network rows an hour; with more, joining the hours takes longer than it saves


def start_from_sketch(day: Day) -> None:
    """Give the day's relaxation the sketch's binding rows, and a basis near its prices. Neither changes the answer."""
    problem, market = day.problem, Clearing(day.problem.market.case, day.problem.market.hours)
    on, offers = _add_units(market, day.commitments), Offers(market)
    add_bids(market, offers)
    sketch = add_network(market, offers)
    market.solver.presolve_first()
    solve_secure(sketch)
    if sum(map(len, sketch.security.rows)) <= _MOST_ROWS_TO_JOIN * len(market.periods):
        _add_startups(market, day.commitments, on)
        market.solver.solve()

    prices = read_prices(sketch)
    priced = [(t, monitor, price) for t, rows in enumerate(prices.shadow_prices) for monitor, price in rows.items()]
    problem.security.add((t, monitor) for t, monitor, _ in priced)
    balance = list(
        zip(problem.balance.rows, (_INSIDE * market.solver.duals(sketch.balance.rows)).tolist(), strict=True)
    )
    reserves = [(row, 0.0) for row in problem.reserves.requirements.values()]
    network = [(problem.security.rows[t][monitor], -_INSIDE * price) for t, monitor, price in priced]
    problem.market.solver.start_from_duals(balance, reserves + network)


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
    return on


def _add_startups(market: Clearing, commitments: list[Commitment], on: ByUnit) -> None:
    """on[t] − on[t − 1] ≤ start[t], and every start is a cold one"""
    starting = [(t, r) for t, r in on if not isinstance(commitments[r].start[t], int)]
    start = market.model.variables("start", dict.fromkeys(starting, (0, 1)))
    market.model.add_cost([dot((commitments[r].unit.startup_costs[-1][1] for _, r in start), start.values())])
    before = {(t, r): on.get((t - 1, r), 0) if t else commitments[r].was_on(0) for t, r in start}
    market.model.constraints("state_change", {key: on[key] - before[key] <= start[key] for key in start})
