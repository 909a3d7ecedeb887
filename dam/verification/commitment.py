"""The commitment rules: who may and must run, minimum up and down times, transitions, and what starts cost."""

import math
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from cases import Case
from dam.verification.units import Unit, plants
from sced.verification.shared.proof import DOLLARS, Proof, figure


class Rest(NamedTuple):
    """A train's time off line, and the minimum down time of the configuration that it stopped from."""

    off_h: float
    last_down_h: int
    unavoidable: bool  # it began before the day, or takes in an outage of the whole train

    def least_h(self, starting: Unit) -> int:
        return max(self.last_down_h, starting.min_down_h)


def check_commitment(proof: Proof, case: Case, units: list[Unit]) -> None:
    colder = defaultdict(list)
    for row in case.startups.sort_values("offline_h").itertuples():
        colder[row.resource].append((row.offline_h, row.startup_cost))
    transitions = {(row.from_resource, row.to_resource): row.cost for row in case.transitions.itertuples()}
    for plant in plants(units):
        rests = _train_rests(plant) if len(plant) > 1 else {}
        for unit in plant:
            _check_availability(proof, unit, rests)
            if not unit.always_on:
                _check_minimum_times(proof, unit)
                _check_train_down_time(proof, unit, rests)
        names = {unit.name for unit in plant}
        _check_starts(proof, plant, colder, {pair: cost for pair, cost in transitions.items() if names & set(pair)})
    _check_least_configurations(proof, case, units)
    proof.checked.append(f"availability, minimum times, transitions and start-up costs of {len(units):,} resources")


def _train_rests(plant: list[Unit]) -> dict[int, Rest]:
    """For each hour at whose start the whole train is off line, its rest so far."""
    off_h = 0 if any(unit.initially_on for unit in plant) else min(unit.held_h[0] for unit in plant)
    rest = Rest(off_h, min((unit.min_down_h for unit in plant if unit.held_h[0] == off_h), default=0), True)
    last, rests = next((unit for unit in plant if unit.initially_on), None), {}
    for t in range(len(plant[0].on)):
        if last:
            rest = Rest(0, last.min_down_h, False)
        else:
            rests[t] = rest
        all_out = not any(unit.available[t] for unit in plant)
        rest = Rest(rest.off_h + 1, rest.last_down_h, rest.unavoidable or all_out)
        last = next((unit for unit in plant if unit.on[t]), None)
    return rests


def _check_train_down_time(proof: Proof, unit: Unit, rests: dict[int, Rest]) -> None:
    for t, rest in rests.items():
        proof.require(
            not unit.on[t] or rest.off_h >= rest.least_h(unit),
            f"train {unit.row.train} starts in {unit.name} in hour {t + 1} after {figure(rest.off_h)} h off line; "
            f"its minimum down time is {figure(rest.least_h(unit))} h",
        )


def _check_availability(proof: Proof, unit: Unit, rests: dict[int, Rest]) -> None:
    for t in np.flatnonzero(unit.on & ~unit.available).tolist():
        proof.faults.append(f"{unit.name} is committed in hour {t + 1}, when it is out, de-energised or held off")
    for t in np.flatnonzero(unit.required & ~unit.on).tolist():
        resting = t in rests and rests[t].unavoidable and rests[t].off_h < rests[t].least_h(unit)
        proof.require(resting or _held_off(unit, t), f"{unit.name} must run in hour {t + 1}, and is not committed")


def _check_least_configurations(proof: Proof, case: Case, units: list[Unit]) -> None:
    by_name = {unit.name: unit for unit in units}
    for row in case.availability.query("or_larger").to_dict("records"):
        least, t = by_name[row["resource"]], row["hour"] - 1
        train = (unit for unit in units if unit.row.train and unit.row.train == least.row.train)
        runs = least.on[t] or any(unit.on[t] and unit.row.hsl_mw > least.row.hsl_mw for unit in train)
        proof.require(runs, f"neither {least.name} nor a larger configuration runs in hour {t + 1}")


def _held_off(unit: Unit, t: int) -> bool:
    """Whether its minimum down time is unfinished even after the earliest stop that it could have made."""
    stop = max(np.flatnonzero(unit.forced[:t]) + 1, default=0)
    if unit.always_on:
        return False
    if stop == 0 and not unit.initially_on:
        return t + unit.held_h[0] < math.ceil(unit.row.min_down_h)
    return t - stop < unit.row.min_down_h and not unit.available[stop:t].all()


def _check_minimum_times(proof: Proof, unit: Unit) -> None:
    for t in np.flatnonzero(unit.on != unit.was_on):
        verb, state, least_h = (
            ("starts", "off", unit.row.min_down_h) if unit.on[t] else ("stops", "on", unit.row.min_up_h)
        )
        proof.require(
            unit.held_h[t] >= least_h or not unit.available[t],
            f"{unit.name} {verb} in hour {t + 1} after {figure(unit.held_h[t])} h {state} line; "
            f"its minimum {'down' if unit.on[t] else 'up'} time is {figure(least_h)} h",
        )


def _check_starts(
    proof: Proof,
    plant: list[Unit],
    colder: dict[str, list[tuple[float, float]]],
    transitions: dict[tuple[str, str], float],
) -> None:
    """One configuration at a time, by allowed transitions; a start is charged by the whole plant's time off line."""
    before = next((unit for unit in plant if unit.initially_on), None)
    for t in range(len(plant[0].on)):
        running = [unit for unit in plant if unit.on[t]]
        if len(running) > 1:
            proof.faults.append(
                f"{' and '.join(unit.name for unit in running)} of one train run together in hour {t + 1}"
            )
        now, cost = next(iter(running), None), 0.0
        pair = before.name if before else "", now.name if now else ""
        if now is not before and transitions and pair not in transitions and (not before or before.available[t]):
            proof.faults.append(
                f"no transition allows {pair[0] or 'off line'} to {pair[1] or 'off line'} in hour {t + 1}"
            )
        if now and not before:
            cost = _start_cost(now, min(unit.held_h[t] for unit in plant), colder[now.name])
        elif now and before and now is not before:
            cost = transitions.get(pair, math.nan)
            cost = max(now.row.startup_cost - before.row.startup_cost, 0) if math.isnan(cost) else cost
        for unit in plant:
            if (expected := cost * (unit is now)) or unit.startup_cost[t]:
                proof.equal(f"startup_cost of {unit.name} in hour {t + 1}", unit.startup_cost[t], expected, DOLLARS)
        before = now


def _start_cost(unit: Unit, offline_h: float, colder: list[tuple[float, float]]) -> float:
    reached = [unit.row.startup_cost, *(cost for from_h, cost in colder if offline_h >= from_h)]
    return 0.0 if unit.always_on else reached[-1]
