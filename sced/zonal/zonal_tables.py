"""One cleared interval as result tables, with its prices administered.

Balancing Energy tables start with `settlement_interval`, `time` and `repeated_hour`. The summary's `objective` is the
mean over the intervals of equation 1 plus penalties, in $/h. For a reduced case it includes the cost of the schedules,
as SCED's does.

- `system`: SCED's columns, with the administered `system_lambda` beside `original_system_lambda`; `objective`, `mode`,
  `marginal_price`, `step` (`none`, `3a` or `3b`) and `reason`.
- `prices`: SCED's columns, with the administered MCPE as `lmp` beside `original_mcpe`; the zone's `mode` and
  `marginal_price`, whether that was `averaged`, `system_marginal_price`, `step` and `reason`.
- `deployments`: by `qse` and `zone`, `schedule_mw`, the `up_mw` and `down_mw` cleared from bids, the net `mw` with any
  beyond the bids, `ramp_low_mw`, `ramp_high_mw`, `price_taker_mw` and `mcpe`.
- `shadow_prices`: every CSC, with the administered `shadow_price` beside `original_shadow_price`.
- `violations`: `kind`, `name` (a CSC or a QSE), `zone`, `mw` above (+) or below (−) the limit, and `penalty`.
- `rprs_prices`, `rprs_shadow_prices`: by `hour`, each zone's `mcpc` and each CSC's `shadow_price` beside the original,
  with `max_bid_price` and the `reason`.

A reduced case adds:

- `dispatch`: each resource's `schedule_mw`, `mw` and `lmp`, which is its zone's MCPE.
- `overloads`: what is left violated in the base case, under each branch's worst contingency, and of `listed`
  constraints.
- `shift_factors`: each zone's, on the forward flow.
"""

from itertools import accumulate

import numpy as np
import pandas as pd

from cases import Case, InputError
from sced.clearing.parts.curves import Segment
from sced.clearing.results.shared_tables import typed_table
from sced.zonal.administration import NOISE_MW, administer_mcpes
from sced.zonal.cscs import shadow_prices_from_mcpes, zonal_shift_factors
from sced.zonal.model import Cleared
from sced.zonal.portfolios import SIDES


def interval_tables(case: Case, interval: int, cleared: Cleared) -> dict[str, pd.DataFrame]:
    system, prices, cscs = (cleared.tables[name].drop(columns="hour") for name in ("system", "prices", "shadow_prices"))
    deployments, violations = with_price_takers(cleared.deployments), violation_table(case, cleared)
    zones = administer_mcpes(
        prices.set_index("settlement_point").lmp,
        in_merit_bids(cleared, deployments),
        set(violations.kind),
        zone_prices_in_3b=case.rules["zonal.zone_prices_in_3b"],
    )
    first, original = zones.iloc[0], (system.system_lambda.iat[0], cscs.set_index("constraint").shadow_price)
    system_lambda, shadow_prices = original if first.step == "none" else _prices_behind(case, interval, zones.mcpe)
    mcpe = zones.mcpe.to_numpy()
    return {
        "system": system.assign(
            system_lambda=system_lambda,
            original_system_lambda=original[0],
            objective=cleared.objective,
            mode=first.system_mode,
            marginal_price=first.system_marginal_price,
            step=first.step,
            reason=first.reason,
        ),
        "prices": prices.drop(columns="energised")
        .assign(type="zone", lmp=mcpe, energy=system_lambda, congestion=mcpe - system_lambda)
        .join(zones.drop(columns=["mcpe", "system_mode"]), on="settlement_point"),
        "deployments": deployments.assign(mcpe=deployments.zone.map(zones.mcpe)),
        "shadow_prices": cscs.drop(columns="true_flow_mw").assign(
            shadow_price=shadow_prices[cscs.constraint].to_numpy(), original_shadow_price=cscs.shadow_price
        ),
        "violations": violations,
    }


def with_price_takers(deployments: pd.DataFrame) -> pd.DataFrame:
    """What the ramp rate cannot recall in time clears as a price-taker, up (+) or down (−), and is not in merit."""
    up = np.minimum(deployments.up_mw, deployments.ramp_low_mw.clip(lower=0))
    down = np.minimum(deployments.down_mw, (-deployments.ramp_high_mw).clip(lower=0))
    return deployments.assign(price_taker_mw=up - down).replace([np.inf, -np.inf], np.nan)


def in_merit_bids(cleared: Cleared, deployments: pd.DataFrame) -> list[tuple[str, str, float, float]]:
    """Each bid's zone, side, MW in merit, and the price of its last such MW, or else of its first MW."""
    zones, taken = deployments.zone.tolist(), deployments.price_taker_mw.tolist()
    mw = {side: deployments[f"{side}_mw"].tolist() for side in SIDES}
    rows = []
    for (p, side), segments in cleared.bids.items():
        in_merit = mw[side][p] - max(SIDES[side] * taken[p], 0.0)
        price = _price_at(segments, mw[side][p] if in_merit > NOISE_MW else 0.0)
        rows.append((zones[p], side, in_merit, SIDES[side] * price))
    return rows


def violation_table(case: Case, cleared: Cleared) -> pd.DataFrame:
    """Every MW that paid a penalty: above a limit (+) or below it (−)."""
    system, cscs, deployments = cleared.tables["system"].iloc[0], cleared.tables["shadow_prices"], cleared.deployments
    penalty = case.rules.section("zonal.penalties")
    imbalance_mw = system.over_generation_mw - system.under_generation_mw
    rows: list[tuple] = [("power_balance", "", "", imbalance_mw, penalty["power_balance"])]
    rows += [("csc", name, "", *row) for name, *row in zip(cscs.constraint, cscs.violation_mw, cscs.cap, strict=True)]
    for kind, excess_mw in cleared.excess_mw.items():
        rows += [(kind, *row, penalty[kind]) for row in zip(deployments.qse, deployments.zone, excess_mw, strict=True)]
    types = {"kind": "str", "name": "str", "zone": "str", "mw": float, "penalty": float}
    return typed_table([row for row in rows if abs(row[3]) > NOISE_MW], types)


def _price_at(segments: list[Segment], mw: float) -> float:
    """Rounding must not carry a deployment over a step in its curve."""
    ends = np.array(list(accumulate(segment.width_mw for segment in segments)))
    at = int(ends[:-1].searchsorted(mw - NOISE_MW))
    width, start, end = segments[at]
    return end - (end - start) * float(np.clip((ends[at] - mw) / width, 0, 1))


def _prices_behind(case: Case, interval: int, mcpe: pd.Series) -> tuple[float, pd.Series]:
    """The system's price and the shadow prices that give administered MCPEs. One price everywhere needs no CSC."""
    factors = zonal_shift_factors(case)
    if mcpe.max() - mcpe.min() < 1e-9:
        return float(mcpe.iat[0]), pd.Series(0.0, factors.columns)
    try:
        return shadow_prices_from_mcpes(mcpe, factors)
    except InputError as error:
        raise InputError(f"interval {interval}: {error}. Or set zonal.zone_prices_in_3b to false") from None
