"""Ancillary Services beyond plain blocks: subtypes, the plan, system limits and self-arranged MW."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from cases.case import Arrays, Case
from cases.columns import Columns
from cases.derived.demand_curves import planned_mw
from cases.hourly import rows_in_hour

OFFER_TERMS = ["status", "link", "block", "subtype"]


class SystemLimit(NamedTuple):
    """Σ awards of these subtypes of a service ≤ `mw`"""

    name: str
    service: str
    subtypes: tuple[str, ...]
    mw: float


def typed_offers(case: Case) -> Columns:
    """`as_offers`, in which a Load Resource that names no subtype is one that SCED cannot dispatch."""
    offers, resources = Arrays(case).as_offers, Arrays(case).resources
    loads = resources.resource[~np.isnan(resources.interruptible_mw)]
    if not len(loads):
        return offers
    untyped = offers.among("resource", loads) & (offers.subtype == "")
    return offers.assign(subtype=np.where(untyped, np.where(offers.service == "RRS", "UFR", "NCLR"), offers.subtype))


def has_terms(case: Case) -> bool:
    """Whether any offer is more than a plain block, so that a total award does not say which blocks cleared."""
    offers = typed_offers(case)
    return any({*offers[column].tolist()} - {"", "variable"} for column in OFFER_TERMS)


def capability_mw(case: Case) -> dict[tuple[str, str, str], float]:
    """By resource, service and subtype. The blank subtype is the whole service: its own row, or the others' sum."""
    rows = Arrays(case).as_capability
    given = dict(zip(rows.rows("resource", "service", "subtype"), rows.mw.tolist(), strict=True))
    sums: dict[tuple[str, str, str], float] = {}
    for (resource, service, _), mw in given.items():
        sums[resource, service, ""] = sums.get((resource, service, ""), 0.0) + mw
    return sums | given


def plan_mw(case: Case, hour: int) -> dict[str, float]:
    """Each service's plan. Where `as_plan` has none, it is what the demand curve wants at $15 or more.

    No curve of ERCOT's is under that floor within its plan, and Non-Spin's runs on past it (Protocols 4.4.12). A curve
    that is all under the floor counts whole.
    """
    demand = rows_in_hour(case.as_demand, hour)
    within = demand[demand.price >= case.rules["aordc.plan_floor"]]
    whole_mw, within_mw = (rows.groupby("service").mw.sum().to_dict() for rows in (demand, within))
    return {**whole_mw, **within_mw, **planned_mw(case, hour)}


def system_limits(case: Case, hour: int, day_ahead: bool) -> list[SystemLimit]:
    """limit = max(0, mw + plan_share × the plan − what is self-arranged day-ahead); ERCOT's, then the case's own."""
    rules, stated = case.rules, {}
    for name in {key.partition(".")[0] for key in rules.section("system_limits")} if rules["as_system_limits"] else ():
        limit = rules.section(f"system_limits.{name}")
        stated[name] = limit["service"], limit["subtypes"], limit["mw"], limit["plan_share"]
    if len(case.as_system_limits):
        for row in rows_in_hour(case.as_system_limits, hour).sort_values("hour").itertuples():
            stated[str(row.limit)] = row.service, str(row.subtypes).upper().split(), row.mw, row.plan_share
    if not stated:
        return []
    plan, arranged, limits = plan_mw(case, hour), rows_in_hour(case.as_self_arranged, hour), []
    for name, (service, subtypes, mw, plan_share) in sorted(stated.items()):
        if service in plan:
            mw += plan_share * plan[service]
            if day_ahead and len(arranged):
                mw -= arranged.mw[(arranged.service == service) & arranged.subtype.isin(subtypes)].sum()
            limits.append(SystemLimit(name, service, tuple(subtypes), max(float(mw), 0.0)))
    return limits


def demand_to_buy(case: Case, hours: Sequence[int], day_ahead: bool) -> Columns:
    """`as_demand`. Day-ahead, self-arranged MW meet the top of each curve first (Protocols 4.5.1(4)(d))."""
    if not (day_ahead and len(case.as_self_arranged)):
        return Arrays(case).as_demand
    left = []
    for hour in hours:
        blocks = rows_in_hour(case.as_demand, hour).sort_values("price", ascending=False, kind="stable")
        arranged_mw = blocks.service.map(rows_in_hour(case.as_self_arranged, hour).groupby("service").mw.sum())
        beyond_mw = blocks.groupby("service").mw.cumsum() - arranged_mw.astype(float).fillna(0.0)
        left.append(blocks.assign(mw=np.minimum(blocks.mw, beyond_mw), hour=hour))
    demand = pd.concat(left, ignore_index=True)
    return Columns.of(demand[demand.mw > 1e-9])
