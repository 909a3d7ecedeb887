"""Each resource's Three-Part Supply Offer, and what the day leaves it free to do."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from cases import Fault, InputError
from cases.errors import name_some
from cases.hourly import follows_its_limit, hourly_status, limits_mw
from networks.arrays import Bools
from sced.clearing.parts.curves import NO_OFFER, Curve, offer_curves
from sced.clearing.parts.market import Clearing

NOT_COMMITTED = ("storage", "load")  # kinds that have no start-up, and are on line whenever they are available


@dataclass(frozen=True)
class Unit:
    """A resource as the DAM sees it. Lists are by period."""

    number: int
    name: str
    train: str
    lsl: list[float]
    hsl: list[float]
    curves: list[Curve]
    cost_at_lsl: list[float]
    available: list[bool]
    self_committed: list[bool]
    startup_costs: list[tuple[float, float]]  # (hours off line, $), from a hot start at 0 hours
    min_up_h: int
    min_down_h: int
    initial_h: float  # + on line, − off
    initial_mw: float  # NaN where unknown
    ramp_up_mw: float  # in an hour
    ramp_down_mw: float
    startup_limit_mw: float
    shutdown_limit_mw: float
    follows_limit: bool  # its HSL is what the weather gives, so its output moves with it at any speed
    resting: frozenset[int] = frozenset()  # the periods in which its train's minimum down time keeps it off line

    @property
    def initially_on(self) -> bool:
        return self.initial_h > 0

    @cached_property
    def steady(self) -> bool:
        """Whether its limits are the same in every hour."""
        return len(set(zip(self.lsl, self.hsl, self.available, strict=True))) == 1

    def startup_cost(self, offline_h: float) -> float:
        return [cost for hours, cost in self.startup_costs if hours <= offline_h][-1]


def in_service(market: Clearing) -> Bools:
    """Periods × resources: what is neither out nor de-energised. It can run unless its hour says `off`."""
    is_out = (hourly_status(market.case, market.hours) == "out") | (market.case.resources.status == "out").to_numpy()
    return ~is_out & market.energised[:, market.points.resource_nodes]


def read_units(market: Clearing) -> list[Unit]:
    case, hours = market.case, market.hours
    lsl, hsl = limits_mw(case, hours)
    status, curves = hourly_status(case, hours), offer_curves(case, hours)
    available = in_service(market) & (status != "off")
    colder: dict[str, list[tuple[float, float]]] = {}
    for name, *start in case.startups[["resource", "offline_h", "startup_cost"]].itertuples(index=False):
        colder.setdefault(name, []).append((start[0], start[1]))
    follows, scheduled = follows_its_limit(case).tolist(), status == "on"
    units = [
        _unit(
            r,
            row,
            lsl[:, r],
            hsl[:, r],
            [hour[r] for hour in curves],
            available[:, r],
            scheduled[:, r],
            follows[r],
            colder,
        )
        for r, row in enumerate(case.resources.itertuples(index=False))
    ]
    _check_trains(units)
    for train in trains(units):
        for unit, periods in _rests(train).items() if len(train) > 1 else ():
            units[unit] = replace(units[unit], resting=frozenset(periods))
    market.warnings += _overridden(case.resources, units)
    return units


def _unit(
    number: int,
    row: Any,
    lsl: np.ndarray,
    hsl: np.ndarray,
    curves: list[Curve | None],
    available: np.ndarray,
    scheduled: np.ndarray,
    follows_limit: bool,
    colder: dict[str, list[tuple[float, float]]],
) -> Unit:
    missing = [t + 1 for t, curve in enumerate(curves) if curve is None and available[t] and lsl[t] < hsl[t]]
    if missing:
        raise InputError(Fault(f"has no offer curve for hour {missing[0]}: add one", "offers", identifier=row.resource))
    cost_at_lsl = row.min_energy_price * lsl + row.no_load_cost
    if row.self_committed:  # only HSL is enforced (Protocols 4.4.9.1)
        lsl, cost_at_lsl = np.where([curve is None for curve in curves], lsl, lsl.clip(max=0)), 0 * lsl
    no_starts = row.self_committed or row.kind in NOT_COMMITTED
    initial_h = _given(row.initial_h, math.inf if row.status == "on" else -math.inf)
    return Unit(
        number=number,
        name=row.resource,
        train=row.train,
        lsl=lsl.tolist(),
        hsl=hsl.tolist(),
        curves=[curve or NO_OFFER for curve in curves],
        cost_at_lsl=cost_at_lsl.tolist(),
        available=available.tolist(),
        self_committed=(available & (scheduled | row.must_run | no_starts)).tolist(),
        startup_costs=[(0.0, 0.0)] if no_starts else sorted([(0.0, row.startup_cost), *colder.get(row.resource, [])]),
        min_up_h=1 if no_starts else max(math.ceil(row.min_up_h), 1),
        min_down_h=1 if no_starts else max(math.ceil(row.min_down_h), 1),
        initial_h=(math.copysign(math.inf, initial_h) if no_starts else initial_h),
        initial_mw=row.output_mw if initial_h > 0 else math.nan,
        ramp_up_mw=_given(60 * row.ramp_up_mw_per_min, math.inf),
        ramp_down_mw=_given(60 * row.ramp_down_mw_per_min, math.inf),
        startup_limit_mw=_given(row.startup_limit_mw, math.inf),
        shutdown_limit_mw=_given(row.shutdown_limit_mw, math.inf),
        follows_limit=follows_limit,
    )


def forced_states(unit: Unit, stop_limit_mw: float, worth_stopping: bool) -> list[int | None]:
    """By period: 1 where the unit must be on line, 0 where it cannot be, and None where the market decides.

    Being out wins over everything else, and an unfinished minimum down time wins over having to run.
    """
    if unit.initially_on:
        stays_on = max(math.ceil(max(unit.min_up_h - unit.initial_h, 0)), unit.initial_mw > stop_limit_mw + 1e-9)
        free_from = 0
    else:
        stays_on, free_from = 0, math.ceil(max(unit.min_down_h + unit.initial_h, 0))
    states: list[int | None] = []
    last_on = -1 if unit.initially_on else -math.inf
    for period, available in enumerate(unit.available):
        if not available:
            stays_on, free_from = 0, int(max(free_from, last_on + 1 + unit.min_down_h))
        if not available or period < free_from or period in unit.resting:
            states.append(0)
        elif period < stays_on or unit.self_committed[period] or not worth_stopping:
            states.append(1)
            last_on = period
        else:
            states.append(None)
    return states


def idles_free(unit: Unit) -> bool:
    """Whether being on line at 0 MW costs nothing and binds nothing, so that there is no commitment to decide."""
    never_starts = unit.initially_on and all(unit.available)
    free_start = never_starts or (unit.startup_costs[-1][1] == 0 and all(unit.available))
    return (
        free_start
        and not (unit.train or any(unit.lsl) or any(unit.cost_at_lsl))
        and (
            min(unit.ramp_up_mw, unit.ramp_down_mw)
            >= max(*unit.hsl, 0 if math.isnan(unit.initial_mw) else unit.initial_mw)
        )
    )


def trains(units: list[Unit]) -> list[list[Unit]]:
    """The units that start and stop as one: a train's configurations, or a unit by itself."""
    grouped: dict[str | int, list[Unit]] = {}
    for unit in units:
        grouped.setdefault(unit.train or unit.number, []).append(unit)
    return list(grouped.values())


def hours_off_before(train: list[Unit]) -> float:
    """How long a train has been off line before the first hour; 0 if it is on."""
    return max(0.0, min(-unit.initial_h for unit in train))


def last_to_run(train: list[Unit]) -> list[Unit]:
    """The configuration that ran last before the first hour; several, if `initial_h` does not tell them apart."""
    return [unit for unit in train if max(-unit.initial_h, 0) == hours_off_before(train)]


def _rests(train: list[Unit]) -> dict[int, list[int]]:
    """By unit: the periods in which the train is sure to be within a minimum down time, whatever the market decides.

    That is so after a stop before the day, and after an outage of every configuration.
    """
    off_h = hours_off_before(train)
    stopped_at, is_off = -off_h, off_h > 0
    last_down_h = min(unit.min_down_h for unit in last_to_run(train))
    rests: dict[int, list[int]] = {unit.number: [] for unit in train}
    for t in range(len(train[0].available)):
        able = []
        for unit in train:
            if is_off and t < stopped_at + max(last_down_h, unit.min_down_h):
                rests[unit.number].append(t)
            elif unit.available[t]:
                able.append(unit)
        is_off = not able
        for unit in able:
            if unit.self_committed[t]:
                stopped_at, last_down_h = t + 1, unit.min_down_h
    return rests


def _check_trains(units: list[Unit]) -> None:
    cause = "more than one configuration of the train is on line before the first hour: set the others' status to off"
    running = ([unit for unit in train if unit.initially_on] for train in trains(units))
    if faults := [Fault(cause, "resources", None, on[1].name, "train", on[1].train) for on in running if len(on) > 1]:
        raise InputError(faults)


def _overridden(resources: pd.DataFrame, units: list[Unit]) -> list[str]:
    """Warnings about data that the day cannot follow."""
    has_terms = (resources.startup_cost > 0) | (resources.min_up_h > 1) | (resources.min_down_h > 1)
    always_on = resources.resource[resources.kind.isin(NOT_COMMITTED) & (has_terms | (resources.status == "off"))]
    unnamed = resources.resource[(resources.kind == "") & (resources.lsl_mw < 0) & ~resources.must_run]
    states = ((unit, forced_states(unit, math.inf, True)) for unit in units if any(unit.self_committed))
    waiting = [unit.name for unit, forced in states if (0, True) in zip(forced, unit.self_committed, strict=True)]
    causes = {
        "storage and loads are always on line, whatever their status, start-up cost and minimum times": list(always_on),
        "these consume but have no kind, so they are committed like generators; set `storage` or `load`": list(unnamed),
        "a minimum down time keeps these off line in hours when they must run": waiting,
    }
    return [f"{cause}: {name_some(names)}" for cause, names in causes.items() if names]


def _given(value: float, otherwise: float) -> float:
    return otherwise if math.isnan(value) else value
