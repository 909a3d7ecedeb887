"""A sloped segment of a curve as blocks.

It has knots, and each MW is priced as at its nearest knot. So the blocks' cost is the envelope of the true cost's
tangents: exact at the knots, and never above it, which keeps a MIP's bound valid.
"""

import math
from bisect import bisect, insort
from collections.abc import Iterable
from itertools import pairwise

from sced.clearing.parts.curves import Segment
from sced.clearing.solver.modelling import Variable

_MOST_FIRST_BLOCKS = 12


class Slope:
    """MW count from the segment's start. `blocks` and their `prices` lie between consecutive `edges`."""

    def __init__(self, segment: Segment, accuracy: float) -> None:
        width, start, end = self.segment = segment
        parts = math.ceil(math.sqrt((end - start) / (4 * accuracy * (abs(start) + abs(end)))))
        parts = min(max(parts, 1), _MOST_FIRST_BLOCKS)
        self._gradient, self._finest_mw = (end - start) / width, width
        self._knots = [width * part / parts for part in range(parts + 1)]
        self.edges, self.prices = [0.0, *self._middles(), width], self._knot_prices()
        self.blocks: list[Variable] = []

    @property
    def widths(self) -> list[float]:
        return [high - low for low, high in pairwise(self.edges)]

    def understatement(self, mw: float) -> float:
        return self._gradient * self._from_knot(mw) ** 2 / 2

    def add_knots(self, knots: Iterable[float], spacing_mw: float) -> bool:
        """Add those that lie inside, and further than `spacing_mw` from any other. Returns whether there were any."""
        known, self._finest_mw = len(self._knots), spacing_mw / 4
        for knot in knots:
            if 0 < knot < self.segment.width_mw and self._from_knot(knot) > spacing_mw:
                insort(self._knots, knot)
        return len(self._knots) > known

    def cut_again(self) -> list[tuple[list[float], list[float]]]:
        """Bring the edges and prices up to date with the knots. Returns each old block's parts: widths and prices."""
        middles, knot_prices, parts = self._middles(), self._knot_prices(), []
        old_edges, self.edges, self.prices = self.edges, [0.0], []
        for low, high in pairwise(old_edges):
            first = bisect(middles, low + self._finest_mw)
            last = max(bisect(middles, high - self._finest_mw), first)
            cuts, prices = [*middles[first:last], high], knot_prices[first : last + 1]
            parts.append(([right - left for left, right in pairwise([low, *cuts])], prices))
            self.edges += cuts
            self.prices += prices
        return parts

    def _middles(self) -> list[float]:
        return [(low + high) / 2 for low, high in pairwise(self._knots)]

    def _knot_prices(self) -> list[float]:
        return [self.segment.start_price + self._gradient * knot for knot in self._knots]

    def _from_knot(self, mw: float) -> float:
        after = min(max(bisect(self._knots, mw), 1), len(self._knots) - 1)
        return min(abs(mw - self._knots[after - 1]), abs(self._knots[after] - mw))
