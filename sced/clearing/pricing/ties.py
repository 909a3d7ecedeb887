"""Equal offers at the margin share pro rata, as far as the network and their own limits allow."""

from collections import defaultdict
from collections.abc import Hashable, Iterable
from itertools import count

import numpy as np

from sced.clearing.pricing.prices import Prices
from sced.clearing.pricing.problem import Problem, solve_secure
from sced.clearing.solver.modelling import Variable

Tied = tuple[Hashable, Variable, float]  # a group's key, a block in it, and the block's width
SAME_PRICE = 1e-6
_IMBALANCE_WEIGHT = 100.0  # an offer at the very price of a balance penalty is taken first
_MOST_RESERVE_BLOCKS = 2_000  # each is held by its own headroom, so sharing takes about one solve for each in a group


def share_ties(problem: Problem, prices: Prices, more: Iterable[Tied] = ()) -> None:
    """Among the optimal solutions, make the fullest block of each group as empty as it can be, then the next.

    Two equal offers of 100 and 300 MW that clear 200 MW between them get 50 and 150, unless a ramp or the network stops
    that. Prices must have been read before, because this changes the model's costs.
    """
    model, solver = problem.market.model, problem.market.solver
    imbalance = [*(block for blocks in problem.balance.under for block in blocks), *problem.balance.over]
    in_balance = not solver.values(imbalance).any()
    groups: dict[Hashable, list[tuple[Variable, float]]] = defaultdict(list)
    for key, variable, width in (*_at_the_margin(problem, prices), *more):
        groups[key].append((variable, width))
    if not any(not in_balance or _is_uneven(problem, blocks) for blocks in groups.values()):
        return
    open_groups = list(groups.values())  # evening out one group must not unsettle another
    solver.keep_optimal()
    problem.offers.hold_slopes()
    model.add_cost((_IMBALANCE_WEIGHT * slack for slack in imbalance), shown=False)
    for stage in count():
        level = model.variables("tie_level", {(stage, group): (0, None) for group in range(len(open_groups))})
        model.add_cost(level.values(), shown=False)
        below = {
            (stage, group, number): block <= width * level[stage, group]
            for group, blocks in enumerate(open_groups)
            for number, (block, width) in enumerate(blocks)
        }
        rows = model.constraints("tie_share", below)
        solve_secure(problem)
        held = dict(zip(rows, solver.duals(rows.values()) < -1e-9, strict=True))
        left = [
            [item for number, item in enumerate(blocks) if not held[stage, group, number]]
            for group, blocks in enumerate(open_groups)
        ]
        if not any(_is_uneven(problem, blocks) for blocks in left):
            return
        open_groups = [blocks for blocks in left if len(blocks) > 1]
        solver.set_bounds(list(level.values()), 0.0, solver.values(level.values()) + 1e-12)


def _at_the_margin(problem: Problem, prices: Prices) -> Iterable[Tied]:
    for block in problem.offers.flat:
        if abs(block.price - prices.lmp[block.period, block.point]) < SAME_PRICE:
            yield (block.period, block.sign, block.price), block.variable, block.width
    offers = problem.reserves.blocks if problem.market.rules["share_reserve_ties"] else []
    tied = [offer for offer in offers if abs(offer.price - prices.mcpc[offer.period, offer.service]) < SAME_PRICE]
    if len(tied) > _MOST_RESERVE_BLOCKS:
        problem.market.warnings.append(f"{len(tied):,} reserve offers tie at their MCPC, too many to share pro rata")
    else:
        yield from (((offer.period, offer.service), offer.variable, offer.width) for offer in tied)


def _is_uneven(problem: Problem, blocks: list[tuple[Variable, float]]) -> bool:
    shares = problem.market.solver.values(block for block, _ in blocks) / [width for _, width in blocks]
    return len(blocks) > 1 and bool(np.ptp(shares) > 1e-9)
