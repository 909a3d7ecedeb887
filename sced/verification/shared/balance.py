"""The power balance of each island in each hour, and its lambda against the penalties."""

from typing import NamedTuple

import numpy as np

from sced.clearing.results.reported import Reported
from sced.verification.shared.curves import Curve
from sced.verification.shared.grid import Grid
from sced.verification.shared.proof import MW, OFFER_PRICE, PRICE, Floats, Proof, figure, in_hour
from sced.verification.shared.rows import by_hour, periods_of

_SIGNS = {"under_generation_mw": 1, "over_generation_mw": -1}


class Balance(NamedTuple):
    """As reported. A surplus is a negative shortfall."""

    system_lambda: Floats
    node_lambda: Floats  # hours × nodes: each one's island's, or System Lambda if it is de-energised
    cost: float  # of the shortfalls, on the penalty curve
    paid: float  # Σ lambda × shortfall


def check_balance(proof: Proof, reported: Reported, grid: Grid, injection_mw: Floats, penalty: Curve) -> Balance:
    hours, columns = grid.hours, " ".join(_SIGNS)
    table = reported.table("system", numbers=f"system_lambda {columns}")
    system = {name: column[:, 0] for name, column in by_hour(proof, "system", table, hours, (), [()]).items()}
    islands = {}
    if any(topology.islands > 1 for topology in grid.topologies):
        proof.require(reported.has("islands"), "the case has several energised islands, but there is no islands.csv")
    if reported.has("islands"):
        rows = reported.table("islands", "island", f"island_lambda {columns}")
        islands = dict(
            zip(zip(periods_of(rows, hours), rows.island, strict=True), rows.to_dict("records"), strict=True)
        )
    node_lambda, cost, paid = np.tile(system["system_lambda"][:, None], grid.nodes), 0.0, 0.0
    for period, topology in enumerate(grid.topologies):
        when, shortfall_mw = in_hour(hours, period), -injection_mw[period] @ topology.in_island
        whole = {"island_lambda": system["system_lambda"][period]} | {name: system[name][period] for name in _SIGNS}
        for column, sign in _SIGNS.items():
            proof.equal(f"power balance: {column}{when}", whole[column], (sign * shortfall_mw).clip(min=0).sum(), MW)
        for island, mw in enumerate(shortfall_mw):
            name = min(grid.buses[topology.island == island]) if islands else ""
            found = islands.get((period, name), whole)
            what = f"the lambda of the island of {name}{when}" if island else f"System Lambda{when}"
            if islands:
                _check_island(proof, f"the island of {name}{when}", found, found is not whole, mw)
            if island == 0:
                proof.equal(f"the largest island's lambda{when}", found["island_lambda"], whole["island_lambda"], PRICE)
            price, reported_mw = found["island_lambda"], found["under_generation_mw"] - found["over_generation_mw"]
            low, high = penalty.price(mw - MW), penalty.price(mw + MW)
            proof.require(
                low - OFFER_PRICE <= price <= high + OFFER_PRICE,
                f"{what} is {figure(price)}, but with a shortfall of {figure(mw)} MW "
                f"the power balance penalty puts it from {figure(low)} to {figure(high)}",
            )
            node_lambda[period, topology.node_island == island] = price
            cost, paid = cost + penalty.area(0, reported_mw), paid + price * reported_mw
    proof.checked.append("the power balance, and System Lambda against its penalties")
    return Balance(system["system_lambda"], node_lambda, cost, paid)


def _check_island(proof: Proof, island: str, row: dict[str, float], listed: bool, shortfall_mw: float) -> None:
    proof.require(listed, f"islands.csv has no row for {island}")
    for column, sign in _SIGNS.items():
        proof.equal(f"power balance of {island}: {column}", row[column], max(sign * shortfall_mw, 0), MW)
