"""Ancillary Services: awards against their offers, and each MCPC against its demand curve."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from cases import Case, hourly
from cases.derived.services import service_table
from cases.rules import price_cap
from sced.clearing.results.reported import Reported
from sced.verification.shared.choices import Choices, Quantity
from sced.verification.shared.curves import Curve
from sced.verification.shared.proof import MW, PRICE, Proof, in_hour
from sced.verification.shared.rows import by_hour


@dataclass(frozen=True)
class Award:
    """A resource's award of one service, whose row of the services table is `service`."""

    service: Any
    quantity: Quantity


class Reserves:
    """The awards by (period, resource) and their `cost`, unserved demand included. The market adds the joint limits."""

    def __init__(self, proof: Proof, reported: Reported, choices: Choices, case: Case, hours: Sequence[int]) -> None:
        self._proof, self._choices, self._case, self._hours = proof, choices, case, hours
        self._services = list(service_table(case.rules, case.as_services).itertuples())
        self.awards: dict[tuple[int, str], list[Award]] = defaultdict(list)
        self.cost, self._cap = 0.0, price_cap(case.rules)
        self.payments: dict[tuple[int, str], float] = defaultdict(float)
        if len(case.as_offers) or len(case.as_demand) or reported.has("as_awards"):
            self._check(reported)

    def _check(self, reported: Reported) -> None:
        proof, hours, offers = self._proof, self._hours, self._case.as_offers
        names = [service.Index for service in self._services]
        pairs = sorted(set(zip(offers.resource, offers.service, strict=True)))
        table = reported.table("as_awards", "resource service", "mw")
        awarded = by_hour(proof, "as_awards", table[table.mw != 0], hours, ("resource", "service"), pairs, False)["mw"]
        table = reported.table("as_prices", "service", "mcpc demand_mw awarded_mw", optional="capped_mcpc")
        for row in table[table.capped_mcpc.notna()].itertuples():
            proof.equal(f"capped_mcpc of {row.service}", row.capped_mcpc, min(row.mcpc, self._cap), PRICE)
        prices = by_hour(proof, "as_prices", table, hours, ("service",), names, False)
        for period, hour in enumerate(hours):
            blocks, total_mw = _blocks(offers, hour, ["resource", "service"]), np.zeros(len(names))
            for (resource, name), mw in zip(pairs, awarded[period], strict=True):
                place = names.index(name)
                curve = Curve.of_blocks(blocks[resource, name])
                self._add_award(period, resource, self._services[place], mw, curve, prices["mcpc"][period, place])
                total_mw[place] += mw
            demand = _blocks(self._case.as_demand, hour, ["service"])
            for place, name in enumerate(names):
                row = {column: values[period, place] for column, values in prices.items()}
                self._add_demand(f"{name}{in_hour(hours, period)}", demand[name,], total_mw[place], row)
        proof.checked.append(
            f"{np.count_nonzero(awarded):,} Ancillary Service awards, and each MCPC against its demand"
        )

    def _add_award(self, period: int, resource: str, service: Any, mw: float, offer: Curve, mcpc: float) -> None:
        what = f"{service.Index}{in_hour(self._hours, period)}"
        quantity = self._choices.add(resource, what, mw, (0, offer.mw[-1]), offer, mcpc)
        self.awards[period, resource].append(Award(service, quantity))
        self.payments[period, resource] += min(mcpc, self._cap) * mw
        self.cost += offer.area(0, mw)

    def _add_demand(
        self, what: str, blocks: list[tuple[float, float]], awarded_mw: float, row: dict[str, float]
    ) -> None:
        """Going without a service is one more offer of it, at the demand curve's prices."""
        shortage = Curve.of_blocks(blocks)
        demand_mw = shortage.mw[-1]
        self._proof.equal(f"demand_mw of {what}", row["demand_mw"], demand_mw, MW)
        self._proof.equal(f"awarded_mw of {what}", row["awarded_mw"], awarded_mw, MW)
        self._choices.add(
            f"the demand for {what}", "its shortage", demand_mw - awarded_mw, (0, demand_mw), shortage, row["mcpc"]
        )
        self.cost += shortage.area(0, demand_mw - awarded_mw)


def _blocks(rows: pd.DataFrame, hour: int, keys: list[str]) -> dict[tuple[str, ...], list[tuple[float, float]]]:
    blocks = defaultdict(list)
    for *key, mw, price in hourly.rows_in_hour(rows, hour)[[*keys, "mw", "price"]].itertuples(index=False):
        blocks[tuple(key)].append((mw, price))
    return blocks
