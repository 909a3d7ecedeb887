"""What the objective is made of, and a warning where that makes its percentage gap misleading."""

from collections import Counter

from cases.errors import name_some
from dam.day_ahead.budget import Goal
from dam.day_ahead.model import Day
from sced.amounts import dollars

_MISLEADING = 1.5  # times the gap that is reported


def penalties_paid(day: Day) -> dict[str, float]:
    """Dollars over the day, by what is violated: each overloaded element, the power balance, and reserve demand."""
    problem, solver = day.problem, day.problem.market.solver
    security, rates = problem.security, problem.market.rules.section("dam.penalties")
    paid = Counter[str]()
    slacks = [(key, slack) for key, slack in security.slacks.items() if 0 < slack.cap < float("inf")]
    for (key, slack), mw in zip(slacks, solver.values(slack.variable for _, slack in slacks).tolist(), strict=True):
        if mw > 0:
            paid[_overloaded(day, key)] += slack.cap * mw
    under = [block for blocks in problem.balance.under for block in blocks]
    paid["unserved load"] = rates["under_generation"] * solver.values(under).sum()
    paid["over-generation"] = rates["over_generation"] * solver.values(problem.balance.over).sum()
    unserved = solver.program.columns(block for blocks in problem.reserves.unserved.values() for block in blocks)
    paid["unserved Ancillary Services"] = solver.program.cost[unserved] @ solver.solution[unserved]
    return {name: float(amount) for name, amount in paid.most_common() if amount > 0}


def objective_parts(day: Day, objective: float, penalties: dict[str, float]) -> dict[str, float]:
    """objective = production + bids + penalties. Bids count what is sold, less the value of what is bought."""
    bids, penalty = day.bids.cost(day.problem.market.solver), float(sum(penalties.values()))
    return {"production": objective - bids - penalty, "bids": bids, "penalties": penalty}


def misleading_gap(objective: float, bound: float, goal: Goal, penalties: dict[str, float]) -> list[str]:
    """A warning if the gap, as a share of the objective without penalties, is well above its share with them."""
    gap, total = objective - bound, sum(penalties.values())
    rest = abs(objective - total)
    if abs(objective) <= _MISLEADING * rest or gap <= max(goal.allowed(rest), 0.01) or not rest:
        return []
    largest = name_some([f"{name} ({dollars(amount, 0)})" for name, amount in penalties.items()])
    return [
        f"penalties are {dollars(total, 0)} of the objective, so the gap of {gap / abs(objective):.3%}, or "
        f"{dollars(gap, 0)}, is {gap / rest:.2%} of the rest; --gap-dollars asks for a gap in dollars. "
        f"The penalties are for {largest}"
    ]


def _overloaded(day: Day, slack_key: tuple) -> str:
    """A key is (period, direction, branch), which a listed constraint's slack follows with (outage, its number)."""
    market, (_, _, branch, *more) = day.problem.market, slack_key
    return (
        market.case.constraints.constraint.iat[more[-1]] if more and more[-1] >= 0 else market.network.branches[branch]
    )
