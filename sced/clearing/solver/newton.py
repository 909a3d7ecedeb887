"""Where the optimum lies if the sloped segments are taken as they are, and whatever binds now goes on binding."""

from contextlib import suppress
from typing import NamedTuple

import numpy as np
from scipy.sparse import block_array, csc_array, csr_array, diags_array
from scipy.sparse.linalg import splu

from networks.arrays import Floats, Ints, ranges
from sced.clearing.solver.linear import Solver

_DAMPING = 1e-10  # keeps the step defined where the solution is degenerate
_SETTLED = 1e-7  # $/MWh: a step that changes no price by more than this is the last
_MOST_DENSE_ROWS, _MOST_DENSE_ENTRIES = 300, 2_000_000  # within these, dense algebra is quicker
_LEAST_DENSE_SHARE = 0.2  # and above this share of entries that are not zero, as in the rows of a network
_MOST_REFINEMENTS, _RESIDUAL = 8, 1e-8  # in MW or $/MWh
_STEP_SHARES = 0.5 ** np.arange(16)[:, None]
# A segment at a limit does not answer to its price, so a row with only such segments would get an endless step. It is
# given a share of its usual answer instead, which shrinks from step to step.
_GIVE_AT_A_LIMIT = np.geomspace(1e-2, 1e-32, 21).clip(min=1e-9)


class Binding(NamedTuple):
    """The rows that bind: of_segments @ moves of the segments + of_others @ moves of other free columns = 0"""

    of_segments: csr_array | Floats
    of_others: csr_array | Floats


def newton_moves(binding: Binding, gradients: Floats, price_gaps: Floats, down_mw: Floats, up_mw: Floats) -> Floats:
    """The MW by which to move each segment, from `down_mw` to `up_mw`.

    A segment has a gradient in $/MWh per MW, and is `price_gaps` under its price, so it wants to move gap / gradient.
    Newton's method changes the duals of the binding rows until the wanted moves, within their limits, keep those rows.
    """
    wanted_mw = price_gaps / gradients
    of_all = _answer(binding.of_segments, 1 / gradients)
    for give in _GIVE_AT_A_LIMIT:
        moves_mw = wanted_mw.clip(down_mw, up_mw)
        of_the_free = _answer(binding.of_segments, (moves_mw == wanted_mw) / gradients)
        try:
            price_changes = _price_changes(binding, (1 - give) * of_the_free + give * of_all, moves_mw)
        except (RuntimeError, np.linalg.LinAlgError):  # singular by rounding; the moves are only an aim
            break
        tried_mw = wanted_mw + _STEP_SHARES * (price_changes / gradients)  # a whole step may overshoot
        within_mw = tried_mw.clip(down_mw, up_mw)
        dual_objective = ((within_mw / 2 - tried_mw) * within_mw) @ gradients
        is_settled = abs(price_changes).max() < _SETTLED
        wanted_mw = tried_mw[0 if is_settled else dual_objective.argmax()]
        if is_settled:
            break
    return wanted_mw.clip(down_mw, up_mw)


def _answer(segments: csr_array | Floats, mw_per_dollar: Floats) -> csr_array | Floats:
    """S D Sᵀ, with S for the segments' entries and D for `mw_per_dollar`: how the rows answer to their duals."""
    if not isinstance(segments, np.ndarray):
        return segments @ diags_array(mw_per_dollar) @ segments.T
    scaled = segments[:, mw_per_dollar > 0] * np.sqrt(mw_per_dollar[mw_per_dollar > 0])
    return scaled @ scaled.T


def _price_changes(binding: Binding, answer: csr_array | Floats, moves_mw: Floats) -> Floats:
    """One step. With S D Sᵀ for the `answer`, and F for the other columns' entries:

    [ S D Sᵀ  F ] [ change of the duals     ]   [ −S moves ]
    [ Fᵀ      0 ] [ moves of other columns  ] = [ 0        ]          price changes = Sᵀ change of the duals
    """
    segments, others = binding
    rows, columns = others.shape
    damping = np.r_[np.full(rows, _DAMPING), np.full(columns, -_DAMPING)]
    imbalance = np.r_[-(segments @ moves_mw), np.zeros(columns)]
    if isinstance(segments, np.ndarray):
        system = np.diag(damping)
        system[:rows, :rows] += answer
        system[:rows, rows:], system[rows:, :rows] = others, others.T
        return np.linalg.solve(system, imbalance)[:rows] @ segments
    system = block_array([[answer, others], [others.T, None]])
    return _solved(csc_array(system + diags_array(damping)), imbalance)[:rows] @ segments


def _solved(system: csc_array, right_side: Floats) -> Floats:
    """Pivoting would spread the few dense rows through the factors. So it is tried without, and the rounding mended."""
    with suppress(RuntimeError), np.errstate(all="ignore"):
        factors = splu(system, "MMD_AT_PLUS_A", diag_pivot_thresh=0.0, options={"SymmetricMode": True})
        solution, residual = np.zeros(len(right_side)), right_side
        for _ in range(_MOST_REFINEMENTS):
            solution += factors.solve(residual)
            residual = right_side - system @ solution
            if abs(residual).max(initial=0) <= _RESIDUAL:
                return solution
    return splu(system, "MMD_AT_PLUS_A").solve(right_side)


def binding_rows(solver: Solver, segments: Ints, curves: Ints, blocks: Ints, limits: Ints) -> Binding:
    """The rows that bind at the solution, over the segments and the columns that are not at a bound.

    `segments` has one of each one's `blocks`, which stands for them all, so the rows that are their `limits` drop out.
    Each row of `curves` is solved for its quantity, such as a Base Point, and substituted into the other rows. That
    leaves few: the balance, the network's, and the ramps and reserves that bind.
    """
    binds, at_bound = solver.binding()
    matrix, is_free = solver.program.matrix(), ~at_bound
    is_free[blocks] = binds[limits] = False
    counts = np.diff(matrix.indptr)[curves]
    curve, entry = np.repeat(np.arange(len(curves)), counts), ranges(matrix.indptr[curves], counts)
    column, coefficient = matrix.indices[entry], matrix.data[entry]

    in_one_curve = np.flatnonzero(is_free[column] & (np.bincount(column)[column] == 1))
    solved, first = np.unique(curve[in_one_curve], return_index=True)
    quantity = np.full(len(curves), -1)  # the entry that each curve is solved for, if it has one
    quantity[solved] = in_one_curve[first]
    is_free[column[quantity[solved]]] = binds[curves[solved]] = False

    moving = np.r_[segments, np.flatnonzero(is_free)]
    place = np.full(len(is_free), -1)
    place[moving] = np.arange(len(moving))
    term = np.flatnonzero((quantity[curve] >= 0) & (place[column] >= 0))
    own = quantity[curve[term]]
    at = np.r_[moving, column[own]], place[np.r_[moving, column[term]]]
    per_move = csr_array(
        (np.r_[np.ones(len(moving)), -coefficient[term] / coefficient[own]], at), (len(place), len(moving))
    )
    entries = matrix[np.flatnonzero(binds)] @ per_move

    # A row with a free column of its own, such as a violated limit with its slack, holds nothing back.
    is_own = np.bincount(entries.indices, minlength=len(moving)) == 1
    is_own[: len(segments)] = False
    entries = entries[np.flatnonzero(abs(entries) @ is_own.astype(float) == 0)]
    rows = np.flatnonzero(np.diff(entries.indptr))
    others = np.unique(entries.indices[entries.indices >= len(segments)])
    is_small = len(rows) + len(others) <= _MOST_DENSE_ROWS and np.prod(entries.shape) <= _MOST_DENSE_ENTRIES
    is_full = entries.nnz >= _LEAST_DENSE_SHARE * np.prod(entries.shape)
    entries = entries.toarray()[rows] if is_small or is_full else entries[rows]
    return Binding(entries[:, : len(segments)], entries[:, others])
