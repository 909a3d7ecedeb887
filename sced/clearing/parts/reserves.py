"""Ancillary Services: offers against demand curves, whose duals are the MCPCs. Each market adds its capacity limits."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from cases.case import Arrays
from cases.columns import Columns
from cases.derived.reserve_market import OFFER_TERMS, SystemLimit, demand_to_buy, system_limits, typed_offers
from cases.derived.services import product_terms, services_by_name
from cases.schema import ALL_HOURS
from networks.arrays import Bools
from sced.clearing.parts.market import Clearing
from sced.clearing.solver.modelling import Constraint, Expression, Variable, dot

NO_RESOURCE = -1  # of an AS-only offer


class ReserveBlock(NamedTuple):
    """One row of offers in one period. An AS-only offer has its identifier as `link`."""

    variable: Variable
    period: int
    resource: int
    service: str
    width: float
    price: float
    status: str = ""
    link: str = ""
    block: str = "variable"
    subtype: str = ""


class Product(NamedTuple):
    """A service as one offer gives it."""

    service: str
    subtype: str
    status: str


class Reserves:
    """The awards, by period and resource. `terms` has each product's columns of `as_services`, and its `status`."""

    def __init__(self, services: Mapping[str, dict] = {}) -> None:
        self.services = services
        self.terms: dict[Product, dict[str, Any]] = {}
        self.blocks: list[ReserveBlock] = []
        self.awards: dict[tuple[int, int], dict[Product, Expression]] = {}
        self.requirements: dict[tuple[int, str], Constraint] = {}
        self.unserved: dict[tuple[int, str], list[Variable]] = {}
        self.demand_mw: dict[tuple[int, str], float] = {}
        self.limited: dict[tuple[int, SystemLimit], list[Variable]] = {}  # the awards that each limit counts
        self.limit_rows: list[Constraint] = []

    def total(self, period: int, resource: int, direction: str, times: str | None = None, **only: object) -> Expression:
        """Σ a resource's awards in one direction, each `times` a column, of the products that match `only`."""
        total = 0
        for product, award in self.awards.get((period, resource), {}).items():
            terms = self.terms[product]
            matches = terms["direction"] == direction and all(terms[key] == value for key, value in only.items())
            if matches and (weight := float(terms[times]) if times else 1):
                total += weight * award
        return total


def add_reserves(market: Clearing, on_line: Bools, off_line: Bools, day_ahead: bool = False) -> Reserves:
    """Σ awards + Σ unserved demand = demand, for each service that has any; unserved demand costs its price.

    The arrays, of periods × resources, say who may be on line and who may be off. Fixed blocks, AS-only offers and
    self-arranged MW count only `day_ahead` (Protocols 4.4.7.2.1 and 4.5.1(4)).
    """
    if not len(Arrays(market.case).as_demand):
        return Reserves()
    reserves = Reserves(services_by_name(market.rules, Arrays(market.case).as_services))
    _add_demand(market, reserves, demand_to_buy(market.case, market.hours, day_ahead))
    _add_offers(market, reserves, [*_offers(market, reserves, on_line, off_line), *_as_only_offers(market, day_ahead)])
    supply = {key: list(unserved) for key, unserved in reserves.unserved.items()}
    for block in reserves.blocks:
        supply[block.period, block.service].append(block.variable)
    met = {key: sum(variables) == reserves.demand_mw[key] for key, variables in supply.items()}
    reserves.requirements = market.model.constraints("reserve_requirement", met)
    add_linked_blocks(market, reserves)
    add_system_limits(market, reserves, day_ahead)
    if day_ahead:
        add_fixed_blocks(market, reserves)
    return reserves


def add_linked_blocks(market: Clearing, reserves: Reserves) -> None:
    """Σ the awards of a linked block ≤ its quantity (Protocols 4.5.1(4)(c)(iii)(A))"""
    linked = defaultdict(list)
    for block in reserves.blocks:
        if block.link and block.resource != NO_RESOURCE:
            linked[block.period, block.resource, block.link].append(block)
    offers = Arrays(market.case).as_offers
    offers = _numbered(market, offers.where(offers.link != ""))
    quantity_mw: dict[tuple, float] = defaultdict(float)
    for t, resource, link, mw in _by_period(market, offers, "resource", "link", "mw"):
        quantity_mw[t, resource, link] = max(quantity_mw[t, resource, link], mw)
    shared = {key: sum(block.variable for block in its) <= quantity_mw[key] for key, its in linked.items() if its[1:]}
    market.model.constraints("linked_reserve", shared)


def add_fixed_blocks(market: Clearing, reserves: Reserves) -> None:
    """award = its MW × (0 or 1)"""
    fixed = {(number, b.period): b for number, b in enumerate(reserves.blocks) if b.block == "fixed"}
    taken = market.model.variables("fixed_reserve_block", dict.fromkeys(fixed, (0, 1)), integer=True)
    market.model.constraints(
        "whole_reserve_block", {key: b.variable == b.width * taken[key] for key, b in fixed.items()}
    )


def add_system_limits(market: Clearing, reserves: Reserves, day_ahead: bool) -> None:
    """Σ the awards of some subtypes of a service ≤ their limit. They are paid the service's MCPC all the same."""
    typed = defaultdict(list)
    for block in reserves.blocks:
        if block.subtype:
            typed[block.period, block.service, block.subtype].append(block.variable)
    for t in sorted({period for period, _, _ in typed}):
        for limit in system_limits(market.case, market.hours[t], day_ahead):
            counted = [award for subtype in limit.subtypes for award in typed[t, limit.service, subtype]]
            if counted:
                reserves.limited[t, limit] = counted
    rows = {(t, limit.name): sum(counted) <= limit.mw for (t, limit), counted in reserves.limited.items()}
    reserves.limit_rows = list(market.model.constraints("reserve_system_limit", rows).values())


def add_storage_reserve_limits(
    market: Clearing, reserves: Reserves, soc_mwh: Mapping[tuple[int, int], Expression]
) -> None:
    """Σ up awards × duration / discharge efficiency ≤ SOC − least; Σ down × duration × charge efficiency ≤ most − SOC

    `soc_mwh` is the state of charge at the end of each period, by period and resource.
    """
    resources = Arrays(market.case).resources
    least, most = resources.min_soc_mwh.tolist(), resources.max_soc_mwh.tolist()
    into, out_of = resources.charge_efficiency.tolist(), resources.discharge_efficiency.tolist()
    up, down = {}, {}
    for (t, r), soc in soc_mwh.items():
        up[t, r] = reserves.total(t, r, "up", "duration_h") / out_of[r] <= soc - least[r]
        if not np.isnan(most[r]):
            down[t, r] = reserves.total(t, r, "down", "duration_h") * into[r] <= most[r] - soc
    market.model.constraints("stored_energy", up)
    market.model.constraints("storage_room", down)


def _add_demand(market: Clearing, reserves: Reserves, demand: Columns) -> None:
    blocks = _by_period(market, demand, "service", "mw", "price")
    unserved = market.model.variables("unserved_reserve", {n: (0, mw) for n, (_, _, mw, _) in enumerate(blocks)})
    market.model.add_cost([dot((price for *_, price in blocks), unserved.values())])
    for (period, service, mw, _), variable in zip(blocks, unserved.values(), strict=True):
        reserves.unserved.setdefault((period, service), []).append(variable)
        reserves.demand_mw[period, service] = reserves.demand_mw.get((period, service), 0.0) + mw


def _offers(market: Clearing, reserves: Reserves, on_line: Bools, off_line: Bools) -> Iterator[ReserveBlock]:
    """The resources' blocks that their status allows."""
    rows = _numbered(market, typed_offers(market.case))
    for cells in _by_period(market, rows, "resource", "service", "mw", "price", *OFFER_TERMS):
        block = ReserveBlock(None, *cells)
        product, at = Product(block.service, block.subtype, block.status), (block.period, block.resource)
        if product not in reserves.terms:
            reserves.terms[product] = product_terms(market.rules, reserves.services[block.service], *product[1:])
        if (on_line[at] and block.status != "off") or (off_line[at] and reserves.terms[product]["offline"]):
            yield block


def _as_only_offers(market: Clearing, day_ahead: bool) -> Iterator[ReserveBlock]:
    offers = Arrays(market.case).as_only_offers
    rows = _by_period(market, offers, "bid", "service", "mw", "price") if day_ahead else []
    return (ReserveBlock(None, t, NO_RESOURCE, service, mw, price, link=bid) for t, bid, service, mw, price in rows)


def _add_offers(market: Clearing, reserves: Reserves, offered: list[ReserveBlock]) -> None:
    wanted = [block for block in offered if (block.period, block.service) in reserves.demand_mw]
    cleared = market.model.variables("reserve_award", {n: (0, block.width) for n, block in enumerate(wanted)})
    market.model.add_cost([dot((block.price for block in wanted), cleared.values())])
    for block, variable in zip(wanted, cleared.values(), strict=True):
        reserves.blocks.append(ReserveBlock(variable, *block[1:]))
        if block.resource != NO_RESOURCE:
            awards = reserves.awards.setdefault((block.period, block.resource), {})
            product = Product(block.service, block.subtype, block.status)
            awards[product] = awards.get(product, 0) + variable


def _numbered(market: Clearing, rows: Columns) -> Columns:
    return rows.assign(resource=Arrays(market.case).resources.numbers("resource", rows.resource))


def _by_period(market: Clearing, rows: Columns, *columns: str) -> list[tuple]:
    """(period, *columns) for each row with any MW, in each period that it holds for, in a fixed order."""
    periods = {hour: [period] for period, hour in enumerate(market.hours)} | {ALL_HOURS: list(market.periods)}
    listed = rows.rows("hour", "mw", *columns)
    return sorted((t, *cells) for hour, mw, *cells in listed if mw for t in periods.get(hour, ()))
