"""A power flow case, whichever format it came from, made into a case.

- A bus keeps its number, and is in the zone `LZ_<area>`. Its `load_mw` is its load plus its shunt conductance at 1 p.u.
  voltage, and may be negative.
- An isolated bus (type 4) has its branches open, its resources `out` and its load left out.
- Reactances move to the 100 MVA base. Taps and phase shifts stay as they are set.
- Rating A is `normal_mw`. Rating B, or else C, is `emergency_mw`. A rating of 0 is unlimited.
- A generator that is out of service is `out`, whatever its limits and costs. An infinite output limit becomes the
  case's whole load.
- A generator's output is not kept, because a planning dispatch is not telemetry. So no ramp limit applies, and pickup
  weighs by HRL.
- A polynomial cost becomes a sloped offer: exact if it is quadratic, and otherwise within $0.001/MWh.
- A piecewise linear cost becomes a stepped offer. A dip worth under 0.1% of its greatest cost is taken for rounding,
  and smoothed. Any other concave cost is refused.
- The whole cost at the least output becomes `no_load_cost`. The start-up cost is kept, and the shut-down cost is not.
- With no costs, every offer is a placeholder from $20/MWh at LSL to $40/MWh at HSL.
- A DC line becomes a row of `dc_lines`, with its losses. From PSS/E and PowerWorld it is fixed at its schedule.
"""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from cases.case import Case
from cases.importers.costs import (
    PLACEHOLDER_PRICES,
    Offer,
    offers_table,
    piecewise_offer,
    placeholder_offer,
    polynomial_offer,
)
from cases.importers.source import Source

BASE_MVA = 100.0
BRANCH_COLUMNS = [
    "branch", "from_bus", "to_bus", "x_pu", "tap", "shift_deg", "normal_mw", "rate_b", "rate_c", "in_service"
]  # fmt: skip


def grid_case(
    source: Source,
    buses: pd.DataFrame,
    branches: pd.DataFrame,
    resources: pd.DataFrame,
    dc_lines: pd.DataFrame | None = None,
) -> Case:
    """The frames are those of a save case, with a few more columns: `isolated` for buses; `rate_b` and `rate_c` for
    branches; and for resources `cost`, a row of MATPOWER's gencost, or None.
    """
    isolated = buses.bus[buses.isolated]
    source.warn("load at isolated buses is left out", buses.bus[buses.isolated & (buses.load_mw != 0)])
    buses = buses.assign(load_mw=buses.load_mw.mask(buses.isolated, 0.0)).drop(columns="isolated")
    load_mw = buses.load_mw.abs().sum()
    resources = _bounded(source, resources, load_mw)
    resources["status"] = resources.status.mask(resources.bus.isin(isolated), "out")
    resources, offers = _priced(source, _usable_when_out(source, resources))
    looped = branches.from_bus == branches.to_bus
    source.warn("branches from a bus to itself are left out", branches.branch[looped])
    branches = _rated(_cut_off(branches[~looped], isolated))
    tables = {"buses": buses, "branches": branches, "resources": resources, "offers": offers}
    if dc_lines is not None and len(dc_lines):
        tables["dc_lines"] = _usable_dc_lines(_cut_off(dc_lines, isolated), load_mw)
    return source.case(tables)


def _usable_dc_lines(lines: pd.DataFrame, load_mw: float) -> pd.DataFrame:
    """An infinite limit is twice the whole load, to leave room for losses. Those of a blocked line cannot matter."""
    least, most = (
        lines[limit].replace([-np.inf, np.inf], [-2 * load_mw, 2 * load_mw]) for limit in ("min_mw", "max_mw")
    )
    return lines.assign(min_mw=least.mask(~lines.in_service & (least > most), most), max_mw=most)


def _cut_off(lines: pd.DataFrame, isolated: pd.Series) -> pd.DataFrame:
    return lines.assign(in_service=lines.in_service & ~lines.from_bus.isin(isolated) & ~lines.to_bus.isin(isolated))


def _rated(branches: pd.DataFrame) -> pd.DataFrame:
    """0 is no limit. So is a negative rating on an open branch, where it cannot matter."""
    ratings = branches[["normal_mw", "rate_b", "rate_c"]].astype(float).replace([0, np.inf], np.nan)
    normal, b, c = (rating.mask((rating < 0) & ~branches.in_service) for _, rating in ratings.items())
    rated = branches.assign(normal_mw=normal, emergency_mw=b.fillna(c), tap=branches.tap.replace(0, 1.0))
    return rated.drop(columns=["rate_b", "rate_c"])


def _bounded(source: Source, resources: pd.DataFrame, load_mw: float) -> pd.DataFrame:
    unlimited = resources.resource[np.isinf(resources.lsl_mw) | np.isinf(resources.hsl_mw)]
    source.warn(f"infinite output limits are held to the whole load, {load_mw:,.0f} MW", unlimited)
    return resources.assign(
        lsl_mw=resources.lsl_mw.replace(-np.inf, -load_mw), hsl_mw=resources.hsl_mw.replace(np.inf, load_mw)
    )


def _usable_when_out(source: Source, resources: pd.DataFrame) -> pd.DataFrame:
    """The limits of a unit that is out of service cannot affect the answer, so they refuse nothing."""
    crossed = (resources.status == "out") & (resources.lsl_mw > resources.hsl_mw)
    source.warn(
        "units out of service have a least output above their greatest, and it is lowered", resources.resource[crossed]
    )
    return resources.assign(lsl_mw=resources.lsl_mw.mask(crossed, resources.hsl_mw))


def _priced(source: Source, resources: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The whole cost at LSL is the no-load cost, so the objective is that of a DC OPF."""
    names, offers, placeholders = resources.resource.tolist(), [], []
    for name, cost, lsl, hsl, status in resources[["resource", "cost", "lsl_mw", "hsl_mw", "status"]].to_numpy():
        try:
            offer = None if cost is None else _offer(cost, lsl, max(lsl, hsl))
        except ValueError as error:
            offer = None
            if status != "out":
                source.fault(str(error), identifier=name)
        if offer is None:
            placeholders.append(name)
        offers.append(offer or placeholder_offer(lsl, max(lsl, hsl)))
    low, high = PLACEHOLDER_PRICES
    source.warn(
        f"resources with no costs have placeholder offers of ${low:g} to ${high:g}/MWh, so prices mean nothing until "
        "you convert the case and edit its offers",
        placeholders,
    )
    source.warn("a dip in a piecewise cost is smoothed", (n for n, o in zip(names, offers, strict=True) if o.mended))
    startup, shutdown = np.array([(0, 0) if cost is None else cost[1:3] for cost in resources.cost]).reshape(-1, 2).T
    source.warn("shut-down costs are left out", resources.resource[shutdown != 0])
    costs = {"no_load_cost": [offer.cost_at_lsl for offer in offers], "startup_cost": startup}
    return resources.assign(**costs).drop(columns="cost"), offers_table(names, offers)


@np.errstate(all="ignore")
def _offer(cost: NDArray[np.float64], lsl: float, hsl: float) -> Offer:
    model, count = cost[0], cost[3]
    if model not in (1, 2):
        raise ValueError(f"its cost model is {model:g}; it must be 1 (piecewise linear) or 2 (polynomial)")
    needed = count * (2 if model == 1 else 1)
    if not (0 <= needed <= len(cost) - 4 and count % 1 == 0 and np.isfinite(cost[4 : 4 + int(needed)]).all()):
        raise ValueError(f"its cost does not have the {needed:g} numbers that NCOST announces")
    numbers = cost[4 : 4 + int(needed)]
    if model == 1:
        return piecewise_offer(numbers[0::2], numbers[1::2], lsl, hsl)
    return polynomial_offer(numbers[::-1] if count else np.zeros(1), lsl, hsl)
