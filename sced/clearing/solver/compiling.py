"""Pyomo's linear expressions as arrays. It reads only the few forms that linear algebra makes, which is much quicker
than Pyomo's general compiler."""

from collections.abc import Iterable, Mapping

import numpy as np
from scipy.sparse import csr_array

from networks.arrays import Floats
from sced.clearing.solver.modelling import Expression, VarData, expressions

_SUMS = (expressions.LinearExpression, expressions.SumExpression)
_NUMBERS = (int, float, np.number)


def compile_rows(
    rows: Iterable[Iterable[tuple[float, Expression]]], column: Mapping[int, int], width: int
) -> tuple[csr_array, Floats]:
    """A matrix and constants for rows that are each a weighted sum of expressions. `column` is by variable id()."""
    indices: list[int] = []
    data: list[float] = []

    def add(weight: float, term: Expression) -> float:
        """Append the term's variables, and return its constant."""
        kind = type(term)
        if kind is VarData:
            indices.append(column[id(term)])
            data.append(weight)
        elif kind is expressions.MonomialTermExpression:
            coefficient, variable = term.args
            indices.append(column[id(variable)])
            data.append(weight * coefficient)
        elif kind in _SUMS:
            return sum([add(weight, part) for part in term.args])
        elif isinstance(term, _NUMBERS):
            return weight * float(term)
        elif kind is expressions.NegationExpression:
            return add(-weight, *term.args)
        elif kind is expressions.DivisionExpression:
            return add(weight / float(term.args[1]), term.args[0])
        else:
            assert kind is expressions.ProductExpression, "our models are linear"
            factor, rest = term.args if isinstance(term.args[0], _NUMBERS) else reversed(term.args)
            return add(weight * float(factor), rest)
        return 0.0

    constants, starts = [], [0]
    for row in rows:
        constants.append(sum([add(weight, term) for weight, term in row]))
        starts.append(len(indices))
    matrix = csr_array((data, indices, starts), shape=(len(constants), width), dtype=float)
    matrix.sum_duplicates()
    return matrix, np.array(constants, dtype=float)
