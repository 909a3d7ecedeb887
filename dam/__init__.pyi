from .auction.clear_auction import crr as crr
from .reliability.commit_units import ruc as ruc
from .result import Result as Result
from .running import SolveError as SolveError
from .running import run as run
from .sweeps import sweep as sweep
from .two_settlement.simulate_days import simulate as simulate
from .verifying import verify as verify
