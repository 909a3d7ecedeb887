"""A combined-cycle train is one plant. Its configurations have their own limits, and these rows join them."""

import math
from typing import NamedTuple

import pandas as pd

from dam.day_ahead.commitment import Commitment
from dam.day_ahead.units import Unit, hours_off_before
from sced.clearing.parts.market import Clearing
from sced.clearing.solver.modelling import Expression

OFF = ""


class Train(NamedTuple):
    """The configurations, and for each of them by period the moves that start and stop the whole plant."""

    members: list[Commitment]
    starts: list[list[Expression]]  # from off line
    stops: list[list[Expression]]  # to off line


def add_train(market: Clearing, members: list[Commitment]) -> Train:
    train = add_transitions(market, members)
    add_train_down_time(market, train)
    return train


def add_transitions(market: Clearing, members: list[Commitment]) -> Train:
    """Each hour the train makes one allowed move, from the state that it was in to the state that it is in."""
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
    stops = [[move.get((train, t, member.unit.name, OFF), 0) for t in market.periods] for member in members]
    return Train(members, starts, stops)


def add_train_down_time(market: Clearing, train: Train) -> None:
    """The plant rests for the minimum down time of the configuration that stops, and of the one that starts.

    Σ each configuration's stops in its last min_down hours ≤ off[t];  its start[t] ≤ off[t − k], for k up to min_down
    """
    units = [member.unit for member in train.members]
    off = [1 - sum(member.on[t] for member in train.members) for t in market.periods]
    off_before_h, shortest_h = hours_off_before(units), min(unit.min_down_h for unit in units)
    after_stop, before_start = {}, {}
    for t in market.periods:
        recent = (
            stops[max(t + 1 - unit.min_down_h, 0) : t + 1] for unit, stops in zip(units, train.stops, strict=True)
        )
        after_stop[units[0].train, t] = sum(map(sum, recent)) <= off[t]
        for unit, starts in zip(units, train.starts, strict=True):
            for ago in range(shortest_h + 1, unit.min_down_h + 1):  # the row above holds the shorter rests
                was_off = off[t - ago] if ago <= t else int(ago - t <= off_before_h)
                before_start[unit.number, t, ago] = starts[t] <= was_off
    market.model.constraints("train_down_after_stop", after_stop)
    market.model.constraints("train_down_before_start", before_start)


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
