"""What happens in real time: five-minute values, off the hourly forecast by seeded errors."""

import numpy as np
import pandas as pd

from cases.clock import INTERVALS_PER_HOUR
from cases.hourly_network import Floats

# Standard deviations, as shares of the value. Wind and solar are about ERCOT's day-ahead errors of 2024.
_FORECAST_ERROR = {"load": 0.02, "wind": 0.15, "solar": 0.1}
_WITHIN_THE_HOUR = {"load": 0.002, "wind": 0.015, "solar": 0.02}
_ERROR_LASTS_H = 8
_FLICKER_LASTS_INTERVALS = 4


def five_minute_values(hourly: pd.DataFrame, rows: range, is_forecast: bool) -> Floats:
    """Intervals × series for these rows of `hourly`: a line through the middles of the hours, with errors on it.

    The errors belong to the whole table, so a day has the same ones whether it is taken alone or with others.
    """
    seed, kinds = int(hourly.index[0].timestamp()), [name.partition("_")[0] for name in hourly]
    values = hourly.ffill().bfill().to_numpy()
    if is_forecast:
        values = values * (1 + _noise(seed, len(values), kinds, _ERROR_LASTS_H) * [_FORECAST_ERROR[k] for k in kinds])
    intervals = np.arange(rows.start * INTERVALS_PER_HOUR, rows.stop * INTERVALS_PER_HOUR)
    hour = (intervals + 0.5) / INTERVALS_PER_HOUR - 0.5
    lines = np.column_stack([np.interp(hour, np.arange(len(values)), series) for series in values.T])
    week = 7 * 24 * INTERVALS_PER_HOUR  # after which the flicker repeats
    flicker = _noise(seed + 1, week, kinds, _FLICKER_LASTS_INTERVALS)[intervals % week]
    return (lines * (1 + flicker * [_WITHIN_THE_HOUR[kind] for kind in kinds])).clip(min=0)


def _noise(seed: int, steps: int, kinds: list[str], lasts: int) -> Floats:
    """Steps × series with a variance of 1, which fades over `lasts` steps. Series of one kind share half of it."""
    memory = np.exp(-np.arange(4 * lasts) / lasts)
    shocks = np.random.RandomState(seed).standard_normal((steps + len(memory) - 1, 2 * len(kinds)))
    shared = shocks[:, [len(kinds) + kinds.index(kind) for kind in kinds]]
    mixed = (shocks[:, : len(kinds)] + shared) / np.sqrt(2 * memory @ memory)
    return np.column_stack([np.convolve(series, memory, "valid") for series in mixed.T])
