"""Where rebuilt prices miss ERCOT's: by Settlement Point, and by the constraint that may be to blame."""

import numpy as np
import pandas as pd

_KEY = ["constraint", "contingency"]


def point_errors(prices: pd.DataFrame) -> pd.DataFrame:
    """Over the hours in which a point is energised and has a published price; the worst first."""
    rows = prices[prices.energised & prices.error.notna()]
    errors = (
        rows.assign(size=rows.error.abs())
        .sort_values("size", ascending=False, kind="stable")
        .groupby(["settlement_point", "type"], as_index=False, sort=False)
    )
    return errors.agg(
        hours=("hour", "size"), hours_cut_off=("cut_off", "sum"), mean_error=("error", "mean"),
        mean_abs_error=("size", "mean"), largest_error=("error", "first"), worst_hour=("hour", "first"),
    )  # fmt: skip


def constraint_errors(prices: pd.DataFrame, factors: pd.DataFrame, binding: pd.DataFrame) -> pd.DataFrame:
    """Each constraint with the mean error of the hours in which it binds; those left out first, then the worst.

    `scale` is what its shadow price would have to be multiplied by to fit ERCOT's prices best, with those of the other
    constraints fitted too. It is 1 if we read the constraint as ERCOT does, and −1 if we have it the wrong way round.
    """
    errors = prices[prices.energised & prices.error.notna()]
    rows = binding.assign(mean_abs_error=binding.hour.map(errors.error.abs().groupby(errors.hour).mean()))
    scales = _scales(errors[~errors.cut_off], factors, binding)
    table = rows.merge(scales, how="left").groupby(_KEY, as_index=False).agg(
        hours=("hour", "nunique"), shadow_price=("shadow_price", "sum"), mean_abs_error=("mean_abs_error", "mean"),
        scale=("scale", "median"), problem=("problem", "max"),
    )  # fmt: skip
    return table.sort_values(["problem", "mean_abs_error", "shadow_price"], ascending=False, ignore_index=True)


def _scales(errors: pd.DataFrame, factors: pd.DataFrame, binding: pd.DataFrame) -> pd.DataFrame:
    """By hour, the least squares fit of error = Σ (scale − 1) × shadow price × shift factor."""
    parts = [binding[["hour", *_KEY]][:0].assign(scale=np.nan)]
    for hour, rows in factors.groupby("hour"):
        error = errors[errors.hour == hour].set_index("settlement_point").error
        if len(error):
            by_point = rows.groupby(["settlement_point", *_KEY]).shift_factor.first().unstack(_KEY).loc[error.index]
            shadow_prices = binding[binding.hour == hour].groupby(_KEY).shadow_price.sum()[by_point.columns]
            scale = 1 + np.linalg.lstsq(by_point.to_numpy() * shadow_prices.to_numpy(float), error, rcond=1e-4)[0]
            parts.append(by_point.columns.to_frame(index=False).assign(hour=hour, scale=scale))
    return pd.concat(parts[1:] or parts, ignore_index=True)
