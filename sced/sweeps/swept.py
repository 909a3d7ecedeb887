"""The result of a sweep."""

from dataclasses import dataclass
from typing import Any, ClassVar

import pandas as pd

from sced.report.page import Page
from sced.sweeps.charts import sweep_page
from sced.sweeps.findings import Findings


@dataclass(frozen=True, eq=False, repr=False)
class Sweep(Findings):
    """`runs` has a row for each case and setting, and `constraints` and `parties` have one for each in each run."""

    FILES: ClassVar = {"runs": "sweep.csv", "constraints": "sweep_constraints.csv", "parties": "sweep_parties.csv"}
    PAGE: ClassVar = "sweep.html"

    runs: pd.DataFrame
    constraints: pd.DataFrame
    summary: dict[str, Any]
    parties: pd.DataFrame

    def __repr__(self) -> str:
        return f"Sweep({self.summary['runs']:,} runs, {self.summary['failed']:,} failed)"

    def _page(self) -> Page:
        return sweep_page(self.runs, self.constraints, self.parties, self.summary)
