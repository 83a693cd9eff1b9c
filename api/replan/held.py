"""A problem in which some decisions are held at given values."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from ...dsl.compiled.amend import with_rows
from ...dsl.compiled.arrays import Bools, Floats, Matrix
from ...dsl.compiled.index import Index
from ...dsl.compiled.problem import Block, Problem
from ...dsl.compiled.program import Program


@dataclass(frozen=True, eq=False)
class Held:
    """`lower <= sums @ x <= upper`, a row for each tuple of `index`."""

    name: str
    index: Index
    sums: Matrix
    lower: Floats
    upper: Floats

    def only(self, kept: Bools) -> Held:
        sums = self.sums[np.flatnonzero(kept)]
        return Held(self.name, self.index.where(kept), sums, self.lower[kept], self.upper[kept])


def as_rows(problem: Problem, parts: Iterable[Held], place: str) -> Problem:
    """With a constraint for each part, which a conflict can then name."""
    program, blocks = problem.program, list(problem.constraints)
    for part in parts:
        if len(part.lower):
            blocks.append(Block(part.name, part.index, program.rows, place))
            program = with_rows(program, part.sums, part.lower, part.upper)
    return replace(problem, program=program, constraints=tuple(blocks))


def as_bounds(problem: Problem, parts: Iterable[Held], place: str) -> Problem:
    """With bounds where one column is held within its own, which searches handle best, and otherwise rows."""
    lower, upper = problem.program.lower.copy(), problem.program.upper.copy()
    rest = []
    for part in parts:
        columns = part.sums.indices[part.sums.indptr[:-1]]
        low, high = np.maximum(part.lower, lower[columns]), np.minimum(part.upper, upper[columns])
        plain = (np.diff(part.sums.indptr) == 1) & (low <= high)
        plain &= ~problem.program.integer[columns] | (low == np.rint(low))
        lower[columns[plain]], upper[columns[plain]] = low[plain], high[plain]
        rest.append(part.only(~plain))
    bounded = replace(problem, program=replace(problem.program, lower=lower, upper=upper))
    return as_rows(bounded, rest, place)


def as_written(problem: Problem, program: Program, x: Floats) -> Program:
    """`program` with each derived big-M undone, where `x` has its switch off. NaN leaves a switch open.

    A derived constant repeats a limit from elsewhere in the model, and would take that limit's price.
    """
    derived = problem.derived
    if derived is None:
        return program
    steps = np.abs(x[derived.switches] - derived.active)
    off = steps > 0.5
    if not off.any():
        return program
    now = np.abs(problem.program.matrix[derived.rows[off], derived.switches[off]])
    spare = np.zeros(program.rows)
    np.add.at(spare, derived.rows[off], (derived.written[off] - now) * steps[off])
    return replace(program, row_lower=program.row_lower - spare, row_upper=program.row_upper + spare)
