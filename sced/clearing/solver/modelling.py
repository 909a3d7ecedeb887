"""Pyomo, imported lightly, and the model that every market is written into."""

import gc
import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, TypeAlias

import numpy as np
from scipy.sparse import csr_array

from networks.arrays import Floats
from sced.errors import InfeasibleError

# If Pyomo finds SciPy loaded, it imports scipy.stats and more: 0.6 s that we have no use for.
_scipy = sys.modules.pop("scipy")
try:
    import pyomo.core as pyo
    import pyomo.core.expr as expressions
finally:
    sys.modules["scipy"] = _scipy

from pyomo.core.base.constraint import ConstraintData, IndexedConstraint  # noqa: E402
from pyomo.core.base.var import VarData  # noqa: E402

# Pyomo ships no types.
Variable: TypeAlias = Any
Constraint: TypeAlias = Any
Expression: TypeAlias = Any  # or a plain number
Bounds = tuple[float | None, float | None]
_TRUTHS = (bool, np.bool_)


class _Row(ConstraintData):
    """One of some `Rows`. Its expression is written out only if something asks for it."""

    __slots__ = ()

    @property
    def _expr(self) -> Expression:
        rows, row = self.parent_component(), self.parent_component().matrix[[self._index]]
        return (
            dot(row.data.tolist(), (rows.variables[column] for column in row.indices)) <= rows.upper_bounds[self._index]
        )

    @_expr.setter
    def _expr(self, _: None) -> None: ...


class Rows(IndexedConstraint):
    """matrix @ variables ≤ upper, stated from arrays: network rows are too dense to write term by term."""

    def __init__(self, matrix: csr_array, variables: Sequence[Variable], upper: Floats) -> None:
        super().__init__(pyo.Any)
        self.matrix, self.variables, self.upper_bounds = matrix, variables, upper.tolist()
        for number in range(len(upper)):
            self._data[number] = row = _Row(component=self)
            row._index = number


class Model:
    """A Pyomo model that only grows, so that the solver needs only what is new. Each equation goes under its name."""

    def __init__(self) -> None:
        self.pyomo = pyo.ConcreteModel()
        self.pyomo.objective = pyo.Objective(expr=0.0)
        self.new_variables: list[Variable] = []
        self.new_bounds: list[Bounds] = []
        self.new_constraints: list[Constraint | Rows] = []
        self.new_costs: list[Expression] = []
        self.implied: list[Constraint] = []
        self.integers: list[Variable] = []
        self.integer_owners: list[str] = []  # each one's family and the first part of its key, such as a unit
        self._families: dict[str, Any] = {}
        self.size = 0  # grows with every constraint

    def variables(self, name: str, bounds: Mapping[Any, Bounds], integer: bool = False) -> dict[Any, Variable]:
        """A variable for each key of `bounds`."""
        family, domain, added = self._family(name, pyo.Var, dense=False), pyo.Integers if integer else pyo.Reals, {}
        for key, (low, high) in bounds.items():  # what `family[key]` does, without its checks of the index
            added[key] = family._data[key] = variable = VarData(family)
            variable._index, variable._domain, variable._lb, variable._ub = key, domain, low, high
        self.new_bounds += bounds.values()
        self.new_variables += added.values()
        if integer:
            self.integers += added.values()
            self.integer_owners += (f"{name} {key[0]}" for key in added)
        return added

    def constraints(
        self, name: str, relations: Mapping[Any, Expression], implied: bool = False
    ) -> dict[Any, Constraint]:
        """A constraint for each key of `relations`, but those that hold between plain numbers.

        An `implied` one follows from the others. It stays out of linear programs, where it would take a price.
        """
        family, added = self._family(name, pyo.Constraint), {}
        for key, relation in relations.items():
            if not isinstance(relation, _TRUTHS):
                added[key] = family._data[key] = constraint = ConstraintData(relation, family)
                constraint._index = key
            elif not relation:
                raise InfeasibleError(f"the constraint {name} cannot hold")
        (self.implied if implied else self.new_constraints).extend(added.values())
        self.size += len(added)
        return added

    def rows(self, name: str, matrix: csr_array, variables: Sequence[Variable], upper: Floats) -> list[Constraint]:
        rows = Rows(matrix, variables, upper)
        self.size += len(upper)
        self.pyomo.add_component(f"{name}_{self.size}", rows)
        self.new_constraints.append(rows)
        return list(rows.values())

    def add_cost(self, terms: Iterable[Expression]) -> None:
        costs = list(terms)
        self.pyomo.objective.expr += expressions.SumExpression(list(costs))
        self.new_costs += costs

    def _family(self, name: str, kind: type, **options: Any) -> Any:
        if name not in self._families:
            self._families[name] = kind(pyo.Any, **options)
            self.pyomo.add_component(name, self._families[name])
        return self._families[name]


def dot(coefficients: Iterable[float], variables: Iterable[Variable]) -> Expression:
    terms = map(expressions.MonomialTermExpression, zip(coefficients, variables, strict=True))
    return expressions.LinearExpression(list(terms))


@contextmanager
def paused_garbage_collection() -> Iterator[None]:
    """A model is many small objects and no garbage. Pyomo's own PauseGC fails when threads overlap."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()
