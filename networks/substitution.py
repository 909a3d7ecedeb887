"""Solving a factorised system for thousands of sparse right sides."""

import math

import numpy as np
from scipy.sparse import csr_array, diags_array, eye_array, tril, triu, vstack
from scipy.sparse.linalg import SuperLU

from networks.arrays import Floats, Ints

_MOST_LEVELS = 300  # a long chain of buses has a level for each, and gains nothing


class Substitution:
    """Forward and back substitution through L U, several times quicker than SuperLU's column at a time.

    A row's level is one more than that of the rows which it needs. So a level's rows need none of each other, and one
    sparse product solves them for every right side. The last few hundred rows, the core, would each be a level, so a
    dense inverse solves those. On the way forward, a bus reaches only the few rows between it and the core.
    """

    def __init__(self, factors: SuperLU) -> None:
        self._factors, self._levels = factors, list[tuple[slice, csr_array]]()
        lower, upper = csr_array(factors.L), csr_array(factors.U)
        *levels, core = _by_level(csr_array(abs(tril(lower, -1)) + abs(triu(upper, 1)).T))
        if len(levels) in (0, _MOST_LEVELS):
            return
        order = np.concatenate([*levels, core])
        lower, upper = lower[order][:, order], upper[order][:, order]
        ends = np.cumsum([0, *map(len, levels)]).tolist()
        spans, self._core = list(map(slice, ends, ends[1:])), slice(ends[-1], len(order))
        self._core_inverse = np.linalg.inv((lower[self._core, self._core] @ upper[self._core, self._core]).toarray())

        per_pivot = diags_array(np.r_[1 / upper.diagonal()[: ends[-1]], np.ones(len(core))])
        above_diagonal = csr_array(per_pivot @ triu(upper, 1))
        self._levels = [(rows, above_diagonal[rows]) for rows in spans]
        position = np.argsort(order)
        self._forward = csr_array(_forward(lower, spans) @ per_pivot)[position[factors.perm_r]]
        self._position = position[factors.perm_c]

    def solve(self, right_sides: csr_array) -> Floats:
        """A column for each row of `right_sides`."""
        if not self._levels:
            return self._factors.solve(right_sides.toarray().T)
        solved = (right_sides @ self._forward).T.toarray(order="C")
        solved[self._core] = self._core_inverse @ solved[self._core]
        for rows, above_diagonal in reversed(self._levels):
            solved[rows] -= above_diagonal @ solved
        return solved.take(self._position, axis=0)


def _by_level(needs: csr_array) -> list[Ints]:
    """The rows of each level, and last the core, whose inverse has about as many entries as the factors."""
    core_size = math.isqrt(2 * needs.nnz)
    waiting, levels = np.ones(needs.shape[0]), list[Ints]()
    while waiting.sum() > core_size and len(levels) < _MOST_LEVELS:
        levels.append(np.flatnonzero((needs @ waiting == 0) & (waiting > 0)))
        waiting[levels[-1]] = 0
    return [*levels, np.flatnonzero(waiting)]


def _forward(lower: csr_array, levels: list[slice]) -> csr_array:
    """Row j is what forward substitution, up to the core, makes of a 1 in row j. It follows from the later levels'."""
    unit, by_column = eye_array(lower.shape[0], format="csr"), csr_array(lower.T)
    reached = unit[levels[-1].stop :]
    for rows in reversed(levels):
        reached = vstack([unit[rows] - by_column[rows, rows.stop :] @ reached, reached], format="csr")
    return reached
