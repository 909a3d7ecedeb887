"""The ways from Pyomo to HiGHS, on a SCED whose network rows are added round by round.

Every way solves the same Pyomo model in every round, and must reach the same cost.
`python -m benchmarks.interfaces [CASE]` prints their CPU time, HiGHS's included.
"""

import gc
import math
import time
from collections.abc import Callable

import highspy
import numpy as np
import pyomo.environ as pyo
import typer
from pyomo.contrib.solver.solvers.highs import Highs
from pyomo.repn.plugins.standard_form import LinearStandardFormCompiler, StandardFormFormat

import cases
from benchmarks.table import line
from cases.schema import ALL_HOURS
from sced.clearing.parts.market import Clearing
from sced.real_time.model import Effort, Interval, build

Way = Callable[[], float]  # solves the model as it now stands, and gives its cost


def ours(market: Clearing) -> Way:
    def solve() -> float:
        market.solver.solve()
        return market.solver.objective

    return solve


def persistent(market: Clearing) -> Way:
    """At its best: told that nothing it has seen changes but the objective."""
    solver = Highs()
    updates = solver.config.auto_updates
    updates.update_constraints = updates.update_vars = False
    updates.update_parameters = updates.update_named_expressions = False
    return lambda: solver.solve(market.model.pyomo).incumbent_objective


def standard_form(market: Clearing) -> Way:
    def solve() -> float:
        form = LinearStandardFormCompiler().write(market.model.pyomo, format=StandardFormFormat.MIXED_STANDARD_FORM)
        highs = highspy.Highs()
        highs.silent()
        bounds = np.array([column.bounds for column in form.columns], dtype=float).T
        highs.addVars(len(form.columns), *np.where(np.isnan(bounds), [[-np.inf], [np.inf]], bounds))
        highs.changeColsCost(len(form.columns), np.arange(len(form.columns)), form.c.toarray()[0])
        side, matrix = np.array([row.bound_type for row in form.rows]), form.A.tocsr()
        lower, upper = np.where(side > 0, -np.inf, form.rhs), np.where(side < 0, np.inf, form.rhs)
        highs.addRows(len(side), lower, upper, matrix.nnz, matrix.indptr, matrix.indices, matrix.data)
        highs.run()
        highs.getSolution()
        return highs.getObjectiveValue() + form.c_offset[0]

    return solve


WAYS = {
    "Ours (sced/clearing/solver/)": ours,
    "Pyomo's persistent interface": persistent,
    "Pyomo's standard form into highspy, compiled each round": standard_form,
}


def solve_round(ways: dict[str, Way]) -> list[float]:
    seconds, costs = [], []
    for solve in ways.values():
        gc.collect()  # so that none pays for another's garbage
        began = time.process_time()
        costs.append(solve())
        seconds.append(time.process_time() - began)
    if not math.isclose(min(costs), max(costs), rel_tol=1e-6):
        raise SystemExit(f"the costs differ: {dict(zip(ways, costs, strict=True))}")
    return seconds


def main(case: str = typer.Argument("texas2000")) -> None:
    loaded = cases.load(case)
    interval, market = Interval(loaded, ALL_HOURS, None, Effort()), Clearing(loaded, [ALL_HOURS])
    problem, _ = build(market, interval.limits, interval.curves, interval.caps)
    ways = {name: way(market) for name, way in WAYS.items()}
    rounds = [solve_round(ways)]
    while problem.security.screen():
        rounds.append(solve_round(ways))
    columns = sum(1 for _ in market.model.pyomo.component_data_objects(pyo.Var))
    print(f"{case}: {columns:,} columns, {len(problem.security.rows[0]):,} network rows in {len(rounds)} rounds.\n")
    print(line("Way", "First round, CPU s", "Later rounds", "All"), line(*["---"] * 4), sep="\n")
    for name, seconds in zip(ways, np.transpose(rounds), strict=True):
        print(line(name, *(f"{part.sum():.3f}" for part in (seconds[:1], seconds[1:], seconds))))


if __name__ == "__main__":
    typer.run(main)
