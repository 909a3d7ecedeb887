"""What a user may not do to the model. Each is refused by name, since to ignore it would give a wrong price."""

from collections.abc import Iterator
from typing import Any

import pyomo.environ as pyo
from pyomo.core.base.component import ComponentBase
from pyomo.core.expr.relational_expr import RelationalExpression

from cases import Fault

_LINEAR = (pyo.Var, pyo.Constraint, pyo.Objective, pyo.Expression, pyo.Param, pyo.Block)
_INERT = (pyo.Set, pyo.RangeSet, pyo.SetOf, pyo.Suffix, pyo.BuildAction, pyo.BuildCheck)


def refusal(name: str, cause: str) -> Fault:
    return Fault(cause, "extend", identifier=name)


class Unchanged:
    """The market's model as it was handed over, to hold it against what comes back."""

    def __init__(self, model: Any) -> None:
        self._model = model
        self._components = {
            component.name: component for component in model.component_objects((pyo.Var, pyo.Constraint))
        }
        self.constraints = {id(row): (row, row.expr) for row in model.component_data_objects(pyo.Constraint)}
        self.variables = {
            id(variable): (variable, variable.bounds, variable.is_continuous())
            for variable in model.component_data_objects(pyo.Var)
        }

    def faults(self, returned: object) -> Iterator[Fault]:
        replaced = [
            name for name, component in self._components.items() if self._model.component(name) is not component
        ]
        yield from (refusal(name, "is the market's own, and cannot be replaced or deleted") for name in replaced)
        if not replaced:
            yield from self._changes()
        yield from self._strangers()
        if self._is_adrift(returned):
            yield refusal("the function", "returned what is not in the model; write model.name = pyo.Constraint(...)")
        objectives = list(self._model.component_data_objects(pyo.Objective, active=True))
        if len(objectives) != 1 or not objectives[0].is_minimizing():
            names = " and ".join(objective.name for objective in objectives) or "objective"
            yield refusal(names, "one objective must be minimised; add a cost with model.objective.expr += ...")

    def _changes(self) -> Iterator[Fault]:
        for row, relation in self.constraints.values():
            if row.parent_component() is None:
                yield refusal("a constraint", "is the market's own, and cannot be deleted")
            elif not row.active or row.expr is not relation:
                yield refusal(row.name, "is the market's own, and cannot be changed or deactivated; edit the case")
        for variable, (low, high), was_continuous in self.variables.values():
            if variable.parent_component() is None:
                yield refusal("a variable", "is the market's own, and cannot be deleted")
            elif not variable.fixed:
                if not (variable.is_continuous() if was_continuous else variable.is_integer()):
                    yield refusal(variable.name, "is the market's own, and cannot be made integer or continuous")
                elif _is_wider(variable.lb, low, -1) or _is_wider(variable.ub, high, 1):
                    yield refusal(variable.name, f"cannot have wider bounds than {low} to {high}; edit the case")

    def _strangers(self) -> Iterator[Fault]:
        for block in self._model.block_data_objects(active=True):
            for component in block.component_objects(active=True, descend_into=False):
                if component.ctype not in (*_LINEAR, *_INERT):
                    yield refusal(component.name, f"a {component.ctype.__name__} is no part of a linear model")
            for name, value in vars(block).items():
                if not name.startswith("_") and self._is_adrift(value):
                    yield refusal(name, "is not a component; write model.name = pyo.Constraint(expr=...)")

    def _is_adrift(self, value: object) -> bool:
        """Whether this is, or holds, a relation or a component that the model does not."""
        if isinstance(value, ComponentBase):
            return value.ctype in (pyo.Constraint, pyo.Objective, pyo.Block) and value.model() is not self._model
        if isinstance(value, list | tuple | dict):
            return any(map(self._is_adrift, value.values() if isinstance(value, dict) else value))
        return isinstance(value, RelationalExpression)


def _is_wider(bound: float | None, before: float | None, side: int) -> bool:
    return before is not None and (bound is None or side * (bound - before) > 0)
