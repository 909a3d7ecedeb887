"""One Reliability Unit Commitment, from a case and its DAM to a result.

- `ruc_commitments`: `hour`, `resource`, and for a train the configuration that it runs `instead_of`. A save case takes
  this table as it is.
- `ruc_costs`: for each of those hours, the `startup_cost` and `min_energy_cost` that are guaranteed.
- `system`: by hour, the forecast, the HSL on line before and after RUC, and what is still unmet.
- `day_ahead_dispatch`, `study_*`: the DAM's schedule and RUC's own solution, for `dam verify`. Nothing settles at the
  study's prices.
"""

from collections.abc import Callable, Iterator, Mapping
from math import inf
from typing import Any

import pandas as pd

from cases import Case
from cases.advice.unused import QUIET
from cases.hourly import limits_mw
from cases.loading import CaseSource, as_case
from dam.day_ahead.clear_day import DEFAULT_GAP
from dam.day_ahead.search import Progress
from dam.reliability.explain import explain_commitment
from dam.reliability.forecast import forecast
from dam.reliability.instructions import commitments_table, costs_table, instructed, on_line
from dam.reliability.plan import Plan, read_plan
from dam.reliability.shortfalls import shortfalls
from dam.reliability.study import study_case
from dam.running import run
from sced.clearing.parts.reuse import in_name_order
from sced.clearing.results.outcome import Outcome, summarise
from sced.clearing.results.reported import Reported
from sced.clearing.results.shared_tables import by_hour
from sced.explain.explanation import Explanation

_NOT_KEPT = ("make_whole", "settlement", "parties", "flows", "pickup")  # of the study, which pays nobody
_LEAST_SECOND_SEARCH_S = 30.0
_LEAST_GAP = 1e-7  # about what the solver can tell apart


class RucResult(Outcome):
    """`ruc_commitments`, their `ruc_costs`, each hour's `system`, and the study's own tables as `study_*`."""

    @property
    def gap(self) -> float:
        """(objective − bound) / abs(objective), against a proven bound."""
        return self._summary["gap"]

    def explain(self, name: str) -> Explanation:
        """Whether RUC committed a resource, and what the day would lack without it."""
        return explain_commitment(self, name)


def ruc(
    case: CaseSource,
    *,
    day_ahead: Any = None,
    gap: float = DEFAULT_GAP,
    time_limit: float | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> RucResult:
    """Commit the units that the DAM left off and the day's actual load, wind and outages need. It sets no price.

    `day_ahead` is the DAM's result, or its folder; without it the DAM is cleared first. The other arguments are those
    of `dam.run`, and hold for each of the two.
    """
    case = as_case(case)
    case = in_name_order(case)
    reported = Reported(
        run(case.with_rules(QUIET), gap=gap, time_limit=time_limit, progress=progress)
        if day_ahead is None
        else day_ahead
    )
    reported.expect("dam run", lacking="day-ahead commitments")
    return commit_units(case, forecast(case, range(1, case.hours + 1)), reported, gap, time_limit, progress)


def commit_units(
    case: Case,
    expected: Mapping[str, pd.DataFrame],
    day_ahead: Reported,
    gap: float,
    time_limit: float | None,
    progress: Callable[[Progress], None] | None = None,
) -> RucResult:
    """`case` is in name order, and `expected` is its forecast."""
    plan = read_plan(case, day_ahead)
    study = _clear_study(study_case(case, expected, plan), gap, time_limit, progress)
    commitments = commitments_table(case, plan, instructed(case, plan, read_plan(case, Reported(study)).on))
    hours, names = list(range(1, case.hours + 1)), case.resources.resource
    tables = {
        "ruc_commitments": commitments,
        "ruc_costs": costs_table(case, plan, commitments),
        "system": _system(study, plan, commitments),
        "day_ahead_dispatch": by_hour(hours, resource=names, mw=plan.mw, committed=plan.on).frame,
    }
    tables |= {f"study_{name}": rows for name, rows in study.tables.items() if name not in _NOT_KEPT}
    warnings = [*day_ahead.summary.get("warnings", []), *_unmet(case, tables["system"])]
    search = {key: study.summary[key] for key in ("status", "gap", "bound", "hours", "timings")}
    if study.status == "time_limit" and study.summary["gap"] <= gap:  # only the second search ran out of time
        search["status"] = "optimal"
    return RucResult(case, summarise(case, "ruc", study.objective, warnings, **search), tables)


def _clear_study(
    case: Case, gap: float, time_limit: float | None, progress: Callable[[Progress], None] | None
) -> Outcome:
    """A penalty that no commitment avoids would hide needless starts in the gap.

    Where penalties are most of the objective, a second search aims at `gap` of the rest, for a limited time.
    """
    first = run(case, gap=gap, time_limit=time_limit, progress=progress)
    system, constraints = first.system, first.shadow_prices
    penalties = system.system_lambda @ (system.under_generation_mw - system.over_generation_mw)
    penalties += constraints.shadow_price @ constraints.violation_mw
    if first.status != "optimal" or penalties <= first.objective / 2:
        return first
    narrower = max(gap * (1 - penalties / first.objective), min(gap, _LEAST_GAP))
    if first.gap <= narrower:
        return first
    spent_s = first.summary["timings"]["total_s"]
    allowed_s = min(max(2 * spent_s, _LEAST_SECOND_SEARCH_S), inf if time_limit is None else time_limit - spent_s)
    if allowed_s < spent_s:  # too little to come even as far again
        return first
    second = run(case, gap=narrower, time_limit=allowed_s, progress=progress)
    return second if second.objective <= first.objective or second.status == "interrupted" else first


def _system(study: Outcome, plan: Plan, commitments: pd.DataFrame) -> pd.DataFrame:
    """Each hour's forecast, the HSL on line before and after RUC, and what is still unmet."""
    case = study.case
    available = (case.availability.status != "out").to_numpy().reshape(plan.on.shape)
    hsl_mw = limits_mw(case, range(1, case.hours + 1))[1] * available
    capacity = study.system[["hour", "load_mw"]].assign(
        day_ahead_hsl_mw=(hsl_mw * plan.on).sum(axis=1),
        hsl_mw=(hsl_mw * on_line(case, plan.on, commitments)).sum(axis=1),
    )
    return capacity.join(shortfalls(study), on="hour")


def _unmet(case: Case, system: pd.DataFrame) -> Iterator[str]:
    least_mw = case.rules["failure.least_violation_mw"]
    for column, what in (("under_generation_mw", "load goes unserved"), ("violation_mw", "a constraint is violated")):
        if count := int((system[column] > least_mw).sum()):
            yield f"even with RUC's commitments, {what} in {count} of its {len(system)} hours"
