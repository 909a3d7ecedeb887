"""Both markets' amounts for each party, over all the days. An amount is positive when it is paid to the party."""

import datetime
from collections.abc import Iterator

import numpy as np
import pandas as pd

from dam.day_ahead.settlement import AMOUNTS
from dam.two_settlement.daily_ruc import has_ruc
from dam.two_settlement.imbalance import ENERGY, PTP, Imbalance
from dam.two_settlement.ruc_settlement import ruc_settlement
from sced.clearing.results.files import read_chunks, read_stretches, read_table
from sced.sequence.simulate_intervals import Run
from sced.sequence.timeline import first_interval_of, operating_days

DAY_AHEAD = {name: name if name == "make_whole" else f"day_ahead_{name}" for name in AMOUNTS}
REAL_TIME = ["real_time_energy", "real_time_ancillary_services", "real_time_ptp"]
RUC = ["ruc_make_whole", "ruc_clawback"]
_PARTY = ["name", "type"]
_BY_HOUR = (
    "day_ahead_system",
    "day_ahead_islands",
    "day_ahead_dispatch",
    "day_ahead_prices",
    "day_ahead_awards",
    "day_ahead_as_awards",
    "day_ahead_as_only_awards",
    "ruc_costs",
)
_BY_INTERVAL = ("system", "islands", "dispatch", "prices", "settlement_prices", "as_prices", "as_awards")


def settle(run: Run) -> pd.DataFrame:
    """Add the days that the journal lacks to its imbalance, and total both markets."""
    for number, (day, hours, tables) in enumerate(_days(run), 1):
        if number > run.journal.state.get("settled_days", 0):
            rows = Imbalance(run.case, hours, tables, run.timeline.per_settlement).rows()
            settled = {"imbalance": run.timeline.stamped(rows.drop(columns="interval"), rows.interval)}
            if has_ruc(run.case):
                settled["ruc_settlement"] = ruc_settlement(run.case, tables, rows, run.timeline.per_settlement)
                settled["ruc_settlement"].insert(0, "date", day.isoformat())
            run.journal.commit(settled, settled_days=number)
    day_ahead = [rows.rename(columns=DAY_AHEAD) for rows in read_chunks(run.journal.path("day_ahead_settlement"))]
    real_time = [_real_time(rows) for rows in read_chunks(run.journal.path("imbalance")) if len(rows)]
    ruc = [_ruc(read_table(run.journal.path("ruc_settlement")))] if has_ruc(run.case) else []
    columns = [*DAY_AHEAD.values(), *REAL_TIME, *(RUC if ruc else [])]
    rows = pd.concat([*day_ahead, *real_time, *ruc]).reindex(columns=[*_PARTY, *columns])
    totals = rows.groupby(_PARTY, sort=False).sum()
    totals.loc[totals.index.get_level_values("type") == "uplift", REAL_TIME[1]] = -totals[REAL_TIME[1]].sum()
    return totals.assign(total=totals.sum(axis=1)).reset_index()


def _days(run: Run) -> Iterator[tuple[datetime.date, range, dict[str, pd.DataFrame]]]:
    days, path = list(operating_days(run.case).values()), run.journal.path
    last_hours, last_intervals = [hours[-1] for hours in days], [first_interval_of(hours.stop) - 1 for hours in days]
    files = {name: read_stretches(path(name), "hour", last_hours) for name in _BY_HOUR}
    files |= {name: read_stretches(path(name), "interval", last_intervals) for name in _BY_INTERVAL}
    for day, hours in operating_days(run.case).items():
        yield day, hours, {name: next(stretches) for name, stretches in files.items()}


def _real_time(imbalance: pd.DataFrame) -> pd.DataFrame:
    """By party, with the load of all buses as one."""
    energy, ptp = imbalance["product"] == ENERGY, imbalance["product"] == PTP
    amounts = imbalance.amount.to_numpy()[:, None] * np.c_[energy, ~energy & ~ptp, ptp]
    parties = imbalance.name.mask(imbalance.type == "load", "FIXED LOAD"), imbalance.type
    return pd.DataFrame(amounts, imbalance.index, REAL_TIME).groupby(list(parties), sort=False).sum().reset_index()


def _ruc(days: pd.DataFrame) -> pd.DataFrame:
    """Each resource is paid its make-whole and charged its clawback, and `UPLIFT` takes the other side."""
    paid = pd.DataFrame({RUC[0]: days.make_whole, RUC[1]: -days.clawback}, dtype=float)
    uplift = pd.DataFrame([{"name": "UPLIFT", "type": "uplift", **(-paid.sum()).to_dict()}])
    return pd.concat([paid.assign(name=days.resource, type="resource"), uplift]) if len(days) else uplift
