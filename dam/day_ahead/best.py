"""The best commitment so far. Each one that the search offers is judged by its true cost, secured and priced."""

import math

import numpy as np

from dam.day_ahead.budget import Budget
from networks.arrays import Floats
from sced.clearing.pricing.problem import Problem, solve_secure

_MOST_REFINEMENTS = 20  # the cost is a true one wherever they end


class Best:
    """`decisions` are the values of the model's integers, and `cost` is that of their secure dispatch."""

    def __init__(self, problem: Problem, budget: Budget) -> None:
        self._problem, self._budget, self._solver = problem, budget, problem.market.solver
        self._integers = self._solver.program.columns(problem.market.model.integers)
        self._tried: set[bytes] = set()
        self.decisions: Floats | None = None
        self.cost = math.inf
        self.understated = 0.0  # by the blocks of sloped curves, before they were cut finer for the last commitment

    def has_tried(self, decisions: Floats) -> bool:
        return _key(decisions) in self._tried

    def offer(self, decisions: Floats) -> bool:
        """Keep these if they are the best, and say whether they are. Raises `InfeasibleError` if they cannot be met."""
        if self.has_tried(decisions) and self.decisions is not None:
            return False
        self._tried.add(_key(decisions))
        started_s = self._budget.elapsed_s
        cost = self._dispatch(decisions.round())
        self._budget.repricing_s = self._budget.elapsed_s - started_s
        if cost >= self.cost:
            return False
        self.cost, self.decisions = cost, decisions.round()
        return True

    def fix(self) -> None:
        """Leave the solver at the best decisions, for the pricing run."""
        assert self.decisions is not None
        self._fix_at(self.decisions)

    def release(self) -> None:
        self._solver.set_column_bounds(self._integers, *self._solver.program.stated_bounds[:, self._integers])

    def _dispatch(self, decisions: Floats) -> float:
        offers = self._problem.offers
        self._fix_at(decisions)
        solve_secure(self._problem)
        self.understated = offers.understatement()
        for _ in range(_MOST_REFINEMENTS):
            if not offers.refine():
                break
            solve_secure(self._problem)
        return self._solver.objective + offers.understatement()

    def _fix_at(self, decisions: Floats) -> None:
        if (self._solver.program.bounds[:, self._integers] != decisions).any():
            self._solver.set_column_bounds(self._integers, decisions, decisions)
            self._solver.start_afresh()


def _key(decisions: Floats) -> bytes:
    return decisions.round().astype(np.int64).tobytes()
