"""An hour of the DAM: what holds each resource at its award."""

from math import isnan

import pandas as pd

from dam.day_ahead.commitment import planned_states
from dam.day_ahead.hourly_ramps import hourly_ramps
from dam.day_ahead.ramps import start_limit_mw
from dam.day_ahead.units import Unit, read_units, trains
from dam.explain.bids import bid_positions
from dam.explain.commitment import UnitDay
from sced.clearing.parts.curves import NO_OFFER
from sced.clearing.results.outcome import Outcome
from sced.explain.explanation import Part, Section, amount, megawatts
from sced.explain.period import Period
from sced.explain.positions import DOWN, SAME_MW, UP, Limit, Position, held
from sced.explain.reserves import Awards
from sced.explain.resources import standing


class Hour(Period):
    cap_name = "penalty factor"
    reweighs = True

    def __init__(self, result: Outcome, hour: int) -> None:
        super().__init__(result, result.case, range(1, result.case.hours + 1), hour)
        self.units = read_units(self.market)
        self._plants = {unit.number: train for train in trains(self.units) for unit in train}
        self._ramps = hourly_ramps(self.units, planned_states(self.market, self.units))
        self._awards, self._next_awards = Awards(self), Awards(self, hour + 1)
        shape = (result.case.hours, len(self.units))
        self._on, self._mw = (result.dispatch[name].to_numpy().reshape(shape) for name in ("committed", "mw"))

    def participants(self) -> list[Position]:
        return [*(self._position(r) for r, on in enumerate(self._on[self.number]) if on), *bid_positions(self).values()]

    def resource(self, number: int) -> Section:
        row, point = self.dispatch.iloc[number], self.market.points.resource_nodes[number]
        parts: list[Part] = []
        if row.committed:
            parts.append(pd.DataFrame({"LSL": [row.lsl_mw], "Award": row.mw, "HSL": row.hsl_mw}))
            parts += standing(self, self._position(number), point)
        parts += [*self._awards.describe(row.resource), *UnitDay(self, self.units, number).describe()]
        state = f"awarded {megawatts(row.mw)}" if row.committed else "not committed"
        return Section(f"Resource {row.resource} at {row.bus}: {state}", parts)

    def _position(self, r: int) -> Position:
        t, unit, soc_mwh = self.number, self.units[r], self.dispatch.soc_mwh.iat[r]
        mw, limits = self._mw[t, r], self._awards.capacity_limits(unit.name, unit.lsl[t], unit.hsl[t])
        limits += [*self._from_the_hour_before(r), *self._for_the_hour_after(r)]
        if not isnan(soc_mwh) and unit.curves[t] is not NO_OFFER:
            limits += held(
                mw, f"its state of charge, which other hours draw on too ({amount(soc_mwh)} MWh after this one)"
            )
        return self.position(unit.name, "resource", self.market.points.resource_nodes[r], mw, unit.curves[t], limits)

    def _running(self, r: int, t: int) -> Unit | None:
        """The unit, or the configuration of its train, that is on line in a period; −1 is before the first."""
        return next(
            (unit for unit in self._plants[r] if (self._on[t, unit.number] if t >= 0 else unit.initially_on)), None
        )

    def _from_the_hour_before(self, r: int) -> list[Limit]:
        t, unit, limits = self.number, self.units[r], list[Limit]()
        last, most = self._running(r, t - 1), start_limit_mw(self.market, unit, t)
        if last is not unit and most < unit.hsl[t]:
            limits += self._shared(r, most, f"its start-up limit of {megawatts(most)}")
        if last is None or isnan(before := self._mw[t - 1, last.number] if t else last.initial_mw):
            return limits
        up, down = self._ramps[r][t]
        start = f"from {_output(before, last, unit)} {f'in hour {t}' if t else 'before the first hour'}"
        return [
            *limits,
            *self._shared(r, before + up, f"its ramp up of {megawatts(up)} an hour {start}"),
            Limit(DOWN, before - down, f"its ramp down of {megawatts(down)} an hour {start}"),
        ]

    def _for_the_hour_after(self, r: int) -> list[Limit]:
        t, unit, limits = self.number, self.units[r], list[Limit]()
        if t + 1 == len(self._on):
            return []
        following = self._running(r, t + 1)
        ramped = unit.lsl[t] + unit.ramp_down_mw if self.rules["dam.ramp_at_start_and_stop"] else unit.hsl[t]
        most = min(unit.shutdown_limit_mw, ramped)
        if following is not unit and unit.available[t + 1] and most < unit.hsl[t] - SAME_MW:
            limits += self._shared(r, most, f"its shut-down limit of {megawatts(most)}")
        if following is None:
            return limits
        after, (up, down) = self._mw[t + 1, following.number], self._ramps[following.number][t + 1]
        end = f"to {_output(after, following, unit)} in hour {t + 2}"
        awards = self._next_awards.of(following.name)
        kept_mw = sum(award.mw for award in awards if award.shares_hourly_ramp and award.direction == "up")
        return [
            *limits,
            Limit(UP, after + down, f"its ramp down of {megawatts(down)} an hour {end}"),
            Limit(DOWN, after + kept_mw - up, f"its ramp up of {megawatts(up)} an hour {end}"),
        ]

    def _shared(self, r: int, mw: float, reason: str) -> list[Limit]:
        """An upper limit, and what is left of it by services that share the hourly ramp."""
        return [Limit(UP, mw, reason), *self._awards.inside(self.units[r].name, UP, mw, reason, "shares_hourly_ramp")]


def _output(mw: float, configuration: Unit, explained: Unit) -> str:
    return megawatts(mw) if configuration is explained else f"its train's {megawatts(mw)} as {configuration.name}"
