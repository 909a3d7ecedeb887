"""One market's dealings with its user: the extension that goes in, and the model and shadow prices that come out.

Pyomo's components take a while to import, so that waits until one is needed.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, TypeAlias

import pandas as pd

from cases.errors import name_some
from networks.arrays import Floats
from sced.clearing.pricing.prices import Prices
from sced.clearing.pricing.problem import Problem
from sced.clearing.results.shared_tables import typed_table
from sced.errors import InfeasibleError, SolveError, UnboundedError

if TYPE_CHECKING:
    from sced.clearing.handover.extension import Added, Extension, Sum
    from sced.clearing.handover.named_model import NamedModel

ConcreteModel: TypeAlias = Any
Extend: TypeAlias = Callable[[ConcreteModel], object]
_COLUMNS = {"constraint": "str", "shadow_price": float, "value": float, "lower": float, "upper": float}


class Handover:
    """`constants` gives, by family, periods × resources: the value wherever the model has no variable.

    The DAM is indexed `by_hour`, and it alone can take a user's integer variables.
    """

    def __init__(
        self, problem: Problem, constants: Callable[[], dict[str, Floats]], by_hour: bool, extend: Extend | None
    ) -> None:
        self._problem, self._solver = problem, problem.market.solver
        self._constants, self._by_hour = constants, by_hour
        self._extension: Extension | None = None
        if extend is not None:
            from sced.clearing.handover import extension

            if not callable(extend):
                raise TypeError(f"extend must be a function of the model, and not a {type(extend).__name__}")
            self._extension = extension.Extension(self.named_model(), problem, extend, integers=by_hour)

    @contextmanager
    def blaming_the_extension(self) -> Iterator[None]:
        """Every limit of a market has a penalty or was checked, so a model with no optimum is the extension's doing."""
        try:
            yield
        except (InfeasibleError, UnboundedError) as error:
            if not self._extension:
                raise
            if isinstance(error, UnboundedError):
                raise SolveError("the extension is unbounded: its cost can fall without end") from error
            names = [*(added.named.name for added in self._extension.constraints), *self._extension.narrowed]
            cause = f"nothing meets both the market's own limits and {name_some(names)}"
            raise InfeasibleError(f"the extension is impossible: {cause}") from error

    def named_model(self) -> "NamedModel":
        """A new one, with what the user added, and not yet brought up to date."""
        from sced.clearing.handover.named_model import NamedModel

        if self._extension:
            return self._extension.named.copy(self._extension.links)
        return NamedModel(self._problem, self._constants(), self._by_hour)

    def solved_model(self, prices: Prices) -> ConcreteModel:
        """With values and duals loaded, and with its integer decisions fixed."""
        named = self.named_model()
        rows = named.state(self._problem.offers.parts_at_solution())
        named.load(self._solver.values(link.variable for link in named.links))
        duals = self._duals([row for _, row, _ in rows], prices) * [sign for _, _, sign in rows]
        priced = list(zip((named_row for named_row, _, _ in rows), duals.tolist(), strict=True))
        for added in self._extension.constraints if self._extension else ():
            priced.append((named.own(added.named), self._dual(added, prices)))
        named.add_duals(priced)
        return named.pyomo

    def extra_constraints(self, prices: Prices) -> pd.DataFrame:
        """A shadow price is what a unit more of room would save; for an equation, a unit more on its right side."""
        rows = []
        for added in self._extension.constraints if self._extension else ():
            dual, named = self._dual(added, prices), added.named
            shadow_price = -dual + 0.0 if named.equality else abs(dual)
            rows.append((named.name, shadow_price, self._value(added.body), named.lb, named.ub))
        return typed_table(rows, _COLUMNS)

    def summary(self) -> dict[str, Any]:
        """For summary.json: what the extension adds to the objective, and whose variables it touches."""
        if not self._extension:
            return {}
        own = {id(link.named) for link in self._extension.links}
        touched = [variable for key, variable in self._extension.touched.items() if key not in own]
        indices = (variable.index() for variable in touched if variable.index() is not None)
        parties = sorted({str(index[0] if isinstance(index, tuple) else index) for index in indices})
        facts = {"cost": self._value(self._extension.cost), "bounds": self._extension.narrowed, "parties": parties}
        return {"extension": facts}

    def _value(self, total: "Sum") -> float:
        return float(self._solver.values(total.variables) @ total.coefficients + total.constant)

    def _dual(self, added: "Added", prices: Prices) -> float:
        return float(self._duals([row for row, _ in added.rows], prices) @ [sign for _, sign in added.rows])

    def _duals(self, rows: list, prices: Prices) -> Floats:
        """A row that came after the prices, to share ties securely, has none."""
        numbers = self._solver.program.rows(rows)
        return prices.row_duals.take(numbers, mode="clip") * (numbers < len(prices.row_duals)) + 0.0


@dataclass(frozen=True)
class Solved:
    """What a result keeps of its market. Calling it makes the named model."""

    handover: Handover
    prices: Prices

    @property
    def problem(self) -> Problem:
        return self.handover._problem

    def __call__(self) -> ConcreteModel:
        return self.handover.solved_model(self.prices)
