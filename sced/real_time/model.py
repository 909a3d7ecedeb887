"""SCED's linear program, and one solution of it."""

import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

import numpy as np

from cases import Case
from cases.case import Arrays
from cases.columns import Columns
from networks.arrays import Floats
from sced.clearing.handover.handover import Extend, Handover
from sced.clearing.parts.balance import add_power_balance
from sced.clearing.parts.curves import Curve
from sced.clearing.parts.limits import Caps, hrl_mw, pickup_weights
from sced.clearing.parts.market import Clearing
from sced.clearing.parts.security import Security
from sced.clearing.pricing.prices import Prices, read_prices
from sced.clearing.pricing.problem import Problem, solve_for_prices
from sced.clearing.pricing.ties import share_ties
from sced.real_time.cap_use import CapUse
from sced.real_time.energy import BasePoints
from sced.real_time.limits import DispatchLimits, dispatch_limits
from sced.real_time.penalties import shadow_price_caps, under_generation_curve
from sced.real_time.proxy import sced_curves
from sced.real_time.supply import add_supply


def build(market: Clearing, limits: DispatchLimits, curves: Sequence[Curve], caps: Caps) -> tuple[Problem, BasePoints]:
    rules = market.rules
    offers, base_points, reserves = add_supply(market, limits, curves)
    balance = add_power_balance(market, under_generation_curve(rules), -rules["power_balance.over_generation_price"])
    security = add_network(market, limits, caps)
    return Problem(market, offers, balance, security, reserves, spare_penalties=not market.load_mw.any()), base_points


def add_network(market: Clearing, limits: DispatchLimits, caps: Caps) -> Security:
    """Pickup is by the headroom of the resources on line, or by their HRL if any lacks an output."""
    network, output = market.network, limits.output_mw
    picks_up = limits.on_line & ~limits.quick_start & Arrays(market.case).resources.agc
    weights = [hrl_mw(market.case) * picks_up]
    if market.rules["pickup"] != "hrl" and not np.isnan(output[picks_up]).any():
        weights.insert(0, np.where(picks_up, limits.hsl - output, 0.0))
    anchor_mw = np.r_[np.zeros(len(network.buses)), np.nan_to_num(output) * limits.on_line]
    return Security(market, caps, pickup_weights(network, *weights), market.rules["shift_factor_cutoff"], anchor_mw)


class Step(NamedTuple):
    """One solution, and what it was solved on."""

    problem: Problem
    limits: DispatchLimits
    curves: Sequence[Curve]
    base_points: BasePoints
    objective: float
    prices: Prices
    mw: Floats  # the Base Point of every resource
    handover: Handover

    @property
    def lmp(self) -> Floats:
        """At each Resource Node."""
        return self.prices.lmp[0, self.problem.market.points.resource_nodes]


@dataclass
class Effort:
    """What a run's solutions took together."""

    solves: int = 0
    build_s: float = 0.0
    solve_s: float = 0.0
    highs_s: float = 0.0
    cap_use: CapUse = field(default_factory=CapUse)


class Start(NamedTuple):
    """Two tables of an earlier result. Its constraints are tried first, and curves are cut around its prices."""

    shadow_prices: Columns
    dispatch: Columns

    @classmethod
    def of(cls, tables: Mapping[str, Columns]) -> "Start":
        return cls(tables["shadow_prices"], tables["dispatch"])


class Interval:
    """One interval's limits, curves and caps, to be solved on these or others."""

    def __init__(
        self, case: Case, hour: int, start: Start | None, effort: Effort, extend: Extend | None = None
    ) -> None:
        started = time.perf_counter()
        self._unused = [market := Clearing(case, [hour])]
        self.case, self.network = market.case, market.network
        self._hour, self._start, self._effort, self._extend = hour, start, effort, extend
        self.limits = dispatch_limits(self.case, hour, self.network.node_energised[self.network.resource_nodes])
        self.curves = sced_curves(self.case, hour, self.limits)
        self.caps = shadow_price_caps(market)
        effort.build_s += time.perf_counter() - started

    def solve(self, curves: Sequence[Curve], caps: Caps) -> Step:
        started = time.perf_counter()
        market = self._unused.pop() if self._unused else Clearing(self.case, [self._hour])
        problem, base_points = build(market, self.limits, curves, caps)
        handover = Handover(problem, partial(_constants, len(curves)), by_hour=False, extend=self._extend)
        self._prepare(problem)
        built = time.perf_counter()
        with handover.blaming_the_extension():
            objective = solve_for_prices(problem)
        prices = read_prices(problem)
        share_ties(problem, prices)
        market.solver.simplex.release()
        self._effort.cap_use.note(prices, caps)
        self._effort.solves += market.solver.solves
        self._effort.build_s += built - started
        self._effort.solve_s += time.perf_counter() - built
        self._effort.highs_s += market.solver.seconds
        mw = np.zeros(len(curves))
        mw[list(base_points.mw)] = market.solver.values(base_points.mw.values())
        mw = mw.clip(base_points.lowest, base_points.highest) + 0.0
        return Step(problem, self.limits, curves, base_points, objective, prices, mw, handover)

    def _prepare(self, problem: Problem) -> None:
        lmp = np.full(len(problem.market.points), np.nan)
        if self._start is not None:
            shadow_prices, dispatch = self._start
            problem.security.start_from(shadow_prices)
            resource = Arrays(self.case).resources.numbers("resource", dispatch.resource)
            lmp[problem.market.points.resource_nodes[resource[resource >= 0]]] = dispatch.lmp[resource >= 0]
        problem.offers.start_near(lmp)


def _constants(resource_count: int) -> dict[str, Floats]:
    """A resource that is not on line has no variable, and a Base Point of 0."""
    return {"base_point": np.zeros((1, resource_count))}
