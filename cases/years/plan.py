"""A day's operating plan, made in milliseconds: which units are on line, and what the batteries do.

It stands for the owners' Current Operating Plans. SCED runs on it, and the DAM makes a commitment of its own.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cases.columns import Columns
from cases.hourly_network import Bools, Floats
from cases.years.batteries import battery_schedule

_SPINNING_MW = 1500  # units are started for this much more than the net load
_USUAL_RUN_H = 4  # the least time over which a start must pay


class ExportLimit(NamedTuple):
    """A generic constraint on all that leaves a region."""

    buses: Bools
    resources: Bools
    limit_mw: float


class Plan(NamedTuple):
    """Arrays are hours × resources, or by hour."""

    on_line: Bools
    battery_share: Floats  # of HSL; negative while charging
    output_mw: Floats  # in merit order, whatever the branches can carry
    price: Floats  # of that merit order


def plan_day(
    units: Columns,
    offers: Columns,
    hsl_mw: Floats,
    load_mw: Floats,
    limits: Sequence[ExportLimit],
    bought_mw: Floats | float = 0.0,
) -> Plan:
    """Start units in order of their full cost until the net load is met, then hold them to their minimum times.

    `hsl_mw` is hours × resources, 0 for a unit that is out. `load_mw` is hours × buses. Inner `limits` come first.
    `bought_mw` is any demand beyond the load, by hour.
    """
    is_weather, is_battery = np.isin(units.kind, ("wind", "solar")), units.kind == "storage"
    usable_mw = _within_export_limits(hsl_mw, is_weather, load_mw, limits)
    total_mw = load_mw.sum(axis=1)
    battery_mw = hsl_mw[0] * is_battery
    battery_share = battery_schedule(total_mw - usable_mw[:, is_weather].sum(axis=1), battery_mw.sum())
    demand_mw = total_mw + bought_mw - battery_share * battery_mw.sum()

    steps = _Steps(units, offers)
    available = usable_mw / np.where(units.hsl_mw > 0, units.hsl_mw, np.inf) * ~is_battery
    is_committed = (units.startup_cost > 0) & ~units.must_run
    entry_price = np.where(is_committed, steps.full_cost(), -np.inf)
    _, planning_price = steps.clear(available, demand_mw + _SPINNING_MW, entry_price)
    on_line = entry_price <= planning_price[:, None]
    min_up_h, min_down_h = units.min_up_h[is_committed], units.min_down_h[is_committed]
    on_line[:, is_committed] = _held_to_minimum_times(on_line[:, is_committed], min_up_h, min_down_h)
    on_line &= hsl_mw > 0

    output_mw, price = steps.clear(available * on_line, demand_mw, np.full(len(units), -np.inf))
    return Plan(on_line, battery_share, output_mw + battery_share[:, None] * battery_mw, price)


class _Steps:
    """Every step of every offer curve, and one more for each unit's LSL."""

    def __init__(self, units: Columns, offers: Columns) -> None:
        self._units, unit = units, units.numbers("resource", offers.resource)
        is_step = (unit[1:] == unit[:-1]) & (np.diff(offers.mw) > 0)
        self._unit = np.r_[np.arange(len(units)), unit[1:][is_step]]
        self._mw = np.r_[units.lsl_mw.clip(min=0), np.diff(offers.mw)[is_step]]
        self._price = np.r_[np.full(len(units), -np.inf), offers.price[1:][is_step]]

    def full_cost(self) -> Floats:
        """By unit, in $/MWh: the lowest mean cost at which it can run, with its start."""
        units = self._units
        dollars = units.min_energy_price * units.lsl_mw + units.startup_cost / np.maximum(units.min_up_h, _USUAL_RUN_H)
        mw = units.lsl_mw.clip(min=1e-6)
        cost = dollars / mw
        for _ in range(3):  # a step lowers the mean if it is cheaper than the mean
            taken = np.where(np.isfinite(self._price) & (self._price < cost[self._unit]), self._mw, 0.0)
            taken_dollars = np.bincount(self._unit, taken * np.where(taken > 0, self._price, 0.0))
            cost = (dollars + taken_dollars) / (mw + np.bincount(self._unit, taken))
        return cost

    def clear(self, available: Floats, demand_mw: Floats, least_price: Floats) -> tuple[Floats, Floats]:
        """Each unit's MW and the price in each hour, with a share of each unit `available` at no less than a price."""
        price = np.maximum(self._price, least_price[self._unit])
        order = np.argsort(price, kind="stable")
        unit = self._unit[order]
        offered_mw = available[:, unit] * self._mw[order]
        cheaper_mw = np.cumsum(offered_mw, axis=1) - offered_mw
        taken_mw = (demand_mw[:, None] - cheaper_mw).clip(0, offered_mw)
        output_mw = np.array([np.bincount(unit, hour, len(self._units)) for hour in taken_mw], dtype=float)
        return output_mw, np.where(taken_mw > 0, price[order], -np.inf).max(axis=1)


def _within_export_limits(hsl_mw: Floats, is_weather: Bools, load_mw: Floats, limits: Sequence[ExportLimit]) -> Floats:
    """Behind each limit, wind and solar are curtailed pro rata, and other units have only the room that they leave."""
    usable_mw = hsl_mw.copy()
    for limit in limits:
        room_mw = limit.limit_mw + load_mw[:, limit.buses].sum(axis=1)
        for group in (limit.resources & is_weather, limit.resources & ~is_weather):
            wanted_mw = usable_mw[:, group].sum(axis=1)
            usable_mw[:, group] *= (room_mw / wanted_mw.clip(min=1e-6)).clip(0, 1)[:, None]
            room_mw = room_mw - wanted_mw
    return usable_mw


def _held_to_minimum_times(wanted: Bools, min_up_h: Floats, min_down_h: Floats) -> Bools:
    """A short run goes on, and a short rest is run through. The day is a ring: the one before it was much the same."""
    on_line, longest_h = wanted.copy(), int(np.max([*min_up_h, *min_down_h, 1]))
    starts = wanted & ~np.roll(wanted, 1, axis=0)
    for later in range(1, longest_h):
        on_line |= np.roll(starts, later, axis=0) & (later < min_up_h)
    since_on = until_on = np.full(wanted.shape, longest_h)
    for distance in range(longest_h - 1, 0, -1):
        since_on = np.where(np.roll(on_line, distance, axis=0), distance, since_on)
        until_on = np.where(np.roll(on_line, -distance, axis=0), distance, until_on)
    return on_line | (since_on + until_on - 1 < min_down_h)
