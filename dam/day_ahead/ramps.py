"""How fast a unit's output may change: its start-up and shut-down limits, and its ramps."""

import math

from cases.errors import name_some
from dam.day_ahead.commitment import Awards, Commitment, is_forced
from dam.day_ahead.hourly_ramps import Ramps, hourly_ramps
from dam.day_ahead.trains import Train
from dam.day_ahead.units import Unit
from sced.clearing.parts.market import Clearing
from sced.clearing.parts.reserves import Reserves
from sced.clearing.solver.modelling import Expression


def start_limit_mw(market: Clearing, unit: Unit, t: int) -> float:
    ramped = unit.lsl[t] + unit.ramp_up_mw if market.rules["dam.ramp_at_start_and_stop"] else math.inf
    return min(unit.hsl[t], unit.startup_limit_mw, ramped)


def may_stop_after(unit: Unit, t: int) -> bool:
    """Whether a stop after this hour would be its own, and so bound by its shut-down limit."""
    return t + 1 < len(unit.available) and unit.available[t + 1]


def usable_mw(market: Clearing, commitment: Commitment, t: int) -> Expression:
    """HSL × on − Σ (HSL − what it can reach after a recent start) × that start − (HSL − shut-down limit) × next stop

    The reach follows from the ramp, and only makes the relaxation tighter. The stop counts only where the minimum up
    time keeps it apart from those starts.
    """
    unit, on, start, _ = commitment
    usable = unit.hsl[t] * on[t]
    for ago in range(min(max(unit.min_up_h - 1, 1), t + 1) if unit.steady else 1):
        reach_mw = start_limit_mw(market, unit, t - ago) + (ago and ago * unit.ramp_up_mw)
        if reach_mw >= unit.hsl[t]:
            break
        usable -= (unit.hsl[t] - reach_mw) * start[t - ago]
    return usable - _lost_to_stop(commitment, t) if unit.min_up_h > 1 else usable


def add_start_and_stop_limits(
    market: Clearing, commitments: list[Commitment], awards: Awards, reserves: Reserves
) -> None:
    """award + the reserves that share these limits ≤ usable MW, and ≤ the shut-down limit before a stop"""
    starting, stopping = {}, {}
    for (t, r), award in awards.items():
        unit, on, *_ = commitment = commitments[r]
        if min(start_limit_mw(market, unit, t), unit.shutdown_limit_mw) < unit.hsl[t]:
            used = award + reserves.total(t, r, "up", shares_hourly_ramp=True)
            starting[t, r] = used <= usable_mw(market, commitment, t)
            if unit.min_up_h == 1 and unit.shutdown_limit_mw < unit.hsl[t]:
                stopping[t, r] = used <= unit.hsl[t] * on[t] - _lost_to_stop(commitment, t)
    market.model.constraints("startup_limit", starting)
    market.model.constraints("shutdown_limit", stopping)


def add_ramps(
    market: Clearing, commitments: list[Commitment], trains: list[Train], awards: Awards, reserves: Reserves
) -> None:
    """Each unit's ramps, and each train's from one configuration into another."""
    units = [commitment.unit for commitment in commitments]
    must_run = [[is_forced(on, 1) for on in commitment.on] for commitment in commitments]
    ramps = hourly_ramps(units, must_run)
    _add_unit_ramps(market, commitments, ramps, awards, reserves)
    for train in trains:
        _add_train_ramps(market, train, ramps, awards, reserves)
    eased = [unit.name for unit in units if set(ramps[unit.number]) != {(unit.ramp_up_mw, unit.ramp_down_mw)}]
    if eased:
        market.warnings.append(f"ramp limits give way to hourly limits that they cannot meet: {name_some(eased)}")
    beyond = [name for train in trains for name in _beyond_reach([member.unit for member in train.members])]
    if beyond:
        cause = "a train cannot ramp into these configurations in an hour, so it enters them only by a start"
        market.warnings.append(f"{cause}: {name_some(beyond)}")


def _beyond_reach(train: list[Unit]) -> list[str]:
    """The configurations whose LSL is more than their ramp above the HSL of every other."""
    highest_mw = {unit.name: max(max(other.hsl) for other in train if other is not unit) for unit in train if train[1:]}
    return [unit.name for unit in train if min(unit.lsl) - unit.ramp_up_mw > highest_mw.get(unit.name, math.inf)]


def _add_unit_ramps(
    market: Clearing, commitments: list[Commitment], ramps: Ramps, awards: Awards, reserves: Reserves
) -> None:
    """award[t] − award[t − 1] ≤ ramp up × (on − start) + start limit × start − LSL[t − 1] × stop, and its mirror"""
    up, down, ramps_to_stop = {}, {}, market.rules["dam.ramp_at_start_and_stop"]
    for unit, on, start, stop in commitments:
        r = unit.number
        for t, (ramp_up, ramp_down) in enumerate(ramps[r]):
            before = awards.get((t - 1, r)) if t else None if math.isnan(unit.initial_mw) else unit.initial_mw
            if before is None or not unit.available[t]:
                continue
            low, high = (unit.lsl[t - 1], unit.hsl[t - 1]) if t else (before, before)
            now, running = awards.get((t, r), 0), on[t] - start[t]
            if ramp_up < unit.hsl[t] - low:
                rise = now + reserves.total(t, r, "up", shares_hourly_ramp=True) - before
                up[t, r] = rise <= ramp_up * running + start_limit_mw(market, unit, t) * start[t] - low * stop[t]
            last_mw = min(high, unit.lsl[max(t - 1, 0)] + ramp_down) if ramps_to_stop else high
            if ramp_down < high - unit.lsl[t] or last_mw < high:
                last_mw = min(last_mw, unit.shutdown_limit_mw)
                down[t, r] = before - now <= ramp_down * running + last_mw * stop[t] - unit.lsl[t] * start[t]
    market.model.constraints("ramp_up", up)
    market.model.constraints("ramp_down", down)


def _add_train_ramps(market: Clearing, train: Train, ramps: Ramps, awards: Awards, reserves: Reserves) -> None:
    """The plant's output moves at the ramp of the configuration that it is in, unless the plant starts or stops:

    output[t] − output[t − 1] ≤ Σ ramp up × (on − start) + HSL × start − LSL[t − 1] × stop, and its mirror
    """
    units = [member.unit for member in train.members]
    initial_mw = next((unit.initial_mw for unit in units if unit.initially_on), math.nan)
    up, down = {}, {}
    for t in market.periods[math.isnan(initial_mw) :]:
        before = sum(awards.get((t - 1, unit.number), 0) for unit in units) if t else initial_mw
        now = sum(awards.get((t, unit.number), 0) for unit in units)
        shared = sum(reserves.total(t, unit.number, "up", shares_hourly_ramp=True) for unit in units)
        lows = [unit.lsl[t - 1] if t else initial_mw for unit in units]
        highs = [unit.hsl[t - 1] if t else initial_mw for unit in units]
        most_up, most_down, limits_up, limits_down = 0, 0, False, False
        for i, (unit, on, *_) in enumerate(train.members):
            start, stop = train.starts[i][t], train.stops[i][t]
            ramp_up, ramp_down = ramps[unit.number][t]
            widest_up, widest_down = unit.hsl[t] - min(lows), max(highs) - unit.lsl[t]
            most_up += min(ramp_up, widest_up) * (on[t] - start) + unit.hsl[t] * start - lows[i] * stop
            most_down += min(ramp_down, widest_down) * (on[t] - start) + highs[i] * stop - unit.lsl[t] * start
            limits_up |= ramp_up < widest_up
            limits_down |= ramp_down < widest_down
        if limits_up:
            up[t, units[0].train] = now + shared - before <= most_up
        if limits_down:
            down[t, units[0].train] = before - now <= most_down
    market.model.constraints("train_ramp_up", up)
    market.model.constraints("train_ramp_down", down)


def _lost_to_stop(commitment: Commitment, t: int) -> Expression:
    unit = commitment.unit
    above_mw = unit.hsl[t] - unit.shutdown_limit_mw
    return above_mw * commitment.stop[t + 1] if above_mw > 0 and may_stop_after(unit, t) else 0
