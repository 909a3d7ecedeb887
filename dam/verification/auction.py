"""The proof of a CRR auction: feasible awards, and prices at which no bidder would rather have more or less.

- **Feasibility:** in the base case, under every contingency and on each listed constraint, the obligations' flow plus
  the options' positive flows is within the capacity share of the limit, or within the held CRRs' flow if that is more.
- **Reported constraints:** flow and limit are what a fresh power flow gives, and only a row that binds has a price.
- **Prices:** each bid's and each Settlement Point's, from the shadow prices and our own shift factors.
- **Awards:** a bid that gains at its price clears in full, one that loses clears nothing, and refusals are right.
- **Money:** the revenue, the objective, and the MW and total of any payouts. With `--day-ahead`, each payout and the
  congestion rent are checked against that day's files. Prove the day itself separately.
"""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from cases import Case
from cases.schema import ALL_HOURS
from dam.verification.bids import is_refused, similar_groups
from dam.verification.crr_flows import Portfolio, between_islands, path_points
from dam.verification.crr_payouts import check_payouts
from dam.verification.day import forward_contingencies
from sced.clearing.results.reported import Reported
from sced.verification.shared.grid import Grid
from sced.verification.shared.limits import Caps, Limits
from sced.verification.shared.points import Points
from sced.verification.shared.prices import check_prices, factors_in_prices
from sced.verification.shared.proof import DOLLARS, MW, PRICE, Floats, Proof, figure
from sced.verification.shared.rows import by_hour
from sced.verification.shared.security import Security
from sced.verification.shared.shadow_prices import Row, reported_rows


def verify_auction(case: Case, reported: Reported, day: Any = None) -> Proof:
    """`day` is the DAM result, or its folder, that the payouts were worked out from."""
    proof, grid = Proof(), Grid(case, [ALL_HOURS])
    points = Points(grid, forward=True)
    bids = _with_awards(proof, reported, points)
    if not proof.ok:
        return proof
    bought = bids.assign(crr=bids.bid, mw=bids.sign * bids.award_mw, held=False)[bids.award_mw != 0]
    columns = ["crr", "held", "source", "sink", "type", "mw"]
    crrs = pd.concat([case.crr_holdings.assign(held=True)[columns], bought[columns]], ignore_index=True)
    live = [points.energised[0, crrs[end].map(points.place).to_numpy(int)] for end in ("source", "sink")]
    rows = _check_network(
        proof, reported, Portfolio.of(points, crrs[live[0] & live[1] & ~between_islands(points, crrs)])
    )
    check_prices(proof, reported, points, np.zeros((1, grid.nodes)), rows)
    _check_awards(proof, reported, points, bids, rows)
    if reported.has("payouts") or "payouts" in reported.summary or day is not None:
        check_payouts(proof, reported, points, crrs, day)
    return proof


def _with_awards(proof: Proof, reported: Reported, points: Points) -> pd.DataFrame:
    """The case's bids, with `award_mw`, `award_price`, `sign` (+1 buys) and whether they must be `refused`."""
    bids, groups = points.grid.case.crr_bids, similar_groups(points, points.grid.topologies[0])
    table = reported.table("awards", "bid type side source sink refused", "mw price bid_mw bid_price")
    found = by_hour(proof, "awards", table, [ALL_HOURS], ("bid",), list(bids.bid))
    if not proof.ok:
        return bids
    paths = zip(bids.source.map(points.place), bids.sink.map(points.place), strict=True)
    refused = np.array([is_refused(points, 0, groups, *path) for path in paths], dtype=bool)
    bids = bids.assign(refused=refused | between_islands(points, bids))
    copied = table.assign(mw=table.bid_mw, price=table.bid_price, refused=table.refused != "").set_index("bid")
    for column in ("type", "side", "source", "sink", "mw", "price", "refused"):
        for bid in bids[copied[column].loc[bids.bid].to_numpy() != bids[column].to_numpy()].itertuples():
            name = f"bid_{column}" if column in ("mw", "price") else column
            proof.faults.append(f"awards.csv: {name} of {bid.bid} should be {getattr(bid, column)}")
    return bids.assign(award_mw=found["mw"][0], award_price=found["price"][0], sign=np.where(bids.side == "buy", 1, -1))


def _check_network(proof: Proof, reported: Reported, portfolio: Portfolio) -> list[Row]:
    """Limits are hard, and only one that binds has a shadow price."""
    points, grid = portfolio.points, portfolio.points.grid
    hard, share = np.full(len(grid.branches), np.inf), grid.case.rules["crr.capacity_share"]
    after_mw = portfolio.obligations_mw[:1]
    security = Security(
        forward_contingencies(grid),
        Limits(grid, Caps(hard, hard, np.inf)),
        points.to_nodes(after_mw),
        regrouped_mw=partial(points.moved_mw, after_mw),
    )
    rows = reported_rows(proof, reported, security, "flow_mw limit_mw shadow_price")
    for row in rows:
        factors = points.shift_factors(0, row.loading.shift_factors, row.loading.disconnected)
        flow, held = portfolio.flows_mw(row.loading.true_mw, factors)
        limit, price = max(share * row.limit_mw, held), row.reported.shadow_price
        carries = f"carries {figure(flow)} MW against a limit of {figure(limit)}"
        proof.equal(f"{row.label}: flow_mw", row.reported.flow_mw, flow, MW)
        proof.equal(f"{row.label}: limit_mw", row.reported.limit_mw, limit, MW)
        proof.require(flow <= limit + MW, f"not simultaneously feasible: {row.label} {carries}")
        proof.require(price >= -PRICE, f"{row.label} has a negative shadow price, {figure(price)}")
        proof.require(
            price <= PRICE or flow >= limit - MW,
            f"{row.label} has a shadow price of {figure(price)} but does not bind: it {carries}",
        )
    proof.checked.append(f"flow, limit and shadow price of {len(rows):,} reported constraints")
    portfolio.check_overloads(proof, security.contingencies, security.limits, share)
    return rows


def _check_awards(proof: Proof, reported: Reported, points: Points, bids: pd.DataFrame, rows: list[Row]) -> None:
    """A bid that gains at its price clears in full, and one that loses clears nothing."""
    price = _path_prices(points, bids, rows, [factors_in_prices(points.grid, row) for row in rows])
    marginal = _path_prices(points, bids, rows, [row.loading.shift_factors for row in rows])
    price = np.where(bids.refused, bids.award_price, price)
    proof.all_equal(lambda i: f"the price of {bids.bid.iloc[i]}", bids.award_price, price, PRICE)
    gain, most_mw = bids.sign * (bids.price - marginal), bids.mw * ~bids.refused
    for fault, wrong in {
        "which is outside what it may clear": (bids.award_mw < -MW) | (bids.award_mw > most_mw + MW),
        "against its bid price": (gain < -PRICE) & (bids.award_mw > MW),
        "and would rather have more": (gain > PRICE) & (bids.award_mw < most_mw - MW),
    }.items():
        proof.faults += [
            f"{bid.bid} is awarded {figure(bid.award_mw)} MW at ${figure(bid.at)}, {fault}: "
            f"it would {bid.side} {figure(bid.mw)} MW at ${figure(bid.price)}"
            for bid in bids.assign(at=marginal)[wrong].itertuples()
        ]
    net_mw = (bids.sign * bids.award_mw).to_numpy()
    proof.equal("the revenue", reported.number("revenue"), net_mw @ price, DOLLARS)
    proof.equal("the objective", reported.number("objective"), -net_mw @ bids.price.to_numpy(), DOLLARS)
    proof.checked += [f"the price and award of {len(bids):,} bids, and refusals", "the revenue and the objective"]


def _path_prices(points: Points, bids: pd.DataFrame, rows: list[Row], shift_factors: list[Floats]) -> Floats:
    """price = Σ shadow price × the path's shift factor, or for an option its positive part"""
    paths, floor = path_points(points, bids), np.where(bids.type == "option", 0, -np.inf)
    terms = [
        (row, points.shift_factors(0, its, row.loading.disconnected))
        for row, its in zip(rows, shift_factors, strict=True)
    ]
    return sum((row.reported.shadow_price * np.maximum(paths @ its, floor) for row, its in terms), np.zeros(len(bids)))
