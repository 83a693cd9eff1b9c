"""A problem in which some rows may be broken at a price, so that a search can move towards a first plan."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...dsl.compiled.amend import with_columns
from ...dsl.compiled.arrays import Bools
from ...dsl.compiled.problem import Block, Problem
from ...dsl.compiled.program import Program
from .sparse import binaries, counts, entries, largest


def soft_rows(program: Program) -> Iterator[Bools]:
    """Ever more rows to let break: those of quantities, such as balances; all with a quantity; then all."""
    matrix, binary = program.matrix, binaries(program)[program.matrix.indices]
    quantities = counts(matrix, ~binary) > 0
    balances = quantities & ((counts(matrix, binary) == 0) | (program.row_lower == program.row_upper))
    before = 0
    for rows in (balances, quantities, np.diff(matrix.indptr) > 0):
        if rows.sum() > before:
            yield rows
        before = int(rows.sum())


def with_slacks(problem: Problem, soft: Bools) -> Problem:
    """Each side of a soft row gets a slack column, indexed as the row is. Only the slacks cost anything.

    A slack of 1 does as much as 1 in the row's weightiest quantity.
    """
    program, variables = problem.program, dict(problem.variables)
    rows, signs, count = [], [], program.columns
    for block in problem.constraints:
        for sign, limits in ((1.0, program.row_lower), (-1.0, program.row_upper)):
            if (soft & np.isfinite(limits))[block.span].any():
                name = f"{block.name}.elastic{count}"
                variables[name] = Block(name, block.index, count, block.place)
                rows.append(np.arange(block.start, block.span.stop))
                signs.append(np.full(len(block.index), sign))
                count += len(block.index)
    row, side, matrix = np.concatenate([[], *rows]).astype(int), np.concatenate([[], *signs]), program.matrix
    sizes = largest(matrix, np.abs(matrix.data) * ~binaries(program)[matrix.indices])
    sizes = np.where(sizes > 0, sizes, largest(matrix, np.abs(matrix.data)))
    used = soft[row] & (sizes[row] > 0)
    wider = with_columns(program, np.where(used, np.inf, 0.0))
    slacks = program.columns + np.flatnonzero(used)
    matrix = wider.matrix + entries((side * sizes[row])[used], row[used], slacks, wider.matrix.shape)
    matrix.sort_indices()
    cost = np.append(np.zeros(program.columns), np.ones(count - program.columns))
    elastic = replace(wider, matrix=matrix, cost=cost, constant=0.0)
    return replace(problem, program=elastic, variables=variables, hint=None, derived=None)
