"""A program over some of the columns, the others being fixed."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...dsl.compiled.arrays import Bools, Floats, Ints
from ...dsl.compiled.program import Program
from .sparse import counts, kept, most, only_rows


@dataclass(frozen=True, eq=False)
class Restriction:
    program: Program
    free: Bools
    fixed: Floats  # Over all columns, zero at the free ones.

    def expand(self, values: Floats) -> Floats:
        x = self.fixed.copy()
        x[self.free] = values
        return x


def restrict(program: Program, free: Bools, x: Floats, rows: Ints | None = None) -> Restriction:
    """Only the free columns and the rows that touch them unless others are named."""
    fixed = np.where(free, 0.0, np.where(program.integer, np.rint(x), x))
    activity = program.matrix @ fixed
    lower, upper = program.row_lower - activity, program.row_upper - activity
    if rows is None:
        rows = np.flatnonzero(counts(program.matrix, free[program.matrix.indices]))
    part = Program(
        cost=program.cost[free],
        constant=program.value(fixed),
        lower=program.lower[free],
        upper=program.upper[free],
        integer=program.integer[free],
        matrix=program.matrix[rows][:, np.flatnonzero(free)],
        row_lower=lower[rows],
        row_upper=upper[rows],
    )
    return Restriction(part, free, fixed)


def without_redundant(program: Program) -> Program:
    """Without the rows that the bounds alone satisfy."""
    matrix, lower, upper = program.matrix, program.lower, program.upper
    above = most(matrix, lower, upper) > program.row_upper
    return only_rows(program, np.flatnonzero(above | (most(-matrix, lower, upper) > -program.row_lower)))


def without(program: Program, dropped: Bools) -> Program:
    """The dropped columns cost nothing, and help each row as much as their bounds allow."""
    tail = kept(program.matrix, dropped[program.matrix.indices])
    plus, minus = kept(tail, tail.data > 0), kept(tail, tail.data < 0)
    least = plus @ program.lower + minus @ program.upper
    most = plus @ program.upper + minus @ program.lower
    return replace(
        program,
        cost=np.where(dropped, 0.0, program.cost),
        matrix=kept(program.matrix, ~dropped[program.matrix.indices]),
        row_lower=program.row_lower - np.where(np.isinf(program.row_lower), 0.0, most),
        row_upper=program.row_upper - np.where(np.isinf(program.row_upper), 0.0, least),
    )
