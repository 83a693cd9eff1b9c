"""How large each column's values are likely to be, judged from the program's numbers alone.

Curtis and Reid's least-squares scaling ("On the Automatic Scaling of Matrices for Gaussian Elimination")
gives the columns' sizes relative to each other. Limits then anchor them. One that forces a column away from
zero, as a demand does, tells its size; one that only caps it may be any large number. Levels are log2.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from .arrays import Bools, Floats, Ints, Matrix
from .bounds import propagate
from .program import Program

FAR = 10  # Bits between two numbers that are not of a size.
NOISE = 47  # Bits below the largest limit at which another is taken for a rounding error.
ROUNDING = 1e-13  # Of the origin: a limit that is no further from it demands nothing.


@dataclass(frozen=True, eq=False)
class Magnitudes:
    origin: Floats  # What values are measured from: zero, unless they are like clock times.
    typical: Floats  # NaN where nothing tells, and for a switch or a fixed column.
    finest: Floats  # The smallest amount that matters.
    group: Ints  # Columns that equations and demands tie together, such as an item's lots and stocks.


def switches(program: Program) -> Bools:
    """The binaries, relaxed or not."""
    found: Bools = (program.upper == 1) & ((program.lower == 0) | (program.lower == 1))
    return found


def magnitudes(program: Program) -> Magnitudes:
    fixed = program.lower == program.upper
    switch = switches(program) & ~fixed
    free = ~fixed & ~switch
    lower, upper = propagate(program)
    if (lower > upper).any():
        lower, upper = program.lower, program.upper
    tasks, durations = task_durations(program)
    held = np.where(fixed & np.isfinite(program.lower), program.lower, 0.0)
    origin = _origin(program, held, np.where(free & ~program.integer, np.clip(0, lower, upper), 0), durations)
    low, high = _limits(program, held + origin)

    entries = program.matrix.tocoo()
    kept = free[entries.col] & (entries.data != 0)
    rows, columns = entries.row[kept], entries.col[kept]
    shape = program.rows, program.columns
    row_size, size = _curtis_reid(rows, columns, np.log2(np.abs(entries.data[kept])), shape)
    demanded = np.maximum(low, -high)
    ties = ((demanded > 0) | (low == high))[rows]
    component, group = _connected(rows, columns, shape), _connected(rows[ties], columns[ties], shape)
    member = np.full(program.rows, -1)  # One free column of each row.
    member[rows] = columns
    at_switch = switch[entries.col]
    switch_rows, weights = entries.row[at_switch], np.abs(entries.data[at_switch])

    def of_rows(at: Ints, values: Floats) -> tuple[Ints, Floats]:
        known = (member[at] >= 0) & (values > 0) & (values < np.inf)
        return member[at[known]], np.log2(values[known]) - row_size[at[known]]

    def of_columns(at: Ints, values: Floats) -> tuple[Ints, Floats]:
        known = free[at] & (values > 0) & (values < np.inf)
        return at[known], np.log2(values[known]) - size[at[known]]

    each_row, each = np.arange(program.rows), np.arange(program.columns)
    away = np.maximum(program.lower - origin, origin - program.upper)
    forcing = _Anchors.of(
        of_rows(each_row, demanded),
        of_rows(switch_rows, weights * (low == high)[switch_rows]),
        of_columns(each, np.where(away > ROUNDING * np.abs(origin), away, 0.0)),
        of_columns(tasks, durations),
    )
    reach = of_columns(each, np.maximum(upper - origin, origin - lower))
    caps = _Anchors.of(reach, of_rows(each_row, high), of_rows(each_row, -low), of_rows(switch_rows, weights))

    room = _Anchors.of(reach).median(group)
    # A floor of 1e-6 under a column that can reach 1000 is no sign of small values.
    floor = np.where(room < np.inf, np.minimum(room - FAR, -size), -np.inf)
    typical, finest = forcing.typical_and_least(group)
    # A group without demands takes after those that it shares rows with, or else after its caps.
    shared = np.maximum(np.fmin(forcing.typical_and_least(component)[0], room), floor)
    capped = np.minimum(caps.median(component), caps.least(component) + FAR)
    guess = np.where(np.isnan(forcing.least(component)), capped, shared)
    levels = (np.where(np.isnan(typical), guess, own) for own in (np.maximum(typical, floor), finest))
    typical, finest = (np.where(free, np.exp2(size + level), np.nan) for level in levels)
    return Magnitudes(origin, typical, finest, group)


@dataclass(frozen=True)
class _Anchors:
    """Evidence of size: each says that a column is `level` bits above its Curtis-Reid size."""

    columns: Ints
    levels: Floats

    @staticmethod
    def of(*parts: tuple[Ints, Floats]) -> _Anchors:
        return _Anchors(*(np.concatenate(side) for side in zip(*parts, strict=True)))

    def median(self, labels: Ints) -> Floats:
        """For each column, over the anchors of those with its label; NaN if there are none."""
        owners = labels[self.columns]
        counts = np.bincount(owners, minlength=labels.max(initial=0) + 1)
        ranked = np.append(self.levels[np.lexsort((self.levels, owners))], np.nan)
        middle = np.where(counts > 0, np.cumsum(counts) - counts + (counts - 1) // 2, -1)
        found: Floats = ranked[middle][labels]
        return found

    def least(self, labels: Ints) -> Floats:
        found = np.full(labels.max(initial=0) + 1, np.inf)
        np.minimum.at(found, labels[self.columns], self.levels)
        return np.where(found < np.inf, found, np.nan)[labels]

    def typical_and_least(self, labels: Ints) -> tuple[Floats, Floats]:
        most = -_Anchors(self.columns, -self.levels).least(labels)
        real = self.levels > most[self.columns] - NOISE
        anchors = _Anchors(self.columns[real], self.levels[real])
        return np.maximum(anchors.median(labels), most - FAR), anchors.least(labels)


def task_durations(program: Program) -> tuple[Ints, Floats]:
    tasks = program.no_overlaps
    parts = [] if tasks is None else [part for part in (tasks, tasks.cumulatives) if part is not None]
    columns = np.concatenate([np.zeros(0, dtype=np.int64), *(part.columns for part in parts)])
    return columns, np.concatenate([np.zeros(0), *(part.durations for part in parts)])


def _limits(program: Program, x: Floats) -> tuple[Floats, Floats]:
    """The rows' limits as measured from `x`, without what rounding leaves of a difference."""
    if not x.any():
        return program.row_lower, program.row_upper
    activity, noise = program.matrix @ x, ROUNDING * (abs(program.matrix) @ np.abs(x))
    low, high = program.row_lower - activity, program.row_upper - activity
    return np.where(np.abs(low) <= noise, 0.0, low), np.where(np.abs(high) <= noise, 0.0, high)


def _origin(program: Program, held: Floats, nearest: Floats, durations: Floats) -> Floats:
    """The values `nearest` to zero, if many are far larger than the differences that the rows ask for."""
    if 4 * np.count_nonzero(nearest) < np.count_nonzero(~program.integer) or not nearest.any():
        return np.zeros(program.columns)
    mantissa, exponent = np.frexp(nearest)  # Propagation leaves 1799999999.999996 for 1800000000.
    nearest = np.ldexp(np.rint(mantissa * 2.0**44), exponent - 44)
    gaps = np.abs(np.concatenate([*_limits(program, held + nearest), durations]))
    gaps = gaps[(gaps > 0) & (gaps < np.inf)]
    far = len(gaps) and np.median(np.abs(nearest[nearest != 0])) > 2**FAR * np.quantile(gaps, 0.25)
    return nearest if far else np.zeros(program.columns)


def _curtis_reid(rows: Ints, columns: Ints, logs: Floats, shape: tuple[int, int]) -> tuple[Floats, Floats]:
    """The sizes r and c that minimise the sum of (logs + c[column] - r[row])², by conjugate gradients."""
    from scipy.sparse.linalg import LinearOperator, cg

    pattern: Matrix = sparse.csr_array((np.ones(len(rows)), (rows, columns)), shape=shape)
    transposed = pattern.T
    in_row, in_column = (
        np.maximum(np.bincount(rows, minlength=shape[0]), 1),
        np.bincount(columns, minlength=shape[1]),
    )
    means = np.bincount(rows, logs, shape[0]) / in_row
    pull = np.bincount(columns, means[rows] - logs, shape[1])
    size = np.zeros(shape[1])
    if np.abs(pull).max(initial=0.0) > 0.1:
        square = shape[1], shape[1]
        normal = LinearOperator(
            square, lambda c: in_column * c - transposed @ (pattern @ c / in_row), dtype=float
        )
        jacobi = LinearOperator(square, lambda c: c / np.maximum(in_column, 1), dtype=float)
        size = cg(normal, pull, rtol=1e-4, atol=0.01, maxiter=50, M=jacobi)[0]
    return means + pattern @ size / in_row, size


def _connected(rows: Ints, columns: Ints, shape: tuple[int, int]) -> Ints:
    """A label for each column, alike where these entries join them."""
    from scipy.sparse.csgraph import connected_components

    nodes = sum(shape)
    ends = columns.astype(np.int32), (rows + shape[1]).astype(np.int32)
    graph = sparse.csr_array((np.ones(len(rows)), ends), shape=(nodes, nodes))
    labels: Ints = connected_components(graph, directed=False)[1][: shape[1]]
    return labels
