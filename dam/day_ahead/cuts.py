"""Cuts that every whole commitment meets and the relaxation does not.

A tenth of a large unit cannot cover a peak, and a unit that the network holds to half its HSL is not half on line.
"""

import numpy as np
from scipy.sparse import csr_array

from dam.day_ahead.knapsack import Knapsack, violated_cuts
from dam.day_ahead.model import Day
from networks.arrays import Floats
from sced.clearing.solver.modelling import Constraint, Expression, Variable

_ADEQUACY, _NETWORK = (2, 0.001), (1, 0.02)  # the most cuts from a row at a time, and their least depth
_PRICED = 1e-6


class Cuts:
    """Roundings of the adequacy rows, and of the network rows that have a price."""

    def __init__(self, day: Day) -> None:
        self._day, self._market, self._rows = day, day.problem.market, list[Constraint]()
        self._binary = {id(state) for c in day.commitments for state in (*c.start, *c.stop)}  # whole wherever `on` is
        self._binary.update(map(id, self._market.model.integers))
        self._awards = {id(award): key for key, award in day.awards.items()}
        self._knapsacks: dict[int, tuple[list[Variable], Knapsack]] = {}

    def add(self) -> int:
        """Add the deepest cuts at the solution. Returns how many."""
        network = [row for rows in self._day.problem.security.rows for row in rows.values()]
        priced = np.flatnonzero(abs(self._market.solver.duals(network)) > _PRICED)
        added = sum(self._cut(row, *_ADEQUACY) for row in self._market.model.implied)
        return added + sum(self._cut(network[number], *_NETWORK) for number in priced)

    def loosen(self) -> None:
        """With the decisions fixed they limit nothing, but could take a part of a price."""
        self._market.solver.loosen(self._rows, by=1.0)

    def _cut(self, row: Constraint, most: int, least_depth: float) -> int:
        if id(row) not in self._knapsacks:
            self._knapsacks[id(row)] = self._knapsack(*self._market.solver.program.terms(row))
        variables, knapsack = self._knapsacks[id(row)]
        if not np.isfinite(knapsack.lower).all():  # the net injection of several bids has no bounds
            return 0
        found = violated_cuts(knapsack, np.r_[self._market.solver.values(variables), 1.0])
        deepest = sorted(found, key=lambda deep: -deep[0])[:most]
        cuts = np.array([cut for depth, cut in deepest if depth > least_depth])
        if len(cuts):
            self._rows += self._market.model.rows("cut", csr_array(cuts[:, :-1]), variables, -cuts[:, -1])
        return len(cuts)

    def _knapsack(self, variables: list[Variable], sizes: Floats, room: float) -> tuple[list[Variable], Knapsack]:
        """The row's variables are followed by the `on` of each award among them, and then by the constant."""
        bounds, switch, states = [], [], list[Variable]()
        for lower, upper, on in map(self._range, variables):
            bounds.append((lower, upper))
            switch.append(-1 if isinstance(on, int) else len(variables) + len(states))
            states += [] if isinstance(on, int) else [on]
        every = [*variables, *states]
        lowest, highest = np.array([*bounds, *[(0, 1)] * len(states), (0, np.inf)], dtype=float).T
        return every, Knapsack(
            np.r_[sizes, np.zeros(len(states)), -room],
            np.array([*(id(variable) in self._binary for variable in every), False]),
            lowest,
            highest,
            np.array(switch + [-1] * (len(states) + 1)) % (len(every) + 1),
        )

    def _range(self, variable: Variable) -> tuple[float, float, Expression]:
        """lower × on ≤ variable ≤ upper × on"""
        if id(variable) in self._awards:
            t, r = self._awards[id(variable)]
            unit, on, *_ = self._day.commitments[r]
            return unit.lsl[t], unit.hsl[t], on[t]
        program = self._market.solver.program
        lower, upper = program.stated_bounds[:, program.columns([variable])[0]]
        return lower, upper, 1
