"""The day's whole MIP, given to any solver that Pyomo finds. HiGHS still screens the network and sets the prices."""

import logging
import math
from collections.abc import Callable
from typing import Any

import numpy as np
import pyomo.environ as pyo

from cases import Fault, InputError
from dam.day_ahead.budget import Budget, Goal, log, relative_gap
from dam.day_ahead.search import Progress
from networks.arrays import Floats
from sced.clearing.handover.handover import Handover
from sced.clearing.pricing.problem import Problem, solve_secure
from sced.errors import InfeasibleError, SolveError

# What each solver calls its relative gap and its time limit. A name such as gurobi_direct counts as its solver's.
_OPTIONS = {
    "cbc": ("ratioGap", "sec"),
    "cplex": ("mipgap", "timelimit"),
    "glpk": ("mipgap", "tmlim"),
    "gurobi": ("MIPGap", "TimeLimit"),
    "highs": ("mip_rel_gap", "time_limit"),
    "scip": ("limits/gap", "limits/time"),
    "xpress": ("miprelstop", "timelimit"),
}
_GAP_SHARE = 0.5  # that the solver is asked for, as it sees the blocks' cost and not the curves'
_Ending = pyo.TerminationCondition


class OtherSolver:
    """Raises `InputError` if Pyomo cannot find it. `bound` is its word, and is never taken as better than it can be."""

    def __init__(self, name: str) -> None:
        logging.disable(logging.WARNING)  # Pyomo logs a traceback for a name that it does not know
        try:
            self._solver = pyo.SolverFactory(name)
            is_found = self._solver.available(exception_flag=False)
        finally:
            logging.disable(logging.NOTSET)
        if not is_found:
            raise InputError(Fault("Pyomo finds no solver of this name on this machine", "--solver", value=name))
        self._name, self.bound = name, -math.inf
        self._options = next((options for known, options in _OPTIONS.items() if known in name.lower()), None)

    def search(
        self, problem: Problem, handover: Handover, goal: Goal, budget: Budget, report: Callable[[Progress], None]
    ) -> Floats:
        """The integers' best values. Each round solves the MIP with the rows so far, and it ends when none is added."""
        model, solver = problem.market.model, problem.market.solver
        if not self._options:
            problem.market.warnings.append(f"{self._name} runs with its own gap and time limit, not with yours")
        log.info("relaxation")
        solver.presolve_first()
        solve_secure(problem)  # this finds most rows, at a small part of a MIP's cost
        self.bound, cost, best, size, rounds = solver.objective, math.inf, np.empty(0), -1, 0
        while model.size > size and not goal.is_met(cost, self.bound) and (budget.left_s or not len(best)):
            log.info(self._name)
            size, rounds = model.size, rounds + 1
            decisions = self._solve(problem, handover, goal, budget.left_s)
            solver.set_bounds(model.integers, decisions, decisions)
            solve_secure(problem)
            secured = solver.objective + problem.offers.understatement()
            if secured < cost:
                cost, best = secured, decisions
            gap = relative_gap(cost, self.bound)
            report(Progress(rounds, self._name, model.size - size, cost, self.bound, gap, budget.elapsed_s))
        return best

    def _solve(self, problem: Problem, handover: Handover, goal: Goal, seconds: float) -> Floats:
        named = handover.named_model()
        named.state()
        gap = _GAP_SHARE * goal.allowed(abs(self.bound)) / max(abs(self.bound), 1.0)
        limits = [gap, max(math.ceil(seconds), 1)] if math.isfinite(seconds) else [gap]
        options = dict(zip(self._options or (), limits, strict=False))
        results = self._solver.solve(named.pyomo, load_solutions=False, options=options)
        ending = results.solver.termination_condition
        if not len(results.solution) or ending in (_Ending.infeasible, _Ending.intermediateNonInteger):
            error = InfeasibleError if ending in (_Ending.infeasible, _Ending.infeasibleOrUnbounded) else SolveError
            raise error(f"{self._name} found no commitment: {ending}")
        results.solver.status = pyo.SolverStatus.ok  # or Pyomo warns of a run that its limit stopped
        named.pyomo.solutions.load_from(results)

        cost = pyo.value(next(named.pyomo.component_data_objects(pyo.Objective, active=True)), exception=False)
        met_its_gap = ending == _Ending.optimal or (ending == _Ending.feasible and len(limits) == 1)
        if cost is not None and self._options and met_its_gap:
            self.bound = max(self.bound, cost - gap * abs(cost))
        elif cost is not None and _is_below(results.problem.lower_bound, cost):
            self.bound = max(self.bound, results.problem.lower_bound)
        values = {id(link.variable): link.named.value or 0.0 for link in named.links}
        return np.round([values[id(variable)] for variable in problem.market.model.integers])


def _is_below(bound: Any, cost: float) -> bool:
    """Some solvers give the cost again in place of a bound."""
    return isinstance(bound, int | float) and bound < cost - 1e-6 * abs(cost)
