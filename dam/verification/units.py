"""Each resource's day: what the case allows it, beside what the result gave it."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from cases import hourly
from sced.verification.shared.curves import Curve, offer_curves
from sced.verification.shared.grid import Grid
from sced.verification.shared.prices import Prices
from sced.verification.shared.proof import Flags, Floats

MINUTES = 60

_ALWAYS_ON = ("storage", "load")


@dataclass(frozen=True)
class Unit:
    """One resource. `row` is its row of the resources table, and the arrays are by hour."""

    name: str
    row: Any
    lsl_mw: Floats
    hsl_mw: Floats
    in_service: Flags
    available: Flags  # to run
    required: Flags
    curves: list[Curve]
    on: Flags
    mw: Floats
    lmp: Floats
    marginal_price: Floats
    startup_cost: Floats
    ramps_at_ends: bool
    follows_limit: bool
    interruptible_mw: Floats

    @property
    def always_on(self) -> bool:
        return self.row.self_committed or self.row.kind in _ALWAYS_ON

    @property
    def min_down_h(self) -> int:
        return 1 if self.always_on else math.ceil(self.row.min_down_h)

    @property
    def initially_on(self) -> bool:
        return self.row.initial_h > 0 if abs(self.row.initial_h) > 0 else self.row.status == "on"

    @cached_property
    def was_on(self) -> Flags:
        return np.r_[self.initially_on, self.on[:-1]]

    @cached_property
    def held_h(self) -> Floats:
        """At the start of each hour, how long it has been on line, or off."""
        held = [abs(self.row.initial_h) if abs(self.row.initial_h) > 0 else math.inf]
        for changed in (self.on != self.was_on)[:-1]:
            held.append(1 if changed else held[-1] + 1)
        return np.array(held)

    @cached_property
    def forced(self) -> Flags:
        """Where it had no choice but to run: must-run, its first minimum up time, or too high an output to stop."""
        held = np.logical_and.accumulate(self.on & self.was_on) & (self.held_h < math.ceil(self.row.min_up_h))
        held[0] |= self.initially_on and self.row.output_mw > self.stop_limit_mw(0)
        return self.on & (self.required | held)

    @cached_property
    def ramps_mw(self) -> Floats:
        """Up and down, in an hour."""
        return MINUTES * np.fmin([self.row.ramp_up_mw_per_min, self.row.ramp_down_mw_per_min], np.inf)

    def start_limit_mw(self, t: int) -> float:
        return np.fmin(self.row.startup_limit_mw, self.lsl_mw[t] + self.ramps_mw[0] if self.ramps_at_ends else np.inf)

    def stop_limit_mw(self, t: int) -> float:
        return np.fmin(self.row.shutdown_limit_mw, self.lsl_mw[t] + self.ramps_mw[1] if self.ramps_at_ends else np.inf)

    @cached_property
    def cost_at_lsl(self) -> Floats:
        return (
            (self.row.min_energy_price * self.lsl_mw + self.row.no_load_cost) * self.on * (not self.row.self_committed)
        )

    @property
    def running_cost(self) -> float:
        areas = (self.curves[t].area(self.lsl_mw[t], self.mw[t]) for t in np.flatnonzero(self.on))
        return self.cost_at_lsl.sum() + sum(areas)


def read_units(grid: Grid, dispatch: dict[str, Floats], prices: Prices) -> list[Unit]:
    case, resources = grid.case, grid.case.resources
    lsl, hsl = hourly.limits_mw(case, grid.hours)
    lsl = np.where(resources.self_committed, np.minimum(lsl, 0), lsl)
    status, curves = hourly.hourly_status(case, grid.hours), offer_curves(case, grid.hours)
    in_service = (status != "out") & (resources.status != "out").to_numpy() & grid.energised[:, grid.resource_nodes]
    lmp, marginal = prices.lmp[:, grid.resource_nodes], prices.marginal[:, grid.resource_nodes]
    always = resources.must_run | resources.self_committed | resources.kind.isin(_ALWAYS_ON)
    available = in_service & (status != "off")
    required = available & ((status == "on") | always.to_numpy())
    follows, droppable = hourly.follows_its_limit(case), hourly.interruptible_mw(case, grid.hours)
    return [
        Unit(
            row.resource, row, lsl[:, i], hsl[:, i], in_service[:, i], available[:, i], required[:, i],
            [its[i] for its in curves], dispatch["committed"][:, i] != 0,
            dispatch["mw"][:, i], lmp[:, i], marginal[:, i],
            dispatch["startup_cost"][:, i], case.rules["dam.ramp_at_start_and_stop"], follows[i], droppable[:, i],
        )
        for i, row in enumerate(resources.itertuples())
    ]  # fmt: skip


def plants(units: list[Unit]) -> list[list[Unit]]:
    """The configurations of each combined-cycle train together, and each other resource alone."""
    groups: dict[tuple[bool, str], list[Unit]] = {}
    for unit in units:
        groups.setdefault((bool(unit.row.train), unit.row.train or unit.name), []).append(unit)
    return list(groups.values())
