"""The Balancing Energy program of one Settlement Interval: equations 1 to 8 of Market Bulletin 30."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from cases import Case
from cases.schema import ALL_HOURS
from networks.arrays import Floats
from sced.clearing.parts.balance import add_power_balance
from sced.clearing.parts.limits import caps_by_class, pickup_weights
from sced.clearing.parts.market import Clearing
from sced.clearing.parts.offers import Offers
from sced.clearing.parts.security import Security
from sced.clearing.pricing.prices import read_prices
from sced.clearing.pricing.problem import Problem, solve_for_prices
from sced.clearing.pricing.ties import share_ties
from sced.clearing.results.shared_tables import market_tables
from sced.clearing.solver.modelling import Variable
from sced.zonal.portfolios import KEY, SIDES, Bids, bids_in, portfolios_in, ramp_range_mw, zones_in

Moves = dict[tuple[int, str], Variable]  # MW by portfolio and side


class Cleared(NamedTuple):
    """One interval at the program's own prices. `deployments` has the portfolios in name order."""

    objective: float
    bids: Bids
    deployments: pd.DataFrame
    excess_mw: dict[str, Floats]  # by kind of limit and portfolio: above it (+) or below it (−)
    tables: dict[str, pd.DataFrame]


def clear(case: Case, interval: int = 1, before_mw: Floats | None = None) -> Cleared:
    """`before_mw` is each portfolio's net deployment in the interval before; by default, the case's."""
    portfolios, rules = portfolios_in(case, interval), case.rules
    bids = bids_in(case, interval, portfolios)
    before_mw = portfolios.deployed_mw.to_numpy() if before_mw is None else before_mw
    reach_mw = ramp_range_mw(portfolios, before_mw, rules["zonal.ramp_min"])

    market = Clearing(zones_in(case, interval), [ALL_HOURS])
    offers, zones = Offers(market), market.points.numbers(portfolios.zone).tolist()
    moves = add_bids(market, offers, bids, zones)
    output, beyond_bids = add_output(market, portfolios.schedule_mw.tolist(), moves, zones)
    excess = {
        "bid_limit": beyond_bids,
        "ramp": add_range(market, "ramp", output, *(portfolios.schedule_mw + mw for mw in reach_mw)),
        "capacity": add_range(market, "capacity", output, portfolios.lsl_mw, portfolios.hsl_mw),
    }
    penalty = rules["zonal.penalties.power_balance"]
    balance = add_power_balance(market, [(None, penalty)], penalty)
    problem = Problem(market, offers, balance, add_cscs(market), spare_penalties=True)

    objective = solve_for_prices(problem)
    prices = read_prices(problem)
    deploy_least(problem, moves)
    share_ties(problem, prices)

    up, down = _solved_mw(market, moves, len(zones))
    excess_mw = {kind: np.subtract(*_solved_mw(market, slacks, len(zones))) for kind, slacks in excess.items()}
    deployments = portfolios[[*KEY, "schedule_mw"]].assign(
        up_mw=up, down_mw=down, mw=up - down + excess_mw["bid_limit"], ramp_low_mw=reach_mw[0], ramp_high_mw=reach_mw[1]
    )
    return Cleared(objective, bids, deployments, excess_mw, market_tables(problem, prices).frames())


def add_bids(market: Clearing, offers: Offers, bids: Bids, zones: list[int]) -> Moves:
    """cost = Σ the area under each up curve − that under each down curve (1), each as far as its last point (4, 5)"""
    moves = market.model.variables("deployment", dict.fromkeys(bids, (None, None)))
    market.model.add_cost([offers.add(moves[p, side], bids[p, side], 0, zones[p], SIDES[side]) for p, side in bids])
    return moves


def add_output(
    market: Clearing, schedule_mw: list[float], moves: Moves, zones: list[int]
) -> tuple[list[Variable], Moves]:
    """output = schedule + up − down ± MW beyond the bids; it enters the power balance (2) and the CSCs (3)"""
    model, numbers = market.model, range(len(zones))
    output = model.variables("portfolio_output", dict.fromkeys(numbers, (None, None)))
    beyond = _add_slacks(market, "bid_limit", [(p, side) for p in numbers for side in SIDES])
    net = [sum(sign * (moves.get((p, side), 0) + beyond[p, side]) for side, sign in SIDES.items()) for p in numbers]
    model.constraints("output_sum", {p: output[p] == schedule_mw[p] + net[p] for p in numbers})
    for p in numbers:
        market.inject(0, zones[p], output[p])
    return list(output.values()), beyond


def add_range(market: Clearing, kind: str, output: list[Variable], low_mw: pd.Series, high_mw: pd.Series) -> Moves:
    """low − violation ≤ output ≤ high + violation, for the ramp (6, 7) and for capacity"""
    limits = {"up": high_mw.tolist(), "down": low_mw.tolist()}
    limited = [(p, side) for side in SIDES for p in np.flatnonzero(np.isfinite(limits[side])).tolist()]
    slacks = _add_slacks(market, kind, limited)
    rows = {(p, side): SIDES[side] * (output[p] - limits[side][p]) <= slacks[p, side] for p, side in limited}
    market.model.constraints(kind, rows)
    return slacks


def add_cscs(market: Clearing) -> Security:
    """Σ zonal shift factor × (output − load forecast) ≤ TTC + violation (3)"""
    none, own = np.empty(0), market.case.constraints.cap
    caps = caps_by_class(market.case, market.network, none, none, market.rules["zonal.penalties.csc"])
    caps = replace(caps, listed=np.where(own.isna(), caps.listed, own))
    return Security(market, caps, pickup_weights(market.network, none))


def deploy_least(problem: Problem, moves: Moves) -> None:
    """An up bid and a down bid at one price do not trade for nothing, which would change the clearing mode."""
    problem.market.solver.keep_optimal()
    problem.offers.hold_slopes()
    problem.market.model.add_cost(moves.values())
    problem.market.solver.solve()


def _add_slacks(market: Clearing, kind: str, keys: list[tuple[int, str]]) -> Moves:
    slacks = market.model.variables(f"{kind}_violation", dict.fromkeys(keys, (0, None)))
    market.model.add_cost(market.rules[f"zonal.penalties.{kind}"] * slack for slack in slacks.values())
    return slacks


def _solved_mw(market: Clearing, moves: Moves, count: int) -> Floats:
    """Sides × portfolios."""
    mw = np.zeros((len(SIDES), count))
    at = np.array([(side == "down", p) for p, side in moves], dtype=int).reshape(-1, 2)
    mw[at[:, 0], at[:, 1]] = market.solver.values(moves.values()).clip(min=0)
    return mw
