"""Where the optimum lies if the sloped curves are taken as they are, and whatever binds now goes on binding."""

from collections.abc import Sequence

import numpy as np
from scipy.sparse import block_array, csc_array, csr_array, diags_array, hstack
from scipy.sparse.linalg import splu

from networks.arrays import Floats, one_hot
from sced.clearing.solver import Solver
from sced.clearing.solver.modelling import Constraint, Variable

_DAMPING = 1e-10  # keeps the step defined where the solution is degenerate
_STIFF = 1e9  # how much steeper a segment is made, to hold it at an end
_MOST_STEPS = 16
_STEP_SHARES = 0.5 ** np.arange(30)[:, None]


def newton_moves(
    solver: Solver,
    links: Sequence[Constraint],
    gradients: Floats,
    price_gaps: Floats,
    reach_mw: tuple[Floats, Floats],
    blocks: Sequence[Variable],
) -> Floats:
    """The MW by which to move each sloped segment, within its `reach_mw` down and up. They stand in for their `blocks`.

    A segment enters the row of its curve, `links`, has a gradient in $/MWh per MW, and is `price_gaps` under its price.
    With A for the binding rows, over the segments and whatever else is not at a bound:

        [ gradients  Aᵀ ] [ moves       ]   [ price gaps ]
        [ A          0  ] [ dual change ] = [ 0          ]

    A segment that would pass one of its ends is held there, and the rest are solved for again.
    """
    binding, count = _binding_rows(solver, links, blocks), len(links)
    dampings = np.r_[np.full(binding.shape[1], _DAMPING), np.full(binding.shape[0], -_DAMPING)]
    system = csc_array(block_array([[None, binding.T], [binding, None]]) + diags_array(dampings))
    diagonal = np.flatnonzero(system.indices == np.repeat(np.arange(len(dampings)), np.diff(system.indptr)))[:count]
    price_change = binding[:, :count].T
    wanted, held, is_whole_step = price_gaps / gradients, np.zeros(count), False
    for _ in range(_MOST_STEPS):
        ends = (wanted > reach_mw[1]).astype(int) - (wanted < reach_mw[0])
        if is_whole_step and (ends == held).all():
            break
        held = ends
        system.data[diagonal] = np.where(held, _STIFF, 1) * gradients
        forces = price_gaps + gradients * (held != 0) * (_STIFF * wanted.clip(*reach_mw) - wanted)
        try:
            duals = splu(system).solve(np.r_[forces, np.zeros(len(dampings) - count)])[binding.shape[1] :]
        except RuntimeError:  # singular by rounding; the moves are only an aim, so rough ones will do
            break
        tried = wanted + _STEP_SHARES * ((price_gaps - price_change @ duals) / gradients - wanted)
        moves = tried.clip(*reach_mw)
        best = ((moves / 2 - tried) * moves @ gradients).argmax()  # by the dual function; a whole step may overshoot
        wanted, is_whole_step = tried[best], best == 0
    return wanted.clip(*reach_mw)


def _binding_rows(solver: Solver, links: Sequence[Constraint], blocks: Sequence[Variable]) -> csr_array:
    program, (rows, at_bound) = solver.program, solver.binding()
    matrix, free = program.matrix(), ~at_bound
    free[program.columns(blocks)] = False
    segments = one_hot(program.rows(links), matrix.shape[0], -1.0).T
    binding = hstack([segments, matrix[:, free]], format="csr")[rows]
    return binding[np.diff(binding.indptr) > 0]
