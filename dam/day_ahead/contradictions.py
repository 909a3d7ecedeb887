"""Which resources make a day infeasible. Every row that joins them has a slack, so the cause is their own."""

import numpy as np

from cases import Case, Fault
from cases.case import derive
from dam.day_ahead.model import build
from sced.clearing.parts.market import Clearing
from sced.clearing.solver import Until
from sced.errors import InfeasibleError

_CAUSE = (
    "no schedule meets all its own limits: check when it must run against its start-up and shut-down limits, "
    "minimum times, ramps, transitions and state of charge"
)


def contradictions(case: Case) -> list[Fault]:
    plants = case.resources.train.where(case.resources.train != "", case.resources.resource).to_numpy()
    shared = (
        "branches",
        "hourly_branches",
        "constraints",
        "hourly_constraints",
        "energy_bids",
        "ptp_bids",
        "as_demand",
    )
    alone = derive(case, **{table: getattr(case, table)[:0] for table in shared})

    def guilty(names: list[str]) -> list[str]:
        status = np.where(np.isin(plants, names), case.resources.status, "out")
        if _is_feasible(derive(alone, resources=case.resources.assign(status=status))):
            return []
        return names if len(names) == 1 else guilty(names[: len(names) // 2]) + guilty(names[len(names) // 2 :])

    return [Fault(_CAUSE, "resources", identifier=name) for name in guilty(sorted(set(plants)))]


def _is_feasible(case: Case) -> bool:
    market = Clearing(case, range(1, case.hours + 1))
    build(market, curve_accuracy=1.0)
    try:
        market.solver.solve_integer(Until(gap=np.inf))
    except InfeasibleError:
        return False
    return True
