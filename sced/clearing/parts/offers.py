"""Curves in a linear program: blocks under each curve, cut finer where the solution lies."""

import copy
import math
from collections.abc import Callable, Sequence
from functools import cached_property, lru_cache
from itertools import accumulate, pairwise
from typing import NamedTuple

from networks.arrays import Floats
from sced.clearing.parts.curves import Segment
from sced.clearing.parts.market import Clearing
from sced.clearing.solver.knots import first_knots_mw
from sced.clearing.solver.modelling import Constraint, Expression, Variable, dot
from sced.clearing.solver.slopes import PRICE_TOLERANCE, Part, Slope, Slopes

_NEARLY_FLAT = 0.06  # a limit on each block of such a curve would cost a MIP more time than its tighter bound saves


class FlatBlock(NamedTuple):
    """MW offered at one price in one place, which may tie with others."""

    variable: Variable
    width: float
    price: float
    period: int
    point: int
    sign: int  # +1 sells and -1 buys


class Offers:
    """Every curve in a market. The first blocks understate a sloped curve's cost by at most the share `accuracy`."""

    def __init__(self, market: Clearing, accuracy: float = math.inf) -> None:
        self._model, self._solver, self._accuracy = market.model, market.solver, accuracy
        self.flat: list[FlatBlock] = []
        self._stated: list[Slope] = []
        self._points: list[int] = []  # of each sloped segment
        self.curves: list[Constraint] = []

    def add(
        self,
        quantity: Expression,
        segments: Sequence[Segment],
        period: int,
        point: int,
        sign: int = 1,
        limit: Callable[[float, float], Expression] | None = None,
    ) -> Expression:
        """quantity = Σ blocks, 0 ≤ block ≤ its width. Returns their cost. A buyer's segments are of −price.

        `limit` gives a tighter bound for the block between two quantities, such as its width × a commitment.
        """
        offer = len(self.curves)
        cuts = [_cut(segment, self._accuracy) for segment in segments]
        widths = [width for cut in cuts for width in cut.widths_mw]
        prices = [price for cut in cuts for price in cut.prices]
        bounds = {(offer, number): (0, width) for number, width in enumerate(widths)}
        blocks = list(self._model.variables("block", bounds).values())
        curve = self._model.constraints("curve", {offer: quantity == dot([1.0] * len(blocks), blocks)})[offer]
        self.curves.append(curve)
        limits = self._add_limits(offer, quantity, blocks, widths, prices, limit) if limit else []

        first = 0
        for (width, start, end), cut in zip(segments, cuts, strict=True):
            own = slice(first, first + len(cut.prices))
            if start == end:
                self.flat.append(FlatBlock(blocks[first], width, sign * start, period, point, sign))
            else:
                self._stated.append(Slope(start, end, cut.knots_mw, blocks[own], curve, limits[own]))
                self._points.append(point)
            first = own.stop
        return dot(prices, blocks)

    def on(self, market: Clearing) -> "Offers":
        """These offers, all stated and not yet solved, in a market that has resumed from a stage of theirs."""
        offers = copy.copy(self)
        offers._model, offers._solver = market.model, market.solver
        if self._stated:
            offers._slopes = self._slopes.on(market.solver)
        return offers

    def start_near(self, lmp: Floats) -> None:
        """Prepare a market of one period for its first solve. `lmp` is a guess by Settlement Point, or NaN."""
        if self._stated:
            self._slopes.cut_around(lmp[self._points])
        self._solver.start_with_free_columns(self.curves)

    def refine(self, tolerance: float = PRICE_TOLERANCE) -> int:
        """Cut the sloped segments finer, unless each meets its price within `tolerance`. Returns how many were cut."""
        return self._slopes.refine(tolerance) if self._stated else 0

    def hold_slopes(self) -> None:
        """Fix what has cleared of the sloped segments, whose blocks only look flat."""
        if self._stated:
            self._slopes.hold()

    def understatement(self) -> float:
        """The exact area under the curves at the solution, less the model's cost of it."""
        return self._slopes.understatement() if self._stated else 0.0

    def parts_at_solution(self) -> dict[int, list[Part]]:
        return self._slopes.parts_at_solution() if self._stated else {}

    @cached_property
    def _slopes(self) -> Slopes:
        return Slopes(self._solver, self._stated, self.curves)

    def _add_limits(
        self,
        offer: int,
        quantity: Expression,
        blocks: list[Variable],
        widths: list[float],
        prices: list[float],
        limit: Callable[[float, float], Expression],
    ) -> list[Constraint]:
        """block ≤ its limit. Returns each block's row, or none if one row limits the whole of a nearly flat curve."""
        ends = list(accumulate(widths, initial=0.0))
        if prices and prices[-1] - prices[0] <= _NEARLY_FLAT * abs(prices[0]):
            self._model.constraints("block_limit", {(offer, 0): quantity <= limit(0.0, ends[-1])})
            return []
        spans = enumerate(zip(blocks, pairwise(ends), strict=True))
        within = {(offer, number): block <= limit(*span) for number, (block, span) in spans}
        return list(self._model.constraints("block_limit", within).values())


class _Cut(NamedTuple):
    knots_mw: list[float]
    widths_mw: list[float]
    prices: list[float]


@lru_cache(maxsize=2**14)
def _cut(segment: Segment, accuracy: float) -> _Cut:
    """A segment as blocks: one if it is flat, and otherwise one around each knot, at the knot's price."""
    width, start, end = segment
    if start == end:
        return _Cut([], [width], [start])
    knots_mw = first_knots_mw(width, start, end, accuracy)
    edges_mw = [0.0, *((low + high) / 2 for low, high in pairwise(knots_mw)), width]
    widths_mw = [high - low for low, high in pairwise(edges_mw)]
    return _Cut(knots_mw, widths_mw, [start + (end - start) / width * mw for mw in knots_mw])
