"""Power balance, whose dual is System Lambda."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sced.clearing.parts.dc_lines import add_dc_lines
from sced.clearing.parts.market import Clearing
from sced.clearing.solver.modelling import Constraint, Expression, Variable, dot

PenaltyCurve = Sequence[tuple[float | None, float]]  # blocks of (MW, $/MWh); None for a block without end


class Balance(NamedTuple):
    """By place: first the largest island in each period, and then the other islands."""

    rows: list[Constraint]
    under: list[list[Variable]]
    over: list[Variable]
    carry: Sequence[Variable] = ()  # MW from the period before: always 0, and there only to even out prices in doubt
    places: Sequence[tuple[int, int]] = ()  # period and island


def add_power_balance(market: Clearing, under_penalty: PenaltyCurve, over_penalty: float) -> Balance:
    """In each island: Σ injections + under_generation − over_generation = load. DC lines are among the injections."""
    add_dc_lines(market)
    model, periods, steps = market.model, market.periods, range(len(under_penalty))
    largest = [(t, 0) for t in periods]
    others = [(t, island) for t in periods for island in range(1, market.networks[t].grid.island_count)]
    places = largest + others
    blocks = {(*place, k): (0, under_penalty[k][0]) for place in places for k in steps}
    under = model.variables("under_generation", blocks)
    over = model.variables("over_generation", dict.fromkeys(places, (0, None)))
    model.add_cost(under_penalty[k][1] * block for (*_, k), block in under.items())
    model.add_cost(over_penalty * surplus for surplus in over.values())

    shortfall = {place: [under[*place, k] for k in steps] for place in places}
    supply = {place: _supply(market, *place) + sum(shortfall[place]) - over[place] for place in places}
    load = {(t, i): -float(market.fixed_mw[t] @ market.networks[t].grid.in_island[:, i]) for t, i in places}
    carry = model.variables("carry", dict.fromkeys(periods[1:], (0, 0)))
    carried = [carry.get(t, 0) - carry.get(t + 1, 0) for t in periods]
    rows = [*model.constraints("power_balance", {t: supply[t, 0] + carried[t] == load[t, 0] for t in periods}).values()]
    if others:
        rows += model.constraints("island_balance", {place: supply[place] == load[place] for place in others}).values()
    return Balance(rows, list(shortfall.values()), list(over.values()), list(carry.values()), places)


def _supply(market: Clearing, period: int, island: int) -> Expression:
    variables, at_nodes = market.injections[period]
    counts = np.repeat(market.networks[period].grid.in_island[:, island], np.diff(at_nodes.indptr))
    mw = np.bincount(at_nodes.indices, at_nodes.data * counts, len(variables)).round(12)
    inside = np.flatnonzero(mw).tolist()
    return dot(mw[inside].tolist(), (variables[number] for number in inside))
