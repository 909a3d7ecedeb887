"""ERCOT's forward markets: the Day-Ahead Market and the CRR auction."""

from typing import TYPE_CHECKING

from sced.errors import SolveError
from sced.lazy import exports

if TYPE_CHECKING:
    from dam.auction.clear_auction import crr
    from dam.result import Result
    from dam.running import run
    from dam.sweeps import sweep
    from dam.two_settlement.simulate_days import simulate
    from dam.verification.markets import verify

__all__ = ["Result", "SolveError", "crr", "run", "simulate", "sweep", "verify"]
__getattr__, __dir__ = exports(
    __name__,
    {
        "Result": "dam.result",
        "crr": "dam.auction.clear_auction",
        "run": "dam.running",
        "simulate": "dam.two_settlement.simulate_days",
        "sweep": "dam.sweeps",
        "verify": "dam.verification.markets",
    },
)
