"""Curves in a linear program: blocks under each curve, cut finer where the solution lies."""

import math
from collections.abc import Callable, Iterable, Sequence
from itertools import accumulate, count, pairwise
from typing import NamedTuple

import numpy as np

from networks.arrays import Floats
from sced.clearing.parts.curves import Segment
from sced.clearing.parts.market import Clearing
from sced.clearing.parts.newton import newton_moves
from sced.clearing.parts.slopes import Slope
from sced.clearing.solver.modelling import Constraint, Expression, Variable, dot

PRICE_TOLERANCE = 2e-6  # $/MWh between an offer and its price; congestion can magnify it a thousandfold in an LMP
MW_TOLERANCE = 2e-6  # on a curve so steep that the solver cannot resolve that price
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
        self._slopes: list[Slope] = []
        self._links: list[Constraint] = []  # the row of each slope's curve
        self._first_blocks: list[Variable] = []  # of the slopes, end to end
        self._owners: list[int] = []
        self._parts: list[Variable] = []  # into which those were split
        self._numbers = count()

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
        blocks: list[Variable] = []
        widths, prices, known = list[float](), list[float](), len(self._slopes)
        for width, start, end in segments:
            if start == end:
                (block,) = self._new_blocks([width])
                self.flat.append(FlatBlock(block, width, sign * start, period, point, sign))
                blocks, widths, prices = [*blocks, block], [*widths, width], [*prices, start]
            else:
                slope = self._add_slope(Segment(width, start, end))
                blocks, widths, prices = blocks + slope.blocks, widths + slope.widths, prices + slope.prices
        link = self._model.constraints("curve", {next(self._numbers): quantity - sum(blocks) == 0})
        self._links += [*link.values()] * (len(self._slopes) - known)
        if limit:
            ends = list(accumulate(widths, initial=0.0))
            nearly_flat = prices and prices[-1] - prices[0] <= _NEARLY_FLAT * abs(prices[0])
            spans = [(quantity, (0.0, ends[-1]))] if nearly_flat else zip(blocks, pairwise(ends), strict=True)
            self._model.constraints("block_limit", {next(self._numbers): mw <= limit(*span) for mw, span in spans})
        return dot(prices, blocks)

    def refine(self) -> int:
        """Add knots if a sloped segment is not where its price meets its curve's dual. Returns to how many."""
        if not self._slopes:
            return 0
        width, start, end = np.array([slope.segment for slope in self._slopes]).T
        gradient, mw = (end - start) / width, self._filled_mw()
        price_gap = -self._solver.duals(self._links) - start - gradient * mw
        wanted = (mw + price_gap / gradient).clip(0, width)
        close = np.maximum(PRICE_TOLERANCE / gradient, MW_TOLERANCE)
        off = abs(wanted - mw) > close
        if not off.any():
            return 0
        blocks = self._first_blocks + self._parts
        aim = mw + newton_moves(self._solver, self._links, gradient, price_gap, (-mw, width - mw), blocks)
        moving = np.flatnonzero(off | ((aim > close) & (aim < width - close)))
        # A narrow block at the aim, should that be right; and where it is and where it would be, which alone converge.
        knots = np.column_stack([aim, aim - close, aim + close, wanted, mw])[moving]
        places = zip(moving.tolist(), knots.tolist(), (close[moving] / 4).tolist(), strict=True)
        changed = [
            self._slopes[number] for number, at, spacing in places if self._slopes[number].add_knots(at, spacing)
        ]
        self._split(changed)
        return len(changed)

    def hold_slopes(self) -> None:
        """Fix what has cleared of the sloped segments, whose blocks only look flat."""
        self._solver.set_bounds(self._first_blocks, *[self._solver.values(self._first_blocks)] * 2)

    def understatement(self) -> float:
        """The exact area under the curves at the solution, less the model's cost of it."""
        return sum(slope.understatement(mw) for slope, mw in zip(self._slopes, self._filled_mw().tolist(), strict=True))

    def _filled_mw(self) -> Floats:
        owners = np.array(self._owners, dtype=np.intp)
        return np.bincount(owners, self._solver.values(self._first_blocks)).astype(float)

    def _add_slope(self, segment: Segment) -> Slope:
        slope = Slope(segment, self._accuracy)
        slope.blocks = self._new_blocks(slope.widths)
        self._first_blocks += slope.blocks
        self._owners += [len(self._slopes)] * len(slope.blocks)
        self._slopes.append(slope)
        return slope

    def _new_blocks(self, widths: Iterable[float]) -> list[Variable]:
        return list(self._model.variables("block", {next(self._numbers): (0, width) for width in widths}).values())

    def _split(self, slopes: list[Slope]) -> None:
        """block = Σ its parts, each charged its difference in price"""
        splits, differences, charged = {}, [], []
        for slope in slopes:
            before, slope.blocks = zip(slope.blocks, slope.prices, strict=True), []
            for (block, price), (widths, prices) in zip(before, slope.cut_again(), strict=True):
                parts = self._new_blocks(widths) if len(widths) > 1 else [block]
                if len(parts) > 1:
                    splits[next(self._numbers)] = dot([-1.0] + [1.0] * len(parts), [block, *parts]) == 0
                    self._parts += parts
                if prices != [price]:
                    differences += [new - price for new in prices]
                    charged += parts
                slope.blocks += parts
        self._model.constraints("split", splits)
        self._model.add_cost([dot(differences, charged)])
