"""All that relies on Pyomo's private parts. tests/sced/test_named_model.py fails if Pyomo changes them.

A solver gives no duals for a model with an integer variable, even a fixed one, and Pyomo then fails on the `dual`
suffix. These two classes let one model be solved both ways: for prices while its decisions are fixed, and as a MIP once
they are freed.
"""

from typing import Any

import pyomo.environ as pyo
from pyomo.core.base.var import IndexedVar, VarData


class _Decision(VarData):
    __slots__ = ()

    @property
    def domain(self) -> Any:
        return pyo.Reals if self.fixed else self._domain

    @domain.setter
    def domain(self, domain: Any) -> None:
        VarData.domain.fset(self, domain)


class Decisions(IndexedVar):
    """Integer variables, each of which counts as continuous while it is fixed."""

    _ComponentDataClass = _Decision


class Duals(pyo.Suffix):
    """A suffix that a solve fills if the model has duals, and otherwise empties."""

    def import_enabled(self) -> bool:
        """Pyomo asks this as it loads a solution."""
        has_duals = all(variable.is_continuous() for variable in self.model().component_data_objects(pyo.Var))
        if not has_duals:
            self.clear()
        return has_duals

    def __getitem__(self, constraint: Any) -> float:
        """Each `result.model` is a new copy, so `result.model.dual[result.model.power_balance]` mixes two."""
        own = constraint if constraint in self else pyo.ComponentUID(constraint).find_component_on(self.model())
        return super().__getitem__(constraint if own is None else own)
