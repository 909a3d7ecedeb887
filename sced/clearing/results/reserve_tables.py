"""The result tables of Ancillary Services, in both markets."""

from collections import defaultdict

from cases.case import Arrays
from cases.columns import Columns
from cases.derived.reserve_market import OFFER_TERMS, has_terms
from cases.rules import price_cap
from sced.clearing.parts.reserves import NO_RESOURCE, ReserveBlock
from sced.clearing.pricing.prices import Prices
from sced.clearing.pricing.problem import Problem
from sced.clearing.results.shared_tables import typed_columns

Cleared = list[tuple[ReserveBlock, float]]  # each block and its award


def reserve_tables(problem: Problem, prices: Prices) -> dict[str, Columns]:
    """`as_prices` and `as_awards`, and each further table only where the case has something to put in it."""
    market, reserves = problem.market, problem.reserves
    if not (reserves.requirements or len(Arrays(market.case).as_offers)):
        return {}
    awards_mw = market.solver.values(block.variable for block in reserves.blocks).tolist()
    cleared = list(zip(reserves.blocks, awards_mw, strict=True))
    by_resources = [(block, mw) for block, mw in cleared if block.resource != NO_RESOURCE]
    tables = {"as_prices": _prices(problem, prices, cleared), "as_awards": _awards(problem, by_resources)}
    if has_terms(market.case):
        tables["as_block_awards"] = _block_awards(problem, by_resources)
    if len(by_resources) < len(cleared):
        tables["as_only_awards"] = _as_only_awards(problem, prices, cleared)
    if reserves.limited:
        tables["as_system_limits"] = _system_limits(problem)
    return tables


def _prices(problem: Problem, prices: Prices, cleared: Cleared) -> Columns:
    market, demand_mw = problem.market, problem.reserves.demand_mw
    total_mw = dict.fromkeys(sorted(demand_mw), 0.0)
    for block, mw in cleared:
        total_mw[block.period, block.service] += mw
    cap, mcpc = price_cap(market.rules), prices.mcpc
    rows = [
        (market.hours[t], s, mcpc[t, s], demand_mw[t, s], mw, min(mcpc[t, s], cap)) for (t, s), mw in total_mw.items()
    ]
    figures = dict.fromkeys(["mcpc", "demand_mw", "awarded_mw", "capped_mcpc"], float)
    return typed_columns(rows, {"hour": int, "service": "str", **figures})


def _awards(problem: Problem, cleared: Cleared) -> Columns:
    names, hours = problem.market.network.resources.tolist(), problem.market.hours
    total_mw: dict[tuple, float] = defaultdict(float)
    for block, mw in cleared:
        total_mw[hours[block.period], names[block.resource], block.service] += mw
    rows = [(*key, mw) for key, mw in total_mw.items()]
    return typed_columns(rows, {"hour": int, "resource": "str", "service": "str", "mw": float})


def _block_awards(problem: Problem, cleared: Cleared) -> Columns:
    """Each block that clears, as it was offered."""
    names, hours = problem.market.network.resources.tolist(), problem.market.hours
    rows = [
        (hours[b.period], names[b.resource], b.service, b.status, b.link, b.block, b.subtype, b.width, b.price, mw)
        for b, mw in cleared
        if mw > 1e-9
    ]
    texts = dict.fromkeys(["resource", "service", *OFFER_TERMS], "str")
    return typed_columns(rows, {"hour": int, **texts, "offered_mw": float, "offer_price": float, "mw": float})


def _as_only_awards(problem: Problem, prices: Prices, cleared: Cleared) -> Columns:
    market, cap = problem.market, price_cap(problem.market.rules)
    total_mw: dict[tuple, float] = defaultdict(float)
    for block, mw in cleared:
        if block.resource == NO_RESOURCE:
            total_mw[block.period, block.link, block.service] += mw
    rows = [(market.hours[t], bid, s, mw, min(prices.mcpc[t, s], cap)) for (t, bid, s), mw in total_mw.items()]
    return typed_columns(rows, {"hour": int, "bid": "str", "service": "str", "mw": float, "price": float})


def _system_limits(problem: Problem) -> Columns:
    market = problem.market
    rows = [
        (
            market.hours[t],
            limit.name,
            limit.service,
            " ".join(limit.subtypes),
            limit.mw,
            market.solver.values(awards).sum(),
        )
        for (t, limit), awards in problem.reserves.limited.items()
    ]
    texts = dict.fromkeys(["limit", "service", "subtypes"], "str")
    return typed_columns(rows, {"hour": int, **texts, "limit_mw": float, "awarded_mw": float})
