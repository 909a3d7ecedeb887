"""Cuts that every whole commitment meets and the relaxation does not: a tenth of a large unit cannot cover a peak."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from dam.day_ahead.commitment import Commitment
from networks.arrays import Bools, Floats
from sced.clearing.market import Clearing
from sced.clearing.modelling import Constraint, Variable, expressions

_WHOLE = 1e-4
_LEAST_REMAINDER = 0.005  # nearer to a whole number, a cut has wild coefficients
_LEAST_DEPTH = 1e-3
_PER_ROW, _LARGEST_SIZES = 2, 12


class Knapsack(NamedTuple):
    """sizes @ variables ≤ room, where the `binary` variables are 0 or 1 and the others lie within their bounds."""

    variables: list[Variable]
    sizes: Floats
    room: float
    binary: Bools
    bounds: Floats


class Cuts:
    """Mixed-integer rounding of the adequacy rows (Marchand and Wolsey, 2001)."""

    def __init__(self, market: Clearing, commitments: Sequence[Commitment]) -> None:
        self._market, self._rows = market, list[Constraint]()
        self._binary = {id(state) for c in commitments for state in (*c.start, *c.stop)}  # whole wherever `on` is
        self._binary.update(map(id, market.model.integers))
        self._knapsacks: list[Knapsack] = []

    def add(self) -> int:
        """Add the deepest cuts at the solution. Returns how many."""
        model, known = self._market.model, len(self._rows)
        self._knapsacks = self._knapsacks or [self._knapsack(row) for row in model.implied]
        for knapsack in self._knapsacks:
            found = _violated(knapsack, self._market.solver.values(knapsack.variables))
            if deepest := sorted(found, key=lambda cut: -cut[0])[:_PER_ROW]:
                _, coefficients, limits = zip(*deepest, strict=True)
                self._rows += model.rows("cut", csr_array(np.array(coefficients)), knapsack.variables, np.array(limits))
        return len(self._rows) - known

    def loosen(self) -> None:
        """With the decisions fixed they limit nothing, but could take a part of a price."""
        self._market.solver.loosen(self._rows, by=1.0)

    def _knapsack(self, row: Constraint) -> Knapsack:
        program, variables = self._market.solver.program, list(expressions.identify_variables(row.expr))
        matrix, (_, (room,)) = program.compiled([row])
        bounds = np.array([variable.bounds for variable in variables], dtype=float).T
        binary = np.array([id(variable) in self._binary for variable in variables])
        return Knapsack(variables, matrix[:, program.columns(variables)].toarray()[0], room, binary, bounds)


def _violated(knapsack: Knapsack, values: Floats) -> Iterator[tuple[float, Floats, float]]:
    """(depth, coefficients, limit) of one cut for each way to split the binaries into nearly on and nearly off.

    Each variable is counted from a bound, as `away` ≥ 0, so that rounding its coefficient is valid.
    """
    _, sizes, room, binary, (lower, upper) = knapsack
    fractional = binary & (values > _WHOLE) & (values < 1 - _WHOLE)
    if not fractional.any():
        return
    largest = np.unique(abs(sizes[binary]))[-_LARGEST_SIZES:]
    divisors = np.unique(np.r_[abs(sizes[fractional]), abs(sizes[fractional]) / 2, largest])
    for level in np.unique(np.r_[0.0, values[fractional].round(4)]):
        from_upper = np.where(binary, values > level + _WHOLE, upper - values < values - lower)
        origin, way = np.where(from_upper, upper, lower), np.where(from_upper, -1.0, 1.0)
        coefficients, limits = _rounded(way * sizes, room - sizes @ origin, binary, divisors[divisors > _WHOLE])
        lengths = np.linalg.norm(coefficients[:, binary], axis=1).clip(min=1)
        depths = (coefficients @ (way * (values - origin)) - limits) / lengths
        if depths.max(initial=0) > _LEAST_DEPTH:
            best = depths.argmax()
            yield depths[best], way * coefficients[best], limits[best] + way * coefficients[best] @ origin


def _rounded(sizes: Floats, room: float, binary: Bools, divisors: Floats) -> tuple[Floats, Floats]:
    """Σ (⌊a⌋ + max(frac(a) − f, 0) / (1 − f)) × binary + Σ min(a, 0) / (1 − f) × other ≤ ⌊b⌋, for each divisor

    a and b are the sizes and the room over the divisor, and f = frac(b).
    """
    divisors = divisors[abs(room / divisors % 1 - 0.5) < 0.5 - _LEAST_REMAINDER]
    scaled, remainder = sizes / divisors[:, None], (room / divisors % 1)[:, None]
    whole = np.floor(scaled) + (scaled % 1 - remainder).clip(min=0) / (1 - remainder)
    return np.where(binary, whole, scaled.clip(max=0) / (1 - remainder)), np.floor(room / divisors)
