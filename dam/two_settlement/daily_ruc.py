"""The RUC that follows each Operating Day's DAM."""

from typing import Any

import numpy as np
import pandas as pd

from cases import Case
from dam.reliability.commit_units import commit_units
from dam.reliability.forecast import forecast
from dam.reliability.instructions import commitments_table, costs_table, instructed
from dam.reliability.plan import read_plan
from dam.result import Result
from sced.clearing.results.reported import Reported
from sced.errors import SolveError

TABLES = ("ruc_commitments", "ruc_costs", "ruc_system", "ruc_settlement")


def has_ruc(case: Case) -> bool:
    """Whether RUC runs, or the case gives commitments of its own."""
    return case.rules["ruc.enabled"] or len(case.ruc_commitments) > 0


def ruc_of_day(
    whole: Case, hours: range, day: Case, day_ahead: Result, gap: float, time_limit: float | None
) -> tuple[dict[str, pd.DataFrame], dict[str, Any]]:
    """The tables of `day`, which is these `hours` of the `whole` case, and what RUC adds to its summary."""
    if not day.rules["ruc.enabled"]:
        plan = read_plan(day, Reported(day_ahead))
        given = commitments_table(day, plan, instructed(day, plan, np.zeros_like(plan.on)))
        return {"ruc_commitments": given, "ruc_costs": costs_table(day, plan, given)}, {}
    try:
        result = commit_units(day, forecast(whole, hours), Reported(day_ahead), gap, time_limit)
    except SolveError as error:
        raise SolveError(f"the RUC of {day.date}: {error}") from error
    if result.status == "interrupted":  # half a search is not kept, so that a resumed run equals an unbroken one
        raise KeyboardInterrupt
    tables = {"ruc_commitments": result.ruc_commitments, "ruc_costs": result.ruc_costs, "ruc_system": result.system}
    return tables, {"ruc": {key: result.summary[key] for key in ("status", "objective", "gap")}}
