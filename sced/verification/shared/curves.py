"""Price curves: linear between their points, flat beyond their ends, with a step where two points share a MW."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import pairwise

from cases import Case
from cases.schema import ALL_HOURS


class Curve:
    """What one more MW costs, as (MW, price) points. It never falls; a buyer's is written with its prices negated."""

    def __init__(self, points: Iterable[tuple[float, float]]) -> None:
        self.mw, self.prices = zip(*sorted(points) or [(0.0, 0.0)], strict=True)

    @classmethod
    def of_blocks(cls, blocks: Iterable[tuple[float, float]]) -> "Curve":
        """From (width, price) blocks, the cheapest first."""
        points, start = [], 0.0
        for width, price in sorted(blocks, key=lambda block: block[1]):
            points += [(start, price), (start + width, price)]
            start += width
        return cls(points)

    def price(self, mw: float) -> float:
        after = bisect_right(self.mw, mw)
        if after in (0, len(self.mw)):
            return self.prices[max(after - 1, 0)]
        share = (mw - self.mw[after - 1]) / (self.mw[after] - self.mw[after - 1])
        return self.prices[after - 1] + share * (self.prices[after] - self.prices[after - 1])

    def capped(self, cap: float) -> "Curve":
        points = list(zip(self.mw, self.prices, strict=True))
        crossings = [
            (left + (right - left) * (cap - low) / (high - low), cap)
            for (left, low), (right, high) in pairwise(points)
            if low < cap < high
        ]
        return Curve((mw, min(price, cap)) for mw, price in points + crossings)

    def area(self, start_mw: float, end_mw: float) -> float:
        if end_mw < start_mw:
            return -self.area(end_mw, start_mw)
        cuts = [start_mw, *(mw for mw in self.mw if start_mw < mw < end_mw), end_mw]
        return sum((right - left) * self.price((left + right) / 2) for left, right in pairwise(cuts))


def offer_curves(case: Case, hours: Sequence[int]) -> list[list[Curve]]:
    """Hours × resources. A curve for the hour replaces the one for all hours."""
    offers, points = case.offers, defaultdict(list)
    for resource, hour, mw, price in zip(offers.resource, offers.hour, offers.mw, offers.price, strict=True):
        points[resource, hour].append((mw, price))
    curves = {key: Curve(its) for key, its in points.items()}
    standing = {name: curves.get((name, ALL_HOURS), Curve([])) for name in case.resources.resource}
    return [[curves.get((name, hour), curve) for name, curve in standing.items()] for hour in hours]
