"""The limits on a resource's energy and Ancillary Services: room, ramps, starts, stops and state of charge."""

import math
from dataclasses import dataclass
from itertools import product

import numpy as np

from cases.rules import Rules
from dam.verification.units import Unit, plants
from sced.verification.shared.choices import Choices, Quantity
from sced.verification.shared.proof import MW, Floats
from sced.verification.shared.reserves import Award, Reserves

_ANYWHERE = -math.inf, math.inf


@dataclass(frozen=True)
class Hour:
    """A resource's energy and awards in one hour."""

    energy: Quantity
    awards: list[Award]

    def reserves(self, direction: str) -> list[Award]:
        return [award for award in self.awards if award.service.direction == direction]

    def reach(self, direction: str, sharing_ramp: bool = False) -> dict[Quantity, float]:
        """Its output with every award in this direction deployed, or only those that share the hourly ramp."""
        awards = [award for award in self.reserves(direction) if award.service.shares_hourly_ramp or not sharing_ramp]
        return {self.energy: 1.0} | {award.quantity: 1.0 if direction == "up" else -1.0 for award in awards}


def add_operation(choices: Choices, rules: Rules, units: list[Unit], reserves: Reserves) -> None:
    for plant in plants(units):
        days = [
            [Hour(_energy(choices, unit, t), reserves.awards[t, unit.name]) for t in range(len(unit.on))]
            for unit in plant
        ]
        _add_off_line_awards(choices, plant, days)
        _add_ramps(choices, plant, days)
        for unit, day in zip(plant, days, strict=True):
            _add_room(choices, unit, day)
            _add_starts_and_stops(choices, unit, day)
            if _tracks_charge(rules, unit):
                _add_state_of_charge(choices, unit, day)


def _tracks_charge(rules: Rules, unit: Unit) -> bool:
    return rules["dam.track_soc"] and not math.isnan(unit.row.soc_mwh) and any(unit.available)


def _energy(choices: Choices, unit: Unit, t: int) -> Quantity:
    bounds = (unit.lsl_mw[t], unit.hsl_mw[t]) if unit.on[t] else (0, 0)
    return choices.add(unit.name, f"energy in hour {t + 1}", unit.mw[t], bounds, unit.curves[t], unit.marginal_price[t])


def _add_room(choices: Choices, unit: Unit, day: list[Hour]) -> None:
    for t, hour in enumerate(day):
        if unit.on[t] and hour.awards:
            idle = {award.quantity: 1.0 for award in hour.awards if award.service.status == "off"}
            choices.at_most(f"{unit.name}: the 0 MW of its off-line offers that can clear in hour {t + 1}", idle, 0)
        if unit.on[t] and not math.isnan(unit.interruptible_mw[t]):
            choices.at_most(
                f"{unit.name}: what it can drop in hour {t + 1}", hour.reach("up"), unit.interruptible_mw[t]
            )
        elif unit.on[t] and hour.awards:
            choices.at_most(f"{unit.name}: HSL with its awards in hour {t + 1}", hour.reach("up"), unit.hsl_mw[t])
            choices.at_least(f"{unit.name}: LSL with its awards in hour {t + 1}", hour.reach("down"), unit.lsl_mw[t])


def _add_off_line_awards(choices: Choices, plant: list[Unit], days: list[list[Hour]]) -> None:
    """Only `offline` services, only while the whole plant is off, and up to HSL: its own, and its train's largest."""
    for t in range(len(days[0])):
        idle = not any(unit.on[t] for unit in plant)
        together: dict[Quantity, float] = {}
        for unit, day in zip(plant, days, strict=True):
            awards = [] if unit.on[t] else day[t].awards
            allowed = {a.quantity: 1.0 for a in awards if a.service.offline and a.service.direction == "up"}
            barred = {award.quantity: 1.0 for award in awards if award.quantity not in allowed}
            hsl_mw = max(unit.hsl_mw[t], 0) * (idle and unit.in_service[t])
            choices.at_most(f"{unit.name}: what it can give off line in hour {t + 1}", allowed, hsl_mw)
            choices.at_most(f"{unit.name}: the 0 MW of on-line services that it can give in hour {t + 1}", barred, 0)
            together |= allowed
        if len(plant) > 1:
            largest_mw = max([0, *(unit.hsl_mw[t] for unit in plant if unit.in_service[t])])
            choices.at_most(f"train {plant[0].row.train}: its largest HSL in hour {t + 1}", together, largest_mw)


def _add_ramps(choices: Choices, plant: list[Unit], days: list[list[Hour]]) -> None:
    """Between two hours in which the plant is on line, at the ramps of the second hour's configuration."""
    ramps_mw = _eased_ramps(plant)
    for t in range(len(days[0])):
        now = next((i for i, unit in enumerate(plant) if unit.on[t]), None)
        was = next((i for i, unit in enumerate(plant) if unit.was_on[t]), None)
        if now is None or was is None:
            continue
        name, hour, (up_mw, down_mw) = plant[now].name, days[now][t], ramps_mw[now, t]
        last, start_mw = ({days[was][t - 1].energy: -1.0}, 0) if t else ({}, plant[was].row.output_mw)
        choices.at_most(f"{name}: its ramp up into hour {t + 1}", hour.reach("up", True) | last, start_mw + up_mw)
        choices.at_least(f"{name}: its ramp down into hour {t + 1}", {hour.energy: 1.0} | last, start_mw - down_mw)


def _eased_ramps(plant: list[Unit]) -> Floats:
    """Configurations × hours × (up, down). A ramp gives way to a moving HSL, and just enough to reach its limits.

    That is from its own hour before, or from the configuration that had to run then, if this one has to run now.
    """
    hours = len(plant[0].on)
    ramps_mw, reach_mw = np.empty((len(plant), hours, 2)), np.full((len(plant), hours + 1, 2), _ANYWHERE)
    for i, unit in enumerate(plant):
        if unit.initially_on and not math.isnan(unit.row.output_mw):
            reach_mw[i, 0] = unit.row.output_mw
    for t, (i, unit) in product(range(hours), enumerate(plant)):
        had_to_run = (j for j, other in enumerate(plant) if (other.forced[t - 1] if t else other.initially_on))
        low, high = reach_mw[next(had_to_run, i) if unit.forced[t] else i, t]
        needed_mw = np.array([unit.lsl_mw[t] - high, low - unit.hsl_mw[t]])
        if t and unit.available[t - 1]:
            rise_mw = unit.hsl_mw[t] - unit.hsl_mw[t - 1]
            needed_mw = np.maximum(needed_mw, [rise_mw * unit.follows_limit, -rise_mw])
        up, down = ramps_mw[i, t] = np.maximum(unit.ramps_mw, needed_mw)
        if unit.available[t]:
            reach_mw[i, t + 1] = max(unit.lsl_mw[t], low - down), min(unit.hsl_mw[t], high + up)
    return ramps_mw


def _add_starts_and_stops(choices: Choices, unit: Unit, day: list[Hour]) -> None:
    for t in np.flatnonzero(unit.on & ~unit.was_on).tolist():
        what = f"{unit.name}: its start-up limit in hour {t + 1}"
        choices.at_most(what, day[t].reach("up", True), unit.start_limit_mw(t))
    for t in np.flatnonzero(~unit.on & unit.was_on & unit.available).tolist():
        what = f"{unit.name}: its shut-down limit before hour {t + 1}"
        if t == 0:
            choices.at_most(what, {}, unit.stop_limit_mw(0) - unit.row.output_mw)
            continue
        choices.at_most(what, day[t - 1].reach("up", True), unit.row.shutdown_limit_mw)
        if unit.ramps_at_ends:
            choices.at_most(what, {day[t - 1].energy: 1.0}, unit.stop_limit_mw(t - 1))


def _add_state_of_charge(choices: Choices, unit: Unit, day: list[Hour]) -> None:
    """soc += charge × charge_efficiency − discharge / discharge_efficiency, with room left to sustain each award.

    With losses, to charge or discharge is an integer decision that the prices hold fixed. An idle hour does not show
    which it was, so there the resource is held at 0.
    """
    row, stored = unit.row, {}
    gained, drawn = row.charge_efficiency, 1 / row.discharge_efficiency
    for t, hour in enumerate(day):
        if gained != drawn and unit.lsl_mw.min() < 0:
            for side in (side for side in (1.0, -1.0) if side * hour.energy.mw <= MW):
                choices.at_most(f"{unit.name}: its direction in hour {t + 1}", {hour.energy: side}, 0)
        stored[hour.energy] = -(gained if hour.energy.mw < 0 else drawn)
        up = {award.quantity: -award.service.duration_h * drawn for award in hour.reserves("up")}
        down = {award.quantity: award.service.duration_h * gained for award in hour.reserves("down")}
        choices.at_least(f"{unit.name}: min_soc_mwh after hour {t + 1}", stored | up, row.min_soc_mwh - row.soc_mwh)
        choices.at_most(f"{unit.name}: max_soc_mwh after hour {t + 1}", stored | down, row.max_soc_mwh - row.soc_mwh)
    choices.at_least(f"{unit.name}: final_soc_mwh", stored, row.final_soc_mwh - row.soc_mwh)
