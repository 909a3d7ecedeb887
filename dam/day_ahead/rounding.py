"""From a fractional commitment to a whole one: step by step with LPs, or at once when there is no time for those."""

from collections.abc import Iterator

import numpy as np

from dam.day_ahead.cuts import Cuts
from networks.arrays import Bools, Floats, Ints
from sced.clearing.solver.integer import is_fractional
from sced.clearing.solver.sifting import Sifting
from sced.errors import InfeasibleError

_SHARE, _FEWEST = 1 / 2, 6  # of the units with fractional hours, rounded in one step
_NEARLY_ONE = 0.8  # an hour this full is rounded along with its unit's fullest
_BOX_GROWTH, _LAST_BOX_GROWTH = 4, 100  # in a step, and in one with nothing left to round
_MOST_TRIALS = 10  # in one step
_DEAR, _MOST_WIDENINGS = 10, 3  # a unit that costs this many trifles is worth widening the core for, this often
_WANTED = 1e6  # dollars: more than any unit loses in an hour


class Dive:
    """Rounds the solved relaxation. `owners` numbers the unit, or the bid, of each of the `integers`.

    A rise in cost of less than `trifle` dollars is not looked into, and nor is any that leaves the cost `low_enough`.
    """

    def __init__(
        self, sifting: Sifting, cuts: Cuts, integers: Ints, owners: Ints, trifle: float, low_enough: float
    ) -> None:
        self._sifting, self._cuts, self._trifle, self._low_enough = sifting, cuts, trifle, low_enough
        self._integers, self._owners = integers, owners
        self._block_of_owner = sifting.blocks.block[integers[np.unique(owners, return_index=True)[1]]]
        self._lower, self._upper = sifting.blocks.program.stated_bounds[:, integers]

    def steps(self, fullest_first: bool) -> Iterator[None]:
        """Leave the core at a whole and secure solution, or raise `InfeasibleError` at a dead end.

        Taking the fullest units first is quick, and every hour that is wholly on stays on. Taking the emptiest first
        finds stand-ins for large units that are only just on, while the others can still move.
        Either ends, because each step narrows the bounds of at least one integer, adds a row or widens the box.
        """
        sifting, values = self._sifting, self._values()
        is_undecided = np.isin(self._owners, self._owners[is_fractional(values)])
        is_held = ~is_fractional(values) & (values.round() == self._upper) & (fullest_first | ~is_undecided)
        self._lower = np.where(is_held, self._upper, self._lower)
        cost_when_widened = -np.inf
        while True:
            fractional = self._integers[is_fractional(values)]
            is_trading = sifting.widen_box(_BOX_GROWTH if len(fractional) else _LAST_BOX_GROWTH)
            is_insecure = sifting.screen()
            if not (len(fractional) or is_trading or is_insecure):
                return
            cost = sifting.core.objective
            if cost > self._low_enough and abs(cost - cost_when_widened) > self._trifle:
                cost_when_widened = cost
                sifting.widen(self._trifle)
                if len(fractional) and (cuts := self._cuts.find()):
                    sifting.blocks.add_rows(cuts)
            if len(fractional):
                sifting.free(np.r_[fractional, np.setdiff1d(sifting.blocks.tied_to(fractional), self._integers)])
                self._round(values, self._next(values, fullest_first))
            else:
                sifting.solve_widely()
            values = self._values()
            yield

    def _round(self, values: Floats, chosen: Bools) -> None:
        """Round these up. Then try down instead for the units that cost most, and keep that wherever it is cheaper."""
        lower = self._lower
        if not self._narrow(np.where(chosen, np.ceil(values), lower), self._upper):
            self._round_one_by_one(values, chosen)
            return
        core = self._sifting.core
        loss = np.bincount(self._owners, chosen * core.reduced_costs[self._integers] * (np.ceil(values) - values))
        dearest = np.argsort(-loss, kind="stable")[:_MOST_TRIALS]
        cost = core.objective
        for owner in dearest[loss[dearest] > self._trifle]:
            if cost <= self._low_enough:
                break
            own = chosen & (self._owners == owner)
            bounds = np.where(own, lower, self._lower), np.where(own, np.floor(values), self._upper)
            if loss[owner] > _DEAR * self._trifle:
                self._find_stand_ins(*bounds, cost)
            if self._narrow(*bounds, cost):
                cost = self._sifting.core.objective
        self._narrow(self._lower, self._upper)

    def _round_one_by_one(self, values: Floats, chosen: Bools) -> None:
        """Each unit up if it can be and else down, with its whole block free: its train, say, must make room for it."""
        block = self._sifting.blocks.block
        self._sifting.free(np.isin(block, block[self._integers[chosen]]))
        if self._narrow(np.where(chosen, np.ceil(values), self._lower), self._upper):
            return
        rounded = 0
        for owner in np.unique(self._owners[chosen]):
            own = chosen & (self._owners == owner)
            first = own & (np.cumsum(own) == 1)
            rounded += (
                self._narrow(np.where(own, np.ceil(values), self._lower), self._upper)
                or self._narrow(np.where(first, np.ceil(values), self._lower), self._upper)
                or self._narrow(self._lower, np.where(first, np.floor(values), self._upper))
            )
        if not rounded or not self._narrow(self._lower, self._upper):
            raise InfeasibleError("the rounding came to a dead end")

    def _find_stand_ins(self, lower: Floats, upper: Floats, cost: float) -> None:
        """Bring into the core what could take a dear unit's place, for as long as that could come under `cost`."""
        sifting = self._sifting
        sifting.limit(self._integers, lower, upper)
        for _ in range(_MOST_WIDENINGS):
            if not sifting.solve() or sifting.core.objective < cost:
                return
            if not sifting.widen(sifting.core.objective - cost):
                return

    def _narrow(self, lower: Floats, upper: Floats, cutoff: float = np.inf) -> bool:
        """Take these bounds, if they leave a solution that costs less than `cutoff`."""
        self._sifting.limit(self._integers, lower, upper)
        if is_taken := self._sifting.solve(cutoff):
            self._lower, self._upper = lower, upper
        return is_taken

    def _next(self, values: Floats, fullest_first: bool) -> Bools:
        """The fullest fractional hours of the units that are rounded next."""
        owners, fractions = self._owners, np.where(is_fractional(values), values % 1, 0.0)
        fullest = np.zeros(owners.max() + 1)
        np.maximum.at(fullest, owners, fractions)
        units = np.flatnonzero(fullest)
        units = units[np.argsort(-fullest[units] if fullest_first else fullest[units], kind="stable")]
        first_of_block = np.unique(self._block_of_owner[units], return_index=True)[1]
        units = units[np.sort(first_of_block)]  # two configurations of a train would exclude each other
        units = units[: max(int(_SHARE * len(units)), _FEWEST)]
        return np.isin(owners, units) & (fractions > 0) & (fractions >= np.minimum(fullest[owners] - 1e-6, _NEARLY_ONE))

    def _values(self) -> Floats:
        return self._sifting.solution[self._integers]


def nearest_lawful(sifting: Sifting, integers: Ints, wanted: Floats) -> tuple[Floats, float]:
    """Whole decisions that keep each unit's own rules: 1 wherever `wanted` is above 0, and elsewhere what pays best.

    So a unit stays on line between two runs if a new start would cost more. Of two decisions that exclude each other,
    such as a train's configurations, the one that is wanted more is taken. With them comes the least that they cost.
    """
    blocks = sifting.blocks
    cost, is_integer = blocks.net_cost(sifting.prices), np.isin(np.arange(len(blocks.loose)), integers)
    cost[integers] -= np.where(wanted > 1e-6, _WANTED * (1 + wanted), 0.0)
    blocks.bounds[:, integers] = blocks.program.stated_bounds[:, integers]
    solution = blocks.cheapest(cost, is_integer)
    return solution[integers].round(), blocks.value(sifting.prices, solution)
