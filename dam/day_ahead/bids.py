"""Energy bids, energy-only offers, PTP Obligation bids and CRR offers."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from dam.paths import path_refusals, point_refusals
from networks.arrays import Floats
from sced.clearing.parts.curves import Curve
from sced.clearing.parts.market import Clearing
from sced.clearing.parts.offers import FlatBlock, Offers
from sced.clearing.pricing.prices import Prices
from sced.clearing.pricing.ties import SAME_PRICE, Tied
from sced.clearing.solver import Solver
from sced.clearing.solver.modelling import Variable, dot

SIGN = {"sell": 1, "buy": -1}
NO_SOURCE = -1


class Award(NamedTuple):
    """A bid in one period. It clears `mw` × `variable`, at the price of `point` less that of any `source`."""

    period: int
    bid: str
    side: str
    point: int
    source: int
    variable: Variable | None
    mw: float
    refused: str


class Bids(NamedTuple):
    awards: list[Award]
    shared: list[list[tuple[Award, float]]]  # each path or many-hour block that can clear in part: its hours and prices
    curves: list[tuple[Variable, Curve]]  # of −price for a buyer
    blocks: list[tuple[Variable, float]]  # and what the whole of each costs

    def clearing_prices(self, prices: Prices) -> Floats:
        return np.array([_price(award, prices) for award in self.awards])

    def cost(self, solver: Solver) -> float:
        """At the solution: what is sold at its offer, less what is bought at its bid."""
        cleared_mw = solver.values(variable for variable, _ in self.curves).tolist()
        areas = [curve.area(0.0, mw) for (_, curve), mw in zip(self.curves, cleared_mw, strict=True)]
        shares = solver.values(variable for variable, _ in self.blocks)
        return float(sum(areas) + shares @ np.array([cost for _, cost in self.blocks]))

    def tied(self, prices: Prices) -> Iterator[Tied]:
        """Those at the margin, keyed so that bids of one shape and price share."""
        for hours in self.shared:
            first, total_mw = hours[0][0], sum(award.mw for award, _ in hours)
            if abs(sum(award.mw * (price - _price(award, prices)) for award, price in hours)) < SAME_PRICE * total_mw:
                shape = tuple((award.period, price, round(award.mw / total_mw, 9)) for award, price in hours)
                yield (first.side, first.source == NO_SOURCE, shape), first.variable, 1.0


def add_bids(market: Clearing, offers: Offers) -> Bids:
    """Each MW sold costs its price, and each MW bought is worth it. A path does both, one at each end."""
    bids = Bids([], [], [], [])
    energy = _in_order(market.case.energy_bids)
    energy["point"], energy["source"] = market.points.numbers(energy.settlement_point), NO_SOURCE
    energy["refused"] = point_refusals(market, energy.hour.to_numpy() - 1, energy.point.to_numpy())
    add_curves(market, offers, energy[energy.block == "curve"], bids)
    add_blocks(market, offers, energy[energy.block != "curve"].assign(together=True), bids)

    paths = _in_order(market.case.ptp_bids)
    paths["point"], paths["source"] = market.points.numbers(paths.sink), market.points.numbers(paths.source)
    paths["refused"] = path_refusals(market, paths.hour.to_numpy() - 1, paths.source.to_numpy(), paths.point.to_numpy())
    add_blocks(market, offers, paths.assign(together=paths.linked, block="variable"), bids)
    return bids


def add_curves(market: Clearing, offers: Offers, rows: pd.DataFrame, bids: Bids) -> None:
    """A curve clears from 0 MW to its last point, in each hour by itself."""
    points = defaultdict(list)
    for row in rows.itertuples():
        points[row.hour - 1, row.bid, row.side, row.point, row.refused].append((row.mw, SIGN[row.side] * row.price))
    ranges = {key[:2]: (0, max(listed)[0]) for key, listed in points.items() if not key[-1]}
    cleared = market.model.variables("bid_curve", ranges)
    costs = []
    for (t, bid, side, point, refused), listed in points.items():
        bids.awards.append(Award(t, bid, side, point, NO_SOURCE, cleared.get((t, bid)), 1.0, refused))
        if not refused:
            curve = Curve.through(listed)
            bids.curves.append((cleared[t, bid], curve))
            costs.append(offers.add(cleared[t, bid], curve.segments(0.0, curve.mw[-1]), t, point, SIGN[side]))
            market.inject(t, point, cleared[t, bid], SIGN[side])
    market.model.add_cost(costs)


def add_blocks(market: Clearing, offers: Offers, rows: pd.DataFrame, bids: Bids) -> None:
    """A block clears a share from 0 to 1, the same in all the hours that go together; a fixed block, 0 or 1.

    So a block that is refused in one of those hours is refused in all.
    """
    blocks, refused = defaultdict(list), rows[rows.together & (rows.refused != "")].groupby("bid").refused.first()
    if len(refused):
        rows = rows.assign(refused=rows.bid.map(refused).where(rows.together).fillna(rows.refused))
    for row in rows.itertuples():
        blocks[row.bid, -1 if row.together else row.Index].append(row)
    share: dict[tuple[str, int], Variable] = {}
    for kind in ("variable", "fixed"):
        keys = [key for key, (first, *_) in blocks.items() if first.block == kind and not first.refused]
        share |= market.model.variables(f"{kind}_block", dict.fromkeys(keys, (0, 1)), integer=kind == "fixed")
    costs = [sum(SIGN[row.side] * row.price * row.mw for row in blocks[key]) for key in share]
    market.model.add_cost([dot(costs, share.values())])
    bids.blocks.extend(zip(share.values(), costs, strict=True))
    for key, hours in blocks.items():
        awards = [Award(r.hour - 1, r.bid, r.side, r.point, r.source, share.get(key), r.mw, r.refused) for r in hours]
        bids.awards.extend(awards)
        live = [(award, row.price) for award, row in zip(awards, hours, strict=True) if award.mw and not award.refused]
        for award, _ in live:
            _inject(market, award)
        if live and hours[0].block == "variable":
            award, price = live[0]
            if len(live) == 1 and award.source == NO_SOURCE:  # it ties with offer curves too
                offers.flat.append(FlatBlock(share[key], 1.0, price, award.period, award.point, SIGN[award.side]))
            else:
                bids.shared.append(live)


def _inject(market: Clearing, award: Award) -> None:
    market.inject(award.period, award.point, award.variable, SIGN[award.side] * award.mw)
    if award.source != NO_SOURCE:
        market.inject(award.period, award.source, award.variable, -SIGN[award.side] * award.mw)


def _price(award: Award, prices: Prices) -> float:
    lmp = prices.lmp[award.period]
    return float(lmp[award.point] - (lmp[award.source] if award.source != NO_SOURCE else 0.0))


def _in_order(rows: pd.DataFrame) -> pd.DataFrame:
    return rows.sort_values(["bid", "hour", "mw", "price"], ignore_index=True)
