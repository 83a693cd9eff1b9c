"""A linear expression for each tuple of a frame."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.sparse import csc_array, csr_array

from ..arrays import Ints, Matrix
from .frame import Values

WIDTH = 2**31 - 1  # Columns of a matrix that is made before their number is known.


class Terms(NamedTuple):
    """`weights[k]` times column `columns[k]`, in the expression of tuple `rows[k]` (or of tuple k, if None)."""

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
        if all(part.rows is None for part in terms):
            columns, weights = np.empty((size, len(terms)), dtype=np.int32), np.empty((size, len(terms)))
            for place, part in enumerate(terms):
                columns[:, place], weights[:, place] = part.columns, part.weights
            starts = np.arange(0, columns.size + 1, len(terms), dtype=np.int32)
            matrix = csr_array((weights.ravel(), columns.ravel(), starts), shape=(size, WIDTH))
        else:
            matrix = _scattered(terms, size)
        if not matrix.has_canonical_format:
            matrix = _added_up(matrix)
        if not matrix.data.all():
            matrix.eliminate_zeros()
        return matrix


ZERO = np.zeros(())
ONE = np.ones(())


def total(parts: Sequence[Linear]) -> Linear:
    constant = ZERO
    for part in parts:
        constant = np.asarray(constant + part.constant) if part.constant is not ZERO else constant
    return Linear(constant, [terms for part in parts for terms in part.terms])


def _scattered(terms: Sequence[Terms], size: int) -> Matrix:
    columns = np.concatenate([part.columns for part in terms], dtype=np.int32)
    weights = np.concatenate([np.broadcast_to(part.weights, len(part.columns)) for part in terms])
    if size == 1:
        return csr_array((weights, columns, np.array([0, len(columns)], dtype=np.int32)), shape=(1, WIDTH))
    rows = np.concatenate(
        [np.arange(size) if part.rows is None else part.rows for part in terms], dtype=np.int32
    )
    # Entry k is alone in column k, so that SciPy's counting sort orders the entries by row and adds none up.
    entries = np.arange(len(rows) + 1, dtype=np.int32)
    by_row = csc_array((weights, rows, entries), shape=(size, len(rows))).tocsr()
    return csr_array((by_row.data, columns.take(by_row.indices), by_row.indptr), shape=(size, WIDTH))


def _added_up(matrix: Matrix) -> Matrix:
    """Where coefficients cancel, their rounding error must not stay behind as a tiny one."""
    matrix.sort_indices()
    repeated = matrix.indices[1:] == matrix.indices[:-1]
    if repeated.any():
        sizes = csr_array(
            (np.abs(matrix.data), matrix.indices.copy(), matrix.indptr.copy()), shape=matrix.shape
        )
        sizes.sum_duplicates()
        matrix.sum_duplicates()
        matrix.data[np.abs(matrix.data) < 1e-15 * sizes.data] = 0.0
    return matrix
