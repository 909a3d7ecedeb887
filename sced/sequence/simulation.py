"""The result of a sequence, which stays on disk."""

from pathlib import Path
from typing import Any

import pandas as pd

from sced.clearing.results.files import read_summary, read_table


class Simulation:
    """Each CSV file in `folder` is an attribute, such as `result.settlement_prices`, read when you ask for it."""

    def __init__(self, folder: str | Path) -> None:
        self.folder = Path(folder)

    def __getattr__(self, table: str) -> pd.DataFrame:
        if table == "folder" or not (path := self.folder / f"{table}.csv").is_file():
            raise AttributeError(f"this result has no {table}")
        return read_table(path)

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *(path.stem for path in self.folder.glob("*.csv"))]

    def __repr__(self) -> str:
        return f"Simulation({self.summary['case']!r}, {self.summary['intervals']} intervals, in {str(self.folder)!r})"

    @property
    def summary(self) -> dict[str, Any]:
        return read_summary(self.folder)

    @property
    def status(self) -> str:
        return self.summary["status"]

    @property
    def objective(self) -> float:
        return self.summary["objective"]

    @property
    def warnings(self) -> tuple[str, ...]:
        return tuple(self.summary["warnings"])

    @property
    def system_lambda(self) -> pd.Series:
        """$/MWh, by interval."""
        return self.system.set_index("interval").system_lambda
