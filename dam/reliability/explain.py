"""Why RUC committed a resource: what the day lacks without it, with every other commitment as it is."""

import numpy as np
import pandas as pd

from cases import Case, Fault, InputError
from cases.case import derive
from cases.errors import suggest
from dam.reliability.forecast import forecast
from dam.reliability.plan import read_plan, running
from dam.reliability.shortfalls import shortfalls
from dam.reliability.study import study_case
from dam.running import run
from networks.arrays import Bools
from sced.amounts import dollars
from sced.clearing.results.outcome import Outcome
from sced.clearing.results.reported import Reported
from sced.explain.explanation import Explanation, Part, Section, joined

_HEADERS = {
    "hour": "Hour",
    "under_generation_mw": "Load unserved MW",
    "unserved_reserve_mw": "Reserves unserved MW",
    "violation_mw": "Violations MW",
}
_LEAST_MW = 0.005


def checked_resource(case: Case, name: object) -> str:
    names = case.resources.resource.tolist()
    if str(name) not in names:
        cause = f"RUC explains only resources, and {case.name} has none of this name{suggest(str(name), names)}"
        raise InputError(Fault(cause, value=str(name)))
    return str(name)


def explain_commitment(result: Outcome, name: str) -> Explanation:
    name = checked_resource(result.case, name)
    own = result.day_ahead_dispatch.query("resource == @name and committed").hour
    costs = result.ruc_costs.query("resource == @name")
    parts: list[Part] = [f"The DAM committed it in {spans(own)}, and RUC keeps that."] if len(own) else []
    if costs.empty:
        parts.append("RUC adds no hour for it: it is on or a quick start, cannot start, or is not worth its costs.")
        return Explanation((Section(f"Resource {name}: not committed by RUC", parts),))
    start, at_lsl = dollars(costs.startup_cost.sum()), dollars(costs.min_energy_cost.sum())
    parts.append(f"RUC guarantees it {start} for starting and {at_lsl} for running at LSL.")
    title = f"Resource {name}: committed by RUC in {spans(costs.hour)}"
    return Explanation((Section(title, [*parts, *_without(result, name)]),))


def _without(result: Outcome, name: str) -> list[Part]:
    case, reported = result.case, Reported(result)
    plan, chosen = read_plan(case, reported, "day_ahead_dispatch"), read_plan(case, reported, "study_dispatch").on
    study = study_case(case, forecast(case, range(1, case.hours + 1)), plan)
    its_hours = running(case, chosen & ~plan.on & (case.resources.resource == name).to_numpy()) >= 0
    worse = run(_fixed(study, np.where(its_hours, plan.on, chosen)))

    more_mw = (shortfalls(worse) - result.system.set_index("hour")).reset_index()[list(_HEADERS)]
    more_mw = more_mw[(more_mw.drop(columns="hour") > _LEAST_MW).any(axis=1)]
    if more_mw.empty:
        return [f"Nothing more goes unmet without it. It saves a start, or lies within the gap of {result.gap:.3%}."]
    parts: list[Part] = ["Without those hours, this much more would go unmet:", more_mw.rename(columns=_HEADERS)]
    rows = worse.shadow_prices
    violated = rows.constraint[(rows.violation_mw > _LEAST_MW) & rows.hour.isin(more_mw.hour)].unique()
    return parts + ([f"The violated constraints would be {joined(violated)}."] if len(violated) else [])


def _fixed(study: Case, on: Bools) -> Case:
    """The study with nothing to decide, and no minimum time or transition to forbid this schedule."""
    hourly = study.availability
    status = np.where(on.ravel() & (hourly.status != "out"), "on", "out")
    return derive(
        study,
        availability=hourly.assign(status=status, or_larger=False),
        resources=study.resources.assign(min_up_h=1.0, min_down_h=1.0),
        transitions=study.transitions[:0],
    )


def spans(hours: pd.Series) -> str:
    """hours 3 to 5 and 9"""
    runs = hours.groupby((hours.diff() != 1).cumsum())
    spans = [f"{run.min()} to {run.max()}" if len(run) > 1 else f"{run.min()}" for _, run in runs]
    return f"hour{'s' * (len(hours) > 1)} {joined(spans)}"
