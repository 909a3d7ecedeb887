"""Sloped segments of offer curves as flat blocks, which a linear program can hold.

Each segment has knots, and each MW is priced as at the nearest knot. A segment from $20 to $30 over 100 MW, with knots
at its ends, is 50 MW at $20 and 50 MW at $30. The blocks' cost is exact at a knot and too low between knots, so a bound
that is proven on the blocks holds for the true curves too.

A place on a segment is kept as one complex number, segment + MW × i, because NumPy sorts and searches those in the
order that we need: by segment, and then by MW.
"""

import math

import numpy as np
from numpy.typing import NDArray

from networks.arrays import Floats, Ints

Places = NDArray[np.complex128]
_MOST_FIRST_PARTS = 12


def first_knots_mw(width_mw: float, start_price: float, end_price: float, accuracy: float) -> list[float]:
    """Evenly spaced, and enough for the blocks to understate the segment's cost by at most the share `accuracy`."""
    parts = math.ceil(math.sqrt((end_price - start_price) / (4 * accuracy * (abs(start_price) + abs(end_price)))))
    parts = min(max(parts, 1), _MOST_FIRST_PARTS)
    return [width_mw * part / parts for part in range(parts)] + [width_mw]


def places(segments: Ints, mw: Floats) -> Places:
    return segments + 1j * mw


def segment_of(at: Places) -> Ints:
    return at.real.astype(np.intp)


def middles(knots: Places) -> Places:
    """Halfway between each two knots of one segment, where the price steps."""
    return ((knots[:-1] + knots[1:]) / 2)[knots.real[:-1] == knots.real[1:]]


def nearest(knots: Places, at: Places) -> Places:
    """The knot that prices each place, which must lie inside its segment."""
    after = np.searchsorted(knots, at)
    return np.where(abs(knots[after] - at) < abs(at - knots[after - 1]), knots[after], knots[after - 1])


def blocks(knots: Places, starts: Places, width_mw: Floats) -> tuple[Places, Floats, Floats]:
    """Where each block starts, its width, and the MW of its knot. A block also starts at each of `starts`."""
    low = np.unique(np.r_[starts, middles(knots)])
    is_last = np.r_[low.real[:-1] != low.real[1:], True]
    high_mw = np.where(is_last, width_mw[segment_of(low)], np.roll(low.imag, -1))
    widths = high_mw - low.imag
    return low, widths, nearest(knots, low + 0.5j * widths).imag
