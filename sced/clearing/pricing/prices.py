"""From duals to prices: System Lambda, shadow prices, LMPs and MCPCs."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from networks.arrays import Floats
from sced.clearing.parts.market import Clearing
from sced.clearing.parts.monitors import Monitor
from sced.clearing.pricing.problem import Problem

_NOISE = 1e-7


@dataclass(frozen=True)
class Prices:
    """Each by period."""

    system_lambda: Floats
    shadow_prices: list[dict[Monitor, float]]  # those above zero
    lmp: Floats  # × Settlement Points
    mcpc: dict[tuple[int, str], float]
    island_lambda: list[Floats]  # by island; the first is System Lambda
    energy: Floats  # × Settlement Points: the lambda of each one's island
    row_duals: Floats  # not by period: those of the whole model, from which the rest were read


def read_prices(problem: Problem) -> Prices:
    """LMP = its island's lambda − Σ shift factor × shadow price (Attachment P 3.1)"""
    market, solver, balance = problem.market, problem.market.solver, problem.balance
    island_lambda = [np.zeros(network.grid.island_count) for network in market.networks]
    for (period, island), dual in zip(balance.places, solver.duals(balance.rows) if balance.rows else (), strict=True):
        island_lambda[period][island] = dual + 0.0
    shadow_prices, lmp, energy = [], [], []
    for period, rows in enumerate(problem.security.rows):
        duals = zip(rows, (-solver.duals(rows.values())).tolist(), strict=True)
        shadow_prices.append({monitor: price for monitor, price in sorted(duals) if price > _NOISE})
        lmp.append(lmps(problem, period, island_lambda[period], shadow_prices[period]))
        above_system = market.networks[period].grid.in_island @ (island_lambda[period] - island_lambda[period][0])
        energy.append(island_lambda[period][0] + market.point_weights[period] @ above_system)
    requirements = problem.reserves.requirements
    mcpc = dict(zip(requirements, (solver.duals(requirements.values()) + 0.0).tolist(), strict=True))
    system_lambda = np.array([lambdas[0] for lambdas in island_lambda])
    return Prices(system_lambda, shadow_prices, np.array(lmp), mcpc, island_lambda, np.array(energy), solver.row_duals)


def lmps(problem: Problem, period: int, island_lambda: Floats, shadow_prices: dict[Monitor, float]) -> Floats:
    """The price of every Settlement Point."""
    market, priced, shadow = problem.market, list(shadow_prices), np.array(list(shadow_prices.values()))
    factors, groups = pricing_shift_factors(problem, priced, period), market.points.first_node
    at_nodes = market.networks[period].grid.in_island @ island_lambda - shadow @ factors
    lmp = settlement_point_prices(market, period, at_nodes, island_lambda[0])
    lmp[:groups] -= shadow @ problem.security.monitors.reweighing(priced, period, factors)[:, :groups]
    return lmp


def pricing_shift_factors(problem: Problem, monitors: list[Monitor], period: int) -> Floats:
    """Monitors × nodes: the model's own shift factors, pickup included, unless the rules switch that off."""
    factors = problem.security.modelled_flow(monitors, period)[0]
    if problem.market.rules["pickup"] == "none":
        factors[problem.security.monitors.disconnected(monitors, period)] = 0.0
    return factors


def settlement_point_prices(market: Clearing, period: int, node_lmp: Floats, system_lambda: float) -> Floats:
    """The price of every Settlement Point, from those of the energised nodes."""
    network = market.networks[period]
    if not network.grid.energised.all():
        by_bus = _de_energised_prices(market.case.buses, node_lmp[: len(network.buses)], network.grid.energised)
        node_lmp = np.where(
            network.node_energised, node_lmp, by_bus.fillna(system_lambda).to_numpy()[network.grid.node_bus]
        )
    return market.point_weights[period] @ node_lmp


def _de_energised_prices(buses: pd.DataFrame, lmp: Floats, energised: np.ndarray) -> pd.Series:
    """The assigned price, else the mean of the station's buses at that voltage, else of all its buses (4.5.1(8))."""
    in_station = pd.Series(lmp).where(energised & (buses.station != ""))
    same_voltage = in_station.groupby([buses.station, buses.kv], dropna=False).transform("mean")
    fallback = buses.assigned_lmp.fillna(same_voltage).fillna(in_station.groupby(buses.station).transform("mean"))
    return fallback.mask(energised, lmp)
