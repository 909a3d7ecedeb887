"""What every market returns: a summary and tables, which never change."""

from collections.abc import Callable, Mapping
from copy import deepcopy
from pathlib import Path
from typing import Any, Self, cast

import pandas as pd

from cases import Case
from cases.advice.unused import unused_warnings
from cases.origin import origin, tables_digest
from cases.schema.frames import own_copy
from sced.clearing.results.files import summary_json, write_tables
from sced.clearing.results.lazy_tables import LazyTables, Source


class Outcome:
    """Each table is an attribute, such as `result.prices`, and a pandas frame that is your own copy.

    Tables `on_demand` are not written. `model` makes the Pyomo model, for a market that hands one over.
    """

    def __init__(
        self,
        case: Case,
        summary: Mapping[str, Any],
        tables: Mapping[str, Source],
        on_demand: Mapping[str, Source] = {},
        model: Callable[[], Any] | None = None,
    ) -> None:
        vars(self).update(case=case, _summary=dict(summary), _model=model)
        vars(self).update(_tables=LazyTables(tables), _on_demand=LazyTables(on_demand))

    case: Case
    _summary: dict[str, Any]
    _tables: LazyTables
    _on_demand: LazyTables
    _model: Callable[[], Any] | None

    def __getattr__(self, name: str) -> pd.DataFrame:
        if not name.startswith("_"):
            for tables in (self._tables, self._on_demand):
                if name in tables:
                    return own_copy(tables[name].frame)
        advice = "; one that was stored or pickled keeps none, so clear the case again" * (name == "model")
        raise AttributeError(f"this result has no {name}{advice}")

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_model": None}

    def __copy__(self) -> Self:
        return self

    def __deepcopy__(self, memo: dict) -> Self:
        return self

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError("a result does not change")

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self._tables, *self._on_demand]

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self.case.name!r}, {self.status}, objective={self.objective:,.2f})"

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        """The tables that `write` writes."""
        return {name: own_copy(table.frame) for name, table in self._tables.items()}

    @property
    def summary(self) -> dict[str, Any]:
        rules = {"rules": dict(self._summary["rules"])} if "rules" in self._summary else {}  # many, and none can change
        return deepcopy(self._summary | dict.fromkeys(rules)) | rules

    @property
    def status(self) -> str:
        return self._summary["status"]

    @property
    def objective(self) -> float:
        return self._summary["objective"]

    @property
    def warnings(self) -> tuple[str, ...]:
        return tuple(self._summary["warnings"])

    def write(self, folder: str | Path) -> None:
        """Write summary.json and each table as CSV, or an .xlsx workbook. An earlier result is replaced whole."""
        write_result(self, folder, {})


def arrays_of(result: Outcome, on_demand: bool = False) -> LazyTables:
    """Its tables as arrays, for our own loops over many results."""
    return result._on_demand | result._tables if on_demand else result._tables


def new_model(result: Outcome) -> Any:
    if result._model is None:
        raise AttributeError("model")
    return result._model()


def problem_of(result: Outcome) -> Any:
    """Its `Problem` as it was solved, for the live page's flows after a contingency. A stored result has none."""
    return cast(Any, result._model).problem


def write_result(result: Outcome, folder: str | Path, more: Mapping[str, pd.DataFrame]) -> None:
    tables = {f"{name}.csv": table for name, table in result.tables.items()}
    write_tables(Path(folder), tables | dict(more), _written_summary(result))


def result_files(result: Outcome) -> dict[str, pd.DataFrame | str]:
    """What `write` puts in a folder, by name."""
    tables = {f"{name}.csv": table for name, table in result.tables.items()}
    return {**tables, "summary.json": summary_json(_written_summary(result))}


def _written_summary(result: Outcome) -> dict[str, Any]:
    return result.summary | {"case_digest": tables_digest(result.case)}


def summarise(case: Case, market: str, objective: float, warnings: list[str], **more: Any) -> dict[str, Any]:
    """The keys of summary.json that every market has, and `more`. The warnings end with any of unused data."""
    is_of_one_hour = market == "sced" or more.get("reduced")
    by_hour = bool(more.get("hour")) if is_of_one_hour else market != "crr"
    warnings = [*warnings, *unused_warnings(case, "reduced" if more.get("reduced") else market, by_hour)]
    head = {"market": market, "status": "optimal", "objective": float(objective), "case": case.name}
    return head | more | origin(case) | {"warnings": list(dict.fromkeys(warnings)), "rules": dict(case.rules.items())}
