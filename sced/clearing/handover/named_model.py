"""A market's model as a plain ConcreteModel, indexed by the case's names."""

import copy
from collections.abc import Mapping
from itertools import pairwise
from typing import Any, NamedTuple

import pyomo.environ as pyo
from pyomo.common.modeling import unique_component_name

from networks.arrays import Floats
from sced.clearing.handover.names import HIDDEN, RENAMED, Index, Names
from sced.clearing.handover.pyomo_private import Decisions, Duals
from sced.clearing.pricing.problem import Problem
from sced.clearing.solver.modelling import Constraint, Expression, Row, Variable, dot, expressions
from sced.clearing.solver.slopes import Part

Constants = Mapping[str, Floats]  # by family: periods × resources, for wherever the model needs no variable


class Link(NamedTuple):
    """A variable of the named model, and the market's own that it stands for."""

    named: Variable
    variable: Variable


class NamedModel:
    """`state` writes the market's model into `pyomo`, or brings it up to date. What a user has added to it stays."""

    def __init__(self, problem: Problem, constants: Constants, by_hour: bool) -> None:
        self._problem, self._constants, self._by_hour = problem, constants, by_hour
        self.pyomo = pyo.ConcreteModel(name=problem.market.case.name)
        self.pyomo.resources = pyo.Set(initialize=problem.market.network.resources.tolist(), dimen=1)
        if by_hour:
            self.pyomo.hours = pyo.Set(initialize=problem.market.hours)
        self.pyomo.objective = pyo.Objective(expr=0.0)
        self.components: dict[str, str] = {}  # the name that each family got
        self.costs: dict[tuple[str, Index], float] = {}  # what the objective has for each variable, by family and index
        self.links: list[Link] = []
        self._user_links: list[Link] = []
        self._offset = 0.0

    def copy(self, user_links: list[Link]) -> "NamedModel":
        twin = copy.copy(self)
        twin.pyomo, twin.components, twin.costs = self.pyomo.clone(), dict(self.components), dict(self.costs)
        twin._user_links = [Link(twin.own(link.named), link.variable) for link in user_links]
        return twin

    def own(self, component: Any) -> Any:
        """This model's component, for that of the model that it is a copy of."""
        return pyo.ComponentUID(component).find_component_on(self.pyomo)

    def state(self, parts: Mapping[int, list[Part]] = {}) -> list[tuple[Any, Constraint, float]]:
        """`parts` has finer blocks, by the column of the block that they stand in for.

        Returns each constraint with the market's own, and the sign that turns the dual of that into Pyomo's.
        """
        self._names, self.links = Names(self._problem, self._by_hour), [*self._user_links]
        self._named: dict[int, list[Variable]] = {}  # by column
        self._state_variables(parts)
        families = self._problem.market.model.constraint_families
        return [row for name in families if name not in HIDDEN for row in self._state_constraints(name, families[name])]

    def _state_variables(self, parts: Mapping[int, list[Part]]) -> None:
        model, program = self._problem.market.model, self._problem.market.solver.updated_program()
        cost_row, (offset,) = program.sums([model.shown_costs])
        costs, integers = cost_row.toarray()[0].tolist(), set(map(id, model.integers))
        bounds = program.stated_bounds.T.tolist()
        added_costs, charged = [], []
        for family in dict.fromkeys([*self._constants, *model.variable_families]):
            members = [] if family in HIDDEN else model.variable_families.get(family, [])
            columns = program.columns(variable for _, variable in members).tolist()
            pieces = [
                (member, column, part)
                for member, column in zip(members, columns, strict=True)
                for part in parts.get(column, [None])
            ]
            indices = self._names.indices(family, (member for member, _, _ in pieces))
            is_integer = family == "on" or any(id(variable) in integers for _, variable in members)
            component = self._variables(family, indices, is_integer)
            for index, ((_, variable), column, part) in zip(indices, pieces, strict=True):
                named = component[index or None]
                if part or (family, index) not in self.costs:  # otherwise a user may have narrowed them
                    named.bounds = (0, part.width_mw) if part else tuple(bounds[column])
                if part:
                    named.set_value(part.mw, skip_validation=True)
                else:
                    self.links.append(Link(named, variable))
                self._named.setdefault(column, []).append(named)
                cost = part.price if part else costs[column]
                if added := cost - self.costs.get((family, index), 0.0):
                    added_costs.append(added)
                    charged.append(named)
                self.costs[family, index] = cost
        objective = next(self.pyomo.component_data_objects(pyo.Objective, active=True))
        objective.set_value(objective.expr + (dot(added_costs, charged) + float(offset - self._offset)))
        self._offset = offset

    def _variables(self, family: str, indices: list[Index], is_integer: bool) -> Any:
        """The family's component, with a variable for each of these indices."""
        if family in self.components:
            component = self.pyomo.component(self.components[family])
            if component.is_indexed() and family not in self._constants:
                component.index_set().update(index for index in indices if index not in component)
            return component
        if family in self._constants:
            sets = [self.pyomo.resources, *([self.pyomo.hours] if self._by_hour else [])]
        elif not indices:
            return None
        else:
            sets = [pyo.Set(initialize=indices, dimen=len(indices[0]))] if indices[0] else []
        component = self._add(family, Decisions(*sets, domain=pyo.Binary) if is_integer else pyo.Var(*sets))
        if family in self._constants:  # each is a constant, unless the model has a variable for it
            values = self._constants[family].T.ravel().tolist()
            for variable, value in zip(component.values(), values, strict=True):
                variable.bounds, variable.value = (value, value), value
        return component

    def _state_constraints(self, family: str, members: list[tuple[Any, Constraint]]) -> list[tuple]:
        if not members:
            return []
        own, indices = [constraint for _, constraint in members], self._names.indices(family, members)
        if type(own[0]) is Row:
            sides = [self._row_sides(row) for row in own]
        else:
            sides = list(zip(*(self._expressions([row.args[side] for row in own]) for side in (0, 1)), strict=True))
        if family not in self.components:
            sets = [pyo.Set(dimen=len(indices[0]))] if indices[0] else []
            self._add(family, pyo.Constraint(*sets))
        component, stated = self.pyomo.component(self.components[family]), []
        for index, constraint, (left, right) in zip(indices, own, sides, strict=True):
            if isinstance(left, float) and isinstance(right, float):  # nothing that it limits is left in the model
                continue
            if index and index not in component.index_set():
                component.index_set().add(index)
            is_equation = type(constraint) is expressions.EqualityExpression
            component[index or None] = left == right if is_equation else left <= right
            stated.append((component[index or None], constraint, -1.0 if isinstance(left, float) else 1.0))
        return stated

    def _add(self, family: str, component: Any) -> Any:
        self.components[family] = unique_component_name(self.pyomo, RENAMED.get(family, family))
        self.pyomo.add_component(self.components[family], component)
        return component

    def _expressions(self, stated: list[Expression]) -> list[Expression]:
        matrix, constants = self._problem.market.solver.program.sums([term] for term in stated)
        columns, coefficients = matrix.indices.tolist(), matrix.data.tolist()
        spans = zip(pairwise(matrix.indptr.tolist()), constants.tolist(), strict=True)
        return [self._linear(columns[a:b], coefficients[a:b], constant) for (a, b), constant in spans]

    def _row_sides(self, row: Row) -> tuple[Expression, float]:
        program = self._problem.market.solver.program
        variables, coefficients, upper = program.terms(row)
        return self._linear(program.columns(variables).tolist(), coefficients.tolist(), 0.0), upper

    def _linear(self, columns: list[int], coefficients: list[float], constant: float) -> Expression:
        terms = [
            named if coefficient == 1 else expressions.MonomialTermExpression((coefficient, named))
            for column, coefficient in zip(columns, coefficients, strict=True)
            for named in self._named.get(column, ())
            if coefficient
        ]
        return expressions.LinearExpression([*terms, constant] if constant else terms) if terms else constant

    def load(self, values: Floats) -> None:
        """Give each of `links` its value, and fix the integer ones."""
        for link, value in zip(self.links, values.tolist(), strict=True):
            link.named.set_value(round(value) if link.named.is_integer() else value + 0.0, skip_validation=True)
        for variable in self.pyomo.component_data_objects(pyo.Var):
            if variable.is_integer():
                variable.fix()

    def add_duals(self, duals: list[tuple[Any, float]]) -> None:
        self.pyomo.del_component("dual")
        self.pyomo.dual = Duals(direction=pyo.Suffix.IMPORT)
        self.pyomo.dual.update(duals)
