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


def read_prices(problem: Problem) -> Prices:
    """LMP = System Lambda − Σ shift factor × shadow price (Attachment P 3.1)"""
    market, solver = problem.market, problem.market.solver
    system_lambda = solver.duals(problem.balance.rows) + 0.0 if problem.balance.rows else np.zeros(len(market.hours))
    shadow_prices, lmp = [], []
    for period, rows in enumerate(problem.security.rows):
        duals = zip(rows, (-solver.duals(rows.values())).tolist(), strict=True)
        priced = {monitor: price for monitor, price in sorted(duals) if price > _NOISE}
        congestion = np.array(list(priced.values())) @ pricing_shift_factors(problem, list(priced), period)
        shadow_prices.append(priced)
        lmp.append(settlement_point_prices(market, period, system_lambda[period] - congestion, system_lambda[period]))
    requirements = problem.reserves.requirements
    mcpc = dict(zip(requirements, (solver.duals(requirements.values()) + 0.0).tolist(), strict=True))
    return Prices(system_lambda, shadow_prices, np.array(lmp), mcpc)


def pricing_shift_factors(problem: Problem, monitors: list[Monitor], period: int) -> Floats:
    """Monitors × nodes: the model's own shift factors, pickup included, unless the rules switch that off."""
    factors = problem.security.modelled_flow(monitors, period)[0]
    if problem.market.rules["pickup"] == "none":
        factors[problem.security.monitors.disconnected(monitors)] = 0.0
    return factors


def settlement_point_prices(market: Clearing, period: int, node_lmp: Floats, system_lambda: float) -> Floats:
    """The price of every Settlement Point, from those of the energised nodes."""
    network = market.network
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
    return buses.assigned_lmp.fillna(same_voltage).fillna(in_station.groupby(buses.station).transform("mean"))
