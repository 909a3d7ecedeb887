"""A whole market, and the loop that solves it: screen, refine, and choose among equally good prices."""

import math
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np

from sced.clearing.parts.balance import Balance
from sced.clearing.parts.market import Clearing
from sced.clearing.parts.offers import Offers
from sced.clearing.parts.reserves import Reserves
from sced.clearing.parts.security import Security
from sced.clearing.solver.modelling import Constraint, Variable
from sced.clearing.solver.slopes import PRICE_TOLERANCE
from sced.errors import SolveError

# Where several sets of duals are optimal, we take the one that still holds when each right-hand side is nudged: less
# load and reserve, and more room on the network. A larger nudge has priority. So System Lambda is made least first,
# then the MCPCs, then the changes of System Lambda from period to period, and last the shadow prices.
_LOAD_MOVE, _RESERVE_MOVE, _CARRY, _LIMIT_MOVE = 1e4, 1e2, 10.0, 1.0
# How near its price each sloped offer must be, in $/MWh, round by round. Two to ten rounds are usual.
_TOLERANCES = [PRICE_TOLERANCE] * 20 + [1e-4] * 10 + [0.004] * 70
_UNPAID_PENALTY = "a penalty sets prices though nothing is violated, because one MW less load would cause a violation"


@dataclass(frozen=True)
class Problem:
    """The parts of one market's model.

    When every unit is at its LSL, one MW less of load could only be met by over-generation. That penalty would then be
    System Lambda, though nothing is violated. With `spare_penalties`, the cost of one MW more is taken instead.
    """

    market: Clearing
    offers: Offers
    balance: Balance
    security: Security
    reserves: Reserves = field(default_factory=Reserves)
    spare_penalties: bool = False
    user_limits: list[Constraint] = field(default_factory=list)  # the inequalities of an extension


def solve_secure(problem: Problem) -> None:
    """Solve until the solution is that of the model with every network row."""
    problem.market.solver.solve()
    while problem.security.screen():
        problem.market.solver.solve()


def solve_for_prices(problem: Problem) -> float:
    """Solve until the network is secure and every curve meets its price. Returns the exact objective.

    It ends by construction: the network has only so many rows to add, and the curves get only so many rounds.
    """
    offers, tolerances = problem.offers, iter(_TOLERANCES)
    tolerance = next(tolerances)
    while True:
        solve_secure(problem)
        if not offers.refine(tolerance):
            unpaid_penalty = choose_last_mw_duals(problem)
            if problem.security.screen_ahead():
                continue
            if not offers.refine(tolerance):
                problem.market.warnings += [_UNPAID_PENALTY] if unpaid_penalty else []
                return problem.market.solver.objective + offers.understatement()
        tolerance = next(tolerances, math.nan)
        if math.isnan(tolerance):
            raise SolveError(f"the sloped offers did not meet their prices in {len(_TOLERANCES)} rounds")


def choose_last_mw_duals(problem: Problem) -> bool:
    """Where duals are not unique, take the cost of the last MW of load and of reserve, and the least shadow prices.

    A period is stuck if its last MW of load could be shed only by a violation. With `spare_penalties`, its System
    Lambda is then the cost of the next MW, or failing that 0. Returns whether any period is still stuck, so that a
    penalty is in its prices although nothing is violated.
    """
    solver, balance, security = problem.market.solver, problem.balance, problem.security
    others = [(row, -_RESERVE_MOVE) for row in problem.reserves.requirements.values()]
    others += [(row, _LIMIT_MOVE) for row in problem.user_limits]
    for rows in security.rows:
        others += [(row, _LIMIT_MOVE * (1 + security.monitors.rank(monitor))) for monitor, row in rows.items()]
    period, unpaid = _unpaid_penalties(problem)

    def stuck_periods(moves: list[float | None]) -> set[int]:
        solver.choose_duals([*zip(balance.rows, moves, strict=True), *others], balance.carry, _CARRY)
        return set(period[solver.heading(unpaid) > 1e-6].tolist())

    moves: list[float | None] = [-_LOAD_MOVE] * len(balance.rows)
    stuck = stuck_periods(moves)
    for other_way in (_LOAD_MOVE, None, -_LOAD_MOVE) if problem.spare_penalties else ():
        if stuck:
            moves = [other_way if number in stuck else move for number, move in enumerate(moves)]
            with suppress(SolveError):  # 0 need not be among the optimal prices
                stuck = stuck_periods(moves)
    return bool(stuck)


def _unpaid_penalties(problem: Problem) -> tuple[np.ndarray, list[Variable]]:
    """The penalised slacks that are at zero, and the period of each."""
    slacks = [(slack.period, slack.variable) for slack in problem.security.slacks.values() if slack.cap > 0]
    for period, (under, over) in enumerate(zip(problem.balance.under, problem.balance.over, strict=True)):
        slacks += [(period, under[0]), (period, over)]
    unpaid = np.flatnonzero(problem.market.solver.values(variable for _, variable in slacks) < 1e-6)
    return np.array([slacks[number][0] for number in unpaid], dtype=int), [slacks[number][1] for number in unpaid]
