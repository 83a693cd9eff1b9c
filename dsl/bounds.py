"""Bound propagation: the bounds on the columns that follow from the rows, one row at a time."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from .arrays import Bools, Floats, Ints, Matrix
from .program import Program

_WORK = 20_000_000  # Rounds times entries, after which only a `wanted` bound keeps the rounds going.
_ROUND = 40_000  # What a round costs by itself, in entries.
_PART = 65_536  # Entries at a time, to stay in the cache.
_VAST = 1e6
_TOLERANCE = 1e-6


def propagate(program: Program, wanted: Bools | None = None) -> tuple[Floats, Floats]:
    """Bounds that every feasible point meets. If some lower bound is above its upper, there is no such point.

    The effort is limited, but goes on while it may yet give the `wanted` columns (all, by default) a bound.
    """
    # With y = (x0, -x0, x1, -x1, ...), every bound is a lower bound on y, and every side of a row has the
    # form `weights @ y <= limit` with positive weights. The other bound of column k is at k ^ 1.
    least = _interleaved(program.lower, -program.upper)
    weights, limit = _one_sided(program)
    pattern = csr_array(
        (np.ones(weights.nnz, dtype=np.float32), weights.indices, weights.indptr), weights.shape
    )
    stale = np.ones(len(limit), dtype=bool)
    rounds = max(_WORK // (weights.nnz + _ROUND), 2)
    while True:
        rows = np.flatnonzero(stale & (pattern @ np.isinf(least).astype(np.float32) <= 1))
        if not len(rows):
            break
        before = least.copy()
        ends = np.cumsum(np.diff(weights.indptr)[rows])
        for part in np.split(rows, np.searchsorted(ends, np.arange(_PART, ends[-1], _PART))):
            _tighten(weights[part], limit[part], least, program.integer)
        moved = np.flatnonzero(least != before)
        old, new = before[moved], least[moved]
        if (new + least[moved ^ 1] > _TOLERANCE * (1 + np.abs(new))).any():
            return least[::2].copy(), -least[1::2]
        rounds -= 1
        if rounds <= 0:
            gained = np.isinf(old) | ((old < -_VAST) & (new >= -_VAST))
            open_ended = (least < -_VAST).reshape(-1, 2)
            if not (gained.any() and (open_ended if wanted is None else open_ended[wanted]).any()):
                break
        changed = np.zeros(len(least), dtype=np.float32)
        changed[moved[new - old > 1e-4 * (1 + np.abs(new))]] = 1
        stale = pattern @ changed > 0
    lower, upper = least[::2], 0.0 - least[1::2]
    if (program.lower > program.upper).any():
        return lower.copy(), upper
    return np.minimum(lower, upper), np.maximum(lower, upper)  # They may cross by a rounding error.


def highest(matrix: Matrix, lower: Floats, upper: Floats) -> Floats:
    """The most that each row of `matrix @ x` can be within the bounds."""
    ends = np.where(matrix.data > 0, upper.take(matrix.indices), lower.take(matrix.indices))
    terms = np.multiply(matrix.data, ends, out=np.zeros(matrix.nnz), where=matrix.data != 0)
    return _row_sums(terms, matrix.indptr)


def _row_sums(values: NDArray[Any], starts: Ints) -> Floats:
    sums: Floats = csr_array(
        (values, np.zeros(len(values), starts.dtype), starts), (len(starts) - 1, 1)
    ) @ np.ones(1)
    return sums


def _interleaved(even: Floats, odd: Floats) -> Floats:
    return np.stack([even, odd], axis=1).ravel()


def _one_sided(program: Program) -> tuple[Matrix, Floats]:
    above, below = np.flatnonzero(program.row_upper < np.inf), np.flatnonzero(program.row_lower > -np.inf)
    rows = program.matrix[np.concatenate([above, below])]
    rows.data[rows.indptr[len(above)] :] *= -1
    rows.indices *= 2
    rows.indices += rows.data < 0
    np.abs(rows.data, out=rows.data)
    weights = csr_array((rows.data, rows.indices, rows.indptr), shape=(rows.shape[0], 2 * program.columns))
    return weights, np.concatenate([program.row_upper[above], -program.row_lower[below]])


def _tighten(weights: Matrix, limit: Floats, least: Floats, integer: Bools) -> None:
    """Raises `least` by rows that have at most one unbounded term, which alone can then be bounded."""
    counts = np.diff(weights.indptr)
    terms = weights.data * least.take(weights.indices)
    unbounded = np.flatnonzero(np.isinf(terms))
    terms[unbounded] = 0.0
    slack = limit - _row_sums(terms, weights.indptr)
    if len(terms) and max(terms.max(), -terms.min()) > 1e5:  # Only then can rounding errors matter.
        slack += 1e-15 * _row_sums(np.abs(terms), weights.indptr)
    blocked = np.searchsorted(weights.indptr, unbounded, side="right") - 1
    own_slack = slack[blocked]
    slack[blocked] = np.inf
    room = np.repeat(slack, counts)
    room[unbounded] = own_slack
    room += terms
    room /= weights.data
    opposite = weights.indices ^ 1
    better = np.flatnonzero(-1e-9 - room > least.take(opposite))
    opposite, found = opposite[better], -room[better]
    whole = integer.take(opposite >> 1)
    found[whole] = np.ceil(found[whole] - _TOLERANCE)
    np.maximum.at(least, opposite, found)
