"""`piecewise` as a sum of hinges `max(0, value - left)` and steps `[value > left]`, one for each breakpoint.

The columns of the multiple-choice model hang together by equations, so none follows from a schedule.
Hinges and steps do, each by one row; and the hinges of a convex cost are plain tardiness.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from ....dsl.compiled.amend import with_rows
from ....dsl.compiled.arrays import Bools, Floats, Matrix
from ....dsl.compiled.helpers import NEAR, Piecewise
from ....dsl.compiled.problem import Problem
from ....dsl.compiled.program import Program
from .modes import scattered
from .terms import NOISE


@dataclass(frozen=True, eq=False)
class Hinged:
    """A program whose point x is `back @ x + shift` in the model's own columns."""

    program: Program
    least: Bools  # The columns that must be as low as their rows allow, whatever they cost.
    back: Matrix
    shift: Floats

    def restored(self, x: Floats) -> Floats:
        restored: Floats = self.back @ x + self.shift
        return restored


def with_hinges(problem: Problem) -> Hinged:
    size = problem.program.columns
    hinged = Hinged(
        problem.program, np.zeros(size, dtype=bool), sparse.eye_array(size, format="csr"), np.zeros(size)
    )
    for line in problem.helpers:
        if isinstance(line, Piecewise):
            hinged = _with_line(hinged, line)
    return hinged


def _with_line(hinged: Hinged, line: Piecewise) -> Hinged:
    """Steps take the place of `chosen`, and hinges of `along`. A first segment needs neither."""
    program, size = hinged.program, hinged.program.columns
    steps, hinges = line.chosen.numbers, line.along.numbers
    own = np.isin(np.arange(size), np.append(steps, hinges))
    others = sparse.diags_array((~own).astype(np.float64))
    values, offsets = program.matrix[line.rows] @ others, program.row_lower[line.rows]
    opens = np.diff(line.owners, prepend=-1) > 0
    first, later = np.flatnonzero(opens), np.flatnonzero(~opens)
    end = np.maximum.reduceat(line.left + line.widths, first)

    # chosen[k] = step[k] - step[k+1], and along[k] = hinge[k] - hinge[k+1] - width[k] * step[k+1].
    back = others + scattered(hinges[first], line.owners[first], 1.0, (size, len(first))) @ values
    for rows, columns, weights in (
        (steps[later], steps[later], 1.0), (steps[later - 1], steps[later], -1.0),
        (hinges[later], hinges[later], 1.0), (hinges[later - 1], hinges[later], -1.0),
        (hinges[later - 1], steps[later], -line.widths[later - 1]),
    ):  # fmt: skip
        back = back + scattered(rows, columns, weights, (size, size))
    shift = np.zeros(size)
    shift[steps[first]], shift[hinges[first]] = 1.0, -offsets - line.left[first]

    cost = program.cost @ back
    cost[np.abs(cost) <= NOISE * (np.abs(program.cost) @ abs(back))] = 0.0
    matrix = program.matrix @ back
    matrix = matrix.multiply(abs(matrix) > NOISE * (abs(program.matrix) @ abs(back))).tocsr()
    defining = np.isin(np.arange(program.rows), line.defining)
    reach = end[line.owners] - line.left
    upper, integer = program.upper.copy(), program.integer.copy()
    upper[hinges], integer[hinges] = reach, False
    program = replace(
        program, cost=cost, constant=program.value(shift), upper=upper, integer=integer, matrix=matrix,
        row_lower=np.where(defining, -np.inf, program.row_lower - program.matrix @ shift),
        row_upper=np.where(defining, np.inf, program.row_upper - program.matrix @ shift),
    )  # fmt: skip

    # At a jump either value may be taken: a step that gains is taken a hair early.
    span = (end - line.left[first])[line.owners[later]]
    early = NEAR * span * (cost[steps[later]] < 0)
    each, beyond = np.arange(len(later)), values[line.owners[later]]
    limit = -offsets[line.owners[later]] - line.left[later]
    program = with_rows(program, values, offsets + line.left[first], offsets + end)
    program = with_rows(program, scattered(each, hinges[later], 1.0, beyond.shape) - beyond, limit)
    jumps = np.flatnonzero((cost[steps[later]] != 0) | np.isin(steps[later], matrix[~defining].indices))
    stepping = scattered(each, steps[later], 2 * span, beyond.shape) - beyond
    program = with_rows(program, stepping[jumps], (limit + early)[jumps])
    return Hinged(program, hinged.least | own, hinged.back @ back, hinged.restored(shift))
