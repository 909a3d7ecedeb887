"""From a network model and published shadow prices to prices, and their errors.

- `prices`, `shift_factors`: by hour and Settlement Point. With NP4-190, prices have `ercot_lmp` and `error`, ours less
  ERCOT's. A point is `cut_off` if a binding contingency disconnects it.
- `point_errors`: each point, the worst first. Hours in which it is de-energised do not count.
- `constraint_errors`: each constraint, with the `problem` of one that was left out. `scale` is the multiple of its
  shadow price that fits ERCOT's prices best: 1 if we read it right, and −1 if we have its direction backwards.
"""

import datetime
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from cases import Case, InputError
from cases.clock import check_date
from cases.errors import attempt
from cases.importers.ercot.finding import Found
from cases.importers.ercot.models import crr_package, dam_package
from cases.importers.ercot.models.members import respelt
from cases.importers.ercot.models.model_cases import CONFIDENTIAL
from cases.rules import check_settings, default_rules
from dam.repricing.misses import constraint_errors, point_errors
from dam.repricing.periods import Period, auction_block, dam_hours
from sced.clearing.pricing.given import listed_factors
from sced.history.sources import open_reports
from sced.report.page import Page, Table
from sced.sweeps.findings import Findings
from sced.sweeps.workers import Progress, Workers


@dataclass(frozen=True, eq=False, repr=False)
class Repricing(Findings):
    FILES: ClassVar = {name: f"{name}.csv" for name in ("prices", "shift_factors", "point_errors", "constraint_errors")}
    PAGE: ClassVar = "reprice.html"

    prices: pd.DataFrame
    shift_factors: pd.DataFrame
    point_errors: pd.DataFrame
    constraint_errors: pd.DataFrame
    summary: dict[str, Any]

    def __repr__(self) -> str:
        return f"Repricing({self.summary['model']}, {len(self.prices):,} prices)"

    def _page(self) -> Page:
        tables = {"Constraints": self.constraint_errors, "Settlement Points": self.point_errors}
        sections = {title: [Table(title, rows, folded=False)] for title, rows in tables.items()}
        return Page(f"Prices rebuilt from {self.summary['model']}", sections, warnings=self.warnings)


def reprice(
    sources: Any,
    *,
    date: str | datetime.date | None = None,
    settings: Mapping[str, Any] | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> Repricing:
    """price = NP4-523's lambda − Σ shift factor × NP4-191's shadow price, against the swing bus of the DAM's model.

    With NP4-190 among the `sources`, the result has the errors. Given the CRR auction's model and results instead, it
    rebuilds those of the block `reports.time_of_use`.
    """
    started, own, faults = time.perf_counter(), check_settings(settings or {}), list[Any]()
    day = None if date is None else attempt(check_date, date, faults, "date")
    if faults:
        raise InputError(faults)
    found = open_reports(sources, progress)
    if not found.members:
        raise InputError("give the DAM's network model, NP4-500-SG, with NP4-191 and NP4-523 for its day")
    if dam_package.dam_days(found):
        package = dam_package.DamPackage(found, dam_package.choose_dam_day(found, day))
        model = f"the DAM's network model for {package.day}"
        periods = dam_hours(found, package, Workers(progress=progress))
    else:
        month, block = crr_package.choose_month(found, day), {**default_rules(), **own}["reports.time_of_use"]
        model = f"the CRR auction's network model for {month:%B %Y}, {block}"
        periods = auction_block(found, month, block)
    by_period = [_priced(found, period, dam_package.RULES | own) for period in periods]
    prices, factors, binding = (_joined(tables) for tables in zip(*by_period, strict=True))
    for problem, rows in binding[binding.problem != ""].groupby("problem"):
        found.warn(f"the prices lack these constraints, as {problem}", rows.constraint)
    found.warn_of_unused(file for file in found.files if file.file not in found.used)
    sizes = prices.error[prices.energised].abs().dropna()
    summary = {
        "market": "reprice", "model": model, "hours": prices.hour.nunique(), "compared": len(sizes),
        "shadow_price": float(binding.shadow_price.sum()),
        "shadow_price_left_out": float(binding.shadow_price[binding.problem != ""].sum()),
        **({"mean_abs_error": float(sizes.mean()), "largest_error": float(sizes.max())} if len(sizes) else {}),
        "settings": own, "warnings": list(dict.fromkeys([CONFIDENTIAL, *found.warnings])),
        "timings": {"total_s": time.perf_counter() - started},
    }  # fmt: skip
    return Repricing(prices, factors, point_errors(prices), constraint_errors(prices, factors, binding), summary)


def _joined(tables: tuple[pd.DataFrame, ...]) -> pd.DataFrame:
    return pd.concat([rows for rows in tables if len(rows)] or tables[:1], ignore_index=True)


def _priced(
    found: Found, period: Period, settings: Mapping[str, Any]
) -> tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame]:
    """The period's prices, its shift factors, and its binding constraints with the `problem` of any left out.

    Where ERCOT posts no lambda, it is taken as the median of what the congestion leaves of ERCOT's prices.
    """
    case = Case.from_tables(period.located.tables, hours=1, settings=settings)
    points, factors, cut_off = listed_factors(case, period.reference, reweigh=True)
    binding = period.binding.iloc[factors.index.astype(int)]
    congestion = -binding.shadow_price.to_numpy(float) @ factors.to_numpy() + 0.0
    published = period.published.set_axis(respelt(period.published.index.to_series(), points.settlement_point))
    found.warn(
        "ERCOT prices these points, and the model has no bus for them", period.published.index[published.index == ""]
    )
    published = points.settlement_point.map(published[published.index != ""]).astype(float)
    energy = period.system_lambda
    if np.isnan(energy):
        offsets = (published - congestion).dropna()
        energy = offsets.median() if len(offsets) else 0.0
    prices = points.assign(
        lmp=energy + congestion, energy=energy, congestion=congestion, cut_off=cut_off.any().to_numpy(),
        ercot_lmp=published, error=energy + congestion - published,
    )  # fmt: skip
    row, point = np.indices(factors.shape).reshape(2, -1)
    long = (
        binding[["constraint", "contingency"]]
        .iloc[row]
        .assign(settlement_point=factors.columns[point], shift_factor=factors.to_numpy().ravel() + 0.0)
    )
    tables = prices, long, period.binding.assign(problem=period.located.problems)
    for table in tables:
        table.insert(0, "hour", period.hour)
    return tables
