"""What a study leaves unmet in each hour."""

import pandas as pd

from sced.clearing.results.outcome import Outcome


def shortfalls(study: Outcome) -> pd.DataFrame:
    """By hour, in MW: imbalance, demand for reserves that is not served, and the sum of the violations."""
    system = study.system.set_index("hour")
    unserved_mw = pd.Series(0.0, system.index)
    if "as_prices" in study.tables:
        services = study.as_prices
        unserved_mw = (services.demand_mw - services.awarded_mw).groupby(services.hour).sum()
    found = system[["under_generation_mw", "over_generation_mw"]].assign(
        unserved_reserve_mw=unserved_mw, violation_mw=study.shadow_prices.groupby("hour").violation_mw.sum()
    )
    return found.astype(float).fillna(0.0).clip(lower=0).round(6)
