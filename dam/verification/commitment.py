"""The commitment rules: who may and must run, minimum up and down times, transitions, and what starts cost."""

import math
from collections import defaultdict

import numpy as np

from cases import Case
from dam.verification.units import Unit, plants
from sced.verification.shared.proof import DOLLARS, Proof, figure


def check_commitment(proof: Proof, case: Case, units: list[Unit]) -> None:
    colder = defaultdict(list)
    for row in case.startups.sort_values("offline_h").itertuples():
        colder[row.resource].append((row.offline_h, row.startup_cost))
    transitions = {(row.from_resource, row.to_resource): row.cost for row in case.transitions.itertuples()}
    for unit in units:
        _check_availability(proof, unit)
        if not unit.always_on:
            _check_minimum_times(proof, unit)
    for plant in plants(units):
        names = {unit.name for unit in plant}
        _check_starts(proof, plant, colder, {pair: cost for pair, cost in transitions.items() if names & set(pair)})
    _check_least_configurations(proof, case, units)
    proof.checked.append(f"availability, minimum times, transitions and start-up costs of {len(units):,} resources")


def _check_availability(proof: Proof, unit: Unit) -> None:
    for t in np.flatnonzero(unit.on & ~unit.available).tolist():
        proof.faults.append(f"{unit.name} is committed in hour {t + 1}, when it is out or de-energised")
    for t in np.flatnonzero(unit.required & ~unit.on).tolist():
        proof.require(_held_off(unit, t), f"{unit.name} must run in hour {t + 1}, and is not committed")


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
