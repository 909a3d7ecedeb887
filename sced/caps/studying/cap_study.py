"""The result of a cap study: `study.html`, the files of its sweep, and five tables with rows for each `setting`.

Dollars, hours and MWh are for a year, which is the mean hour × 8,760. A figure X has three more columns: `X_change`
from the baseline, and `X_error` and `X_change_error`, which are half of a 95% confidence interval. An hour in which any
run failed counts under no setting. Separate cases are taken as a random sample of a year. A case with fewer hours than
a year is taken to repeat, so clearing all of them leaves no sampling error.

- `study.csv` (`totals` in Python): violation, production cost, rent, what load pays, resources' margin and imbalance.
  `cost_per_mw_relieved` is the rise in production cost over the fall in violated MWh.
  `hours_changed` and `hours_relieved` count the hours cleared in which anything changed, and in which violation did.
- `study_violations.csv`: by the `voltage_class` of the branch, in the base case and after contingencies alike.
  `mean_mw` and `highest_mw` are of the violated hours that were cleared.
- `study_parties.csv`: by load zone, kind of resource and owner. `gain` is the change in margin, or load's saving.
- `study_constraints.csv`: each that binds, with its stations. Its `rent` is shadow price × flow.
- `study_irresolvable.csv`: each violated constraint and contingency, with Attachment P 3.6.1's verdict. An hour's run
  stands for all of that hour. `yes`: the hours cleared meet a trigger, in the hour `case`. `no`: every hour of a month
  or more was cleared, and none does. The rest are estimates of Trigger B. `likely`: a constraint just at the trigger
  would show so many violations in its worst month less than one time in twenty. `possible` and `unlikely`:
  `most_hours_in_window` is above or below the trigger. `irresolvable_cap` is that of 3.6.2, for `yes` and `likely`.
"""

import html
from dataclasses import dataclass
from typing import Any, ClassVar

import pandas as pd

from cases import Case
from sced.caps.studying.study_page import study_page
from sced.caps.studying.wording import comparison
from sced.report.page import Page
from sced.sweeps.findings import Findings
from sced.sweeps.swept import Sweep


@dataclass(frozen=True, eq=False, repr=False)
class CapStudy(Findings):
    """Yearly tables with rows for each setting, the baseline first, and the `sweep` that they come from."""

    FILES: ClassVar = {
        "totals": "study.csv",
        "violations": "study_violations.csv",
        "parties": "study_parties.csv",
        "constraints": "study_constraints.csv",
        "irresolvable": "study_irresolvable.csv",
        **{f"sweep.{table}": file for table, file in Sweep.FILES.items()},
    }
    PAGE: ClassVar = "study.html"

    totals: pd.DataFrame
    violations: pd.DataFrame
    parties: pd.DataFrame
    constraints: pd.DataFrame
    irresolvable: pd.DataFrame
    sweep: Sweep
    summary: dict[str, Any]
    _case: Case  # for the map

    @property
    def conclusion(self) -> str:
        """A paragraph for each setting that is compared with the baseline, and one on irresolvable constraints."""
        return "\n\n".join(self.summary["conclusion"])

    def __repr__(self) -> str:
        return f"CapStudy({len(self.totals)} settings, {self.summary['hours_cleared']:,} hours)"

    def _repr_html_(self) -> str:
        paragraphs = [*self.summary["conclusion"], *(f"Warning: {warning}" for warning in self.warnings)]
        text = "".join(f"<p>{html.escape(paragraph)}</p>" for paragraph in paragraphs)
        table = comparison(self.totals).to_html(index=False, border=0)
        return f'<div class="tex2jax_ignore mathjax_ignore">{text}{table}</div>'  # two dollar signs are no formula

    def _page(self) -> Page:
        tables = self.totals, self.violations, self.parties, self.constraints, self.irresolvable
        return study_page(self._case, self.summary, *tables)
