"""The model that every market is written into: Pyomo variables and equations, in families under a name.

It is kept in plain lists, which is several times quicker than a ConcreteModel. `handover/` makes one of those from it.
"""

import copy
import gc
import sys
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from scipy.sparse import csr_array

from networks.arrays import Floats
from sced.errors import InfeasibleError

# If Pyomo finds SciPy loaded, it imports scipy.stats and more: 0.6 s that we have no use for.
_scipy = sys.modules.pop("scipy")
try:
    import pyomo.core.expr as expressions
    from pyomo.core.base import VarData
finally:
    sys.modules["scipy"] = _scipy

# Pyomo ships no types.
Variable: TypeAlias = Any
Constraint: TypeAlias = Any  # left ≤ right, left = right, or a `Row`
Expression: TypeAlias = Any  # or a plain number
Bounds = tuple[float | None, float | None]
_TRUTHS = (bool, np.bool_)


@dataclass(frozen=True, eq=False)
class Rows:
    """matrix @ variables ≤ upper, stated from arrays: network rows are too dense to write term by term."""

    matrix: csr_array
    variables: Sequence[Variable]
    upper: Floats


class Row(NamedTuple):
    rows: Rows
    number: int


class Model:
    """It only grows, so that the solver needs only what is new. Each list is in the order in which it was stated."""

    def __init__(self) -> None:
        self.all_variables: list[Variable] = []
        self.bounds: list[Bounds] = []  # of each of those
        self.all_constraints: list[Constraint] = []
        self.costs: list[Expression] = []
        self.shown_costs: list[Expression] = []
        self.implied: list[Constraint] = []
        self.integers: list[Variable] = []
        self.integer_owners: list[str] = []  # each one's family and the first part of its key, such as a unit
        self.variable_families: dict[str, list[tuple[Any, Variable]]] = defaultdict(list)  # keys and their members
        self.constraint_families: dict[str, list[tuple[Any, Constraint]]] = defaultdict(list)
        self.size = 0  # grows with every constraint

    def copy(self) -> "Model":
        """The same variables and equations, in a model that can grow by itself."""
        twin = Model()
        for name, stated in vars(self).items():
            if isinstance(stated, dict):
                getattr(twin, name).update({family: list(members) for family, members in stated.items()})
            else:
                setattr(twin, name, copy.copy(stated))
        return twin

    def variables(self, name: str, bounds: Mapping[Any, Bounds], integer: bool = False) -> dict[Any, Variable]:
        """A variable for each key of `bounds`."""
        added = {key: VarData() for key in bounds}
        self.variable_families[name] += added.items()
        self.all_variables += added.values()
        self.bounds += bounds.values()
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
        added = {}
        for key, relation in relations.items():
            if not isinstance(relation, _TRUTHS):
                added[key] = relation
            elif not relation:
                raise InfeasibleError(f"the constraint {name} cannot hold")
        if implied:
            self.implied += added.values()
        else:
            self.constraint_families[name] += added.items()
            self.all_constraints += added.values()
        self.size += len(added)
        return added

    def rows(self, name: str, matrix: csr_array, variables: Sequence[Variable], upper: Floats) -> list[Constraint]:
        """matrix @ variables ≤ upper"""
        rows = Rows(matrix, variables, upper)
        return list(self.constraints(name, {number: Row(rows, number) for number in range(len(upper))}).values())

    def add_cost(self, terms: Iterable[Expression], shown: bool = True) -> None:
        """A cost that is not `shown` stays out of the model that a user gets."""
        costs = list(terms)
        self.costs += costs
        if shown:
            self.shown_costs += costs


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
