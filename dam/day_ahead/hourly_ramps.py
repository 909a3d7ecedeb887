"""How far each unit may move in each hour: its ramps, which give way where its hourly limits outrun them."""

import math
from collections.abc import Sequence

from dam.day_ahead.units import Unit, trains

Span = tuple[float, float]  # the least and the most MW
Ramps = dict[int, list[tuple[float, float]]]  # MW up and down into each period, by unit
_ANYWHERE: Span = -math.inf, math.inf


def hourly_ramps(units: list[Unit], must_run: Sequence[Sequence[object]]) -> Ramps:
    """Output may fall as far as HSL does, and rise so too if the unit follows its limit.

    Beyond that, a ramp gives way just enough that the unit can stay on line, or that a train can change as it has to.
    `must_run` is by unit and period.
    """
    ramps: Ramps = {unit.number: [] for unit in units}
    for train in trains(units):
        reach = {unit.number: _ANYWHERE if math.isnan(unit.initial_mw) else (unit.initial_mw,) * 2 for unit in train}
        ran = next((unit.number for unit in train if unit.initially_on), None)
        for t in range(len(train[0].available)):
            before, runs = dict(reach), None
            for unit in train:
                r = unit.number
                runs = r if must_run[r][t] else runs
                low, high = before[ran if must_run[r][t] and ran is not None else r]
                up, down = _eased(unit, t, low, high)
                ramps[r].append((up, down))
                within = max(unit.lsl[t], low - down), min(unit.hsl[t], high + up)
                reach[r] = within if unit.available[t] else _ANYWHERE
            ran = runs
    return ramps


def _eased(unit: Unit, t: int, low_mw: float, high_mw: float) -> tuple[float, float]:
    """Its ramps into a period, if it can be from `low_mw` to `high_mw` in the one before."""
    if not unit.available[t]:
        return unit.ramp_up_mw, unit.ramp_down_mw
    up, down = max(unit.ramp_up_mw, unit.lsl[t] - high_mw), max(unit.ramp_down_mw, low_mw - unit.hsl[t])
    if t and unit.available[t - 1]:
        rise_mw = unit.hsl[t] - unit.hsl[t - 1]
        down = max(down, -rise_mw)
        up = max(up, rise_mw) if unit.follows_limit else up
    return up, down
