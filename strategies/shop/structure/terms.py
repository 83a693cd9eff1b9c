"""The rows, operation by operation: time windows from those on one, and time lags from those on two."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ....dsl.compiled.arrays import Bools, Floats, Ints, Matrix
from ....dsl.compiled.program import Program
from .modes import Modes, scattered

NOISE = 1e-12  # Relative to the figures that were added up.
MOST_PAIRS = 20_000_000  # Of modes, over all the rows that are read as lags.


@dataclass(frozen=True, eq=False)
class Terms:
    """Each row says that its operations' terms and `rest @ x` add up to at least `limit`.

    Row r has the terms `offsets[r]:offsets[r + 1]`. In its operation's k-th mode, term t is worth
    `slope[table[t] + k] * start + level[table[t] + k]`.
    """

    source: Ints  # The program's row, or -1 for a column's bound.
    limit: Floats
    noise: Floats
    rest: Matrix
    offsets: Ints
    operation: Ints
    table: Ints
    slope: Floats
    level: Floats
    lower: Floats  # The columns' bounds, with those that are written as rows.
    upper: Floats

    @property
    def needed(self) -> Floats:
        """What the operations' terms must reach even with the most help from the other columns."""
        rest = self.rest.tocoo()
        most = rest.data * np.where(rest.data > 0, self.upper[rest.col], self.lower[rest.col])
        needed: Floats = self.limit - np.bincount(rest.row, most, len(self.limit))
        return needed

    @property
    def pure(self) -> Bools:
        pure: Bools = np.diff(self.rest.indptr) == 0
        return pure


@dataclass(frozen=True, eq=False)
class Lags:
    """`start[target] >= start[source] + lag`, the lag being `values[table + i * (modes of target) + j]`
    for the source's i-th mode and the target's j-th; minus infinity where the modes are not tied.
    """

    source: Ints
    target: Ints
    table: Ints
    values: Floats


def spread(counts: Ints) -> tuple[Ints, Ints]:
    """For each of `counts.sum()` entries: whose it is, and its number among that one's."""
    owner = np.repeat(np.arange(len(counts)), counts)
    return owner, np.arange(len(owner)) - (np.cumsum(counts) - counts)[owner]


def read_terms(program: Program, modes: Modes) -> Terms:
    unit = sparse.eye_array(program.columns, format="csr")
    sides = [
        (program.matrix, program.row_lower, 1.0),
        (program.matrix, -program.row_upper, -1.0),
        (unit, np.where(modes.known, program.lower, -np.inf), 1.0),
        (unit, np.where(modes.known, -program.upper, -np.inf), -1.0),
    ]
    chosen = [np.flatnonzero(np.isfinite(limits)) for _, limits, _ in sides]
    pairs = list(zip(sides, chosen, strict=True))
    rows = sparse.vstack([sign * matrix[at] for (matrix, _, sign), at in pairs], format="csr")
    written = np.concatenate([limits[at] for (_, limits, _), at in pairs])
    source = np.concatenate([*chosen[:2], np.full(len(chosen[2]) + len(chosen[3]), -1)])
    limit = written - rows @ modes.fixed
    slopes, levels = (_product(rows, part) for part in (modes.slopes, modes.levels))
    noise = NOISE * (np.abs(written) + abs(rows) @ (np.abs(modes.fixed) + abs(modes.levels).sum(axis=1)))
    rest = (rows @ sparse.diags_array((~modes.known).astype(np.float64))).tocsr()
    rest.eliminate_zeros()

    first, count = modes.offsets, modes.operations
    owners = scattered(np.arange(len(modes)), modes.operation, 1.0, (len(modes), count))
    involved = ((abs(slopes) + abs(levels)) @ owners).tocsr()
    involved.sort_indices()
    keys = np.repeat(np.arange(len(limit)), np.diff(involved.indptr)) * count + involved.indices
    table = np.append(0, np.cumsum(np.diff(first)[involved.indices]))
    slope, level = np.zeros(table[-1]), np.zeros(table[-1])
    for part, dense in ((slopes.tocoo(), slope), (levels.tocoo(), level)):
        operation = modes.operation[part.col]
        term = np.searchsorted(keys, part.row.astype(np.int64) * count + operation)
        dense[table[term] + part.col - first[operation]] = part.data

    lower, upper = program.lower.copy(), program.upper.copy()
    single = np.flatnonzero((np.diff(involved.indptr) == 0) & (np.diff(rest.indptr) == 1))
    column, value = rest.indices[rest.indptr[single]], rest.data[rest.indptr[single]]
    np.maximum.at(lower, column[value > 0], (limit[single] / value)[value > 0])
    np.minimum.at(upper, column[value < 0], (limit[single] / value)[value < 0])
    operations = involved.indices.astype(np.int64)
    return Terms(source, limit, noise, rest, involved.indptr, operations, table, slope, level, lower, upper)


def _product(rows: Matrix, part: Matrix) -> Matrix:
    """Without the entries that cancel but for rounding."""
    product = rows @ part
    product = product.multiply(abs(product) > NOISE * (abs(rows) @ abs(part))).tocsr()
    product.eliminate_zeros()
    return product


def read_windows(terms: Terms, modes: Modes) -> tuple[Floats, Floats, Bools]:
    """Each mode's earliest and latest start, and whether it may be chosen at all."""
    needed, first = terms.needed, modes.offsets
    rows = np.flatnonzero((np.diff(terms.offsets) == 1) & np.isfinite(needed))
    term = terms.offsets[rows]
    owner, local = spread(np.diff(first)[terms.operation[term]])
    mode, at = first[terms.operation[term]][owner] + local, terms.table[term][owner] + local
    slope, short = terms.slope[at], needed[rows][owner] - terms.level[at]
    earliest, latest = np.full(len(modes), -np.inf), np.full(len(modes), np.inf)
    np.maximum.at(earliest, mode[slope > 0], short[slope > 0] / slope[slope > 0])
    np.minimum.at(latest, mode[slope < 0], short[slope < 0] / slope[slope < 0])
    allowed = earliest <= latest + 1e3 * NOISE * (np.abs(earliest) + modes.duration)
    allowed[mode[(slope == 0) & (short > terms.noise[rows][owner])]] = False
    return earliest, np.maximum(latest, earliest), allowed


def read_lags(
    terms: Terms, modes: Modes, earliest: Floats, latest: Floats, switched: Bools, tie: Ints
) -> tuple[Lags, Bools]:
    """The lags, and the rows that they say all of. A `switched` row has a big-M that is known to suffice."""
    needed, first, sizes = terms.needed, modes.offsets, np.diff(modes.offsets)
    rows = np.flatnonzero((np.diff(terms.offsets) == 2) & np.isfinite(needed))
    pairs = sizes[terms.operation[terms.offsets[rows]]] * sizes[terms.operation[terms.offsets[rows] + 1]]
    rows, pairs = rows[pairs.cumsum() <= MOST_PAIRS], pairs[pairs.cumsum() <= MOST_PAIRS]
    owner, number = spread(pairs)
    row = rows[owner]
    term = np.stack([terms.offsets[row], terms.offsets[row] + 1])
    operation = terms.operation[term]
    local = np.stack(np.divmod(number, sizes[operation[1]]))
    mode, at = first[operation] + local, terms.table[term] + local
    slope, short = terms.slope[at], needed[row] - terms.level[at].sum(axis=0)
    is_lag = (slope[0] != 0) & (np.abs(slope.sum(axis=0)) <= NOISE * np.abs(slope[0]))
    # Beside an absent task, a big-M leaves only a deadline at the horizon.
    far = np.maximum.reduceat(modes.duration, first[:-1]).sum() / 2 + earliest.max()
    late = np.where(switched[row] & ~is_lag, np.minimum(latest[mode], far), latest[mode])
    least = (slope * np.where(slope > 0, earliest[mode], np.where(slope < 0, late, 0.0))).sum(axis=0)
    absent = modes.clock[mode] < 0
    # The rows that tie two operations forbid one without the other, so the rows on their times need not.
    torn = (tie[operation[0]] == tie[operation[1]]) & (absent[0] != absent[1]) & slope.any(axis=0)
    idle = torn | (least >= short - terms.noise[row])
    covered = np.zeros(len(needed), dtype=bool)
    covered[rows] = terms.pure[rows]
    covered[row[~is_lag & ~idle]] = False

    real = np.flatnonzero(is_lag & ~idle)
    early = (slope[0, real] > 0).astype(np.int64)
    source, target = operation[early, real], operation[1 - early, real]
    keys, arc = np.unique(source * len(sizes) + target, return_inverse=True)
    sources, targets = np.divmod(keys, len(sizes))
    table = np.append(0, np.cumsum(sizes[sources] * sizes[targets]))
    values = np.full(table[-1], -np.inf)
    place = table[arc] + local[early, real] * sizes[target] + local[1 - early, real]
    np.maximum.at(values, place, short[real] / np.abs(slope[0, real]))
    return Lags(sources, targets, table[:-1], values), covered
