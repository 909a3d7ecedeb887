"""What CRRs are paid at a day's prices, and whether its congestion rent covers them."""

from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from cases import Fault, InputError
from cases.errors import name_some
from sced.clearing.results.outcome import Outcome
from sced.clearing.results.reported import Reported

_MEANINGS = {
    "hub": 0,
    "zone": 1,
    "logical_node": 2,
    "bus": 3,
    "resource_node": 4,
}  # a name that several share means the last


class DayAhead(NamedTuple):
    lmp: pd.DataFrame  # Settlement Points × hours
    congestion_rent: float


def read_day(day: Outcome | str | Path, points: Iterable[str]) -> DayAhead:
    """A DAM result or its folder, which must price these Settlement Points in every hour."""
    reported = Reported(day)
    reported.expect("dam run", lacking="day-ahead prices for CRRs to settle on")
    rows = reported.table("prices", "settlement_point type", "lmp")
    rows = rows.sort_values("type", key=lambda types: types.map(_MEANINGS))
    lmp = rows.pivot_table("lmp", "settlement_point", "hour", aggfunc="last").dropna()
    if unknown := sorted(set(points).difference(lmp.index)):
        raise InputError(Fault(f"the day-ahead result has no price for {name_some(unknown)}", "prices.csv"))
    return DayAhead(lmp, reported.number("congestion_rent"))


def payouts(crrs: pd.DataFrame, day: DayAhead) -> tuple[pd.DataFrame, dict[str, float | bool]]:
    """payout = MW × Σ hours (sink price − source price), an option counting only the hours in which that is positive

    A CRR that was sold has negative MW. Returns the table, and the totals beside the day's congestion rent.
    """
    spread = day.lmp.loc[crrs.sink].to_numpy() - day.lmp.loc[crrs.source].to_numpy()
    per_mw = np.where((crrs.type == "option").to_numpy()[:, None], spread.clip(min=0), spread).sum(axis=1)
    table = crrs.assign(payout=crrs.mw * per_mw + 0.0)
    total, rent = float(table.payout.sum()), day.congestion_rent
    return table, {"payouts": total, "congestion_rent": rent, "covered": total <= rent + 0.005}
