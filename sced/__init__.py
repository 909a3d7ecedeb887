"""ERCOT's real-time market: Security-Constrained Economic Dispatch."""

from typing import TYPE_CHECKING

from sced.errors import SolveError
from sced.lazy import exports

if TYPE_CHECKING:
    from sced import caps, zonal
    from sced.comparison.matching import compare
    from sced.result import Result
    from sced.running import run
    from sced.sequence.simulate_intervals import simulate
    from sced.sequence.simulation import Simulation
    from sced.sweeps.real_time import sweep
    from sced.verification.real_time.interval import verify

__all__ = ["Result", "Simulation", "SolveError", "caps", "compare", "run", "simulate", "sweep", "verify", "zonal"]
__getattr__, __dir__ = exports(
    __name__,
    {
        "Result": "sced.result",
        "Simulation": "sced.sequence.simulation",
        "caps": "sced.caps",
        "compare": "sced.comparison.matching",
        "run": "sced.running",
        "simulate": "sced.sequence.simulate_intervals",
        "sweep": "sced.sweeps.real_time",
        "verify": "sced.verification.real_time.interval",
        "zonal": "sced.zonal",
    },
)
