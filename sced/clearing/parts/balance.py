"""Power balance, whose dual is System Lambda."""

from collections.abc import Sequence
from typing import NamedTuple

from sced.clearing.parts.market import Clearing
from sced.clearing.solver.modelling import Constraint, Variable, dot

PenaltyCurve = Sequence[tuple[float | None, float]]  # blocks of (MW, $/MWh); None for a block without end


class Balance(NamedTuple):
    """By period."""

    rows: list[Constraint]
    under: list[list[Variable]]
    over: list[Variable]
    carry: Sequence[Variable] = ()  # MW from the period before: always 0, and there only to even out prices in doubt


def add_power_balance(market: Clearing, under_penalty: PenaltyCurve, over_penalty: float) -> Balance:
    """Σ injections + under_generation − over_generation = load"""
    model, periods, steps = market.model, market.periods, range(len(under_penalty))
    under = model.variables("under_generation", {(t, k): (0, under_penalty[k][0]) for t in periods for k in steps})
    over = model.variables("over_generation", dict.fromkeys(periods, (0, None)))
    model.add_cost(under_penalty[k][1] * under[t, k] for t, k in under)
    model.add_cost(over_penalty * over[t] for t in periods)

    shortfall = [[under[t, k] for k in steps] for t in periods]
    supply = [dot(at_nodes.sum(axis=0).round(12).tolist(), variables) for variables, at_nodes in market.injections]
    load = (-market.fixed_mw.sum(axis=1)).tolist()
    carry = model.variables("carry", dict.fromkeys(periods[1:], (0, 0)))
    carried = [carry.get(t, 0) - carry.get(t + 1, 0) for t in periods]
    balanced = {t: supply[t] + sum(shortfall[t]) - over[t] + carried[t] == load[t] for t in periods}
    rows = model.constraints("power_balance", balanced)
    return Balance(list(rows.values()), shortfall, list(over.values()), list(carry.values()))
