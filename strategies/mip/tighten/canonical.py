"""One spelling for rows that mean the same."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ....dsl.compiled.arrays import Ints, Matrix
from ....dsl.compiled.program import Program
from ..sparse import kept, scaled


def canonical(program: Program) -> Program:
    """The same feasible set and row numbers, but plainer.

    Rows of one column become bounds, fixed columns leave the rows, each row leads with a coefficient of 1,
    and of several equal rows (the two halves of an equation) the first holds all their limits.
    """
    for _ in range(2):  # A row may be left with one column once the fixed ones are gone.
        program = _without_fixed(_with_bounds(_normalised(program)))
    return _merged(_normalised(program))


def twins(matrix: Matrix) -> Ints:
    """For each row, the first row that equals it but for rounding."""
    probes = np.random.default_rng(0).uniform(1, 2, (matrix.shape[1], 2))
    keys = (matrix @ probes).astype(np.float32).view(np.int64).ravel()
    _, first, group = np.unique(keys, return_index=True, return_inverse=True)
    twin = first[group]
    # Equal probes only suggest equal rows.
    suspects = np.flatnonzero(twin != np.arange(len(twin)))
    excess = abs(matrix[suspects] - matrix[twin[suspects]]) - 1e-13 * abs(matrix[suspects])
    differing = suspects[kept(excess, excess.data > 0).sum(axis=1) > 0]
    twin[differing] = differing
    return twin


def _normalised(program: Program) -> Program:
    matrix = program.matrix
    filled = np.diff(matrix.indptr) > 0
    factors = np.ones(program.rows)
    factors[filled] = 1 / matrix.data[matrix.indptr[:-1][filled]]
    ends = program.row_lower * factors, program.row_upper * factors
    lower, upper = np.where(factors > 0, *ends), np.where(factors < 0, *ends)
    return replace(program, matrix=scaled(matrix, factors), row_lower=lower, row_upper=upper)


def _with_bounds(program: Program) -> Program:
    matrix = program.matrix
    single = np.diff(matrix.indptr) == 1
    columns = matrix.indices[matrix.indptr[:-1][single]]
    lower, upper = program.lower.copy(), program.upper.copy()
    np.maximum.at(lower, columns, program.row_lower[single])
    np.minimum.at(upper, columns, program.row_upper[single])
    return replace(program, lower=lower, upper=upper, matrix=scaled(matrix, np.where(single, 0.0, 1.0)))


def _without_fixed(program: Program) -> Program:
    fixed = program.lower == program.upper
    shift = program.matrix @ np.where(fixed, program.lower, 0.0)
    matrix = kept(program.matrix, ~fixed[program.matrix.indices])
    lower, upper = program.row_lower - shift, program.row_upper - shift
    return replace(program, matrix=matrix, row_lower=lower, row_upper=upper)


def _merged(program: Program) -> Program:
    twin = twins(program.matrix)
    first = (twin == np.arange(program.rows)) & (np.diff(program.matrix.indptr) > 0)
    lower, upper = np.full(program.rows, -np.inf), np.full(program.rows, np.inf)
    np.maximum.at(lower, twin, program.row_lower)
    np.minimum.at(upper, twin, program.row_upper)
    lower, upper = np.where(first, lower, -np.inf), np.where(first, upper, np.inf)
    upper = np.where(np.isclose(lower, upper, rtol=1e-13, atol=0), lower, upper)
    return replace(program, matrix=scaled(program.matrix, first * 1.0), row_lower=lower, row_upper=upper)
