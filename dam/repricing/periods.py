"""What is repriced: each hour of the DAM, or one block of the CRR auction."""

import datetime
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from cases import InputError
from cases.importers.ercot import layouts, times
from cases.importers.ercot.finding import Found
from cases.importers.ercot.models import crr_results
from cases.importers.ercot.models.crr_package import CrrPackage
from cases.importers.ercot.models.dam_package import DamPackage
from cases.importers.ercot.models.members import respelt
from cases.importers.ercot.models.published_limits import Located, in_the_dam_model, listed
from cases.schema import BASE_CASE
from sced.sweeps.workers import Workers

_NAMES = {"ConstraintName": "constraint", "ContingencyName": "contingency", "ShadowPrice": "shadow_price"}


class Period(NamedTuple):
    hour: int
    located: Located
    binding: pd.DataFrame  # constraint, contingency, shadow_price
    reference: pd.Series  # weights by bus
    system_lambda: float  # NaN where ERCOT does not post it
    published: pd.Series  # ERCOT's prices by Settlement Point


def dam_hours(found: Found, package: DamPackage, workers: Workers) -> Iterator[Period]:
    def by_hour(report: layouts.Report) -> pd.DataFrame:
        rows = found.rows(report, times.on_day(package.day))
        return rows.assign(hour=times.hours_of(rows.time, package.day))

    binding, lambdas, published = map(by_hour, (layouts.DAM_CONSTRAINTS, layouts.DAM_LAMBDA, layouts.DAM_PRICES))
    binding = binding.drop_duplicates([name for name in binding if name not in ("file", "row")])  # files that overlap
    lambdas = lambdas[lambdas.hour <= package.hours].groupby("hour")["System Lambda"].last()
    if lambdas.empty or not found.has(layouts.DAM_CONSTRAINTS):
        raise InputError(f"add NP4-191 and NP4-523, the DAM's shadow prices and System Lambda, for {package.day}")
    if binding.empty:
        found.warnings.append(f"NP4-191 has no constraint on {package.day}, so every price is System Lambda")
    found.warn("NP4-523 has no System Lambda for these hours", set(range(1, package.hours + 1)) - set(lambdas.index))
    for done, (hour, system_lambda) in enumerate(lambdas.items(), 1):
        model, rows = package.hour(int(hour)), binding[binding.hour == hour].reset_index(drop=True)
        located, named = in_the_dam_model(found, package, model, rows), rows[list(_NAMES)].rename(columns=_NAMES)
        prices = published[published.hour == hour].groupby("Settlement Point")["Settlement Point Price"].last()
        yield Period(int(hour), located, named, pd.Series({model.swing: 1.0}), system_lambda, prices)
        workers.tell(done, len(lambdas))


def auction_block(found: Found, month: datetime.date, block: str) -> Iterator[Period]:
    """ERCOT's prices are minus ours, and have a constant that it does not post."""
    tables = CrrPackage(found, month).tables(block)
    binding = crr_results.binding_constraints(found, month, block).reset_index(drop=True)
    if binding.empty:
        raise InputError(f"add the auction's BindingConstraint file, with rows for {month:%B %Y} and {block}")
    wanted = binding.assign(
        constraint=respelt(binding.constraint, [*tables["branches"].branch, *tables["constraints"].constraint]),
        contingency=respelt(binding.contingency, [*tables["contingencies"].contingency, BASE_CASE]),
    )
    every_bus = pd.Series(1.0, tables["buses"].bus)
    published = -crr_results.point_prices(found, month, block)
    yield Period(1, listed(tables, wanted), binding.drop(columns="sign"), every_bus, np.nan, published)
