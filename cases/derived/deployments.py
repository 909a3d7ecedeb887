"""How many MW of each deployment count in a SCED run (Protocols 6.5.7.3.1)."""

import numpy as np
import pandas as pd

from cases.case import Arrays, Case, derive
from cases.clock import INTERVALS_PER_HOUR
from cases.schema import ALL_HOURS

STANDING = "first_interval == 1 and last_interval == 0"  # the rows that hold throughout the case
_INTERVAL_MIN = 60 / INTERVALS_PER_HOUR


def deployed_mw(case: Case, hour: int) -> dict[str, float]:
    """By type, for a single run: the rows that never end, and any others as they stand in the hour's first interval."""
    if not len(Arrays(case).deployments):
        return {}
    rows = case.deployments
    standing = rows.index.isin(rows.query(STANDING).index)
    timed = 0.0 if hour == ALL_HOURS else _shares(case, (hour - 1) * INTERVALS_PER_HOUR + 1)
    mw = (rows.mw * np.where(standing, 1.0, timed)).groupby(rows.type).sum()
    return mw[mw > 0].to_dict()


def with_deployments_at(case: Case, interval: int) -> Case:
    """The case for one interval of a sequence, with the MW that count in it as rows that never end."""
    if not len(Arrays(case).deployments):
        return case
    rows = case.deployments
    return derive(
        case, deployments=rows.assign(mw=rows.mw * _shares(case, interval), first_interval=1, last_interval=0)
    )


def _shares(case: Case, interval: int) -> pd.Series:
    """Load Resources are counted in over their ramp. ERS fades in a straight line after its recall; all else stops."""
    rows, rules = case.deployments, case.rules
    deployed_min = (interval - rows.first_interval + 1) * _INTERVAL_MIN
    ramp_min = rows.type.map(rules.section("price_adder.load_ramp_min")).astype(float).fillna(_INTERVAL_MIN)
    recalled_min = (interval - rows.last_interval).where(rows.last_interval > 0, 0) * _INTERVAL_MIN
    fade_min = np.where(rows.type == "ers", 60 * rules["price_adder.ers_restoration_h"], _INTERVAL_MIN)
    return (deployed_min / ramp_min).clip(0, 1) * (1 - recalled_min / fade_min).clip(0, 1)
