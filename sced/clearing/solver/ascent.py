"""Better prices from the blocks' replies alone: raise the price of what is short, and lower that of what is left over.

A step costs one reply, and no LP of the joining rows. A few come near the best bound, which they would never reach.
"""

from collections import deque
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.sparse import csc_array, diags_array
from scipy.sparse.linalg import splu

from networks.arrays import Bools, Floats
from sced.clearing.solver.blocks import Blocks
from sced.clearing.solver.core import TOLERANCE

_STEPS, _REMEMBERED = 16, 6  # replies, and the last of them in which a column must differ to be doubtful
_FIRST_STEP = 0.4  # the largest change of a price, as a share of a typical one
_DAMPING = 0.1  # rows that are nearly alike would otherwise get large changes that cancel


class Height(NamedTuple):
    """The best prices so far, their bound, the latest reply, and the columns in which the last few replies differed."""

    prices: Floats
    bound: float
    solution: Floats
    doubtful: Bools


def climb(blocks: Blocks, prices: Floats, typical_price: float) -> Iterator[Height]:
    """change of prices = step × (A Aᵀ)⁻¹ × what the rows A lack, averaged with the change before

    The step grows while the bound rises, and shrinks when it falls. A price that is at its penalty stays there.
    """
    is_paid = blocks.is_slack & (blocks.net_cost(prices) < 1e-3 * blocks.cost)
    rows = np.flatnonzero(blocks.joining & (abs(blocks.matrix) @ is_paid == 0))
    matrix, (lower, upper) = blocks.matrix[rows], blocks.row_bounds[:, rows]
    overlap = matrix @ matrix.T
    factors = splu(csc_array(overlap + _DAMPING * diags_array(overlap.diagonal() + TOLERANCE))) if len(rows) else None
    lowest, highest = np.where(np.isinf(upper), 0, -np.inf), np.where(np.isinf(lower), 0, np.inf)

    solutions = deque[Floats](maxlen=_REMEMBERED)
    best_prices, best_bound, last_bound = prices, -np.inf, -np.inf
    direction, step, best_number = np.zeros(len(rows)), 0.0, 0
    for number in range(1, _STEPS + 1):
        reply = blocks.reply(prices)
        solutions.append(reply.solution)
        if reply.bound > best_bound:
            best_prices, best_bound, best_number = prices, reply.bound, number
        yield Height(best_prices, best_bound, reply.solution, np.ptp(solutions, axis=0) > TOLERANCE)

        activity = matrix @ reply.solution
        wanted = np.select([prices[rows] > 0, prices[rows] < 0], [lower, upper], activity.clip(lower, upper))
        if factors is None or np.allclose(wanted, activity) or number - best_number >= _REMEMBERED:
            return
        direction = (direction + factors.solve(wanted - activity)) / 2
        step = step or _FIRST_STEP * typical_price / abs(direction).max()
        step *= 1.1 if reply.bound > last_bound else 0.6
        prices, last_bound = prices.copy(), reply.bound
        prices[rows] = (prices[rows] + step * direction).clip(lowest, highest)
