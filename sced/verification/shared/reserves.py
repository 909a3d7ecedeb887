"""Ancillary Services: awards against their offers and limits, and each MCPC against its demand curve."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from types import SimpleNamespace
from typing import Any

import numpy as np
import pandas as pd

from cases import Case, hourly
from cases.derived.reserve_market import demand_to_buy, system_limits
from cases.derived.services import product_terms, service_table
from cases.rules import price_cap
from sced.clearing.results.reported import Reported
from sced.verification.shared.choices import Choices, Quantity
from sced.verification.shared.curves import Curve
from sced.verification.shared.proof import MW, PRICE, Proof, figure, in_hour
from sced.verification.shared.reserve_lots import Lot, as_only_lots, resource_lots
from sced.verification.shared.rows import by_hour


@dataclass(frozen=True)
class Award:
    """What a resource was awarded of one lot. `service` has the `name`, and the columns that hold for this lot."""

    service: Any
    subtype: str
    quantity: Quantity


class Reserves:
    """The awards by (period, resource) and their `cost`, unserved demand included. The market adds the joint limits."""

    def __init__(
        self, proof: Proof, reported: Reported, choices: Choices, case: Case, hours: Sequence[int], day_ahead: bool
    ) -> None:
        self._proof, self._choices, self._case, self._hours, self._day_ahead = proof, choices, case, hours, day_ahead
        self._services: dict[Any, Any] = service_table(case.rules, case.as_services).to_dict("index")
        self.awards: dict[tuple[int, str], list[Award]] = defaultdict(list)
        self.cost, self._cap = 0.0, price_cap(case.rules)
        self.payments: dict[tuple[int, str], float] = defaultdict(float)
        self.as_only_payments: dict[str, float] = defaultdict(float)
        self._demand = demand_to_buy(case, hours, day_ahead).frame
        if len(case.as_offers) or len(self._demand) or reported.has("as_awards"):
            self._check(reported)

    def _check(self, reported: Reported) -> None:
        proof, case, hours, names = self._proof, self._case, self._hours, list(self._services)
        table = reported.table("as_prices", "service", "mcpc demand_mw awarded_mw", optional="capped_mcpc")
        for row in table[table.capped_mcpc.notna()].itertuples():
            proof.equal(f"capped_mcpc of {row.service}", row.capped_mcpc, min(row.mcpc, self._cap), PRICE)
        prices = by_hour(proof, "as_prices", table, hours, ("service",), names, False)
        lots = resource_lots(proof, reported, case, hours)
        as_only = as_only_lots(proof, reported, case, hours) if self._day_ahead else [[] for _ in hours]
        for period, hour in enumerate(hours):
            mcpc = dict(zip(names, prices["mcpc"][period].tolist(), strict=True))
            awards = [self._add_award(period, lot, mcpc[lot.service]) for lot in lots[period]]
            self._add_links(period, lots[period], awards)
            self._add_system_limits(period, awards)
            for lot in as_only[period]:
                self._add_lot(period, f"bid {lot.party}", lot, mcpc[lot.service])
                self.as_only_payments[lot.party] += min(mcpc[lot.service], self._cap) * lot.mw
            demand = hourly.rows_in_hour(self._demand, hour)
            for place, name in enumerate(names):
                awarded_mw = sum(lot.mw for lot in (*lots[period], *as_only[period]) if lot.service == name)
                row = {column: values[period, place] for column, values in prices.items()}
                self._add_demand(f"{name}{in_hour(hours, period)}", demand[demand.service == name], awarded_mw, row)
        awarded = np.count_nonzero([lot.mw for its in (*lots, *as_only) for lot in its])
        proof.checked.append(f"{awarded:,} Ancillary Service awards, and each MCPC against its demand")

    def _add_award(self, period: int, lot: Lot, mcpc: float) -> Award:
        terms = product_terms(self._case.rules, self._services[lot.service], lot.subtype, lot.status)
        award = Award(
            SimpleNamespace(name=lot.service, **terms), lot.subtype, self._add_lot(period, lot.party, lot, mcpc)
        )
        self.awards[period, lot.party].append(award)
        self.payments[period, lot.party] += min(mcpc, self._cap) * lot.mw
        return award

    def _add_lot(self, period: int, party: str, lot: Lot, mcpc: float) -> Quantity:
        """Day-ahead, a fixed block is a whole-number decision, which the prices hold as it is."""
        what, offer = f"{lot.service}{in_hour(self._hours, period)}", Curve.of_blocks(lot.blocks)
        bounds = 0.0, offer.mw[-1]
        if self._day_ahead and lot.block == "fixed" and lot.blocks:
            width_mw = lot.blocks[0][0]
            whole_mw = min(max(round(lot.mw / width_mw), 0), len(lot.blocks)) * width_mw
            fault = f"{party}: {figure(lot.mw)} MW clears of a fixed block of {figure(width_mw)} MW of {what}"
            self._proof.require(abs(lot.mw - whole_mw) <= MW, fault)
            bounds = lot.mw, lot.mw
        self.cost += offer.area(0, lot.mw)
        return self._choices.add(party, what, lot.mw, bounds, offer, mcpc)

    def _add_links(self, period: int, lots: list[Lot], awards: list[Award]) -> None:
        linked: dict[tuple[str, str], dict[Quantity, float]] = defaultdict(dict)
        for lot, award in zip(lots, awards, strict=True):
            if lot.link:
                linked[lot.party, lot.link][award.quantity] = 1.0
        offers = hourly.rows_in_hour(self._case.as_offers, self._hours[period])
        quantity_mw = offers.groupby(["resource", "link"]).mw.max().to_dict() if linked else {}
        for (resource, link), terms in linked.items():
            what = f"{resource}: its linked block {link}{in_hour(self._hours, period)}"
            self._choices.at_most(what, terms, quantity_mw.get((resource, link), 0.0))

    def _add_system_limits(self, period: int, awards: list[Award]) -> None:
        for limit in system_limits(self._case, self._hours[period], self._day_ahead):
            counted = (a for a in awards if a.service.name == limit.service and a.subtype in limit.subtypes)
            what = f"the system limit {limit.name}{in_hour(self._hours, period)}"
            self._choices.at_most(what, {award.quantity: 1.0 for award in counted}, limit.mw)

    def _add_demand(self, what: str, blocks: pd.DataFrame, awarded_mw: float, row: dict[str, float]) -> None:
        """Going without a service is one more offer of it, at the demand curve's prices."""
        shortage = Curve.of_blocks(list(zip(blocks.mw.tolist(), blocks.price.tolist(), strict=True)))
        demand_mw = shortage.mw[-1]
        self._proof.equal(f"demand_mw of {what}", row["demand_mw"], demand_mw, MW)
        self._proof.equal(f"awarded_mw of {what}", row["awarded_mw"], awarded_mw, MW)
        self._choices.add(
            f"the demand for {what}", "its shortage", demand_mw - awarded_mw, (0, demand_mw), shortage, row["mcpc"]
        )
        self.cost += shortage.area(0, demand_mw - awarded_mw)
