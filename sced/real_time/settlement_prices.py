"""Real-time Settlement Point Prices (Protocols 6.6.1)."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from cases.rules import Rules


def settlement_point_prices(runs: Sequence[pd.DataFrame], rules: Rules) -> pd.DataFrame:
    """price = max(floor, Σ (capped LMP + price adder) × the run's share of the Settlement Interval)"""
    mean = np.mean([prices.capped_lmp + prices.get("price_adder", 0.0) for prices in runs], axis=0)  # equally long
    return runs[0][["settlement_point", "type"]].assign(price=np.maximum(rules["sequence.price_floor"], mean))
