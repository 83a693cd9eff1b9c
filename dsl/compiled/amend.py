"""A program with more rows or columns, or with its integers held. The given one stays as it is."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy import sparse

from .arrays import Floats, Matrix
from .program import Program


def widened(matrix: Matrix, columns: int) -> Matrix:
    return sparse.csr_array((matrix.data, matrix.indices, matrix.indptr), shape=(matrix.shape[0], columns))


def with_columns(program: Program, upper: Floats, integer: bool = False) -> Program:
    """With further columns from zero to `upper`, in no row and at no cost."""
    zeros = np.zeros(len(upper))
    return replace(
        program,
        cost=np.concatenate([program.cost, zeros]),
        lower=np.concatenate([program.lower, zeros]),
        upper=np.concatenate([program.upper, upper]),
        integer=np.concatenate([program.integer, np.full(len(upper), integer)]),
        matrix=widened(program.matrix, program.columns + len(upper)),
    )


def with_rows(
    program: Program, rows: Matrix, lower: Floats | float = -np.inf, upper: Floats | float = np.inf
) -> Program:
    matrix = sparse.vstack([program.matrix, rows], format="csr")
    matrix.sort_indices()
    return replace(
        program,
        matrix=matrix,
        row_lower=np.concatenate([program.row_lower, np.broadcast_to(lower, rows.shape[0])]),
        row_upper=np.concatenate([program.row_upper, np.broadcast_to(upper, rows.shape[0])]),
    )


def with_cost_limit(program: Program, most: float) -> Program:
    """With the row `cost @ x <= most`, in which the objective's constant has no part."""
    return with_rows(program, sparse.csr_array(program.cost[None, :]), upper=most)


def with_integers_at(program: Program, x: Floats) -> Program:
    """The linear program that is left once the integers have their values in `x`."""
    lower, upper = (np.where(program.integer, x, bound) for bound in (program.lower, program.upper))
    return replace(program, lower=lower, upper=upper, integer=np.zeros(program.columns, dtype=bool))
