"""What starting costs: hot to cold starts, and the transitions of a combined-cycle train."""

import math
from collections import defaultdict

import pandas as pd

from dam.day_ahead.commitment import Commitment, is_forced
from dam.day_ahead.units import Unit, hours_off_before, trains
from sced.clearing.parts.market import Clearing
from sced.clearing.solver.modelling import Expression

OFF = ""


def add_startups(market: Clearing, commitments: list[Commitment]) -> None:
    for train in trains([commitment.unit for commitment in commitments]):
        members = [commitments[unit.number] for unit in train]
        starts, stops = add_transitions(market, members) if train[0].train else ([members[0].start], members[0].stop)
        add_startup_costs(market, train, starts, stops)


def add_startup_costs(
    market: Clearing, train: list[Unit], starts: list[list[Expression]], stops: list[Expression]
) -> None:
    """A start costs a cold one, less a saving if it is matched with a recent stop; each is matched at most once.

    This is the matching formulation of Knueven, Ostrowski and Watson.
    """
    model, off_before = market.model, hours_off_before(train)
    stopped: dict[float, Expression] = {t: stop for t, stop in enumerate(stops) if not is_forced(stop, 0)}
    stopped |= {-off_before: 1} if off_before else {}
    by_stop = defaultdict(list)
    for unit, start in zip(train, starts, strict=True):
        cold_h, cold = unit.startup_costs[-1]
        model.add_cost(cold * begun for begun in start if cold)
        shortest_h = 1 if unit.train else unit.min_down_h
        for t in (t for t in market.periods if cold > unit.startup_costs[0][1] and not is_forced(start[t], 0)):
            recent = [when for when in stopped if shortest_h <= t - when < cold_h or (when < 0 and t - when < cold_h)]
            warm = model.variables("warm_start", {(unit.number, when, t): (0, 1) for when in recent})
            model.add_cost((unit.startup_cost(t - when) - cold) * matched for (_, when, _), matched in warm.items())
            model.constraints("start_matched", {(unit.number, t): sum(warm.values()) <= start[t]} if warm else {})
            for (_, when, _), matched in warm.items():
                by_stop[when].append(matched)
    model.constraints(
        "stop_matched", {(train[0].number, when): sum(by_stop[when]) <= stopped[when] for when in by_stop}
    )


def add_transitions(market: Clearing, members: list[Commitment]) -> tuple[list[list[Expression]], list[Expression]]:
    """Each hour the train makes one allowed move, from the state that it was in to the state that it is in.

    Returns each configuration's starts from off line, and the train's stops.
    """
    model, train = market.model, members[0].unit.train
    costs = transition_costs(market.case.transitions, [member.unit for member in members])
    move = model.variables("transition", {(train, t, *pair): (0, 1) for t in market.periods for pair in costs})
    model.add_cost(costs[leaves, enters] * made for (_, _, leaves, enters), made in move.items())
    for t in market.periods:
        before = {member.unit.name: member.was_on(t) for member in members}
        now = {member.unit.name: member.on[t] for member in members}
        for name, side, states in (("transition_from", 0, before), ("transition_to", 1, now)):
            model.constraints(name, {
                (train, t, state): sum(move[train, t, *pair] for pair in costs if pair[side] == state) == is_in
                for state, is_in in (states | {OFF: 1 - sum(states.values())}).items()
            })  # fmt: skip
    starts = [[move.get((train, t, OFF, member.unit.name), 0) for t in market.periods] for member in members]
    return starts, [sum(move.get((train, t, member.unit.name, OFF), 0) for member in members) for t in market.periods]


def transition_costs(transitions: pd.DataFrame, train: list[Unit]) -> dict[tuple[str, str], float]:
    """A train's allowed moves, staying put included, and what each costs besides a start from off line."""
    hot = {unit.name: unit.startup_costs[0][1] for unit in train}
    rows = transitions[transitions.from_resource.isin(hot) | transitions.to_resource.isin(hot)]
    given = dict(zip(zip(rows.from_resource, rows.to_resource, strict=True), rows.cost, strict=True))
    costs = {}
    for leaves in (OFF, *hot):
        for enters in (OFF, *hot):
            if leaves == enters or not given or (leaves, enters) in given:
                changes = OFF not in (leaves, enters) and leaves != enters
                cost = given.get((leaves, enters), math.nan) if changes else 0.0
                costs[leaves, enters] = max(hot[enters] - hot[leaves], 0.0) if math.isnan(cost) else float(cost)
    return costs
