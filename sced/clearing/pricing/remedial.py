"""Remedial Action Schemes, for any market. A scheme that has fired is more rows of its contingency.

A scheme fires when its branch is overloaded after its contingency. That depends on the dispatch, and the dispatch
depends on which schemes the market counts on. So it is first cleared with none, and then again with those that fired
or whose contingency had a priced constraint. That is repeated until the same set of schemes comes round again.
"""

from collections.abc import Callable
from typing import Protocol, TypeVar

import numpy as np
import pandas as pd

from cases import Case
from cases.case import Arrays
from cases.errors import name_some
from cases.hourly_network import ratings_mw
from cases.schema import DIRECTIONS
from cases.topologies import with_schemes
from networks.arrays import Bools, Floats
from sced.clearing.parts.monitors import Monitor
from sced.clearing.pricing.prices import Prices
from sced.clearing.pricing.problem import Problem

_OVER_MW = 1e-4
_MOST_CLEARINGS = 20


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

    A dispatch is valid if every scheme that it counted on does fire. The cheapest valid one is kept. A row is applied
    only in the hours in which it acts.
    """
    cleared = clear(case)
    if not len(Arrays(case).remedial_actions) or not len(Arrays(case).branches):
        return cleared, None
    schemes, tried = _Schemes(case, cleared.problem), set()
    applied = np.zeros((len(schemes.rows), len(schemes.hours)), dtype=bool)
    found: list[tuple[bool, float, int, C, Bools]] = []  # those true to the schemes sort first, then the cheapest
    while True:
        tried.add(applied.tobytes())
        acting = schemes.acting(cleared.problem)
        if not (applied & ~acting).any():
            found.append((bool((acting & ~applied).any()), round(cleared.objective, 4), len(found), cleared, applied))
            applied = acting | schemes.in_the_way(cleared)
        else:
            applied = applied & acting
        if applied.tobytes() in tried or len(tried) == _MOST_CLEARINGS:
            *_, cleared, applied = min(found)
            return cleared, schemes.report(cleared.problem, applied)
        cleared = clear(with_schemes(case, schemes.by_hour(applied)))


class _Schemes:
    """The rows of every scheme, against the network as it is before any acts."""

    def __init__(self, case: Case, problem: Problem) -> None:
        columns = ["scheme", "contingency", "branch", "type", "element", "run_back_mw"]
        self.rows = rows = case.remedial_actions[columns].sort_values(columns, ignore_index=True)
        network = problem.market.network
        self.hours, self._monitors = problem.market.hours, problem.security.monitors
        self._branch, self._outage = network.branches.get_indexer(rows.branch), network.outage_numbers(rows.contingency)
        self._node = len(network.buses) + network.resources.get_indexer(rows.element)
        self._runs_back = ((rows.type == "resource") & (rows.run_back_mw > 0)).to_numpy()
        self._rating_mw = ratings_mw(case, self.hours)[1][:, pd.Index(case.branches.branch).get_indexer(rows.branch)].T

    def by_hour(self, applied: Bools) -> pd.DataFrame:
        """From rows × periods, a row for each hour in which it is applied."""
        period, row = np.nonzero(applied.T)
        rows = self.rows.iloc[row].reset_index(drop=True)
        rows.insert(0, "hour", np.array(self.hours)[period])
        return rows

    def acting(self, problem: Problem) -> Bools:
        """Rows × periods: its scheme sees an overload, and if it is a run-back, there is output to take away."""
        overloaded = pd.DataFrame(abs(self._flows_mw(problem)) > self._rating_mw + _OVER_MW)
        fires = overloaded.groupby([self.rows.scheme, self.rows.contingency]).transform("any").to_numpy()
        above = self.rows.run_back_mw.to_numpy()[:, None] < problem.market.injections_mw()[:, self._node].T
        return fires & (above | ~self._runs_back[:, None])

    def in_the_way(self, cleared: Cleared) -> Bools:
        """Rows × periods: its contingency has a priced constraint, which it might clear."""
        outages = ([monitor.outage for monitor in priced] for priced in cleared.prices.shadow_prices)
        return np.column_stack([np.isin(self._outage, its) for its in outages])

    def report(self, problem: Problem, applied: Bools) -> pd.DataFrame:
        """The applied rows, with the flow on the watched branch before they act."""
        unheeded = (self.acting(problem) & ~applied).any(axis=1)
        if unheeded.any():
            problem.market.warnings.append(
                "these Remedial Action Schemes fire at this dispatch, but no dispatch was found that is secure after "
                f"they act: {name_some(self.rows.scheme[unheeded].unique())}"
            )
        flows, limits = self._flows_mw(problem).T[applied.T], self._rating_mw.T[applied.T]
        direction = np.array(DIRECTIONS)[(flows < 0).astype(int)]
        return self.by_hour(applied).assign(direction=direction, flow_mw=abs(flows), limit_mw=limits)

    def _flows_mw(self, problem: Problem) -> Floats:
        """Rows × periods."""
        market, flows = problem.market, []
        monitors = [Monitor(0, *pair) for pair in zip(self._branch.tolist(), self._outage.tolist(), strict=True)]
        for period, mw in enumerate(market.injections_mw()):
            factors, constants = self._monitors.shift_factors(monitors, period)
            group_mw = market.at_groups[period] @ market.solver.values(market.injections[period].variables)
            flows.append(factors @ mw + constants + self._monitors.reweighing(monitors, period, factors) @ group_mw)
        return np.column_stack(flows)
