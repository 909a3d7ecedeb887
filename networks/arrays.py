"""Array types, and the few array helpers that the whole project shares."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.sparse import csr_array

Floats = NDArray[np.float64]
Ints = NDArray[np.intp]
Bools = NDArray[np.bool_]

NONE: Ints = np.empty(0, dtype=np.intp)
CACHE_ENTRIES = 30_000_000  # the most dense entries that a screen keeps between rounds
_BLOCK_ENTRIES = 200_000  # larger blocks go back to the system when freed, and each is paged in afresh


def blocks(count: int, height: int) -> Iterator[slice]:
    """Slices of `count` columns, so few at a time that a dense matrix of `height` rows stays small."""
    width = max(40, _BLOCK_ENTRIES // max(height, 1))
    return (slice(start, min(start + width, count)) for start in range(0, count, width))


def one_hot(columns: ArrayLike, width: int, values: ArrayLike = 1.0) -> csr_array:
    """A matrix whose row i holds values[i] at columns[i]."""
    at = np.asarray(columns, dtype=np.intp)
    return csr_array((np.full(len(at), values, dtype=float), at, np.arange(len(at) + 1)), shape=(len(at), width))


def membership(sets: Sequence[ArrayLike], width: int) -> csr_array:
    """A matrix whose row i holds 1 at each of sets[i]."""
    members = np.concatenate([[], *sets]).astype(np.intp)
    starts = np.cumsum([0, *map(len, sets)])  # type: ignore[arg-type]
    return csr_array((np.ones(len(members)), members, starts), shape=(len(sets), width))


def ranges(starts: Ints, counts: Ints) -> Ints:
    """The runs starts[i], starts[i] + 1, ... of counts[i] numbers each, end to end."""
    return np.repeat(starts - np.cumsum(counts) + counts, counts) + np.arange(counts.sum())


def paired(rows: csr_array, dense: Floats, columns: Ints) -> Floats:
    """rows[i] @ dense[:, columns[i]] for each i."""
    row = np.repeat(np.arange(rows.shape[0]), np.diff(rows.indptr))
    return np.bincount(row, rows.data * dense[rows.indices, columns[row]], rows.shape[0]).astype(float)


def stacked(matrices: Sequence[csr_array], width: int) -> csr_array:
    """The rows of all these, each widened with zeros to `width`."""
    data = np.concatenate([[], *(matrix.data for matrix in matrices)])
    columns = np.concatenate([np.empty(0, dtype=np.int32), *(matrix.indices for matrix in matrices)])
    starts = np.cumsum(np.concatenate([[0], *(np.diff(matrix.indptr) for matrix in matrices)]))
    return csr_array((data, columns, starts), shape=(len(starts) - 1, width))
