"""Operations and their modes, and the model's columns in terms of them.

An operation has one start, and runs in one of its modes: on this machine or that, or not at all. With `y[m]`
1 for a chosen mode and `s[m]` its operation's start, a known column is `slopes @ (s * y) + levels @ y +
fixed`. Rows are read through this map, so `one_of`, a sum of `present` and a variable of the user's all look
alike.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from ....dsl.compiled.arrays import Bools, Floats, Ints, Matrix
from ....dsl.compiled.program import Program

ROUNDS = 8  # Of substitution: the depth of a chain of definitions that is followed.


@dataclass(frozen=True, eq=False)
class Modes:
    operation: Ints  # Rising from 0.
    duration: Floats
    clock: Ints  # The column that tells the start; -1 for the mode of being absent.
    flag: Ints  # The binary column that is 1 in this mode, or -1.
    seats: Matrix  # By mode and machine: one more than the mode's place in the machine's changeover matrix.
    needs: Matrix  # By mode and cumulative resource.
    slopes: Matrix
    levels: Matrix
    fixed: Floats
    known: Bools

    def __len__(self) -> int:
        return len(self.operation)

    @cached_property
    def operations(self) -> int:
        return int(self.operation.max(initial=-1)) + 1

    @cached_property
    def offsets(self) -> Ints:
        """Operation k has the modes `offsets[k]:offsets[k + 1]`."""
        return np.searchsorted(self.operation, np.arange(self.operations + 1))

    def only(self, kept: Ints) -> Modes:
        """These modes, which are in the order of their operations."""
        return replace(
            self,
            operation=np.unique(self.operation[kept], return_inverse=True)[1],
            duration=self.duration[kept],
            clock=self.clock[kept],
            flag=self.flag[kept],
            seats=self.seats[kept],
            needs=self.needs[kept],
            slopes=self.slopes[:, kept],
            levels=self.levels[:, kept],
        )

    def with_sums(self, columns: Ints, weights: Matrix, constants: Floats | float = 0.0) -> Modes:
        """Knowing also that `x[columns] = weights @ x + constants`, where `weights` is over known columns."""
        into = scattered(columns, np.arange(len(columns)), 1.0, (len(self.known), len(columns)))
        known = self.known.copy()
        known[columns] = True
        return replace(
            self,
            slopes=self.slopes + into @ (weights @ self.slopes),
            levels=self.levels + into @ (weights @ self.levels),
            fixed=self.fixed + into @ (weights @ self.fixed + constants),
            known=known,
        )

    def with_times(self, columns: Ints) -> Modes:
        """With an operation that occupies nothing for each of these columns."""
        count, size = len(columns), len(self.known)
        known = self.known.copy()
        known[columns] = True
        return Modes(
            np.append(self.operation, self.operations + np.arange(count)),
            np.append(self.duration, np.zeros(count)),
            np.append(self.clock, columns),
            np.append(self.flag, np.full(count, -1)),
            sparse.vstack([self.seats, sparse.csr_array((count, self.seats.shape[1]))], format="csr"),
            sparse.vstack([self.needs, sparse.csr_array((count, self.needs.shape[1]))], format="csr"),
            sparse.hstack([self.slopes, scattered(columns, np.arange(count), 1.0, (size, count))], "csr"),
            sparse.hstack([self.levels, sparse.csr_array((size, count))], format="csr"),
            self.fixed,
            known,
        )


def scattered(rows: Ints, columns: Ints, values: Floats | Ints | float, shape: tuple[int, int]) -> Matrix:
    """A sparse matrix of these entries, but for those with a negative row or column."""
    real = (rows >= 0) & (columns >= 0)
    entries = np.broadcast_to(values, real.shape)[real].astype(np.float64)
    matrix = sparse.csr_array((entries, (rows[real], columns[real])), shape=shape)
    matrix.eliminate_zeros()
    return matrix


def with_definitions(modes: Modes, program: Program, measured: Bools) -> Modes:
    """Substitute the columns that equations define, and make operations of the times that tasks wait for."""
    for _ in range(ROUNDS):
        before = modes
        modes = _with_equations(modes, program, measured)
        if modes is before and len(times := _awaited(modes, program, measured)):
            modes = modes.with_times(times)
        if modes is before:
            break
    return modes


def _lone_unknowns(modes: Modes, matrix: Matrix, measured: Bools) -> tuple[Ints, Ints, Floats]:
    """The rows with one unknown column, that column and its coefficient."""
    unknown = (matrix @ sparse.diags_array((~modes.known).astype(np.float64))).tocsr()
    unknown.eliminate_zeros()
    rows = np.flatnonzero(np.diff(unknown.indptr) == 1)
    rows = rows[~measured[unknown.indices[unknown.indptr[rows]]]]
    return rows, unknown.indices[unknown.indptr[rows]], unknown.data[unknown.indptr[rows]]


def _with_equations(modes: Modes, program: Program, measured: Bools) -> Modes:
    equations = np.flatnonzero(program.row_lower == program.row_upper)
    matrix = program.matrix[equations]
    rows, columns, own = _lone_unknowns(modes, matrix, measured)
    weights = (sparse.diags_array(-1 / own) @ matrix[rows]).tocsr()
    constants = program.row_lower[equations[rows]] / own
    # An integer column stays one only as a sum of integers.
    loose = weights.copy()
    loose.data = ((loose.data % 1 != 0) | ~program.integer[loose.indices]).astype(np.float64)
    fits = np.flatnonzero(~program.integer[columns] | ((loose.sum(axis=1) == 0) & (constants % 1 == 0)))
    chosen = fits[np.unique(columns[fits], return_index=True)[1]]
    return modes.with_sums(columns[chosen], weights[chosen], constants[chosen]) if len(chosen) else modes


def _awaited(modes: Modes, program: Program, measured: Bools) -> Ints:
    """The columns z of rows `start >= z + ...`, where nothing is gained by a late z."""
    rows, columns, own = _lone_unknowns(modes, program.matrix, measured)
    slopes = (program.matrix[rows] @ modes.slopes).tocoo()
    at, own = slopes.row, own[slopes.row]
    limited = np.isfinite(np.where(own < 0, program.row_lower[rows[at]], program.row_upper[rows[at]]))
    times = np.unique(columns[at[limited & (np.abs(slopes.data + own) <= 1e-12 * np.abs(own))]])
    binary = program.integer[times] & (program.upper[times] <= 1)
    awaited: Ints = times[(program.cost[times] >= 0) & np.isfinite(program.lower[times]) & ~binary]
    return awaited
