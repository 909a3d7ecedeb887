"""Mixed-integer rounding of one row (Marchand and Wolsey, 2001): cuts that hold wherever its binaries are whole."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from networks.arrays import Bools, Floats, Ints

_WHOLE = 1e-4
_LEAST_REMAINDER = 0.005  # nearer to a whole number, a cut has wild coefficients
_MOST_FRACTIONAL, _LARGEST_SIZES = 6, 12


class Knapsack(NamedTuple):
    """sizes @ x ≤ 0, with lower × x[switch] ≤ x ≤ upper × x[switch]

    The last x is the constant 1, bounded by 0 and infinity. It is the switch of all that no binary turns on.
    """

    sizes: Floats
    binary: Bools
    lower: Floats
    upper: Floats
    switch: Ints


class _Shift(NamedTuple):
    """x = origin × x[switch] + way × away: a change to variables that count from a bound, and so are never negative."""

    origin: Floats
    way: Floats
    switch: Ints

    @classmethod
    def of(cls, row: Knapsack, which: Bools, from_upper: Bools) -> "_Shift":
        origin = np.where(which, np.where(from_upper, row.upper, row.lower), 0.0)
        return cls(origin, np.where(which & from_upper, -1.0, 1.0), row.switch)

    def away(self, x: Floats) -> Floats:
        return self.way * (x - self.origin * x[self.switch])

    def forth(self, sizes: Floats) -> Floats:
        return self.way * sizes + np.bincount(self.switch, sizes * self.origin)

    def back(self, sizes: Floats) -> Floats:
        return self.way * sizes - np.bincount(self.switch, self.way * sizes * self.origin)


def violated_cuts(row: Knapsack, x: Floats) -> Iterator[tuple[float, Floats]]:
    """(depth, cut) with cut @ x > 0, for each way to split the binaries into nearly on and nearly off."""
    middle = (row.lower + row.upper) / 2 * x[row.switch]
    to_bounds = _Shift.of(row, ~row.binary, x > middle + np.sign(row.sizes) * _WHOLE)  # a tie goes to the shorter cut
    sizes, x = to_bounds.forth(row.sizes), to_bounds.away(x)
    stake = row.binary * abs(sizes) * (np.minimum(x, 1 - x) - _WHOLE)
    fractional = np.argsort(-stake, kind="stable")[: min(np.count_nonzero(stake > _WHOLE), _MOST_FRACTIONAL)]
    largest = np.unique(abs(sizes[row.binary]))[-_LARGEST_SIZES:]
    divisors = np.unique(np.r_[abs(sizes[fractional]), abs(sizes[fractional]) / 2, largest])
    for level in np.unique(np.r_[0.0, x[fractional].round(4)]) if len(fractional) else ():
        complemented = _Shift.of(row, row.binary, x > level + _WHOLE)
        cuts = _rounded(complemented.forth(sizes), row.binary, divisors[divisors > _WHOLE])
        depths = cuts @ complemented.away(x) / np.linalg.norm(cuts[:, row.binary], axis=1).clip(min=1)
        if depths.max(initial=0) > 0:
            yield depths.max(), to_bounds.back(complemented.back(cuts[depths.argmax()]))


def _rounded(sizes: Floats, binary: Bools, divisors: Floats) -> Floats:
    """Σ (⌊a⌋ + max(frac(a) − f, 0) / (1 − f)) × binary + Σ min(a, 0) / (1 − f) × other ≤ ⌊b⌋, for each divisor

    Σ a × x ≤ b is the row over the divisor, and f = frac(b).
    """
    scaled = sizes / divisors[abs(sizes[-1] / divisors % 1 - 0.5) < 0.5 - _LEAST_REMAINDER, None]
    remainder = -scaled[:, -1:] % 1
    whole = np.floor(scaled) + (scaled - np.floor(scaled) - remainder).clip(min=0) / (1 - remainder)
    cuts = np.where(binary, whole, scaled.clip(max=0) / (1 - remainder))
    cuts[:, -1] = np.ceil(scaled[:, -1])
    return cuts
