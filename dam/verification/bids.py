"""Energy bids, energy-only offers, PTP Obligation bids and CRR offers against their awards."""

from collections import defaultdict
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import Any

import numpy as np

from sced.clearing.results.reported import Reported
from sced.verification.shared.choices import Choices, Quantity
from sced.verification.shared.curves import Curve
from sced.verification.shared.points import Points
from sced.verification.shared.prices import Prices
from sced.verification.shared.proof import Floats, Proof
from sced.verification.shared.topology import Topology

_SELLS = {"sell": 1.0, "buy": -1.0}


@dataclass(frozen=True)
class Bid:
    """One bid in one hour. A MW of it injects `legs` by Settlement Point, and costs what its `curve` says."""

    type: str
    name: str
    side: str
    period: int
    legs: list[tuple[int, float]]
    curve: Curve
    block: str  # "" where the hour clears alone
    refused: bool

    def __str__(self) -> str:
        return f"{self.type} bid {self.name} in hour {self.period + 1}"

    @property
    def mw(self) -> float:
        return self.curve.mw[-1]

    def paid(self, lmp: Floats) -> float:
        """$ to the bidder for each MW."""
        return sum(sign * lmp[self.period, point] for point, sign in self.legs)


class Bids:
    """Each bid with its row of awards.csv; their `injection_mw`, hours × Settlement Points; and their `cost`."""

    def __init__(self, proof: Proof, reported: Reported, points: Points) -> None:
        self._proof = proof
        bids = _energy_bids(points) + _ptp_bids(points)
        blocks = {(bid.type, bid.name) for bid in bids if bid.block and bid.refused}  # one share in all its hours
        bids = [replace(bid, refused=True) if bid.block and (bid.type, bid.name) in blocks else bid for bid in bids]
        self.awards = _with_awards(proof, reported, bids)
        self.injection_mw = np.zeros((len(points.grid.hours), len(points.names)))
        for bid, award in self.awards:
            for point, sign in bid.legs:
                self.injection_mw[bid.period, point] += sign * award.mw
        self.cost = sum(bid.curve.area(0, award.mw) for bid, award in self.awards)

    def check(self, choices: Choices, prices: Prices) -> None:
        proof, blocks = self._proof, defaultdict(list)
        for bid, award in self.awards:
            proof.require(award.side == bid.side, f"{bid}: side should be {bid.side}")
            proof.require(bool(award.refused) == bid.refused, f"{bid} should {'' if bid.refused else 'not '}be refused")
            if not bid.refused:
                proof.equal(
                    f"price of {bid}", award.price, _SELLS[bid.side] * bid.paid(prices.lmp), 2 * prices.tolerance
                )
            party, what = f"{bid.type} bid {bid.name}", f"its award in hour {bid.period + 1}"
            bounds = 0, 0 if bid.refused else bid.mw
            quantity = choices.add(party, what, award.mw, bounds, bid.curve, bid.paid(prices.marginal))
            if bid.block and bid.mw > 0:
                blocks[party].append((bid, quantity))
        for block in blocks.values():
            _add_block(choices, block)
        proof.checked.append(f"{len(self.awards):,} hourly awards of bids: prices, blocks and refusals")


def _add_block(choices: Choices, block: list[tuple[Bid, Quantity]]) -> None:
    """A block clears one share in all its hours, and a fixed block all or nothing."""
    largest, its = max(block, key=lambda hour: hour[0].mw)
    if largest.block == "fixed":
        choices.exactly(f"{largest} must clear all or nothing", {its: 1.0}, largest.mw * (its.mw > largest.mw / 2))
    for bid, quantity in block:
        if bid is not largest:
            terms = {quantity: 1.0, its: -bid.mw / largest.mw}
            choices.exactly(f"{bid} must clear the same share as in hour {largest.period + 1}", terms, 0)


def _with_awards(proof: Proof, reported: Reported, bids: list[Bid]) -> list[tuple[Bid, Any]]:
    """A bid's rows for one hour are reported in the order of their MW, then their price."""
    waiting, awards = defaultdict(list), []
    for bid in bids:
        waiting[bid.type, bid.name, bid.period + 1].append(bid)
    if bids or reported.has("awards"):
        for row in reported.table("awards", "bid type side refused", "mw", optional="price").itertuples():
            if steps := waiting[row.type, row.bid, row.hour]:
                awards.append((steps.pop(0), row))
            else:
                proof.faults.append(f"awards.csv has a row that the case does not call for: {row.bid} hour {row.hour}")
    proof.faults += [f"awards.csv has no row: {bid}" for steps in waiting.values() for bid in steps]
    return awards


def _energy_bids(points: Points) -> list[Bid]:
    bids, by_hour = [], defaultdict(list)
    for row in points.grid.case.energy_bids.itertuples():
        by_hour[row.bid, row.hour].append(row)
    for (name, hour), rows in by_hour.items():
        first, sign, point = rows[0], _SELLS[rows[0].side], points.place[rows[0].settlement_point]
        curve, block = Curve((row.mw, sign * row.price) for row in rows), "" if first.block == "curve" else first.block
        bids.append(
            Bid(
                "energy",
                name,
                first.side,
                hour - 1,
                [(point, sign)],
                curve,
                block,
                not points.energised[hour - 1, point],
            )
        )
    return bids


def _ptp_bids(points: Points) -> list[Bid]:
    bids, groups = [], cache(partial(similar_groups, points))
    for row in points.grid.case.ptp_bids.sort_values(["mw", "price"]).itertuples():
        source, sink, sign = points.place[row.source], points.place[row.sink], _SELLS[row.side]
        refused = is_refused(points, row.hour - 1, groups(points.grid.topologies[row.hour - 1]), source, sink)
        legs, curve = [(source, -sign), (sink, sign)], Curve([(row.mw, sign * row.price)])
        bids.append(Bid("ptp", row.bid, row.side, row.hour - 1, legs, curve, "variable" if row.linked else "", refused))
    return bids


def is_refused(points: Points, period: int, groups: list[set[object]], source: int, sink: int) -> bool:
    """A path with a de-energised end, or between electrically similar points."""
    return not points.energised[period, [source, sink]].all() or bool(groups[source] & groups[sink])


def similar_groups(points: Points, topology: Topology) -> list[set[object]]:
    """The groups of electrically similar points that each point is in: by closed ties, and as the case lists them."""
    grid = points.grid
    tied = grid.wiring.islands(topology.closed & grid.wiring.ties)[grid.node_bus]
    tied = np.where(topology.spread, -1 - np.arange(len(tied)), tied)
    groups: list[set[object]] = [{label} for label in (*tied, *points.names[grid.nodes :])]
    for row in grid.case.similar_points.itertuples():
        groups[points.place[row.settlement_point]].add(row.group)
    return groups
