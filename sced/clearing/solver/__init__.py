"""The one package that talks to HiGHS."""

from sced.clearing.solver.integer import Until
from sced.clearing.solver.linear import Solver
from sced.clearing.solver.simplex import Basis, StoppedError

__all__ = ["Basis", "Solver", "StoppedError", "Until"]
