"""Columns whose values follow from the binaries, such as `change[a, b] >= before[a] + after[b] - 1`.

A changeover model is mostly these. They are no decisions, and few of them matter to any one subproblem.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...dsl.compiled.arrays import Bools, Floats, Ints, Matrix
from ...dsl.compiled.program import Program
from .sparse import binaries, counts, most, one_sided, owners


@dataclass(frozen=True, eq=False)
class Implied:
    """Only the rows `matrix @ x <= limits` lift the `columns` from their cheap lower bounds."""

    columns: Bools
    matrix: Matrix
    limits: Floats
    rows: Ints  # Their numbers in the program.
    defined: Ints  # Each row's implied column. Its others are binaries.

    def needed(self, program: Program, free: Bools, x: Floats) -> Bools:
        """Those that some values of the free binaries lift from their lower bounds."""
        lower = np.where(free | self.columns, program.lower, x)
        upper = np.where(self.columns, program.lower, np.where(free, program.upper, x))
        needed = np.zeros(len(free), dtype=bool)
        needed[self.defined[most(self.matrix, lower, upper) > self.limits + 1e-9 * np.abs(self.limits)]] = (
            True
        )
        return needed & (program.lower < program.upper)


def find_implied(program: Program) -> Implied | None:
    matrix, limits, rows = one_sided(program)
    row, column, lifts = owners(matrix), matrix.indices, matrix.data < 0
    binary, lengths = binaries(program), np.diff(matrix.indptr)

    def lifted_by(chosen: Bools) -> Bools:
        return np.bincount(column[lifts & chosen[row]], minlength=program.columns) > 0

    # An equation, a lot's `make <= M * setup` and a cover `sum(setup) >= 1` each rule a column out.
    quantities = counts(matrix, ~binary[column])
    plain = (lengths >= 3) & (counts(matrix, ~binary[column] & ~lifts) == 0) & (quantities <= 1)
    implied = (program.cost >= 0) & np.isfinite(program.lower) & ~lifted_by(~plain)
    implied[program.matrix[np.flatnonzero(program.row_lower == program.row_upper)].indices] = False
    implied &= ~binary | ~lifted_by(quantities > 0)
    defining = plain & (counts(matrix, implied[column]) == 1) & (counts(matrix, implied[column] & lifts) == 1)
    implied &= lifted_by(defining) & ~lifted_by(~defining)
    at = np.flatnonzero(implied[column] & lifts)
    if not len(at) or not (program.integer & ~implied & (program.lower < program.upper)).any():
        return None
    return Implied(implied, matrix[row[at]], limits[row[at]], rows[row[at]], column[at])
