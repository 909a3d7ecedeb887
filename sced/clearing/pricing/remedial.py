"""Remedial Action Schemes, for any market. A scheme that has fired is more rows of its contingency.

Whether one fires depends on the dispatch, and the dispatch on which fire. So the market is cleared with none; then with
those of each contingency that it ran into; and so on, until a dispatch sets off just the schemes that it counted on.
"""

from collections.abc import Callable
from typing import Protocol, TypeVar

import numpy as np
import pandas as pd

from cases import Case
from cases.case import derive
from cases.errors import name_some
from cases.schema import DIRECTIONS
from cases.schema.frames import conform
from networks.arrays import Bools, Floats
from sced.clearing.pricing.prices import Prices
from sced.clearing.pricing.problem import Problem

_OVER_MW = 1e-4


class Cleared(Protocol):
    @property
    def problem(self) -> Problem: ...

    @property
    def prices(self) -> Prices: ...

    @property
    def objective(self) -> float: ...


C = TypeVar("C", bound=Cleared)


def clear_with_schemes(case: Case, clear: Callable[[Case], C]) -> tuple[C, pd.DataFrame | None]:
    """What `clear` gives for the case with its schemes applied, and the rows that act (None if it has no schemes).

    Of several dispatches that are true to the schemes, it is the cheapest found. Over several hours, a row that acts in
    one is applied in all.
    """
    cleared = clear(case)
    if not len(case.remedial_actions) or not len(case.branches):
        return cleared, None
    schemes, tried = _Schemes(case, cleared.problem), set()
    applied = np.zeros(len(schemes.rows), dtype=bool)
    found: list[tuple[bool, float, int, C, Bools]] = []  # those true to the schemes sort first, then the cheapest
    while True:
        tried.add(applied.tobytes())
        acting = schemes.acting(cleared.problem).any(axis=1)
        if not (applied & ~acting).any():
            found.append((bool((acting & ~applied).any()), round(cleared.objective, 4), len(found), cleared, applied))
            applied = acting | schemes.in_the_way(cleared)
        else:
            applied = applied & acting
        if applied.tobytes() in tried:
            *_, cleared, applied = min(found)
            return cleared, schemes.report(cleared.problem, applied)
        cleared = clear(with_schemes(case, schemes.rows[applied]))


def with_schemes(case: Case, rows: pd.DataFrame) -> Case:
    """The case in which these rows of `remedial_actions` happen with their contingencies."""
    actions = conform("contingencies", rows[["contingency", "type", "element", "run_back_mw"]])
    return derive(case, contingencies=pd.concat([case.contingencies, actions], ignore_index=True))


class _Schemes:
    """The rows of every scheme, against the network as it is before any acts."""

    def __init__(self, case: Case, problem: Problem) -> None:
        columns = ["scheme", "contingency", "branch", "type", "element", "run_back_mw"]
        self.rows = rows = case.remedial_actions[columns].sort_values(columns, ignore_index=True)
        network = problem.market.network
        self._contingencies = problem.security.monitors.contingencies
        self._branch, self._outage = network.branches.get_indexer(rows.branch), network.outage_numbers(rows.contingency)
        self._node = len(network.buses) + network.resources.get_indexer(rows.element)
        self._runs_back = ((rows.type == "resource") & (rows.run_back_mw > 0)).to_numpy()
        watched = case.branches.set_index("branch").loc[rows.branch]
        self._rating_mw = watched.emergency_mw.where(watched.emergency_mw > 0, watched.normal_mw).to_numpy()

    def acting(self, problem: Problem) -> Bools:
        """Rows × periods: its scheme sees an overload, and if it is a run-back, there is output to take away."""
        overloaded = pd.DataFrame(abs(self._flows_mw(problem)) > self._rating_mw[:, None] + _OVER_MW)
        fires = overloaded.groupby([self.rows.scheme, self.rows.contingency]).transform("any").to_numpy()
        above = self.rows.run_back_mw.to_numpy()[:, None] < problem.market.injections_mw()[:, self._node].T
        return fires & (above | ~self._runs_back[:, None])

    def in_the_way(self, cleared: Cleared) -> Bools:
        """The rows whose contingency has a priced constraint, which they might clear."""
        return np.isin(self._outage, [monitor.outage for priced in cleared.prices.shadow_prices for monitor in priced])

    def report(self, problem: Problem, applied: Bools) -> pd.DataFrame:
        """The applied rows, with the highest flow on the watched branch before they act."""
        flows, acting = self._flows_mw(problem), self.acting(problem)
        for cause, rows in {
            "fire in only some hours, and are applied in all": applied & ~acting.all(axis=1),
            "fire at this dispatch, but no dispatch was found that is secure after they act": ~applied
            & acting.any(axis=1),
        }.items():
            if rows.any():
                names = name_some(self.rows.scheme[rows].unique())
                problem.market.warnings.append(f"these Remedial Action Schemes {cause}: {names}")
        highest = flows[np.arange(len(flows)), abs(flows).argmax(axis=1)]
        direction = np.array(DIRECTIONS)[(highest < 0).astype(int)]
        table = self.rows.assign(direction=direction, flow_mw=abs(highest), limit_mw=self._rating_mw)
        return table[applied].reset_index(drop=True)

    def _flows_mw(self, problem: Problem) -> Floats:
        return self._contingencies.flows_mw(self._branch, self._outage, problem.market.balanced_mw())
