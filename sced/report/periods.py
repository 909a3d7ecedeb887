"""One period of a result, and the rows of it that charts pick out."""

import numpy as np
import pandas as pd

from cases.schema import BASE_CASE
from sced.clearing.results.outcome import Outcome
from sced.clearing.results.stations import place


def in_hour(result: Outcome, hour: int) -> Outcome:
    tables = {name: rows[rows.hour == hour] for name, rows in result.tables.items() if "hour" in rows}
    return Outcome(result.case, {"hour": hour}, tables)


def active_constraints(result: Outcome) -> pd.DataFrame:
    """Those that bind or are violated, the dearest first, with a `place` and a `name` that has the contingency."""
    rows = result.shadow_prices
    prices = rows.shadow_price.to_numpy()
    active = np.flatnonzero((prices > 0) | (rows.violation_mw.to_numpy() > 0))
    rows = rows.take(active[np.argsort(-prices[active], kind="stable")])
    pairs = zip(rows.constraint.tolist(), rows.contingency.tolist(), strict=True)
    names = [name if outage == BASE_CASE else f"{name} after {outage}" for name, outage in pairs]
    return rows.assign(
        name=pd.array(names, dtype="str"), place=pd.array(list(map(place, rows.itertuples())), dtype="str")
    )


def main_points(prices: pd.DataFrame, most: int) -> pd.DataFrame:
    """The prices of the zones, else the hubs, else the buses. Of too many, the dearest and the cheapest."""
    kinds = [kind for kind in ("zone", "hub") if prices.settlement_point[prices.type == kind].nunique() > 1]
    kinds += [kind for kind in ("bus", *prices.type.unique()) if (prices.type == kind).any()]
    rows = prices[prices.type == kinds[0]]
    ranked = rows.groupby("settlement_point").lmp.mean().sort_values(kind="stable").index
    return rows[~rows.settlement_point.isin(ranked[most // 2 : -(most // 2)])]
