"""The power balance of each hour, and System Lambda against its penalties."""

from collections.abc import Sequence

import numpy as np

from sced.clearing.results.reported import Reported
from sced.verification.shared.curves import Curve
from sced.verification.shared.proof import MW, OFFER_PRICE, Floats, Proof, figure, in_hour
from sced.verification.shared.rows import by_hour


def check_balance(
    proof: Proof, reported: Reported, hours: Sequence[int], injection_mw: Floats, penalty: Curve
) -> tuple[Floats, Floats, float]:
    """System Lambda and the shortfall by hour, and their cost on the `penalty` curve. A surplus is negative."""
    table = reported.table("system", numbers="system_lambda under_generation_mw over_generation_mw")
    system = {name: column[:, 0] for name, column in by_hour(proof, "system", table, hours, (), [()]).items()}
    shortfall_mw = -injection_mw.sum(axis=1)
    for column, sign in (("under_generation_mw", 1), ("over_generation_mw", -1)):
        expected = np.maximum(sign * shortfall_mw, 0)
        proof.all_equal(
            lambda t, name=column: f"power balance: {name}{in_hour(hours, t)}", system[column], expected, MW
        )
    for period, (mw, price) in enumerate(zip(shortfall_mw, system["system_lambda"], strict=True)):
        low, high = penalty.price(mw - MW), penalty.price(mw + MW)
        proof.require(
            low - OFFER_PRICE <= price <= high + OFFER_PRICE,
            f"System Lambda{in_hour(hours, period)} is {figure(price)}, but with a shortfall of {figure(mw)} MW "
            f"the power balance penalty puts it from {figure(low)} to {figure(high)}",
        )
    proof.checked.append("the power balance, and System Lambda against its penalties")
    reported_mw = system["under_generation_mw"] - system["over_generation_mw"]
    return system["system_lambda"], reported_mw, sum(penalty.area(0, mw) for mw in reported_mw)
