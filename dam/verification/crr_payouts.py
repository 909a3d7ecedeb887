"""The payouts of CRRs against a day's prices."""

from typing import Any

import numpy as np
import pandas as pd

from cases import Fault, InputError
from cases.schema import ALL_HOURS
from sced.clearing.results.reported import Reported
from sced.verification.shared.points import Points
from sced.verification.shared.proof import DOLLARS, MW, Floats, Proof
from sced.verification.shared.rows import by_hour


def check_payouts(proof: Proof, reported: Reported, points: Points, crrs: pd.DataFrame, day: Any) -> None:
    """Without the `day`, each payout and the congestion rent are taken as reported."""
    table = reported.table("payouts", "crr", "mw payout", "held")
    names = list(zip(crrs.crr, crrs.held, strict=True))
    found = by_hour(proof, "payouts", table, [ALL_HOURS], ("crr", "held"), names)
    payout, rent = found["payout"][0], reported.number("congestion_rent")
    proof.all_equal(lambda i: f"payouts.csv: mw of {names[i][0]}", found["mw"][0], crrs.mw, MW)
    proof.equal("the total of the payouts", reported.number("payouts"), payout.sum(), DOLLARS)
    right = reported.summary.get("covered") == (payout.sum() <= rent) or abs(payout.sum() - rent) <= DOLLARS
    proof.require(right, "summary.json: `covered` disagrees with the payouts and the congestion rent")
    if day is None:
        proof.checked.append("the MW and the total of the payouts, but not each amount: give --day-ahead for that")
        return
    priced = Reported(day)
    if priced.summary.get("market") != "dam":
        raise InputError(Fault("give the result of `dam run` that the CRRs were paid at", "--day-ahead"))
    proof.all_equal(lambda i: f"the payout of {names[i][0]}", payout, _payouts(priced, points, crrs), DOLLARS)
    proof.equal("the congestion rent", rent, priced.number("congestion_rent"), DOLLARS)
    proof.checked.append(f"the payouts of {len(crrs):,} CRRs, at the day's prices as reported")


def _payouts(day: Reported, points: Points, crrs: pd.DataFrame) -> Floats:
    """payout = MW × Σ hours (sink price − source price), or for an option each hour's positive part"""
    rows = day.table("prices", "settlement_point type", "lmp")
    lmp = rows.pivot_table("lmp", ["type", "settlement_point"], "hour")
    source, sink = (
        lmp.reindex([points.names[points.place[name]] for name in crrs[end]]).to_numpy() for end in ("source", "sink")
    )
    floor = np.where(crrs.type == "option", 0, -np.inf)[:, None]
    return crrs.mw.to_numpy() * np.maximum(sink - source, floor).sum(axis=1)
