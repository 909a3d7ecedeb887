"""Ancillary Services: the room that awards take from energy, and why an MCPC is what it is."""

from functools import cached_property
from typing import Any

import pandas as pd

from cases.derived.demand_curves import with_demand_curves
from cases.derived.services import service_table
from cases.hourly import rows_in_hour
from sced.amounts import dollars
from sced.explain.explanation import Part, Section, joined, largest, megawatts
from sced.explain.period import Period
from sced.explain.positions import DOWN, JOINT_LIMITS, SAME_MW, SAME_PRICE, UP, Limit
from sced.explain.price_adder import price_adder
from sced.explain.reserve_terms import as_only_rows, resource_notes, service_notes

_PAIR = ["resource", "service"]
_FORGONE = "Energy margin given up"


class Awards:
    """A period's awards, each with its service's columns, its `mcpc` and the `offer` for its last MW."""

    def __init__(self, period: Period, hour: int | None = None) -> None:
        self._period, self._hour = period, hour or period.hour

    @cached_property
    def _by_resource(self) -> dict[str, list[Any]]:
        period, found = self._period, dict[str, list[Any]]()
        if not len(awards := period.rows("as_awards", self._hour)):
            return found
        awards = awards[awards.mw > SAME_MW].merge(period.rows("as_prices", self._hour)[["service", "mcpc"]])
        services = service_table(period.rules, period.case.as_services)
        awards = awards.join(services, on="service")
        blocks = self._cleared_blocks(awards)
        duration_h = blocks.subtype.map(lambda name: period.rules.get(f"subtypes.{name}.duration_h")).astype(float)
        blocks["mwh"] = blocks.mw * duration_h.fillna(blocks.service.map(services.duration_h))
        totals = blocks.groupby(_PAIR).agg(offer=("offer_price", "max"), mwh=("mwh", "sum"))
        awards = awards.join(totals, on=_PAIR)
        for award in awards.assign(duration_h=awards.mwh / awards.mw).itertuples():
            found.setdefault(award.resource, []).append(award)
        return found

    def _cleared_blocks(self, awards: pd.DataFrame) -> pd.DataFrame:
        """Each block's `mw`, `offer_price` and `subtype`. Plain blocks clear from the cheapest up."""
        period = self._period
        if len(blocks := period.rows("as_block_awards", self._hour)):
            return blocks[blocks.mw > SAME_MW].copy()
        offers = pd.concat([rows_in_hour(period.case.as_offers, self._hour), period.rows("proxy_as_offers")])
        offers = offers.sort_values("price", kind="stable", ignore_index=True)
        before_mw = offers.groupby(_PAIR).mw.cumsum() - offers.mw
        awarded_mw = offers[_PAIR].join(awards.set_index(_PAIR).mw, on=_PAIR).mw.fillna(0.0)
        offers = offers.assign(mw=offers.mw.clip(upper=awarded_mw - before_mw), offer_price=offers.price)
        return offers[offers.mw > SAME_MW].copy()

    def of(self, resource: str) -> list[Any]:
        return self._by_resource.get(resource, [])

    def of_service(self, service: str) -> list[Any]:
        return [award for awards in self._by_resource.values() for award in awards if award.service == service]

    def inside(self, resource: str, direction: int, limit_mw: float, limit: str, times: str = "") -> list[Limit]:
        """What a resource's awards leave inside a limit. Each takes its MW, `times` a column of its service."""
        awards = [award for award in self.of(resource) if award.direction == ("up" if direction == UP else "down")]
        takes = {award.service: share for award in awards if (share := float(getattr(award, times, 1)))}
        if not (awards := [award for award in awards if award.service in takes]):
            return []
        kept_mw = sum(award.mw * takes[award.service] for award in awards)
        worth = min((award.mcpc - award.offer) / takes[award.service] for award in awards)
        side = "below" if direction == UP else "above"
        reason = f"the {megawatts(kept_mw)} that it keeps {side} {limit} for {joined(takes)}"
        return [Limit(direction, limit_mw - direction * kept_mw, reason, worth, takes)]

    def capacity_limits(self, resource: str, lsl_mw: float, hsl_mw: float) -> list[Limit]:
        """HSL and LSL, and what its awards leave inside them."""
        limits = []
        for direction, mw, name in ((UP, hsl_mw, "HSL"), (DOWN, lsl_mw, "LSL")):
            reason = f"its {name} of {megawatts(mw)}"
            limits += [Limit(direction, mw, reason), *self.inside(resource, direction, mw, reason)]
        return limits

    def describe(self, resource: str) -> list[Part]:
        rows = [(award.service, award.mw, award.offer, award.mcpc) for award in self.of(resource)]
        table: list[Part] = [pd.DataFrame(rows, columns=["Award", "MW", "Offer", "MCPC"])] if rows else []
        return table + resource_notes(self._period, resource)


def explain_service(period: Period, service: str) -> Section:
    prices = period.rows("as_prices")
    if not len(prices) or service not in prices.service.tolist():
        parts: list[Part] = ["This run clears no demand for it.", *service_notes(period, service)]
        return Section(f"Ancillary Service {service}: not bought", parts)
    row, resources = prices[prices.service == service].iloc[0], {at.label: at for at in period.positions}
    awards = Awards(period).of_service(service)
    rows = [(at.resource, at.mw, at.offer, _energy_forgone(resources.get(at.resource), at)) for at in awards]
    table = pd.DataFrame(rows + as_only_rows(period, service), columns=["Resource", "MW", "Offer", _FORGONE])
    parts = [f"{megawatts(row.awarded_mw)} is awarded, of {megawatts(row.demand_mw)} on its demand curve."]
    parts += [largest(table, "MW")] if len(table) else []
    parts += [_mcpc(period, row, table), *service_notes(period, service)]
    if abs(row.get("capped_mcpc", row.mcpc) - row.mcpc) > SAME_PRICE:
        parts.append(f"It is capped after the solve, and settles at {dollars(row.capped_mcpc)}.")
    return Section(f"Ancillary Service {service}: MCPC {dollars(row.mcpc)}/MW", parts + price_adder(period, service))


def _mcpc(period: Period, row: Any, awards: pd.DataFrame) -> str:
    demand = rows_in_hour(with_demand_curves(period.case, [period.hour]).as_demand, period.hour)
    on_the_curve = ((demand.price[demand.service == row.service] - row.mcpc).abs() < SAME_PRICE).any()
    short = ""
    if (unserved_mw := row.demand_mw - row.awarded_mw) > SAME_MW:
        short = f"{megawatts(unserved_mw)} goes unserved, as no more can be had for what the demand curve pays. "
        if on_the_curve:
            return f"{short}So the demand curve sets the MCPC."
    setters = awards.Resource[(awards.Offer + awards[_FORGONE] - row.mcpc).abs() < SAME_PRICE]
    if not len(setters):
        return f"{short}The MCPC is what the last MW costs. No single offer sets it: {JOINT_LIMITS}"
    return f"{short}The MCPC is what the last MW costs at {joined(setters)}: its offer, plus any margin given up."


def _energy_forgone(position: Any, award: Any) -> float:
    """What the resource would gain on energy, if it held one MW less of the service."""
    direction = UP if award.direction == "up" else DOWN
    holding = position.holding(direction) if position else []
    freed_mw = min((limit.takes.get(award.service, 0.0) for limit in holding), default=0.0)
    return freed_mw and freed_mw * max(-position.loss(direction), 0.0)
