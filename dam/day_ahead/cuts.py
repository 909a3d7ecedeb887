"""Cuts that every whole commitment meets and the relaxation does not.

A tenth of a large unit cannot cover a peak, and a unit that the network holds to half its HSL is not half on line.
"""

import numpy as np
from scipy.sparse import csr_array

from dam.day_ahead.knapsack import Knapsack, violated_cuts
from dam.day_ahead.model import Day
from networks.arrays import Floats, Ints
from sced.clearing.solver.core import padded
from sced.clearing.solver.program import RowBlock

_ADEQUACY, _NETWORK = (2, 0.001), (1, 0.02)  # the most cuts from a row at a time, and their least depth
_MOST_ROWS = 60  # of the network, tried at a time
_NO_SWITCH = -1


class Cuts:
    """Roundings of the adequacy rows, and of the network rows that have a price. They are no part of the model."""

    def __init__(self, day: Day) -> None:
        market = day.problem.market
        self._solver, self._security, program = market.solver, day.problem.security, market.solver.updated_program()
        self.adequacy = program.compiled(market.model.implied)
        changes = [state for c in day.commitments for state in (*c.start, *c.stop) if not isinstance(state, int)]
        self._binary = np.zeros(len(program.cost), dtype=bool)
        self._binary[program.columns([*market.model.integers, *changes])] = True  # a start is whole wherever `on` is

        # By column: lower × switch ≤ it ≤ upper × switch. An award's switch is its unit's `on`.
        self._range, self._switch = program.stated_bounds.copy(), np.full(len(program.cost), _NO_SWITCH)
        awards, hours = program.columns(day.awards.values()), [(t, day.commitments[r]) for t, r in day.awards]
        self._range[:, awards] = [c.unit.lsl[t] for t, c in hours], [c.unit.hsl[t] for t, c in hours]
        self._switched = awards[[not isinstance(c.on[t], int) for t, c in hours]]
        self._switch[self._switched] = program.columns(c.on[t] for t, c in hours if not isinstance(c.on[t], int))

    def find(self) -> RowBlock | None:
        """The deepest cuts at the solution, if there are any."""
        program = self._solver.program
        self._range = np.hstack([self._range, program.stated_bounds[:, len(self._binary) :]])
        self._switch = np.r_[self._switch, np.full(len(program.cost) - len(self._binary), _NO_SWITCH)]
        self._binary = padded(self._binary, len(program.cost))
        cuts = self._cuts_of(self.adequacy, *_ADEQUACY) + self._cuts_of(self._promising_rows(), *_NETWORK)
        if not cuts:
            return None
        columns, sizes = zip(*cuts, strict=True)
        starts = np.cumsum([0, *map(len, columns)])
        entries = np.concatenate([size[:-1] for size in sizes]), np.concatenate(columns), starts
        matrix = csr_array(entries, shape=(len(cuts), len(program.cost)))
        matrix.sum_duplicates()
        matrix.eliminate_zeros()
        return RowBlock(matrix, np.array([np.full(len(cuts), -np.inf), [-size[-1] for size in sizes]]))

    def _promising_rows(self) -> RowBlock:
        """The network rows with the most at stake: shadow price × the flow that rounding the units would move."""
        solver, program = self._solver, self._solver.program
        rows = program.rows(row for rows in self._security.rows for row in rows.values())
        rows = rows[np.isin(rows, np.flatnonzero(solver.row_duals))]
        matrix = program.matrix()[rows]
        on, in_doubt_mw = solver.solution[self._switch[self._switched]], np.zeros(len(program.cost))
        in_doubt_mw[self._switched] = self._range[1, self._switched] * np.minimum(on, 1 - on)
        stake = abs(solver.row_duals[rows]) * np.sqrt(matrix.power(2) @ in_doubt_mw**2)
        best = np.argsort(-stake, kind="stable")[: min(np.count_nonzero(stake > 1e-3), _MOST_ROWS)]
        return RowBlock(matrix[best], program.row_bounds[:, rows[best]])

    def _cuts_of(self, rows: RowBlock, most: int, least_depth: float) -> list[tuple[Ints, Floats]]:
        """Each cut's columns, and their coefficients followed by the constant."""
        cuts, matrix = [], rows.matrix
        for first, end, room in zip(matrix.indptr[:-1], matrix.indptr[1:], rows.bounds[1], strict=True):
            columns, knapsack = self._knapsack(matrix.indices[first:end], matrix.data[first:end], room)
            if np.isfinite(knapsack.lower).all():  # the net injection of several bids has no bounds
                found = violated_cuts(knapsack, np.r_[self._solver.solution[columns], 1.0])
                deepest = sorted(found, key=lambda deep: -deep[0])[:most]
                cuts += [(columns, cut) for depth, cut in deepest if depth > least_depth]
        return cuts

    def _knapsack(self, columns: Ints, sizes: Floats, room: float) -> tuple[Ints, Knapsack]:
        """The row's columns are followed by their switches, and then by the constant."""
        switched = np.flatnonzero(self._switch[columns] != _NO_SWITCH)
        every = np.r_[columns, self._switch[columns[switched]]]
        switch = np.full(len(every) + 1, len(every))
        switch[switched] = len(columns) + np.arange(len(switched))
        lower, upper = np.c_[self._range[:, every], [0, np.inf]]
        sizes = np.r_[padded(sizes, len(every)), -room]
        return every, Knapsack(sizes, np.r_[self._binary[every], False], lower, upper, switch)
