"""The exception for a market that could not be cleared."""

SEARCH_THREAD = "HiGHS search"  # the name of one that may outlive its run; a command does not wait for it


class SolveError(RuntimeError):
    """The solver gave no solution, so there are no prices."""


class UnboundedError(SolveError):
    """The model's cost can fall without end."""


class InfeasibleError(SolveError):
    """The model has no solution at all."""
