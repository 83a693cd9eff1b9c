"""The linear program that sizes the lots: scaled, with like columns merged, and with every row elastic."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp

from ....dsl.compiled.arrays import Floats, Ints, Matrix
from ....dsl.compiled.program import Program
from ...mip.sparse import entries, owners

BOX = 1e6  # In place of infinity, after scaling. With every column boxed, any basis is dual feasible.


@dataclass(frozen=True, eq=False)
class ElasticProgram:
    """Minimise `cost @ x` with `matrix @ x == 0` within bounds.

    The variables are the merged columns, a slack that carries each row's limits, and then the violations.
    """

    matrix: Matrix
    cost: Floats  # Zero for the violations, whose penalties the search sets.
    lower: Floats
    upper: Floats
    merged: Ints  # The variable of each of the model's free columns.
    units: Floats  # Of each merged column, in the model's.
    charges: Floats  # Of each merged column: the cost of a unit if it must be whole, and else 0.
    row_scales: Floats
    families: Ints  # The constraint that each violation belongs to.

    @property
    def slacks(self) -> Ints:
        return len(self.units) + np.arange(self.matrix.shape[0])

    @property
    def violations(self) -> slice:
        return slice(len(self.cost) - len(self.families), len(self.cost))

    @property
    def infinity(self) -> Floats:
        """For each of the model's free columns."""
        return BOX * self.units[self.merged]


def elastic_program(program: Program, free: Ints, rows: Ints, used: Floats, families: Ints) -> ElasticProgram:
    """Over the `free` columns and these rows, of which fixed columns have `used` some."""
    matrix, cost, count = program.matrix[rows][:, free], program.cost[free], len(rows)
    marks = matrix.T @ np.random.default_rng(0).uniform(1, 2, (count, 2))
    _, examples, merged = np.unique(
        np.column_stack([marks, cost]), return_index=True, return_inverse=True, axis=0
    )
    matrix, merged = matrix[:, examples], merged.ravel()
    ends = np.array([program.row_lower[rows], program.row_upper[rows]]) - used
    row_scales, units = _equilibrated(matrix)
    sizes = np.abs(ends * row_scales)
    sizes = sizes[np.isfinite(sizes) & (sizes > 0)]
    typical = float(np.median(sizes)) if len(sizes) else 1.0
    row_scales, units = row_scales / typical, units * typical
    matrix.data = matrix.data * row_scales[owners(matrix)] * units[matrix.indices]
    side, row = np.nonzero(np.isfinite(ends))
    violations = entries(np.where(side, -1.0, 1.0), row, np.arange(len(row)), (count, len(row)))
    box, none = BOX * units[merged], np.zeros(len(row))
    lower = np.bincount(merged, np.maximum(program.lower[free], -box), len(units)) / units
    upper = np.bincount(merged, np.minimum(program.upper[free], box), len(units)) / units
    ends = np.where(np.isfinite(ends), ends * row_scales, [[-1e3 * BOX], [1e3 * BOX]])
    slacks = entries(-1.0, np.arange(count), np.arange(count), (count, count))
    return ElasticProgram(
        matrix=sp.hstack([matrix, slacks, violations], format="csr"),
        cost=np.concatenate([cost[examples] * units, np.zeros(count), none]),
        lower=np.concatenate([lower, ends[0], none]),
        upper=np.concatenate([upper, ends[1], none + 1e3 * BOX]),
        merged=merged,
        units=units,
        charges=np.maximum(cost[examples], 0.0) * (np.bincount(merged, ~program.integer[free]) == 0),
        row_scales=row_scales,
        families=families[row],
    )


def _equilibrated(matrix: Matrix) -> tuple[Floats, Floats]:
    """Geometric scaling: factors for the rows and columns that bring the coefficients near 1."""
    row, column, logs = owners(matrix), matrix.indices, np.log(np.abs(matrix.data))
    rows, columns = np.zeros(matrix.shape[0]), np.zeros(matrix.shape[1])
    for _ in range(8):
        for own, at, other in ((rows, row, lambda: columns[column]), (columns, column, lambda: rows[row])):
            entries_of = np.maximum(np.bincount(at, minlength=len(own)), 1)
            own[:] = -np.bincount(at, logs + other(), len(own)) / entries_of
    return np.exp(rows), np.exp(columns)
