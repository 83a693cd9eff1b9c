"""Small programs written as dense arrays."""

import itertools

import numpy as np
from scipy import sparse

from lotsmith.dsl.compiled.program import Program


def program(cost, rows=(), *, lower=0.0, upper=np.inf, integer=True, constant=0.0, no_overlaps=None):
    """Each row is (lower limit, coefficients, upper limit)."""
    n = len(cost)

    def spread(value, kind):
        return np.array(np.broadcast_to(value, n), dtype=kind)

    matrix = sparse.csr_array(np.array([row[1] for row in rows], dtype=float).reshape(len(rows), n))
    limits = (np.array([row[side] for row in rows], dtype=float) for side in (0, 2))
    columns = spread(lower, float), spread(upper, float), spread(integer, bool)
    return Program(spread(cost, float), constant, *columns, matrix, *limits, no_overlaps)


def brute_force(program):
    """The optimum of a small all-integer program, or None."""
    ranges = [range(int(low), int(high) + 1) for low, high in zip(program.lower, program.upper, strict=True)]
    points = np.array(list(itertools.product(*ranges)), dtype=float)
    activity = points @ program.matrix.toarray().T
    feasible = ((activity >= program.row_lower) & (activity <= program.row_upper)).all(axis=1)
    return (points[feasible] @ program.cost).min() + program.constant if feasible.any() else None
