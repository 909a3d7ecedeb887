"""Offer curves: linear between their points, and flat beyond their ends."""

from bisect import bisect_left
from collections.abc import Iterable, Sequence
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from cases import Case
from cases.case import Arrays
from cases.columns import Columns
from cases.schema import ALL_HOURS


class Segment(NamedTuple):
    """A straight part of a curve."""

    width_mw: float
    start_price: float
    end_price: float


class Curve(NamedTuple):
    """Points in rising order. Two at one MW make a step."""

    mw: tuple[float, ...]
    price: tuple[float, ...]

    @classmethod
    def through(cls, points: Iterable[tuple[float, float]]) -> "Curve":
        return cls(*zip(*sorted(points), strict=True))

    def segments(self, low_mw: float, high_mw: float) -> list[Segment]:
        """The curve from `low_mw` to `high_mw`."""
        ends = (min(low_mw, self.mw[0]), self.price[0]), (max(high_mw, self.mw[-1]), self.price[-1])
        segments: list[Segment] = []
        for (mw, price), (next_mw, next_price) in pairwise([ends[0], *zip(self.mw, self.price, strict=True), ends[1]]):
            start, end = max(mw, low_mw), min(next_mw, high_mw)
            if end <= start:
                continue
            slope = (next_price - price) / (next_mw - mw)
            if slope == 0 and segments and segments[-1].start_price == price:
                start -= segments.pop().width_mw
            segments.append(Segment(end - start, price + slope * (start - mw), next_price - slope * (next_mw - end)))
        return segments

    def area(self, from_mw: float, to_mw: float) -> float:
        """The cost in $/h of moving between two outputs."""
        if to_mw == from_mw:
            return 0.0
        if to_mw < from_mw:
            return -self.area(to_mw, from_mw)
        return _area(self, from_mw, to_mw)

    def price_at(self, mw: float) -> float:
        """The price of the last MW up to `mw`."""
        after = bisect_left(self.mw, mw - 1e-7)  # a step that is only a rounding error below `mw` is not yet climbed
        if after in (0, len(self.mw)):
            return self.price[min(after, len(self.mw) - 1)]
        slope = (self.price[after] - self.price[after - 1]) / (self.mw[after] - self.mw[after - 1])
        return self.price[after] - slope * max(self.mw[after] - mw, 0.0)


NO_OFFER = Curve((0.0,), (0.0,))


@lru_cache(maxsize=2**13)  # most resources are at the same limit from one run to the next
def _area(curve: Curve, from_mw: float, to_mw: float) -> float:
    return sum(width * (start + end) / 2 for width, start, end in curve.segments(from_mw, to_mw))


def offer_curves(case: Case, hours: Sequence[int]) -> list[list[Curve | None]]:
    """Hours × resources: each one's curve for that hour, else its curve for all hours, else None."""
    tables = Arrays(case)
    return [list(curves) for curves in _offer_curves(tables.offers, tables.resources.only("resource"), tuple(hours))]


@lru_cache(maxsize=2)
def _offer_curves(offers: Columns, resources: Columns, hours: tuple[int, ...]) -> list[list[Curve | None]]:
    offers = offers.where(np.isin(offers.hour, [ALL_HOURS, *hours]))
    points: dict[tuple[str, int], list[tuple[float, float]]] = {}
    for resource, hour, mw, price in offers.rows("resource", "hour", "mw", "price"):
        points.setdefault((resource, hour), []).append((mw, price))
    curves = {key: Curve.through(listed) for key, listed in points.items()}
    names = resources.resource.tolist()
    return [[curves.get((name, hour)) or curves.get((name, ALL_HOURS)) for name in names] for hour in hours]
