"""Real-time Settlement Point Prices (Protocols 6.6.1)."""

from collections.abc import Sequence

import numpy as np

from cases.columns import Columns
from cases.rules import Rules


def settlement_point_prices(runs: Sequence[Columns], rules: Rules) -> Columns:
    """price = max(floor, Σ (capped LMP + price adder) × the run's share of the Settlement Interval)"""
    paid = [prices.capped_lmp + (prices.price_adder if "price_adder" in prices else 0.0) for prices in runs]
    mean = np.mean(paid, axis=0)  # the runs are equally long
    return runs[0].only("settlement_point", "type").assign(price=np.maximum(rules["sequence.price_floor"], mean))
