"""Offers and demand curves for ERCOT's five Ancillary Services."""

import numpy as np
import pandas as pd

from cases.derived.demand_curves import demand_curves
from cases.market.offers import technologies
from cases.rules import Rules


def reserve_offers(units: pd.DataFrame, rank: pd.Series) -> pd.DataFrame:
    """A block for each service that a unit's kind gives, at half its price for the cheapest and 1.5 for the dearest."""
    blocks = [
        (unit.resource, service, share * unit.hsl_mw, price * (0.5 + its_rank))
        for unit, its_rank in zip(units.itertuples(), rank, strict=True)
        for service, (share, price) in technologies()["kinds"][unit.kind].get("reserves", {}).items()
    ]
    return pd.DataFrame(blocks, columns=["resource", "service", "mw", "price"])


def reserve_demand(rules: Rules, peak_load_mw: float) -> pd.DataFrame:
    """ERCOT's demand curves (Protocols 4.4.12) in a few blocks each, scaled to the load."""
    reserves = technologies()["reserves"]
    curves = demand_curves(rules, reserves["plan_mw"])
    slices = pd.DataFrame(
        [(name, *block) for name in curves for block in curves[name]], columns=["service", "mw", "price"]
    )
    slices = slices[slices.price >= min(reserves["price_bands"])]
    slices = slices.assign(band=np.digitize(slices.price, reserves["price_bands"]), value=slices.mw * slices.price)
    blocks = slices.groupby(["service", "band"], as_index=False)[["mw", "value"]].sum()
    scale = peak_load_mw / reserves["peak_load_mw"]
    return pd.DataFrame({"service": blocks.service, "mw": scale * blocks.mw, "price": blocks.value / blocks.mw})
