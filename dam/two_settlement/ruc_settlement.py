"""The RUC Make-Whole Payment and Clawback Charge of one Operating Day (Protocols 5.7.1 and 5.7.2)."""

import math
from collections.abc import Mapping
from typing import Any

import pandas as pd

from cases import Case
from cases.clock import INTERVALS_PER_HOUR
from dam.day_ahead.make_whole import generic_caps
from dam.two_settlement.imbalance import ENERGY
from sced.clearing.parts.curves import NO_OFFER, offer_curves
from sced.clearing.results.shared_tables import typed_table
from sced.sequence.timeline import hour_of

_AMOUNTS = {"guarantee": float, "revenue_at_lsl": float, "margin": float}


def ruc_settlement(
    case: Case, tables: Mapping[str, pd.DataFrame], imbalance: pd.DataFrame, per_settlement: int
) -> pd.DataFrame:
    """make-whole = max(0, guarantee − revenue), and clawback = max(0, revenue − guarantee), for each plant

    revenue = what its MWh up to LSL earn + max(0, its margin above LSL and on Ancillary Services)
    """
    resources = case.resources.set_index("resource", drop=False)
    settled = imbalance[imbalance.type == "resource"].assign(hour=lambda rows: hour_of(rows.interval))
    dispatch = tables["dispatch"]
    on_line = dispatch.on_line.groupby([hour_of(dispatch.interval), dispatch.resource]).mean()
    hours: list[Any] = list(tables["ruc_costs"].itertuples())
    rows = []
    for hour in (hour for hour in hours if not resources.ruc_opt_out[hour.resource]):
        resource = resources.loc[hour.resource]
        its = settled[(settled.hour == hour.hour) & (settled.name == hour.resource)]
        amounts = _hour(case, resource, hour, its, on_line[hour.hour, hour.resource], per_settlement)
        rows.append((resource.train or hour.resource, hour.resource, *amounts))

    by_hour = typed_table(rows, {"plant": "str", "resource": "str", **_AMOUNTS})
    sums = {name: (name, "sum") for name in _AMOUNTS}
    plants = by_hour.groupby("plant").agg(resource=("resource", "first"), hours=("resource", "size"), **sums)
    revenue = plants.revenue_at_lsl + plants.margin.clip(lower=0)
    return (
        plants[["resource", "hours", "guarantee"]]
        .reset_index(drop=True)
        .assign(
            revenue=revenue.to_numpy(),
            make_whole=(plants.guarantee - revenue).clip(lower=0).to_numpy(),
            clawback=(revenue - plants.guarantee).clip(lower=0).to_numpy(),
        )
    )


def _hour(
    case: Case, resource: Any, costs: Any, settled: pd.DataFrame, on_line_share: float, per_settlement: int
) -> tuple[float, float, float]:
    """One RUC hour's guarantee, revenue up to LSL and margin. Of a train moved up, only the added MW count."""
    energy, length_h = settled[settled["product"] == ENERGY], per_settlement / INTERVALS_PER_HOUR
    mw, price = energy.real_time_mw, energy.price
    reached_lsl = length_h * mw.clip(0, costs.lsl_mw).sum() / costs.lsl_mw if costs.lsl_mw > 0 else on_line_share
    guarantee = costs.startup_cost * (on_line_share > 0) + costs.min_energy_cost * reached_lsl
    at_lsl_mw = (mw.clip(upper=costs.lsl_mw) - costs.owners_lsl_mw).clip(lower=0)

    from_mw = max(costs.lsl_mw, costs.owners_hsl_mw)
    above_mw, curve_cap = (mw - from_mw).clip(lower=0), generic_caps(case.rules, resource)[2]
    if math.isinf(curve_cap):  # a kind with no cost cap is at the cost that it offered
        curve = offer_curves(case, [costs.hour])[0][case.resources.resource.tolist().index(resource.resource)]
        cost = sum((curve or NO_OFFER).area(from_mw, from_mw + more) for more in above_mw)
    else:
        cost = curve_cap * above_mw.sum()
    reserves = 0.0 if costs.owners_hsl_mw else settled.amount[settled["product"] != ENERGY].sum()
    return guarantee, length_h * (price @ at_lsl_mw), length_h * (price @ above_mw - cost) + reserves
