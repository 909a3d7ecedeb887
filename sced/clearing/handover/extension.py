"""What a user's function adds to the named model, taken into the market's own as plain rows and costs."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pyomo.environ as pyo
from pyomo.repn import generate_standard_repn

from cases import Fault, InputError
from sced.clearing.handover.named_model import Link, NamedModel
from sced.clearing.handover.refusals import Unchanged, refusal
from sced.clearing.pricing.problem import Problem
from sced.clearing.solver.modelling import Constraint, Expression, Variable, dot
from sced.errors import InfeasibleError

_ROUNDING = 1e-9


class Sum(NamedTuple):
    """coefficients @ the market's variables + constant"""

    coefficients: list[float]
    variables: list[Variable]
    constant: float


class Added(NamedTuple):
    """A user's constraint. Its Pyomo dual is the sum of its `rows`' duals, each times its sign."""

    named: Any
    body: Sum
    rows: list[tuple[Constraint, float]]


class Extension:
    """Calls `extend` on the named model, and adds what it did to the market's. Raises `InputError` if it cannot."""

    def __init__(self, named: NamedModel, problem: Problem, extend: Callable[[Any], object], integers: bool) -> None:
        self.named, self._problem, self._model = named, problem, problem.market.model
        named.state()
        before = Unchanged(named.pyomo)
        stated_cost = generate_standard_repn(named.pyomo.objective.expr)
        self._faults: list[Fault] = list(before.faults(extend(named.pyomo)))
        self._raise_faults()

        self._own = {id(link.named): link.variable for link in named.links}  # the market's variable for each named one
        self._constants = {key: low for key, (_, (low, _), _) in before.variables.items() if key not in self._own}
        self._allows_integers = integers
        self.links: list[Link] = []  # the user's own variables
        self.touched: dict[int, Variable] = {}  # the market's named variables that it limits or charges
        self.narrowed: list[str] = []
        for variable in named.pyomo.component_data_objects(pyo.Var):
            if id(variable) in before.variables:
                self._add_bounds(variable, before.variables[id(variable)][1])
            elif id(variable) not in self._own:
                self._add_variable(variable)
        rows = named.pyomo.component_data_objects(pyo.Constraint, active=True)
        self.constraints = [self._add_constraint(row) for row in rows if id(row) not in before.constraints]
        self.cost = self._add_cost(stated_cost)
        self._raise_faults()

    def _raise_faults(self) -> None:
        if self._faults:
            raise InputError(self._faults)

    def _add_variable(self, variable: Variable) -> None:
        is_integer = variable.is_integer() and not variable.fixed
        if not (variable.is_continuous() or variable.is_integer() or variable.fixed):
            self._faults.append(refusal(variable.name, "its domain must be a range of real or whole numbers"))
        elif is_integer and not self._allows_integers:
            self._faults.append(refusal(variable.name, "is an integer variable, and SCED is a linear program"))
        low, high = self._range(variable)
        if is_integer:
            low, high = float(np.ceil(low)), float(np.floor(high))
        if low > high:
            raise InfeasibleError(f"the extension is impossible: the bounds of {variable.name} leave it no value")
        (own,) = self._model.variables("extension", {(variable.name,): (low, high)}, integer=is_integer).values()
        self._own[id(variable)] = own
        self.links.append(Link(variable, own))

    def _add_bounds(self, variable: Variable, before: tuple[float | None, float | None]) -> None:
        """A user's bounds on a variable of the market are rows, so that no search for a commitment can reset them."""
        if variable.fixed or variable.bounds != before:
            self.narrowed.append(variable.name)
            self._add_rows(variable.name, self._as_sum(variable.name, [1.0], [variable], 0.0), *self._range(variable))

    def _range(self, variable: Variable) -> tuple[float, float]:
        low, high = _limits(variable)
        if not variable.fixed:
            return low, high
        if variable.value is None or not math.isfinite(variable.value):
            self._faults.append(refusal(variable.name, "is fixed, but at no number"))
            self._raise_faults()
        return max(low, variable.value), min(high, variable.value)

    def _add_constraint(self, row: Any) -> Added:
        try:
            body, (low, high) = generate_standard_repn(row.body, quadratic=False), _limits(row)
        except (ValueError, ZeroDivisionError) as error:
            raise InputError(refusal(row.name, f"cannot be evaluated: {error}")) from error
        if not body.is_linear():
            self._faults.append(refusal(row.name, "is not linear"))
        total = self._as_sum(row.name, list(body.linear_coefs), list(body.linear_vars), body.constant)
        return Added(row, total, self._add_rows(row.name, total, low, high))

    def _add_rows(self, name: str, total: Sum, low: float, high: float) -> list[tuple[Constraint, float]]:
        """low ≤ total ≤ high"""
        is_met = total.variables or low - _ROUNDING <= total.constant <= high + _ROUNDING
        if low > high + _ROUNDING or not is_met:
            raise InfeasibleError(f"the extension is impossible: {name} cannot hold")
        if not total.variables or self._faults:
            return []
        body: Expression = dot(total.coefficients, total.variables)
        if low >= high:
            relations = {1.0: body == high - total.constant}
        else:
            limits = {1.0: high - total.constant, -1.0: total.constant - low}
            relations = {sign: sign * body <= limit for sign, limit in limits.items() if limit < math.inf}
            self._problem.user_limits.extend(relations.values())
        return [(row, sign) for sign, row in self._model.constraints("extension", relations).items()]

    def _add_cost(self, stated: Any) -> Sum:
        """What the objective has besides the market's own costs."""
        objective = next(self.named.pyomo.component_data_objects(pyo.Objective, active=True))
        terms = dot([-float(cost) for cost in stated.linear_coefs], stated.linear_vars) - stated.constant
        try:
            added = generate_standard_repn(objective.expr + terms, quadratic=False)
        except (ValueError, ZeroDivisionError) as error:
            raise InputError(refusal(objective.name, f"cannot be evaluated: {error}")) from error
        if not added.is_linear():
            self._faults.append(refusal(objective.name, "is not linear"))
        total = self._as_sum(objective.name, list(added.linear_coefs), list(added.linear_vars), added.constant)
        self._model.add_cost([dot(total.coefficients, total.variables), total.constant], shown=False)
        return total

    def _as_sum(self, name: str, coefficients: list[float], variables: list[Variable], constant: float) -> Sum:
        if not np.isfinite([*coefficients, constant]).all():
            self._faults.append(refusal(name, "has a number that is missing or infinite"))
        kept, own, causes = [], [], []
        for coefficient, variable in zip(coefficients, variables, strict=True):
            if variable.model() is not self.named.pyomo:
                causes.append("uses a variable of another model")
            elif variable.parent_component().name == self.named.components.get("block"):
                causes.append("uses or changes the curves' blocks, which are cut again as the market is solved")
            elif id(variable) in self._constants:
                constant += coefficient * self._constants[id(variable)]
            else:
                if id(variable) not in self._own:  # it is in a block that is deactivated
                    self._add_variable(variable)
                kept.append(float(coefficient))
                own.append(self._own[id(variable)])
                self.touched[id(variable)] = variable
        self._faults += [refusal(name, cause) for cause in dict.fromkeys(causes)]
        return Sum(kept, own, float(constant))


def _limits(bounded: Any) -> tuple[float, float]:
    low, high = bounded.lb, bounded.ub
    return -math.inf if low is None else float(low), math.inf if high is None else float(high)
