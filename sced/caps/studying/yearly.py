"""From the hours that were cleared to a year: totals, their changes from the baseline, and sampling errors."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from networks.arrays import Floats

CONFIDENCE = 0.95
PARTS = ("", "_error", "_change", "_change_error")  # the endings of a figure's four columns


@dataclass(frozen=True)
class YearSample:
    """`cleared` names the hours that were solved under every setting. They are a random sample of `population` hours.

    The baseline is the first of `settings`.
    """

    cleared: pd.Index
    settings: Sequence[str]
    hours: int
    population: float

    def total(self, hourly: Floats) -> Floats:
        """The hours in a year × the mean of each column."""
        return self.hours * hourly.mean(axis=0)

    def error(self, hourly: Floats) -> Floats:
        """Half the 95% confidence interval of `total`: t × hours × s × √((1 − n / population) / n)"""
        count = len(self.cleared)
        if count < 2:
            return np.full(hourly.shape[1:], np.nan)
        student_t = stdtrit(count - 1, (1 + CONFIDENCE) / 2)
        return student_t * self.hours * hourly.std(axis=0, ddof=1) * np.sqrt((1 - count / self.population) / count)

    def table(self, rows: pd.DataFrame, keys: list[str], figures: Sequence[str]) -> pd.DataFrame:
        """A row for each setting and each value of `keys`, with the four columns of each figure.

        `rows` have a `case` and a `setting`, and what has no row in an hour is 0. A change is taken hour by hour, so
        its error is far less than those of the two totals.
        """
        column = rows.groupby(keys, observed=True).ngroup().to_numpy() if keys else np.zeros(len(rows), dtype=int)
        first_rows = np.unique(column, return_index=True)[1]
        labels = rows[keys].iloc[first_rows].reset_index(drop=True)
        cell = self.cleared.get_indexer(rows.case) * len(labels) + column

        def hourly(setting: str, figure: str) -> Floats:
            own = (rows.setting == setting).to_numpy()
            sums = np.bincount(cell[own], rows[figure].to_numpy(float)[own], len(self.cleared) * len(labels))
            return sums.astype(float).reshape(len(self.cleared), len(labels))

        tables = {setting: labels.copy() for setting in self.settings}
        for figure in figures:
            baseline = hourly(self.settings[0], figure)
            for setting, table in tables.items():
                values = hourly(setting, figure)
                change = values - baseline
                estimates = self.total(values), self.error(values), self.total(change), self.error(change)
                for part, estimate in zip(PARTS, estimates, strict=True):
                    table[figure + part] = estimate
        return pd.concat(tables, names=["setting", None]).reset_index("setting").reset_index(drop=True)

    def ratio(self, above: Floats, below: Floats) -> tuple[float, float]:
        """The ratio R of two totals, and its error: that of the total of (above − R × below), over the total below."""
        ratio = above.sum() / below.sum()
        return float(ratio), float(self.error(above - ratio * below) / abs(self.total(below)))
