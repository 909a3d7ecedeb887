"""The result of a day-ahead market.

It has SCED's tables with an `hour` column. `dispatch` also has `committed`, `cost` and `startup_cost`, and
`summary.json` has `gap`, `bound` and `congestion_rent`. `shift_factors` is too long to write, so only Python has it.

- `awards`: each bid by hour, with `mw` (positive on either side), `price`, and the reason if it is `refused`.
  `as_only_awards` has the Ancillary Service offers that need no resource.
- `make_whole`: each commitment period's `cost`, `revenue` and `payment`.
- `settlement`: each party's `energy`, `ancillary_services`, `ptp`, `make_whole` and `total`, positive when paid to it.
"""

from typing import TYPE_CHECKING, Any

import pandas as pd

from sced.clearing.results.outcome import new_model
from sced.result import Reportable

if TYPE_CHECKING:
    from sced.explain.explanation import Explanation


class Result(Reportable):
    """A cleared day: SCED's tables with an `hour` column, and `awards`, `settlement` and `make_whole`."""

    @property
    def system_lambda(self) -> pd.Series:
        """$/MWh by hour"""
        return self.system.set_index("hour").system_lambda

    @property
    def gap(self) -> float:
        """(objective − bound) / abs(objective), against a proven bound."""
        return self._summary["gap"]

    @property
    def model(self) -> Any:
        """A plain Pyomo `ConcreteModel` under the case's names, with values and duals. Each use makes a new one."""
        return new_model(self)

    def explain(self, name: str, hour: int | None = None) -> "Explanation":
        """Why a Settlement Point, resource, bid, constraint, branch, contingency or service came out so in an hour."""
        from dam.explain.lookup import explain

        return explain(self, name, hour)
