"""A good commitment from linear programs alone: round the relaxation up, then take back what was too much."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from dam.day_ahead.budget import Budget
from dam.day_ahead.cuts import Cuts
from networks.arrays import Bools, Floats, Ints
from sced.clearing.pricing.problem import Problem, solve_secure

_WHOLE = 1e-6
_SLIVER, _NEARLY_ONE = 0.25, 0.8
_WORTH_TRYING = 1e-5  # the least promised saving, as a share of the cost
_WASTED = 0.25  # about the share of the cost at LSL that the energy does not earn back
_DEAR = 1e-3  # a rise in cost, as a share of it, for which decisions are opened again


class Style(NamedTuple):
    """A way to round. Each leads to another commitment, and none is best on every day."""

    slivers: int  # how many times to turn off what is only just on, before any rounding up
    holds_whole_hours: bool  # of a unit that has fractional ones too


STYLES = (Style(0, True), Style(5, True), Style(5, False), Style(0, False))


def round_up(problem: Problem, cuts: Cuts, style: Style, target: float, budget: Budget) -> Floats | None:
    """Whole decisions with a secure dispatch, starting from the solved relaxation; None at a dead end.

    Each step rounds up the fullest hours of a third of the fractional units, and adds cuts. It takes all the units, and
    no cuts, once time is out or if the `target` cost is easily met.
    """
    solver, integers, owners = problem.market.solver, problem.market.model.integers, _owners(problem)
    values = solver.values(integers)
    undecided = np.isin(owners, owners[_fractions(values) > 0])
    lower = ((values > 1 - _WHOLE) & (style.holds_whole_hours | ~undecided)).astype(float)
    upper = _without_slivers(problem, cuts, lower, style.slivers)
    while True:
        before, values = solver.objective, solver.values(integers)
        hurried = not budget.left_s or is_within_reach(problem, target)
        if (chosen := _fullest(values, owners, 1 if hurried else 1 / 3)).any():
            if _solve_within(problem, np.maximum(lower, chosen), upper):
                lower = np.maximum(lower, chosen)
            elif not _solve_within(problem, lower, upper := upper * ~chosen):
                return None
            if not hurried and cuts.add() and not _solve_within(problem, lower, upper):
                return None
        elif not problem.security.screen():
            return values.round()
        elif _solve_within(problem, lower, upper) and solver.objective - before > _DEAR * abs(before):
            held_cost = np.bincount(owners, abs(solver.reduced_costs(integers)))[owners]
            opened = held_cost >= held_cost.max() / 10  # the units that the new rows make dearest
            _solve_within(problem, lower := lower * ~opened, upper := np.maximum(upper, opened))


def _without_slivers(problem: Problem, cuts: Cuts, lower: Floats, rounds: int) -> Floats:
    """Upper bounds that keep off the decisions that are only just on, as long as smaller units can stand in."""
    solver, upper = problem.market.solver, np.ones(len(lower))
    for _ in range(rounds):
        fractions = _fractions(solver.values(problem.market.model.integers))
        fewer = upper * ((fractions == 0) | (fractions >= _SLIVER))
        cutoff = solver.objective + 10 * _DEAR * abs(solver.objective)
        if not _solve_within(problem, lower, fewer, cutoff) or (cuts.add() and not solver.solve_below(cutoff)):
            _solve_within(problem, lower, upper)
            break
        upper = fewer
    return upper


def is_within_reach(problem: Problem, target: float) -> bool:
    """Whether the solved relaxation, rounded up, is likely to meet the target."""
    solver, integers = problem.market.solver, problem.market.model.integers
    values, costs = solver.values(integers), solver.program.cost[solver.program.columns(integers)]
    return bool(solver.objective + _WASTED * abs(costs) @ (np.ceil(values - _WHOLE) - values) < target)


def take_back(problem: Problem, decisions: Floats, relaxed: Floats, budget: Budget) -> Iterator[Floats]:
    """Ever cheaper decisions, each yielded while it is solved and secure. It starts from the solved `decisions`.

    A move reverses the hours of one run, or one gap, in which the relaxation was not whole. Reduced costs rank them.
    """
    solver, integers, owners = problem.market.solver, problem.market.model.integers, _owners(problem)
    cost, reduced, tried = solver.objective, solver.reduced_costs(integers), set[tuple[int, ...]]()
    while budget.left_s:
        saving = reduced * (2 * decisions - 1)
        moves = {move: saving[list(move)].sum() for move in _moves(decisions, relaxed, owners) if move not in tried}
        if not moves or moves[move := max(moves, key=moves.__getitem__)] <= _WORTH_TRYING * abs(cost):
            return
        tried.add(move)
        changed = abs(decisions - np.isin(np.arange(len(decisions)), move))
        if _solve_within(problem, changed, changed, cost):
            solve_secure(problem)
            if solver.objective < cost:
                decisions, cost, reduced = changed, solver.objective, solver.reduced_costs(integers)
                yield decisions


def _moves(decisions: Floats, relaxed: Floats, owners: Ints) -> Iterator[tuple[int, ...]]:
    """For each stretch of equal decisions: all its hours that were rounded, and those that were rounded furthest."""
    stretch = np.cumsum((np.diff(owners, prepend=-1) != 0) | (np.diff(decisions, prepend=-1) != 0))
    distance = abs(decisions - relaxed)
    rounded = np.flatnonzero(distance > _WHOLE)
    for hours in np.split(rounded, np.flatnonzero(np.diff(stretch[rounded])) + 1) if len(rounded) else ():
        yield tuple(hours.tolist())
        yield tuple(hours[distance[hours] >= distance[hours].max() - _WHOLE].tolist())


def _fullest(values: Floats, owners: Ints, share: float) -> Bools:
    """The fullest fractional hours of this share of the units that have any, taking the fullest units."""
    fractions, fullest = _fractions(values), np.zeros(owners.max() + 1)
    np.maximum.at(fullest, owners, fractions)
    units = np.argsort(-fullest, kind="stable")[: max(int(share * np.count_nonzero(fullest)), 1)]
    return np.isin(owners, units) & (fractions > 0) & (fractions >= np.minimum(fullest[owners] - _WHOLE, _NEARLY_ONE))


def _fractions(values: Floats) -> Floats:
    return np.where((values > _WHOLE) & (values < 1 - _WHOLE), values, 0.0)


def _solve_within(problem: Problem, lower: Floats, upper: Floats, cutoff: float = math.inf) -> bool:
    problem.market.solver.set_bounds(problem.market.model.integers, lower, upper)
    return problem.market.solver.solve_below(cutoff)


def _owners(problem: Problem) -> Ints:
    return np.unique(problem.market.model.integer_owners, return_inverse=True)[1]
