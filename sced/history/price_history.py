"""Published congestion and shadow prices as two matrices, with a row for each SCED run or hour of the DAM."""

import datetime
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from cases import InputError, clock
from cases.importers.ercot import layouts
from cases.importers.ercot.constraints import directions
from cases.importers.ercot.finding import Found
from cases.importers.ercot.layouts import Report
from cases.importers.ercot.times import on_day
from cases.rules import Rules
from networks.arrays import Floats

KEY = ["constraint", "contingency", "direction"]
_HALF_A_CENT = 0.005
_ROUND = 250  # every cap and floor has been a multiple of this, or a dollar beyond one
_UNEXPLAINED = 0.10  # $/MWh of congestion that rounding cannot account for


class Market(NamedTuple):
    name: str
    constraints: Report
    prices: Report
    system_lambda: Report
    price_column: str


_MARKETS = (
    Market("SCED", layouts.SCED_CONSTRAINTS, layouts.SCED_LMPS, layouts.SCED_LAMBDA, "LMP"),
    Market("DAM", layouts.DAM_CONSTRAINTS, layouts.DAM_PRICES, layouts.DAM_LAMBDA, "Settlement Point Price"),
)


class PriceHistory(NamedTuple):
    """The runs in which a constraint binds, in order of time."""

    market: str
    times: pd.DatetimeIndex
    constraints: pd.DataFrame  # their `KEY`
    points: pd.Index
    shadow_prices: sparse.csr_array  # runs × constraints
    relief: Floats  # runs × points: lambda − LMP, or NaN where the price is missing, capped or floored
    prices_left_out: int


def read_price_history(found: Found, rules: Rules, progress: Callable[[int, int], None]) -> PriceHistory:
    market = _market(found)
    # Excel saves a time without its seconds. If it did so to one report, all are matched by the minute.
    step = "s" if all(found.times(report).second.any() for report in market[1:4]) else "min"
    prices, lambdas = _prices(found, market, step, progress), _lambdas(found, market, step, rules)
    rows = found.rows(market.constraints, lambda times: times.notna())
    rows = rows.assign(
        time=rows.time.dt.floor(step), constraint=rows.ConstraintName, contingency=rows.ContingencyName,
        direction=directions(rows),
    )  # fmt: skip
    rows = rows.drop_duplicates(["time", *KEY, "ShadowPrice"])  # files that overlap
    binding = rows[rows.ShadowPrice != 0]
    times = pd.DatetimeIndex(binding.time.unique()).sort_values()
    usable = times.isin(prices.index) & times.isin(lambdas.index)
    if not usable.any():
        raise InputError("no run has a binding constraint, prices and a System Lambda under its cap, all at one time")
    if not usable.all():
        cause = "have no prices, or a System Lambda that is missing or capped, and are left out"
        found.warnings.append(f"{(~usable).sum():,} of the {len(times):,} runs with a binding constraint {cause}")
    _warn_of_unexplained(found, prices.drop(times, errors="ignore"), market)
    times, binding = times[usable], binding[binding.time.isin(times[usable])]
    groups = binding.groupby(KEY)
    places = times.get_indexer(binding.time), groups.ngroup().to_numpy()
    shadow_prices = sparse.csr_array((binding.ShadowPrice.to_numpy(), places), (len(times), groups.ngroups))
    lmps = prices.loc[times].to_numpy()
    is_held = _is_capped_or_floored(lmps, rules)
    relief = np.where(is_held, np.nan, lambdas[times].to_numpy()[:, None] - lmps)
    constraints = groups.size().index.to_frame(index=False)
    return PriceHistory(market.name, times, constraints, prices.columns, shadow_prices, relief, int(is_held.sum()))


def _market(found: Found) -> Market:
    """SCED if its reports are all here. The two are not mixed, as their networks and references differ."""
    lacking = [[report for report in market[1:4] if found.times(report).empty] for market in _MARKETS]
    fewest = min(lacking, key=len)
    if fewest:
        needed = "give NP6-86, NP6-788 and NP6-322, or the DAM's NP4-191, NP4-190 and NP4-523"
        raise InputError(f"{' and '.join(map(str, fewest))} must be among the reports: {needed}")
    return _MARKETS[lacking.index(fewest)]


def _prices(found: Found, market: Market, step: str, progress: Callable[[int, int], None]) -> pd.DataFrame:
    """Runs × points. A month is nine million rows, so they are read a day at a time."""
    days, parts = np.unique(clock.operating_days(found.times(market.prices))).tolist(), []
    for done, day in enumerate(days, 1):
        of_day = found.excerpt(clock.day_start(day), clock.day_start(day + datetime.timedelta(days=1)))
        rows = of_day.rows(market.prices, on_day(day))
        found.warnings += of_day.warnings
        (run, times), (point, points) = pd.factorize(rows.time.dt.floor(step)), pd.factorize(rows["Settlement Point"])
        prices = np.full((len(times), len(points)), np.nan)
        prices[run, point] = rows[market.price_column].to_numpy()
        parts.append(pd.DataFrame(prices, times, points))
        progress(done, len(days))
    return pd.concat(parts).sort_index(axis=1)


def _lambdas(found: Found, market: Market, step: str, rules: Rules) -> pd.Series:
    """By time, without those that were capped."""
    rows = found.rows(market.system_lambda, lambda times: times.notna())
    price = rows["System Lambda"]
    is_capped = (rows.get("Uncapped System Lambda", price) - price > _HALF_A_CENT) | _is_at(price, rules["voll"])
    lambdas = price.set_axis(rows.time.dt.floor(step))[~is_capped.to_numpy()]
    return lambdas[~lambdas.index.duplicated(keep="last")]


def _is_capped_or_floored(lmps: Floats, rules: Rules) -> np.ndarray:
    """At VOLL or the floor of Settlement Point Prices; or at an extreme such as $9,001, a cap of its time."""
    extremes = [float(np.nanmax(lmps)), float(np.nanmin(lmps))]
    limits = [rules["voll"], rules["sequence.price_floor"]]
    limits += [price for price in extremes if abs(price) >= _ROUND and abs(price) % _ROUND in (0, 1)]
    return np.any([_is_at(lmps, limit) for limit in set(limits)], axis=0)


def _is_at(prices: Floats | pd.Series, limit: float) -> np.ndarray:
    return np.abs(np.asarray(prices) - limit) < _HALF_A_CENT


def _warn_of_unexplained(found: Found, unconstrained: pd.DataFrame, market: Market) -> None:
    if count := int((unconstrained.max(axis=1) - unconstrained.min(axis=1) > _UNEXPLAINED).sum()):
        report = market.constraints.table.name
        found.warnings.append(
            f"{count:,} runs have congestion and no shadow price, and are left out; is {report} whole?"
        )
