"""Ancillary Services in RUC's study."""

import math

import pandas as pd

from cases import Case
from cases.case import derive
from cases.derived.demand_curves import with_demand_curves
from cases.derived.reserve_market import capability_mw, plan_mw
from cases.derived.services import service_table
from cases.hourly import rows_in_hour
from networks.arrays import Bools
from sced.real_time.proxy_reserves import proxy_as_offers


def with_study_reserves(case: Case, standing_by: Bools) -> Case:
    """Offers are nearly free, and storage must sustain any award for an hour (Protocols 5.5.2(2), (8) and (17)).

    `standing_by`, of hours × resources, marks the quick starts that are not committed.
    """
    hours, rules = range(1, case.hours + 1), case.rules
    case = with_demand_curves(case, hours)
    offers = pd.concat(
        [_offers(case, hour, standing_by[hour - 1]).assign(hour=hour) for hour in hours], ignore_index=True
    )
    demand = pd.concat([_demand(case, hour).assign(hour=hour) for hour in hours], ignore_index=True)
    services = service_table(rules, case.as_services).assign(duration_h=rules["ruc.duration_h"])
    return derive(
        case,
        as_offers=offers.assign(price=offers.price * rules["ruc.reserve_share"]),
        as_demand=demand,
        as_plan=case.as_plan[:0],
        as_services=services.rename_axis("service").reset_index(),
    )


def _offers(case: Case, hour: int, standing_by: Bools) -> pd.DataFrame:
    """Submitted and any proxy offers, within each resource's capability and what a quick start may hold (5)."""
    offers = rows_in_hour(case.as_offers, hour)
    if case.rules["proxy_as_offers"]:
        offers = pd.concat([offers, proxy_as_offers(case, hour)], ignore_index=True)
    is_quick = offers.resource.isin(case.resources.resource[standing_by])
    offers = offers[~is_quick | offers.service.isin(case.rules["as_limits.quick_start"])]
    offers, capability = offers.sort_values("price", kind="stable").assign(block="variable"), capability_mw(case)
    for by_subtype in (True, False):
        offers = offers.assign(part=offers.subtype if by_subtype else "")
        keys = zip(offers.resource, offers.service, offers.part, strict=True)
        most_mw = pd.Series([capability.get(key, math.inf) for key in keys], offers.index, dtype=float)
        offers = _cut(offers, ["resource", "service", "part", "status"], most_mw)
    return offers.drop(columns="part")


def _demand(case: Case, hour: int) -> pd.DataFrame:
    """The demand curves, with Non-Spin's ending at its plan."""
    demand = rows_in_hour(case.as_demand, hour).sort_values("price", ascending=False, kind="stable")
    planned_mw = demand.service.map(plan_mw(case, hour)).astype(float)
    return _cut(demand, ["service"], planned_mw.where(demand.service == "NSPIN"))


def _cut(blocks: pd.DataFrame, curve: list[str], most_mw: pd.Series) -> pd.DataFrame:
    """The blocks of each curve, in their order, up to `most_mw` in all where that is given."""
    before_mw = blocks.groupby(curve).mw.cumsum() - blocks.mw
    blocks = blocks.assign(mw=blocks.mw.clip(upper=most_mw - before_mw))
    return blocks[blocks.mw > 0]
