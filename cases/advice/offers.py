"""Where offers break ERCOT's limits. A case clears as it is written, so these only warn."""

from collections import Counter
from functools import lru_cache

import numpy as np

from cases.case import Arrays, Case
from cases.columns import Columns
from cases.errors import name_some


def offer_warnings(case: Case, offer_cap: float) -> list[str]:
    """One line for each of ERCOT's limits on a curve's price and form (Protocols 4.4.9.3.1) that some curve breaks."""
    breaches = _breaches(Arrays(case).offers, offer_cap, case.rules["offer_floor"], case.rules["offer_points"])
    return [*_lowered_limits(case), *breaches]


@lru_cache(maxsize=2)
def _breaches(offers: Columns, cap: float, floor: float, most_points: int) -> list[str]:
    points = Counter(offers.rows("resource", "hour"))
    breaches = {
        f"a price above the offer cap of {cap:,g} $/MWh": set(offers.resource[offers.price > cap]),
        f"a price below the offer floor of {floor:,g} $/MWh": set(offers.resource[offers.price < floor]),
        f"more than {most_points} points": {name for (name, _), count in points.items() if count > most_points},
    }
    return [
        f"offer curves with {breach} clear as written: {name_some(sorted(names), 5)}"
        for breach, names in breaches.items()
        if names
    ]


def _lowered_limits(case: Case) -> list[str]:
    resources, hourly = Arrays(case).resources, Arrays(case).availability
    given = np.isnan(hourly.lsl_mw) & (hourly.hsl_mw > 0)
    names = hourly.resource[given]
    lowered = sorted(set(names[hourly.hsl_mw[given] < resources.lsl_mw[resources.numbers("resource", names)]]))
    if not lowered:
        return []
    return [f"an hour's HSL is below the resource's LSL, which is lowered to it: {name_some(lowered, 5)}"]
