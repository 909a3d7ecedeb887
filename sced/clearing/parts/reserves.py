"""Ancillary Services: offers against demand curves, whose duals are the MCPCs. Each market adds its capacity limits."""

from collections import defaultdict
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from cases.derived.services import service_table
from cases.schema import ALL_HOURS
from networks.arrays import Bools
from sced.clearing.parts.market import Clearing
from sced.clearing.solver.modelling import Constraint, Expression, Variable, dot


class ReserveBlock(NamedTuple):
    variable: Variable
    width: float
    price: float
    period: int
    resource: int
    service: str


class Reserves:
    """The awards, by period and resource."""

    def __init__(self, services: pd.DataFrame | None = None) -> None:
        self.services: dict[str, dict] = {} if services is None else services.to_dict("index")
        self.blocks: list[ReserveBlock] = []
        self.awards: dict[tuple[int, int], dict[str, Expression]] = {}
        self.requirements: dict[tuple[int, str], Constraint] = {}
        self.unserved: dict[tuple[int, str], list[Variable]] = {}
        self.demand_mw: dict[tuple[int, str], float] = {}

    def total(self, period: int, resource: int, direction: str, times: str | None = None, **only: object) -> Expression:
        """Σ a resource's awards in one direction, each `times` a column, of the services that match `only`."""
        total = 0
        for name, award in self.awards.get((period, resource), {}).items():
            service = self.services[name]
            matches = service["direction"] == direction and all(service[key] == value for key, value in only.items())
            if matches and (weight := float(service[times]) if times else 1):
                total += weight * award
        return total


def add_reserves(market: Clearing, on_line: Bools, off_line: Bools) -> Reserves:
    """Σ awards + Σ unserved demand = demand, for each service that has any; unserved demand costs its price.

    The arrays, of periods × resources, say who may be on line, and who may provide the off-line services.
    """
    if not len(market.case.as_demand):
        return Reserves()
    model, reserves = market.model, Reserves(service_table(market.rules, market.case.as_services))
    demand = _blocks(market, market.case.as_demand.assign(resource=0))
    unserved = model.variables("unserved_reserve", {number: (0, block[3]) for number, block in enumerate(demand)})
    model.add_cost([dot((block[4] for block in demand), unserved.values())])
    supply: dict[tuple[int, str], list[Variable]] = defaultdict(list)
    for (period, _, service, mw, _), variable in zip(demand, unserved.values(), strict=True):
        supply[period, service].append(variable)
        reserves.unserved.setdefault((period, service), []).append(variable)
        reserves.demand_mw[period, service] = reserves.demand_mw.get((period, service), 0.0) + mw

    offers = market.case.as_offers
    offered = [
        (period, resource, service, mw, price)
        for period, resource, service, mw, price in _blocks(market, offers.assign(resource=_numbers(market, offers)))
        if (period, service) in supply
        and (on_line[period, resource] or (off_line[period, resource] and reserves.services[service]["offline"]))
    ]
    cleared = model.variables("reserve_award", {number: (0, block[3]) for number, block in enumerate(offered)})
    model.add_cost([dot((block[4] for block in offered), cleared.values())])
    for (period, resource, service, mw, price), variable in zip(offered, cleared.values(), strict=True):
        supply[period, service].append(variable)
        reserves.blocks.append(ReserveBlock(variable, mw, price, period, resource, service))
        awards = reserves.awards.setdefault((period, resource), {})
        awards[service] = awards.get(service, 0) + variable
    met = {key: sum(variables) == reserves.demand_mw[key] for key, variables in supply.items()}
    reserves.requirements = model.constraints("reserve_requirement", met)
    return reserves


def add_storage_reserve_limits(
    market: Clearing, reserves: Reserves, soc_mwh: Mapping[tuple[int, int], Expression]
) -> None:
    """Σ up awards × duration / discharge efficiency ≤ SOC − least; Σ down × duration × charge efficiency ≤ most − SOC

    `soc_mwh` is the state of charge at the end of each period, by period and resource.
    """
    resources = market.case.resources
    least, most = resources.min_soc_mwh.tolist(), resources.max_soc_mwh.tolist()
    into, out_of = resources.charge_efficiency.tolist(), resources.discharge_efficiency.tolist()
    up, down = {}, {}
    for (t, r), soc in soc_mwh.items():
        up[t, r] = reserves.total(t, r, "up", "duration_h") / out_of[r] <= soc - least[r]
        if not np.isnan(most[r]):
            down[t, r] = reserves.total(t, r, "down", "duration_h") * into[r] <= most[r] - soc
    market.model.constraints("stored_energy", up)
    market.model.constraints("storage_room", down)


def _numbers(market: Clearing, rows: pd.DataFrame) -> np.ndarray:
    return market.network.resources.get_indexer(rows.resource)


def _blocks(market: Clearing, rows: pd.DataFrame) -> list[tuple[int, int, str, float, float]]:
    """(period, resource, service, mw, price) for each block in each period that it holds for, in a fixed order."""
    periods = {hour: [period] for period, hour in enumerate(market.hours)} | {ALL_HOURS: list(market.periods)}
    listed = zip(*(rows[column].tolist() for column in ("hour", "resource", "service", "mw", "price")), strict=True)
    return sorted(
        (t, r, service, mw, price) for hour, r, service, mw, price in listed for t in periods.get(hour, ()) if mw
    )
