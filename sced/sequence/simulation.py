"""The result of a sequence, which stays on disk.

Its tables are SCED's, without flows, pickup shares, offer curves and the first step, which would be too long. Each
starts with `interval`, `time` and `repeated_hour`. `time` is the interval's start in Central Prevailing Time, and
`repeated_hour` marks the second 01:00 to 02:00 of the autumn change.

- `system` also has `objective` ($/h), `status` (`solved`, `relaxed` or `failed`), `emergency`, the `measure` taken and
  the cause of the `failure`.
- `shadow_prices` also has `overridden`: the constraint made SCED fail, and a measure dealt with it.
- `shift_factors` are those at Resource Nodes, for violated constraints only.
- `settlement_prices`: `settlement_point`, `type` and `price` for each Settlement Interval that the run finishes.
- `cap_*`, with `--track-caps`: the tables of `sced caps track`.
- `summary.json`: `status` (`optimal` or `emergency`), `objective` ($, over the intervals that solved), the span, how
  `hourly_data` were read, the rules and warnings.
"""

from pathlib import Path
from typing import Any

import pandas as pd

from cases import Case, Fault, InputError
from cases.origin import reopened
from sced.clearing.results.files import read_summary, read_table


class Simulation:
    """Each CSV file in `folder` is an attribute, such as `result.settlement_prices`, read when you ask for it."""

    def __init__(self, folder: str | Path, case: Case | None = None) -> None:
        self.folder, self._case = Path(folder), case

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

    def write_report(self, path: str | Path) -> None:
        """Write the charts and tables as one HTML file that opens offline. It needs the `report` extra."""
        from sced.report.folders import read_simulation
        from sced.report.html import write_report

        summary = self.summary
        if not self._case and not summary.get("source"):
            raise InputError(Fault("it does not say where its case is; use Simulation(folder, case)", str(self.folder)))
        write_report(read_simulation(self.folder, self._case or reopened(summary["source"], summary)), path)
