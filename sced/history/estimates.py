"""Shift factors estimated from published prices, and how far they can be trusted.

- `shift_factors`: `constraint`, `contingency`, `settlement_point`, `shift_factor`, and the `direction` in which it
  bound. They are fitted to all the runs.
- `estimated_constraints`: each constraint's runs and summed shadow price, whether that was enough for it to be
  `estimated`, and the constraints that it `moves_with`.
- `held_out`: the last quarter of the runs, as a fit to the first three quarters predicts them.
- `summary.json`, `estimates.html`: the error in sample and held out, and the shares of shadow price that have no
  estimate or cannot be told apart.
"""

import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from cases import clock
from cases.importers.ercot.published import constraint_names
from cases.importers.ercot.times import label
from cases.rules import DEFAULT_PRESET, Rules, check_settings, load_rules
from networks.arrays import Floats
from sced.history import ridge
from sced.history.price_history import PriceHistory, read_price_history
from sced.history.sources import open_reports
from sced.report.charts import line_style, new_figure
from sced.report.page import Page, Table
from sced.sweeps.findings import Findings
from sced.sweeps.workers import Progress, Workers


@dataclass(frozen=True, eq=False, repr=False)
class Estimates(Findings):
    """`shift_factors` come from all the runs. `held_out` has the later runs, as the earlier ones predict them."""

    FILES: ClassVar = {
        "shift_factors": "shift_factors.csv", "constraints": "estimated_constraints.csv", "held_out": "held_out.csv",
    }  # fmt: skip
    PAGE: ClassVar = "estimates.html"

    shift_factors: pd.DataFrame
    constraints: pd.DataFrame
    held_out: pd.DataFrame
    summary: dict[str, Any]

    def __repr__(self) -> str:
        return f"Estimates({len(self.constraints):,} constraints, from {self.summary['runs']:,} runs)"

    def _page(self) -> Page:
        figure, runs = new_figure("LMPs of the runs held out, &#36;/MWh", "Central time"), self.held_out
        for place, (name, column) in enumerate(
            {"Mean error": "mean_abs_error", "Mean congestion": "congestion"}.items()
        ):
            figure.add_scatter(x=runs.time, y=runs[column], name=name, mode="lines", line=line_style(place))
        return Page(
            "Estimated shift factors",
            {"Held out": [figure], "Constraints": [Table("Constraints", self.constraints, folded=False)]},
            subtitle=f"{self.summary['runs']:,} runs, from {self.summary['first']} to {self.summary['last']}",
            warnings=self.warnings,
            paired=False,
        )


def estimate_shift_factors(
    sources: Any,
    *,
    rules: str | Path | None = None,
    settings: Mapping[str, Any] | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> Estimates:
    """From NP6-86, NP6-788 and NP6-322, or NP4-191, NP4-190 and NP4-523, as paths or frames.

    The rules say at which prices an LMP is capped or floored.
    """
    started = time.perf_counter()
    in_force = Rules({**load_rules(rules or DEFAULT_PRESET), **check_settings(settings or {})})
    found = open_reports(sources, progress)
    history = read_price_history(found, in_force, Workers(progress=progress).tell)
    found.warn_of_unused(file for file in found.files if file.file not in found.used and len(file.times))
    prices, relief, split = history.shadow_prices, history.relief, ridge.first_later_run(len(history.times))
    drift = ridge.choose_drift(prices[:split], relief[:split])  # so that the runs held out decide nothing
    earlier, factors = ridge.fit(prices[:split], relief[:split], drift), ridge.fit(prices, relief, drift)
    constraints, held_out = _constraints(history, factors, drift), _held_out(history, earlier, split)
    priced = constraints.shadow_price
    summary = {
        "market": "shift-factors", "prices_of": history.market, "runs": len(history.times), "points": relief.shape[1],
        "first": label(history.times[0]), "last": label(history.times[-1]), "drift": drift,
        "prices_left_out": history.prices_left_out,
        "share_with_no_estimate": _share(priced[~constraints.estimated], priced),
        "share_not_told_apart": _share(priced[constraints.moves_with != ""], priced),
        "in_sample": _score(ridge.errors(prices, relief, factors), relief),
        "held_out": _score(ridge.errors(prices[split:], relief[split:], earlier), relief[split:]) | {
            "share_with_no_estimate": _share(held_out.shadow_price_with_no_estimate, held_out.shadow_price),
        },
        "warnings": list(dict.fromkeys(found.warnings)),
        "timings": {"total_s": time.perf_counter() - started},
    }  # fmt: skip
    return Estimates(_shift_factors(history, factors), constraints, held_out, summary)


def _shift_factors(history: PriceHistory, factors: Floats) -> pd.DataFrame:
    constraint, point = np.nonzero(~np.isnan(factors))
    rows = history.constraints.iloc[constraint].reset_index(drop=True)
    rows = rows.assign(settlement_point=history.points[point], shift_factor=factors[constraint, point].round(7) + 0.0)
    return rows[["constraint", "contingency", "settlement_point", "shift_factor", "direction"]]


def _constraints(history: PriceHistory, factors: Floats, drift: float) -> pd.DataFrame:
    """Each constraint with its shadow prices summed over the runs; the greatest first."""
    keys, prices = history.constraints, history.shadow_prices
    names = constraint_names(keys.constraint, keys.contingency).to_numpy()
    rows = keys.assign(
        runs=(prices != 0).sum(axis=0),
        shadow_price=abs(prices).sum(axis=0),
        estimated=~np.isnan(factors).all(axis=1),
        moves_with=["; ".join(names[others]) for others in ridge.confounded(prices, drift)],
    )
    return rows.sort_values("shadow_price", ascending=False, kind="stable", ignore_index=True)


def _held_out(history: PriceHistory, earlier: Floats, split: int) -> pd.DataFrame:
    prices, relief = history.shadow_prices[split:], history.relief[split:]
    errors = pd.DataFrame(np.abs(ridge.errors(prices, relief, earlier)))
    wall, repeated = clock.from_utc(history.times[split:])
    return pd.DataFrame({
        "time": wall.strftime("%Y-%m-%dT%H:%M:%S"), "repeated_hour": repeated,
        "congestion": pd.DataFrame(np.abs(relief)).mean(axis=1), "mean_abs_error": errors.mean(axis=1),
        "largest_error": errors.max(axis=1), "shadow_price": abs(prices).sum(axis=1),
        "shadow_price_with_no_estimate": abs(prices) @ np.isnan(earlier).all(axis=1).astype(float),
    })  # fmt: skip


def _score(errors: Floats, relief: Floats) -> dict[str, Any]:
    """R² = 1 − Σ error² / Σ congestion², so that taking every LMP as lambda scores 0."""
    known = ~np.isnan(errors)
    if not known.any():
        return {"runs": 0}
    errors, relief = errors[known], relief[known]
    return {
        "runs": len(known),
        "congestion": float(np.abs(relief).mean()),
        "mean_abs_error": float(np.abs(errors).mean()),
        "largest_error": float(np.abs(errors).max()),
        "r_squared": 1 - _share(errors**2, relief**2),
    }


def _share(part: Any, whole: Any) -> float:
    return float(part.sum() / whole.sum()) if whole.sum() else 0.0
