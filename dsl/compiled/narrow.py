"""Cuts big-M constants down to what a plan no dearer than a known one can need."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy import sparse

from .amend import with_cost_limit
from .bounds import propagate
from .program import Program


def narrowed(program: Program, cost: float = np.inf) -> Program:
    """The same plans of at most this cost, by bound propagation and coefficient tightening (Savelsbergh)."""
    most = cost - program.constant
    limited = (
        program if np.isinf(cost) else with_cost_limit(program, most + 1e-6 * abs(most) + 1e-14 * abs(cost))
    )
    lower, upper = propagate(limited)
    if (lower > upper).any():
        return replace(program, lower=lower, upper=upper)
    matrix, count = program.matrix, program.rows
    above = program.row_upper < np.inf
    sign, one_sided = np.where(above, 1.0, -1.0), above != (program.row_lower > -np.inf)
    rows, columns = np.repeat(np.arange(count), np.diff(matrix.indptr)), matrix.indices
    weights = matrix.data * sign[rows]  # Each one-sided row now reads `weights @ x <= limit`.
    worst = np.where(weights > 0, upper[columns], lower[columns])
    limit = np.where(above, program.row_upper, -program.row_lower)
    with np.errstate(invalid="ignore"):
        excess = np.bincount(rows, weights * worst, count) - limit
        # An integer that steps back by one need give way by no more than the row can be exceeded.
        cut = np.abs(weights) - np.maximum(excess, 0.0)[rows]
        cut = np.where(program.integer[columns] & one_sided[rows] & (cut > 0), np.sign(weights) * cut, 0.0)
        limit = limit - np.bincount(rows, np.where(cut != 0, cut * worst, 0.0), count)
    data = np.where(cut != 0, np.sign(matrix.data) * np.maximum(excess, 0.0)[rows], matrix.data)
    tightened = sparse.csr_array((data, columns.copy(), matrix.indptr.copy()), shape=matrix.shape)
    tightened.eliminate_zeros()
    return replace(
        program,
        lower=lower,
        upper=upper,
        matrix=tightened,
        row_lower=np.where(one_sided & ~above, -limit, program.row_lower),
        row_upper=np.where(one_sided & above, limit, program.row_upper),
    )
