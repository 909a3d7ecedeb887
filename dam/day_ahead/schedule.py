"""The solved day as arrays of periods × resources."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from dam.day_ahead.model import Day
from dam.day_ahead.trains import transition_costs
from dam.day_ahead.units import Unit, hours_off_before, trains
from networks.arrays import Bools, Floats
from sced.clearing.solver.modelling import Variable


class Schedule(NamedTuple):
    units: list[Unit]
    on: Bools
    mw: Floats
    startup_cost: Floats  # transitions included
    running_cost: Floats  # at LSL, and the area under the curve above it
    soc_mwh: Floats


def read_schedule(day: Day) -> Schedule:
    market, units = day.problem.market, [commitment.unit for commitment in day.commitments]

    def filled(variables: dict[tuple[int, int], Variable], otherwise: Floats | float) -> Floats:
        values = np.full((len(market.hours), len(units)), otherwise, dtype=float)
        values[tuple(np.array(list(variables), dtype=int).reshape(-1, 2).T)] = market.solver.values(variables.values())
        return values

    states = {(t, c.unit.number): on for c in day.commitments for t, on in enumerate(c.on)}
    forced = np.array([[c.on[t] if isinstance(c.on[t], int) else 0 for c in day.commitments] for t in market.periods])
    on = filled({key: state for key, state in states.items() if not isinstance(state, int)}, forced) > 0.5
    mw = np.where(on, filled(day.awards, 0.0), 0.0) + 0.0
    running = np.zeros(mw.shape)
    for t, r in np.argwhere(on).tolist():
        running[t, r] = units[r].cost_at_lsl[t] + units[r].curves[t].area(units[r].lsl[t], float(mw[t, r]))
    return Schedule(
        units, on, mw, startup_costs(market.case.transitions, units, on), running, filled(day.soc_mwh, np.nan)
    )


def startup_costs(transitions: pd.DataFrame, units: list[Unit], on: Bools) -> Floats:
    costs = np.zeros(on.shape)
    for train in trains(units):
        changes = transition_costs(transitions, train) if train[0].train else {}
        before, offline_h = next((unit for unit in train if unit.initially_on), None), hours_off_before(train)
        for t in range(len(on)):
            now = next((unit for unit in train if on[t, unit.number]), None)
            if now and now is not before:
                costs[t, now.number] = changes[before.name, now.name] if before else now.startup_cost(offline_h)
            before, offline_h = now, 0 if now else offline_h + 1
    return costs
