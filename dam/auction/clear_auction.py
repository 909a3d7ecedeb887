"""One CRR auction, from a case to a result.

- `awards`: each bid, with its `mw` (positive on either side), its clearing `price`, and the reason if it is `refused`.
- `shadow_prices`: the priced and the listed constraints. `limit_mw` is after the capacity share and any raising.
- `prices`: a price at each Settlement Point. An obligation costs its sink's less its source's; an option may cost more.
- `pickup`: who picks up after each priced contingency.
- `payouts`, with `--day-ahead`: each held and awarded CRR's payout over the day. A sale has negative MW.
- `summary.json`: `revenue` for one hour, net of sales, and `objective`, which is minus the value of the awards. With
  `--day-ahead` it also has `payouts`, `congestion_rent` and `covered`.
"""

import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from cases import Case, Fault, InputError
from cases.loading import CaseSource, as_case
from cases.schema import ALL_HOURS
from dam.auction.book import Book, add_book, path_points
from dam.auction.feasibility import Feasibility
from dam.auction.payouts import payouts, read_day
from dam.paths import refusal_warnings
from networks.arrays import Floats
from sced.clearing.parts.balance import Balance
from sced.clearing.parts.market import Clearing
from sced.clearing.parts.offers import Offers
from sced.clearing.pricing.prices import Prices, pricing_shift_factors, read_prices
from sced.clearing.pricing.problem import Problem, solve_for_prices
from sced.clearing.pricing.ties import SAME_PRICE, Tied, share_ties
from sced.clearing.results.outcome import Outcome, summarise
from sced.clearing.results.shared_tables import market_tables
from sced.clearing.results.stations import with_stations
from sced.result import Reportable

_CRR = ["source", "sink", "type", "mw"]


def crr(case: CaseSource, *, day_ahead: Outcome | str | Path | None = None) -> Reportable:
    """Clear the case's `crr_bids` on top of its `crr_holdings`. Prices and revenue are for one hour of the CRRs' term.

    The result has `awards`, `shadow_prices` and `prices`. `day_ahead`, a DAM result or its folder, adds `payouts`.
    """
    case = as_case(case)
    _check(case)
    paths = pd.concat([case.crr_bids, case.crr_holdings])
    day = None if day_ahead is None else read_day(day_ahead, [*paths.source, *paths.sink])
    started, market = time.perf_counter(), Clearing(case, [ALL_HOURS])
    book = add_book(market)
    problem = Problem(market, Offers(market), Balance([], [], []), Feasibility(market, book))
    objective = solve_for_prices(problem)
    prices = read_prices(problem)
    clearing, factors = _clearing_prices(problem, prices, book.bids)
    share_ties(problem, prices, _tied(book, clearing, factors))

    shared, awards = market_tables(problem, prices).frames(), _awards(market, book, clearing)
    tables = {
        "awards": awards,
        "pickup": shared["pickup"],
        "shadow_prices": shared["shadow_prices"].drop(columns="hour"),
    }
    tables["prices"] = shared["prices"].drop(columns=["hour", "load_mw"])
    net = awards.assign(crr=awards.bid, mw=awards.mw * book.bids.sign)
    totals = {"revenue": float(net.mw @ net.price), "timings": {"total_s": time.perf_counter() - started}}
    if day is not None:
        crrs = pd.concat([book.holdings.assign(held=True), net[net.mw != 0].assign(held=False)], ignore_index=True)
        tables["payouts"], settled = payouts(crrs[["crr", "held", *_CRR]], day)
        totals |= settled
    if len(case.remedial_actions):
        market.warnings.append("the auction counts on no Remedial Action Scheme: remedial_actions is left out")
    if len(case.dc_lines):
        market.warnings.append("the auction sells no capacity on DC lines, and takes them to carry nothing")
    hourly = [table for table in ("hourly_branches", "hourly_constraints", "outages") if len(getattr(case, table))]
    if hourly:
        market.warnings.append(f"the auction sells the standing network, and leaves out {', '.join(hourly)}")
    market.warnings += refusal_warnings(awards)
    return Reportable(case, summarise(case, "crr", objective, market.warnings, **totals), with_stations(case, tables))


def _check(case: Case) -> None:
    if not len(case.crr_bids) and not len(case.crr_holdings):
        raise InputError(f"{case.name} has nothing to auction: add a crr_bids table")
    if (share := case.rules["crr.capacity_share"]) > 1:
        raise InputError(Fault("must be from 0 to 1, such as 0.9", identifier="crr.capacity_share", value=f"{share:g}"))


def _clearing_prices(problem: Problem, prices: Prices, bids: pd.DataFrame) -> tuple[Floats, Floats]:
    """price = Σ shadow price × the path's shift factor, of which an option counts only the positive ones

    Returns the prices, and the shift factors that count, bids × priced constraints.
    """
    (priced,) = prices.shadow_prices
    at_points = problem.security.monitors.at_points(list(priced), 0, pricing_shift_factors(problem, list(priced), 0))
    factors = path_points(problem.market, bids) @ at_points.T
    counted = np.where((bids.type == "option").to_numpy()[:, None], factors.clip(min=0), factors)
    return counted @ np.array(list(priced.values())) + 0.0, counted


def _tied(book: Book, clearing: Floats, factors: Floats) -> Iterator[Tied]:
    """Marginal bids on one side are equal if no priced constraint tells their paths apart."""
    bids = book.bids
    for bid in bids[(abs(bids.price - clearing) < SAME_PRICE) & (bids.refused == "") & (bids.mw > 0)].itertuples():
        yield (bid.side, (factors[bid.Index].round(8) + 0.0).tobytes()), book.cleared_mw[bid.Index], bid.mw


def _awards(market: Clearing, book: Book, clearing: Floats) -> pd.DataFrame:
    mw = np.zeros(len(book.bids))
    mw[list(book.cleared_mw)] = market.solver.values(book.cleared_mw.values()).clip(min=0)
    bids = book.bids.assign(bid_mw=book.bids.mw, bid_price=book.bids.price, mw=mw + 0.0, price=clearing)
    return bids[["bid", "mw", "price", "type", "side", "source", "sink", "bid_mw", "bid_price", "refused"]]
