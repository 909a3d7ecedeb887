"""The sloped segments of a model, cut into finer blocks until each one's price meets the market's."""

import copy
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from networks.arrays import Bools, Floats, Ints
from sced.clearing.solver import knots
from sced.clearing.solver.linear import Solver
from sced.clearing.solver.modelling import Constraint, Variable
from sced.clearing.solver.newton import binding_rows, newton_moves
from sced.clearing.solver.simplex import Basic

PRICE_TOLERANCE = 2e-6  # $/MWh between an offer and its price; congestion can magnify it a thousandfold in an LMP
MW_TOLERANCE = 2e-6  # on a curve so steep that the solver cannot resolve that price
_NEAR = 0.3  # of a segment's width, as are these:
_AROUND = (-0.2, -0.05, 0.0, 0.05, 0.2)
_SHOWN_PARTS = 8


class Slope(NamedTuple):
    """A sloped segment as the model states it. MW count from its start."""

    start_price: float
    end_price: float
    knots_mw: list[float]
    blocks: list[Variable]  # one for each knot
    curve: Constraint  # quantity = Σ blocks, whose dual is the price that the segment meets
    limits: list[Constraint]  # a row that limits each block, or none


class Part(NamedTuple):
    """A flat part of a block, and what has cleared of it."""

    width_mw: float
    price: float
    mw: float


class Slopes:
    """The model's blocks stay as they were stated. In the solver, each is shared out among copies of its column."""

    def __init__(self, solver: Solver, slopes: Sequence[Slope], curves: Sequence[Constraint]) -> None:
        """`curves` has the row of every curve, sloped or not."""
        self._solver, program = solver, solver.updated_program()
        self._start_price = np.array([slope.start_price for slope in slopes])
        self._width_mw = np.array([slope.knots_mw[-1] for slope in slopes])
        self._gradient = (np.array([slope.end_price for slope in slopes]) - self._start_price) / self._width_mw
        self._curves = program.rows(slope.curve for slope in slopes)
        self._all_curves = program.rows(curves)
        self._each = np.arange(len(slopes))

        counts = [len(slope.knots_mw) for slope in slopes]
        self._segment = np.repeat(self._each, counts)  # of each stated block
        self._knots = knots.places(self._segment, np.array([mw for slope in slopes for mw in slope.knots_mw]))
        self._stated_starts = np.sort(np.r_[self._each, knots.middles(self._knots)])
        self._stated_columns = program.columns(block for slope in slopes for block in slope.blocks)
        self._stated_widths = program.bounds[1, self._stated_columns]
        self._limited = np.flatnonzero(np.repeat([bool(slope.limits) for slope in slopes], counts))
        self._limit_rows = program.rows(row for slope in slopes for row in slope.limits)

        self._columns = self._stated_columns  # the stated blocks' columns and all their copies
        self._stated = np.arange(len(self._columns))  # the stated block that each of those is a part of
        self._low_mw = self._stated_starts.imag.copy()  # and where it starts

    def on(self, solver: Solver) -> "Slopes":
        """The same segments, as they were before any was cut again, in a solver that has a copy of their program."""
        slopes = copy.copy(self)
        slopes._solver = solver
        return slopes

    def cut_around(self, prices: Floats) -> None:
        """Before the first solve: cut each segment finely around the price that it is expected to meet, if any."""
        near_mw = (prices - self._start_price) / self._gradient
        near = np.flatnonzero((near_mw > -_NEAR * self._width_mw) & (near_mw < (1 + _NEAR) * self._width_mw))
        spacing_mw = np.maximum(self._width_mw * min(np.diff(_AROUND)) / 4, PRICE_TOLERANCE / self._gradient)
        added = [self._add_knots(near, near_mw + share * self._width_mw, spacing_mw) for share in _AROUND]
        if any(map(len, added)):
            self._cut_again(np.concatenate(added))

    def refine(self, tolerance: float = PRICE_TOLERANCE) -> int:
        """Add knots if a segment is further than `tolerance` from its price, and not at a limit. Returns to how many.

        Any integer decisions must be fixed.
        """
        mw, reach_mw = self._filled_mw(), self._reach_mw()
        price_gap = -self._solver.row_duals[self._curves] - self._start_price - self._gradient * mw
        wanted_mw = (mw + price_gap / self._gradient).clip(0, reach_mw)
        off = abs(wanted_mw - mw) > np.maximum(tolerance / self._gradient, MW_TOLERANCE)
        if not off.any():
            return 0
        aim_mw = self._aim_mw(mw, reach_mw, price_gap)
        basis = self._solver.basic()
        sets_price = np.bincount(self._segment[self._stated], basis.columns[self._columns]) > 0
        close_mw = np.maximum(PRICE_TOLERANCE / self._gradient, MW_TOLERANCE)
        moving = np.flatnonzero(off | ((aim_mw > close_mw) & (aim_mw < reach_mw - close_mw)))
        # If the aim is right, these end the search: a narrow block around it for a segment that sets a price, and for
        # any other a small step in price at it.
        beside_mw = np.where(sets_price, close_mw, close_mw / 2)
        new_knots_mw = [np.where(sets_price, aim_mw, np.nan), aim_mw - beside_mw, aim_mw + beside_mw]
        # If it is wrong, these still raise the model's cost towards the true one, so that the search converges.
        new_knots_mw += [np.where(off, wanted_mw, np.nan), np.where(off, mw, np.nan)]
        changed = np.unique(np.concatenate([self._add_knots(moving, at_mw, close_mw / 4) for at_mw in new_knots_mw]))
        if len(changed):
            self._cut_again(changed)
            self._start_at(
                np.where(np.isin(self._each, moving), aim_mw, mw),
                basis,
                sets_price & (reach_mw >= self._width_mw - MW_TOLERANCE),
            )
        return len(changed)

    def hold(self) -> None:
        """Fix what has cleared of the segments, whose blocks only look flat."""
        cleared_mw = self._solver.solution[self._columns]
        self._solver.set_column_bounds(self._columns, cleared_mw, cleared_mw)

    def understatement(self) -> float:
        """The exact area under the segments at the solution, less the model's cost of it."""
        mw = self._filled_mw()
        modelled = self._solver.program.cost[self._columns] @ self._solver.solution[self._columns]
        return float(mw @ (self._start_price + self._gradient * mw / 2) - modelled)

    def parts_at_solution(self) -> dict[int, list[Part]]:
        """By stated block's column: parts that follow the segments closely, and cost the exact area at the solution."""
        mw, close_mw = self._filled_mw(), np.maximum(PRICE_TOLERANCE / self._gradient, MW_TOLERANCE)
        even = knots.places(self._each[:, None], self._width_mw[:, None] * np.linspace(0, 1, _SHOWN_PARTS + 1))
        inside = np.flatnonzero((mw > close_mw) & (mw < self._width_mw - close_mw))
        beside = [knots.places(inside, (mw + side * close_mw / 2)[inside]) for side in (-1, 1)]
        low, width_mw, knot_mw = knots.blocks(
            np.unique(np.r_[even.ravel(), *beside]), self._stated_starts, self._width_mw
        )
        segment, stated = knots.segment_of(low), np.searchsorted(self._stated_starts, low, side="right") - 1
        prices = self._start_price[segment] + self._gradient[segment] * knot_mw
        rows = np.column_stack([width_mw, prices, (mw[segment] - low.imag).clip(0, width_mw)])
        parts = defaultdict(list)
        for column, row in zip(self._stated_columns[stated].tolist(), rows.tolist(), strict=True):
            parts[column].append(Part(*row))
        return dict(parts)

    def _aim_mw(self, mw: Floats, reach_mw: Floats, price_gap: Floats) -> Floats:
        """Where Newton's method puts the optimum."""
        free = np.flatnonzero(reach_mw > MW_TOLERANCE)
        first_blocks = self._stated_columns[np.searchsorted(self._segment, free)]
        binding = binding_rows(self._solver, first_blocks, self._all_curves, self._columns, self._limit_rows)
        aim_mw = mw.copy()
        aim_mw[free] += newton_moves(binding, self._gradient[free], price_gap[free], -mw[free], (reach_mw - mw)[free])
        return aim_mw

    def _stated_mw(self) -> Floats:
        return np.bincount(self._stated, self._solver.solution[self._columns]).astype(float)

    def _filled_mw(self) -> Floats:
        return np.bincount(self._segment, self._stated_mw()).astype(float)

    def _reach_mw(self) -> Floats:
        """What the limits on its blocks leave of each segment: nothing, if its unit is off line.

        Such a limit takes a part of the curve's price, so a segment that it holds would never meet that price.
        """
        reach_mw = self._stated_widths.copy()
        room_mw = self._solver.program.row_bounds[1, self._limit_rows] - self._solver.activities[self._limit_rows]
        reach_mw[self._limited] = np.minimum(reach_mw[self._limited], self._stated_mw()[self._limited] + room_mw)
        return np.bincount(self._segment, reach_mw).clip(0, self._width_mw)

    def _add_knots(self, segments: Ints, at_mw: Floats, spacing_mw: Floats) -> Ints:
        """One on each of these segments, if it lies inside and clear of the other knots. Returns which got one."""
        segments = segments[(at_mw[segments] > 0) & (at_mw[segments] < self._width_mw[segments])]
        new = knots.places(segments, at_mw[segments])
        is_clear = abs(knots.nearest(self._knots, new) - new) > spacing_mw[segments]
        self._knots = np.insert(self._knots, np.searchsorted(self._knots, new[is_clear]), new[is_clear])
        return segments[is_clear]

    def _cut_again(self, segments: Ints) -> None:
        """Give these segments' columns the widths and prices that their knots now call for."""
        is_cut = np.isin(self._each, segments)
        its_knots = self._knots[is_cut[knots.segment_of(self._knots)]]
        low, width_mw, knot_mw = knots.blocks(its_knots, self._stated_starts[is_cut[self._segment]], self._width_mw)
        segment, stated = knots.segment_of(low), np.searchsorted(self._stated_starts, low, side="right") - 1
        self._add_copies(np.bincount(stated, minlength=len(self._segment)))

        rank = np.arange(len(stated)) - np.searchsorted(stated, stated)  # among the parts of one stated block
        taken = np.searchsorted(self._stated, stated) + rank
        own = is_cut[self._segment[self._stated]]
        widths_mw = np.zeros(len(own))  # a copy that is left over holds nothing
        widths_mw[taken], self._low_mw[taken] = width_mw, low.imag
        self._solver.set_column_bounds(self._columns[own], 0.0, widths_mw[own])
        self._solver.set_costs(self._columns[taken], self._start_price[segment] + self._gradient[segment] * knot_mw)

    def _start_at(self, mw: Floats, basis: Basic, sets_price: Bools) -> None:
        """Start the next solve with each segment filled to `mw`. If that is the optimum, it takes no pivot."""
        program, segment = self._solver.program, self._segment[self._stated]
        width_mw = program.bounds[1, self._columns]
        values = np.r_[self._solver.solution, np.zeros(len(program.cost) - len(self._solver.solution))]
        values[self._columns] = (mw[segment] - self._low_mw).clip(0, width_mw)
        outside_mw = np.where(width_mw > 0, abs(self._low_mw + width_mw / 2 - mw[segment]) - width_mw / 2, np.inf)
        nearest = np.lexsort((outside_mw, segment))[np.searchsorted(segment, self._each)]

        is_basic = np.r_[basis.columns, np.zeros(len(values) - len(basis.columns), dtype=bool)]
        is_moved = sets_price & (np.bincount(segment, is_basic[self._columns]) == 1)
        is_basic[self._columns[is_moved[segment]]] = False
        is_basic[self._columns[nearest[is_moved]]] = True
        self._solver.start_at(values, Basic(is_basic, basis.rows))
        self._solver.simplex.has_fine_costs = True

    def _add_copies(self, needed: Ints) -> None:
        """Until each stated block has at least so many columns."""
        missing = (needed - np.bincount(self._stated)).clip(min=0)
        stated = np.repeat(np.arange(len(missing)), missing)
        after = np.searchsorted(self._stated, stated, side="right")
        self._columns = np.insert(self._columns, after, self._solver.copy_columns(self._stated_columns[stated]))
        self._stated, self._low_mw = np.insert(self._stated, after, stated), np.insert(self._low_mw, after, 0.0)
