"""Ancillary Service demand curves from the plan, by the AORDC method (Protocols 4.4.12). Both markets use them."""

from collections.abc import Mapping, Sequence
from functools import lru_cache
from itertools import groupby
from math import ceil
from statistics import NormalDist

import numpy as np
import pandas as pd

from cases.case import Arrays, Case, derive
from cases.hourly import rows_in_hour
from cases.rules import Rules
from cases.schema.frames import conform

Block = tuple[float, float]  # MW, $/MW
_STACKED = ("REGUP", "RRS", "ECRS", "NSPIN")  # the services that share the aggregate curve


def with_demand_curves(case: Case, hours: Sequence[int]) -> Case:
    """The case with `as_demand` for each planned service that has none in one of these hours."""
    if not len(Arrays(case).as_plan):
        return case
    rows = []
    for hour in hours:
        given = set(rows_in_hour(case.as_demand, hour).service)
        curves = demand_curves(case.rules, planned_mw(case, hour))
        rows += [(name, *block, hour) for name, blocks in curves.items() if name not in given for block in blocks]
    built = conform("as_demand", pd.DataFrame(rows, columns=["service", "mw", "price", "hour"]))
    return derive(case, as_demand=pd.concat([case.as_demand, built], ignore_index=True))


def planned_mw(case: Case, hour: int) -> dict[str, float]:
    """The plan by service. A row for the hour replaces the row for all hours."""
    plan = rows_in_hour(case.as_plan, hour).sort_values("hour")
    return dict(zip(plan.service.tolist(), plan.mw.tolist(), strict=True))


def demand_curves(rules: Rules, plan: Mapping[str, float]) -> dict[str, list[Block]]:
    """Each planned service's blocks, the dearest first. Reg-Down and a case's own services are flat at VOLL."""
    stacked = {name: plan.get(name, 0.0) for name in _STACKED}
    level = _minimum_contingency_level(rules, stacked)
    beyond = {name: max(stacked[name] - level[name], 0.0) for name in _STACKED}
    slices = _share_slices(rules, {name: ceil(round(mw, 6)) for name, mw in beyond.items()})
    curves = {name: [(mw, rules["voll"])] for name, mw in plan.items()}
    for name in plan.keys() & _STACKED:
        first = (level[name], rules["voll"] + rules[f"aordc.adder.{name}"])
        curves[name] = [first, *_blocks(slices[name], beyond[name], rules["aordc.plan_floor"], name == "NSPIN")]
    return {name: _merged(blocks) for name, blocks in curves.items() if plan[name] > 0}


@lru_cache(maxsize=4)
def _aggregate_curve(voll: float, mean_mw: float, deviation_mw: float, least_price: float) -> tuple[float, ...]:
    """AORDC(R) = VOLL × (1 − Φ((R − MCL − mean) / deviation)), for each MW from the minimum contingency level on"""
    shortage, prices = NormalDist(mean_mw, deviation_mw), list[float]()
    while (price := voll * (1 - shortage.cdf(len(prices)))) > least_price:
        prices.append(round(price, 2))
    return tuple(prices)


def _minimum_contingency_level(rules: Rules, plan: Mapping[str, float]) -> dict[str, float]:
    """Each service's MW of the level. What the shares overrun comes from RRS and ECRS alike, then from RRS alone."""
    total, least = rules["aordc.minimum_contingency_mw"], rules.section("aordc.least_mw")
    regup, rrs, ecrs = (rules[f"aordc.share.{name}"] * plan[name] for name in _STACKED[:3])
    overrun = regup + rrs + ecrs + least["NSPIN"] - total
    if overrun < 0:
        return dict(zip(_STACKED, (regup, rrs, ecrs, least["NSPIN"] - overrun), strict=True))
    ecrs = least["ECRS"] if overrun - ecrs + least["ECRS"] > 0 else ecrs - overrun / 2
    rrs = max(total - regup - ecrs - least["NSPIN"], 0.0)
    return dict(zip(_STACKED, (regup, rrs, ecrs, least["NSPIN"]), strict=True))


def _share_slices(rules: Rules, wanted: Mapping[str, int]) -> dict[str, list[float]]:
    """Reg-Up, then RRS, take evenly spaced slices down to their lowest price. ECRS and Non-Spin then take turns."""
    keys = ("voll", "aordc.mean_mw", "aordc.deviation_mw", "aordc.least_price")
    pool, slices = np.array(_aggregate_curve(*(rules[key] for key in keys))), {}
    for name, lowest in rules.section("aordc.lowest_price").items():
        reach = int((pool >= lowest).sum())
        taken = np.linspace(0, reach - 1, min(wanted[name], reach)).round().astype(int)
        slices[name], pool = pool[taken].tolist(), np.delete(pool, taken)
    turns = min(wanted["ECRS"], wanted["NSPIN"])
    taken = np.r_[0 : 2 * turns : 2, 2 * turns : turns + wanted["ECRS"]]
    taken = taken[taken < len(pool)]
    return slices | {"ECRS": pool[taken].tolist(), "NSPIN": np.delete(pool, taken).tolist()}


def _blocks(slices: Sequence[float], planned_mw: float, floor: float, goes_on: bool) -> list[Block]:
    """1 MW slices over the planned MW, none under the floor; then, if the curve `goes_on`, the rest of them."""
    within = (np.clip(planned_mw - np.arange(len(slices)), 0, 1)).tolist()
    blocks = [(mw, max(price, floor)) for mw, price in zip(within, slices, strict=True)]
    blocks.append((planned_mw - len(slices), floor))
    return blocks + [(1 - mw, price) for mw, price in zip(within, slices, strict=True) if goes_on]


def _merged(blocks: Sequence[Block]) -> list[Block]:
    ordered = sorted((block for block in blocks if block[0] > 1e-6), key=lambda block: -block[1])
    return [(sum(mw for mw, _ in alike), price) for price, alike in groupby(ordered, key=lambda block: block[1])]
