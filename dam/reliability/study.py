"""RUC's study (Protocols 5.5.2): a day for the DAM's own model, with a forecast for bids and nearly free energy."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from cases import Case
from cases.case import derive
from cases.columns import Columns
from cases.hourly import hourly_status
from cases.schema.frames import conform
from dam.reliability.costs import with_capped_costs, with_scaled_costs
from dam.reliability.plan import Plan, flags, quick_starts, running
from dam.reliability.reserves import with_study_reserves
from networks.arrays import Bools
from sced.real_time.mitigation import mitigated_offer_caps

_UNREAD = ("energy_bids", "ptp_bids", "as_only_offers", "as_self_arranged", "ruc_commitments", "deployments")


def study_case(case: Case, forecast: Mapping[str, pd.DataFrame], plan: Plan) -> Case:
    """Minimise the costs of starting units and running them at LSL, with unserved reserves and penalties."""
    on = _already_on(case, plan)
    study = derive(case, **forecast, **{name: getattr(case, name)[:0] for name in _UNREAD})
    standing_by = quick_starts(case) & (running(case, on) < 0)
    study = _with_quick_starts(study, standing_by)
    study = _with_commitments_kept(study, on | standing_by)
    study = _with_commitment_costs(study, on | standing_by)
    study = _with_nearly_free_energy(study)
    study = _with_schedules_kept(study, plan)
    return with_study_reserves(study, standing_by).with_rules({"dam.track_soc": True})


def _already_on(case: Case, plan: Plan) -> Bools:
    """What the DAM or an earlier RUC committed (paragraphs (1) and (10)), and what must run."""
    earlier = flags(case, case.ruc_commitments)
    on = earlier | (plan.on & (running(case, earlier) < 0))
    must_run = hourly_status(case, range(1, case.hours + 1)) == "on"
    return on | (must_run & (running(case, on) < 0))


def _with_quick_starts(case: Case, standing_by: Bools) -> Case:
    """SCED can dispatch a quick start from 0 MW at any time, so its LSL is 0 and it has no down time (4)."""
    resources, hourly = case.resources, case.availability
    return derive(
        case,
        resources=resources.assign(min_down_h=resources.min_down_h.mask(standing_by.any(axis=0), 0.0)),
        availability=hourly.assign(lsl_mw=hourly.lsl_mw.mask(standing_by.ravel(), 0.0)),
    )


def _with_commitments_kept(case: Case, on: Bools) -> Case:
    """What is on stays on, unless it is out. A train may move to a larger configuration, and is free after a trip."""
    hourly, in_train = case.availability, (case.resources.train != "").to_numpy()
    out = (hourly.status == "out").to_numpy().reshape(on.shape)
    has_tripped = np.logical_or.accumulate(running(case, on & out) >= 0, axis=0)
    status = hourly.status.mask((on & ~out & ~in_train).ravel(), "on")
    or_larger = (on & in_train & ~has_tripped).ravel()
    return derive(case, availability=hourly.assign(status=status, or_larger=or_larger))


def _with_commitment_costs(case: Case, on: Bools) -> Case:
    """A unit that is on all day costs nothing, so that the gap is measured against what RUC can change."""
    rules, fast_start = case.rules, case.resources.fast_start
    decided = (on | (case.availability.status == "out").to_numpy().reshape(on.shape)).all(axis=0)
    decided &= (case.resources.train == "").to_numpy()
    shares = pd.Series(np.where(decided, 0.0, np.where(fast_start, rules["ruc.fast_start_share"], 1.0)))
    case = with_scaled_costs(with_capped_costs(case, generic=fast_start), shares)

    resources = case.resources
    cost_at_lsl = resources.min_energy_price * resources.lsl_mw + resources.no_load_cost
    too_little = (rules["ruc.least_hourly_cost"] - cost_at_lsl).clip(lower=0) * ~decided
    return derive(case, resources=resources.assign(no_load_cost=resources.no_load_cost + too_little))


def _with_nearly_free_energy(case: Case) -> Case:
    """price = 0.1% of the Mitigated Offer Cap, or of its dearest offer where it has none. Storage's is 0 (8), (16)."""
    resources = case.resources
    dearest = resources.resource.map(case.offers.groupby("resource").price.max()).astype(float).fillna(0.0)
    own_caps = mitigated_offer_caps(Columns.of(resources), case.rules)
    cap = pd.Series(own_caps, resources.index).fillna(dearest.clip(lower=0))
    price = case.rules["ruc.energy_share"] * cap.mask(resources.kind == "storage", 0.0)
    offers = pd.DataFrame({"resource": resources.resource, "mw": 0.0, "price": price})
    return derive(case, offers=conform("offers", offers))


def _with_schedules_kept(case: Case, plan: Plan) -> Case:
    """Loads give no energy (7), and storage that tracks its charge is drawn to its schedule by a penalty (8).

    Each has a curve that steps from −penalty to +penalty at its day-ahead award. A load takes no more than that.
    """
    resources, hourly, rules = case.resources, case.availability, case.rules
    tracked = (resources.kind == "storage") & resources.soc_mwh.notna()
    penalties = [rules["ruc.storage_penalty"], rules["dam.penalties.under_generation"]]
    penalty = np.select([tracked, resources.kind == "load"], penalties, 0.0)
    planned = hourly.assign(mw=plan.mw.ravel().clip(hourly.lsl_mw, hourly.hsl_mw), price=np.tile(penalty, case.hours))
    planned["lsl_mw"] = planned.lsl_mw.mask(np.tile(resources.kind == "load", case.hours), planned.mw)
    steps = planned.loc[planned.price > 0, ["resource", "mw", "price", "hour"]]
    offers = pd.concat([case.offers, steps.assign(price=-steps.price), steps], ignore_index=True)

    # A curve is charged from LSL, so this constant makes the schedule itself cost nothing.
    credit = (planned.price * (planned.mw - planned.lsl_mw)).where(planned.status != "out")
    no_load_cost = resources.resource.map(credit.groupby(planned.resource).mean()).fillna(0.0) + resources.no_load_cost
    resources, hourly = resources.assign(no_load_cost=no_load_cost), hourly.assign(lsl_mw=planned.lsl_mw)
    return derive(case, offers=offers, resources=resources, availability=hourly)
