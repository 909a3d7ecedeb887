"""The result of a sweep. SCED's dollars are per hour; in the DAM, dollars, MW and counts are summed over the hours.

`sweep.csv` (`runs` in Python) has a row for each case and setting, with a column named as each varied key.

- `case`: the file's or folder's name, or its path where two share a name; a SCED run's time; or a sampled hour.
- `objective`: what was minimised. It includes the penalties, so compare caps by `production_cost`.
- `production_cost`: start-ups, cost at LSL, and the area under each energy offer.
- `system_lambda`: in the DAM, the mean over the hours, weighted by fixed load.
- `violated_mw`, `constraints_at_cap`: a branch counts once in each direction, as it is charged.
- `highest_lmp`, `lowest_lmp`: over energised buses and Resource Nodes, before any capping at VOLL.
- `load_payment`: LMP × fixed load, and in the DAM what cleared energy bids to buy pay.
- `congestion_rent`: what the energy settlement leaves with ERCOT.
- `cutoff_mismatch_mw`: the largest gap between modelled and true flow that the shift factor cutoff causes in SCED.
- `under_generation_mw`, `over_generation_mw`: what is missing from power balance.
- `gap`: the DAM's proven gap. Costs that differ by less mean nothing, so lower `--gap` for fine comparisons.
- `status`, `error`: `optimal`, `time_limit`, or `failed` with the reason.

`sweep_constraints.csv` has each constraint that is listed or priced in any run of a case, under each setting (and hour,
in the DAM). Where it has no price, its row has a shadow price of 0 and no flow, limit or cap. Its violation is then 0,
or blank if the same branch is violated under another contingency. `sweep_parties.csv` has each run's dollars by party.

`sweep.html` has the charts, and needs the `report` extra. `summary.json` has what was varied and fixed, warnings,
versions, and how many runs were `resumed`, `skipped` because no changed cap binds, or `failed`.
"""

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
