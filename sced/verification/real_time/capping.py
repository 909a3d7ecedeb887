"""The prices that stand capped at VOLL beside the optimisation's own."""

from functools import partial

import numpy as np

from cases.rules import price_cap
from sced.clearing.results.reported import Reported
from sced.verification.shared.balance import Balance
from sced.verification.shared.points import Points
from sced.verification.shared.prices import Prices
from sced.verification.shared.proof import PRICE, Proof
from sced.verification.shared.rows import by_hour


def check_capped_prices(proof: Proof, reported: Reported, points: Points, prices: Prices, balance: Balance) -> None:
    """Protocols 6.5.7.3(14)(d). A result from elsewhere need not have these columns."""
    grid = points.grid
    voll = price_cap(grid.case.rules)
    found = reported.table("system", optional="capped_system_lambda").capped_system_lambda.dropna()
    if not len(found):
        return
    proof.equal("capped_system_lambda", found.iloc[0], min(balance.system_lambda[0], voll), PRICE)
    lmp = prices.lmp[:, : grid.nodes]
    expected = points.from_nodes(
        np.where(lmp > voll, np.maximum(lmp - (balance.node_lambda - voll).clip(min=0), voll), lmp)
    )
    table = reported.table("prices", "settlement_point type", "capped_lmp")
    capped = by_hour(Proof(), "prices", table, grid.hours, ("type", "settlement_point"), points.names)["capped_lmp"]
    proof.all_equal(partial(points.describe, "capped_lmp at"), capped, expected, prices.tolerance)
    proof.checked.append("the prices capped at VOLL")
