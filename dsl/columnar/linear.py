"""A linear expression for each tuple of a frame."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from ..compiled.arrays import Ints, Matrix
from .frame import Values, runs

WIDTH = 2**31 - 1  # Columns of a matrix that is made before their number is known.
_NOISE = 1e-15  # The share of its terms that a sum may be wrong by.


class Terms(NamedTuple):
    """`weights[k]` times column `columns[k]`, in the expression of tuple `rows[k]` (or k, if None).

    The rows are in ascending order.
    """

    rows: Ints | None
    columns: Ints
    weights: Values


class Linear(NamedTuple):
    constant: Values
    terms: Sequence[Terms] = ()

    def times(self, factor: Values) -> Linear:
        terms = []
        for rows, columns, weights in self.terms:
            own = factor.take(rows) if factor.ndim and rows is not None else factor
            unit = not weights.ndim and weights == 1
            terms.append(Terms(rows, columns, own if unit else np.asarray(weights * own)))
        return Linear(np.asarray(self.constant * factor) if self.constant.any() else ZERO, terms)

    def negated(self) -> Linear:
        return self.times(np.asarray(-1.0))

    def gathered(self, rows: Ints, size: int) -> Linear:
        """Adds the expression of tuple k to that of tuple `rows[k]`, of `size` tuples."""
        terms = [
            part._replace(rows=rows if part.rows is None else rows.take(part.rows)) for part in self.terms
        ]
        if not self.constant.any():
            return Linear(ZERO, terms)
        return Linear(np.bincount(rows, np.broadcast_to(self.constant, len(rows)), size).astype(float), terms)

    def matrix(self, size: int) -> Matrix:
        """A row for each tuple, with repeated columns added up and zeros left out."""
        terms = sorted((part for part in self.terms if len(part.columns)), key=lambda part: part.columns[0])
        if not terms:
            return csr_array((size, WIDTH))
        matrix = csr_array(_by_row(terms, size), shape=(size, WIDTH))
        if not matrix.has_canonical_format:
            matrix = _added_up(matrix)
        if not matrix.data.all():
            matrix.eliminate_zeros()
        return matrix


ZERO = np.zeros(())
ONE = np.ones(())
INFINITY = np.asarray(np.inf)


def total(parts: Sequence[Linear]) -> Linear:
    constant = ZERO
    for part in parts:
        constant = np.asarray(constant + part.constant) if part.constant is not ZERO else constant
    return Linear(constant, [terms for part in parts for terms in part.terms])


def _by_row(terms: Sequence[Terms], size: int) -> tuple[Values, Values, Values]:
    """The weights, the columns and each row's start. Each part's entries are written once, into place."""
    count = sum(len(part.columns) for part in terms)
    weights, columns = np.empty(count), np.empty(count, dtype=np.int32)
    if all(_is_even(part, size) for part in terms):
        first = 0
        for part in terms:
            place = slice(first, first := first + len(part.columns) // size)
            for whole, own in ((weights, part.weights), (columns, part.columns)):
                whole.reshape(size, -1)[:, place] = own.reshape(size, -1) if own.ndim else own
        return weights, columns, np.arange(0, count + 1, count // size, dtype=np.int32)
    starts = np.zeros(size + 1, dtype=np.int32)
    for part in terms:
        starts += _starts(part, size)
    free = starts[:-1].copy()
    for part in terms:
        counts = np.diff(_starts(part, size))
        places = runs(free, counts).astype(np.intp)
        weights[places], columns[places] = part.weights, part.columns
        free += counts
    return weights, columns, starts


def _is_even(part: Terms, size: int) -> bool:
    """Whether every row has as many of its entries."""
    if part.rows is None or size == 1:
        return True
    each, over = divmod(len(part.rows), size)
    if over:
        return False
    rows = np.arange(size, dtype=np.int32)
    return np.array_equal(part.rows[::each], rows) and np.array_equal(part.rows[each - 1 :: each], rows)


def _starts(part: Terms, size: int) -> Ints:
    if part.rows is not None and len(part.rows) < 8 * size:
        return np.cumsum(np.bincount(part.rows + 1, minlength=size + 1), dtype=np.int32)
    rows = np.arange(size + 1, dtype=np.int32)
    return rows if part.rows is None else np.searchsorted(part.rows, rows).astype(np.int32)


def _added_up(matrix: Matrix) -> Matrix:
    """Where coefficients cancel, their rounding error must not stay behind as a tiny one."""
    if matrix.shape[0] == 1 and np.ptp(matrix.indices) < 8 * matrix.nnz:  # A total: quicker than a sort.
        first = int(matrix.indices.min())
        places = np.subtract(matrix.indices, first, dtype=np.intp)
        sums = np.bincount(places, matrix.data)
        sums[np.abs(sums) < _NOISE * np.bincount(places, np.abs(matrix.data))] = 0.0
        kept = np.flatnonzero(sums)
        entries = sums[kept], (kept + first).astype(np.int32), np.array([0, len(kept)], dtype=np.int32)
        return csr_array(entries, shape=matrix.shape)
    matrix.sort_indices()
    repeated = matrix.indices[1:] == matrix.indices[:-1]
    if repeated.any():
        sizes = csr_array(
            (np.abs(matrix.data), matrix.indices.copy(), matrix.indptr.copy()), shape=matrix.shape
        )
        sizes.sum_duplicates()
        matrix.sum_duplicates()
        matrix.data[np.abs(matrix.data) < _NOISE * sizes.data] = 0.0
    return matrix
