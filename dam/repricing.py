"""ERCOT's prices rebuilt from its network model and its shadow prices, with no clearing."""

import datetime
import time
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

import numpy as np
import pandas as pd

from cases import Case, InputError
from cases.clock import check_date
from cases.errors import attempt
from cases.importers.ercot import layouts, times
from cases.importers.ercot.finding import Found
from cases.importers.ercot.models import crr_package, crr_results, dam_package
from cases.importers.ercot.models.members import respelt
from cases.importers.ercot.models.model_cases import CONFIDENTIAL
from cases.importers.ercot.models.published_limits import Located, in_the_dam_model, listed
from cases.rules import check_settings, default_rules
from cases.schema import BASE_CASE
from dam.repricing_errors import constraint_errors, point_errors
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


class _Period(NamedTuple):
    """An hour of the DAM, or the auction's block. `binding` has constraint, contingency and shadow_price."""

    hour: int
    located: Located
    binding: pd.DataFrame
    swing: pd.Series
    system_lambda: float
    published: pd.Series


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
        model, periods = (
            f"the DAM's network model for {package.day}",
            _hours(found, package, Workers(progress=progress)),
        )
    else:
        month, block = crr_package.choose_month(found, day), {**default_rules(), **own}["reports.time_of_use"]
        model, periods = f"the CRR auction's network model for {month:%B %Y}, {block}", _block(found, month, block)
    parts = zip(*(_priced(period, dam_package.RULES | own) for period in periods), strict=True)
    prices, factors, binding = (
        pd.concat([rows for rows in part if len(rows)] or part[:1], ignore_index=True) for part in parts
    )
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


def _hours(found: Found, package: dam_package.DamPackage, workers: Workers) -> Iterator[_Period]:
    def by_hour(report: layouts.Report) -> pd.DataFrame:
        rows = found.rows(report, times.on_day(package.day))
        return rows.assign(hour=times.hours_of(rows.time, package.day))

    binding, lambdas, published = map(by_hour, (layouts.DAM_CONSTRAINTS, layouts.DAM_LAMBDA, layouts.DAM_PRICES))
    binding = binding.drop_duplicates([name for name in binding if name not in ("file", "row")])  # files that overlap
    lambdas = lambdas[lambdas.hour <= package.hours].groupby("hour")["System Lambda"].last()
    if lambdas.empty or (binding.empty and not found.has(layouts.DAM_CONSTRAINTS)):
        raise InputError(f"add NP4-191 and NP4-523, the DAM's shadow prices and System Lambda, for {package.day}")
    if binding.empty:
        found.warnings.append(f"NP4-191 has no constraint on {package.day}, so every price is System Lambda")
    found.warn("NP4-523 has no System Lambda for these hours", set(range(1, package.hours + 1)) - set(lambdas.index))
    for done, (hour, system_lambda) in enumerate(lambdas.items(), 1):
        model, rows = package.hour(int(hour)), binding[binding.hour == hour].reset_index(drop=True)
        named = pd.DataFrame(
            {"constraint": rows.ConstraintName, "contingency": rows.ContingencyName, "shadow_price": rows.ShadowPrice}
        )
        prices = published[published.hour == hour].groupby("Settlement Point")["Settlement Point Price"].last()
        yield _Period(
            int(hour),
            in_the_dam_model(found, package, model, rows),
            named,
            pd.Series({model.swing: 1.0}),
            system_lambda,
            prices,
        )
        workers.tell(done, len(lambdas))


def _block(found: Found, month: datetime.date, block: str) -> Iterator[_Period]:
    """ERCOT's prices are minus ours, and have a constant that it does not post; `_priced` takes it as the median."""
    tables = crr_package.CrrPackage(found, month).tables(block)
    binding = crr_results.binding_constraints(found, month, block).reset_index(drop=True)
    if binding.empty:
        raise InputError(f"add the auction's BindingConstraint file, with rows for {month:%B %Y} and {block}")
    wanted = binding.assign(
        constraint=respelt(binding.constraint, [*tables["branches"].branch, *tables["constraints"].constraint]),
        contingency=respelt(binding.contingency, [*tables["contingencies"].contingency, BASE_CASE]),
    )
    every_bus = pd.Series(1.0, tables["buses"].bus)
    published = -crr_results.point_prices(found, month, block)
    yield _Period(1, listed(tables, wanted), binding.drop(columns="sign"), every_bus, np.nan, published)


def _priced(period: _Period, settings: Mapping[str, Any]) -> tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame]:
    """The period's prices, its shift factors, and its binding constraints with the `problem` of any left out."""
    case = Case.from_tables(period.located.tables, hours=1, settings=settings)
    points, factors, cut_off = listed_factors(case, period.swing, reweigh=True)
    binding = period.binding.iloc[factors.index.astype(int)]
    congestion = -binding.shadow_price.to_numpy(float) @ factors.to_numpy() + 0.0
    published = period.published.set_axis(respelt(period.published.index.to_series(), points.settlement_point))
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
