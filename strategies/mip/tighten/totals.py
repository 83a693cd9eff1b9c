"""Rows that add up everything so far, rewritten as balances from one period to the next."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import scipy.sparse as sp

from ....dsl.compiled.amend import with_columns
from ....dsl.compiled.arrays import Floats, Matrix
from ....dsl.compiled.problem import Block, Problem
from ..sparse import entries
from .balances import along
from .chains import cleaned

SPARSER = 0.9  # The balances must have at most this share of the totals' entries.


def as_balances(problem: Problem) -> tuple[Problem, Callable[[Floats], Floats]]:
    """An equivalent problem, and what extends a plan to it. An inequality's slack becomes its stock."""
    program = problem.program
    time = problem.sets[problem.horizon].names[0] if problem.horizon else ""
    following = along(program.rows, list(problem.constraints), time)[2]
    rows = np.flatnonzero(following >= 0)
    earlier, later = program.matrix[rows], program.matrix[following[rows]]
    shared = np.asarray(earlier.multiply(earlier).multiply(later != 0).sum(axis=1))
    ratios = np.divide(earlier.multiply(later).sum(axis=1), shared, out=np.zeros(len(rows)), where=shared > 0)
    before = entries(ratios, following[rows], rows, (program.rows, program.rows))
    lengths = np.diff(program.matrix.indptr), np.diff(_less(before, program.matrix).indptr)
    bounded = np.isfinite(program.row_lower) | np.isfinite(program.row_upper)
    blocks = [
        block
        for block in problem.constraints
        if lengths[1][block.span].sum() < SPARSER * lengths[0][block.span].sum() and bounded[block.span].all()
    ]
    if not blocks:
        return problem, lambda x: x

    chosen, loose = np.zeros(program.rows, dtype=bool), np.zeros(program.rows, dtype=bool)
    variables = dict(problem.variables)
    for block in blocks:
        chosen[block.span] = True
        if (program.row_lower < program.row_upper)[block.span].any():
            name = f"{block.name}.slack{block.start}"
            variables[name] = Block(name, block.index, program.columns + int(loose.sum()), block.place)
            loose[block.span] = True
    slack = np.flatnonzero(loose)
    from_below = np.isfinite(program.row_lower)
    limits = np.where(chosen, np.where(from_below, program.row_lower, program.row_upper), 0.0)
    signs = np.where(from_below, -1.0, 1.0)[slack]
    wider = with_columns(program, (program.row_upper - program.row_lower)[slack])
    equations = wider.matrix + entries(
        signs, slack, program.columns + np.arange(len(slack)), wider.matrix.shape
    )
    before = entries(ratios * chosen[rows], following[rows], rows, before.shape)
    matrix, needs = _less(before, equations), limits - before @ limits
    matrix.sort_indices()
    lower, upper = (np.where(chosen, needs, end) for end in (program.row_lower, program.row_upper))
    totals = program.matrix[slack]

    def extend(x: Floats) -> Floats:
        return np.concatenate([x, np.maximum(signs * (limits[slack] - totals @ x), 0.0)])

    rewritten = replace(wider, matrix=matrix, row_lower=lower, row_upper=upper)
    return replace(problem, program=rewritten, variables=variables, hint=None, derived=None), extend


def _less(before: Matrix, matrix: Matrix) -> Matrix:
    return cleaned(sp.csr_array(matrix - before @ matrix), abs(matrix) + abs(before) @ abs(matrix))
