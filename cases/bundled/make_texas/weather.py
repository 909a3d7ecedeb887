"""A seeded year of load, wind, solar and gas, from a model that is fitted to a real one.

    series = its mean by season and hour + its spread by season and hour × a residual

The series are the logarithm of load, and the logits of wind's capacity factor and of the day's clearness. Residuals
keep their real distribution, and their principal components each follow their last two hours and the day before.
"""

import datetime
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import expit, logit, ndtr, ndtri

from cases.bundled.make_texas import FIGURES
from cases.clock import ZONE, day_start
from networks.arrays import Floats

LAGS_H = (1, 2, 24, 25)
SCORES = np.linspace(-2.25, 2.25, 13)  # the normal scores at which a residual's distribution is kept
MOST_SHARE = {"wind": 0.92, "solar": 0.94}  # of a region's installed MW
SATURATING_MW = 68000  # above this, load is pressed together so that the year has the stated peak
FULL_SUN = 0.55  # the sine of the sun's height from which tracking panels give all that they can


def fit(conditions: pd.DataFrame) -> dict[str, Any]:
    """The model's coefficients from a year of conditions with no gap."""
    series = pd.DataFrame({name: _transformed(conditions[name]) for name in conditions if name != "gas_price"})
    mean_terms, spread_terms = _harmonics(series.index, 3, 3), _harmonics(series.index, 2, 1)
    mean = np.linalg.lstsq(mean_terms, series)[0]
    residuals = series - mean_terms @ mean
    spread = np.linalg.lstsq(spread_terms, residuals.abs())[0]
    residuals /= _spread(spread_terms, spread)
    scores = ndtri(residuals.rank().to_numpy() / (len(residuals) + 1))
    variances, directions = np.linalg.eigh(np.corrcoef(scores.T))
    memory = [
        np.linalg.lstsq(np.column_stack([np.roll(component, lag) for lag in LAGS_H]), component)[0]
        for component in (scores @ directions).T
    ]
    arrays = {
        "range": series.agg(["min", "max"]).to_numpy(),
        "mean": mean,
        "spread": spread,
        "quantiles": residuals.quantile(ndtr(SCORES)).to_numpy(),
        "components": directions * np.sqrt(variances),
        "memory": np.array(memory),
    }
    return {"series": list(series), **{name: values.round(4).tolist() for name, values in arrays.items()}}


def simulate(model: dict[str, Any], rng: np.random.RandomState) -> pd.DataFrame:
    """The conditions table of the year."""
    first, last = (day_start(datetime.date(FIGURES["year"] + later, 1, 1)) for later in (0, 1))
    hours = pd.date_range(first, last, freq="h", inclusive="left", name="start_utc")
    components = _autoregression(np.array(model["memory"]), LAGS_H, len(hours), rng)
    scores = components @ np.array(model["components"]).T
    quantiles = np.array(model["quantiles"])
    residuals = np.column_stack([np.interp(its, SCORES, quantiles[:, n]) for n, its in enumerate(scores.T)])
    values = _harmonics(hours, 3, 3) @ model["mean"] + _spread(_harmonics(hours, 2, 1), model["spread"]) * residuals
    year = pd.DataFrame(values.clip(*model["range"]), hours, model["series"]).apply(_in_mw)
    loads = year.filter(like="load_")
    total_mw = loads.sum(axis=1)
    saturated_mw = np.interp(total_mw, [0, SATURATING_MW, total_mw.max()], [0, SATURATING_MW, FIGURES["peak_load_mw"]])
    year[loads.columns] = loads.mul(saturated_mw / total_mw, axis=0)
    gas = _autoregression(np.array([[np.exp(-1 / 30)]]), (1,), 366, rng)[hours.tz_convert(ZONE).dayofyear - 1, 0]
    return (
        year.round()
        .astype(int)
        .assign(gas_price=(FIGURES["gas_price"] * np.exp(FIGURES["gas_volatility"] * gas)).round(2))
    )


def _transformed(mw: pd.Series) -> pd.Series:
    kind, _, region = str(mw.name).partition("_")
    if kind == "load":
        return np.log(mw)
    if kind == "wind":
        share = mw / (MOST_SHARE[kind] * FIGURES["regions"][kind][region]["mw"])
    else:  # the fleet grew through the year, so its size is taken as its highest output nearby
        clear_mw = mw.rolling(45 * 24, center=True, min_periods=1).max() * _sunshine(mw.index, region)
        share = (
            mw.rolling(24, center=True, min_periods=1).sum() / clear_mw.rolling(24, center=True, min_periods=1).sum()
        )
    return logit(share.bfill().ffill().clip(0.01, 0.99))


def _in_mw(series: pd.Series) -> pd.Series:
    kind, _, region = str(series.name).partition("_")
    if kind == "load":
        return np.exp(series) * FIGURES["load_growth"].get(region, FIGURES["load_growth"]["others"])
    mw = MOST_SHARE[kind] * FIGURES["regions"][kind][region]["mw"] * expit(series)
    return mw * _sunshine(series.index, region) if kind == "solar" else mw


def _sunshine(hours: pd.DatetimeIndex, region: str) -> Floats:
    """The share of its capacity that a region gives under a clear sky, in the middle of each hour."""
    south, north, west, east = FIGURES["regions"]["solar"][region]["box"]
    latitude, season = np.radians((south + north) / 2), 2 * np.pi * (hours.dayofyear.to_numpy() - 81) / 365
    declination = np.radians(23.44) * np.sin(season)
    sundial_h = (9.87 * np.sin(2 * season) - 7.53 * np.cos(season) - 1.5 * np.sin(season)) / 60  # the equation of time
    from_noon = np.radians(15 * (hours.hour.to_numpy() + 0.5 + sundial_h - 12) + (west + east) / 2)
    height = np.sin(latitude) * np.sin(declination) + np.cos(latitude) * np.cos(declination) * np.cos(from_noon)
    return (height / FULL_SUN).clip(0, 1)


def _harmonics(hours: pd.DatetimeIndex, of_year: int, of_day: int) -> Floats:
    """Hours × terms: each wave of the year times each wave of the day, and a mark for weekends."""
    local = hours.tz_convert(ZONE)

    def waves(turns: Floats, count: int) -> list[Floats]:
        return [np.ones(len(turns)), *(f(2 * np.pi * n * turns) for n in range(1, count + 1) for f in (np.sin, np.cos))]

    yearly, daily = waves(local.dayofyear.to_numpy() / 366, of_year), waves(local.hour.to_numpy() / 24, of_day)
    return np.column_stack([*(season * hour for season in yearly for hour in daily), local.dayofweek >= 5])


def _spread(terms: Floats, coefficients: Any) -> Floats:
    spread = terms @ coefficients
    return np.maximum(spread, 0.3 * spread.mean(axis=0))


def _autoregression(memory: Floats, lags: tuple[int, ...], steps: int, rng: np.random.RandomState) -> Floats:
    """Steps × series, each with a mean of 0 and a variance of 1. `memory` is series × lags."""
    values = rng.standard_normal((2 * steps, len(memory)))  # the first half is to forget the start
    for step in range(max(lags), len(values)):
        values[step] += (memory.T * values[[step - lag for lag in lags]]).sum(axis=0)
    values = values[steps:]
    return (values - values.mean(axis=0)) / values.std(axis=0)
