"""Changeovers as a flow, in place of pairwise products (Karmarkar and Schrage).

`z[a,b] >= x[a] + y[b] - 1` asks nothing of z once x and y are fractions below a half. Where at most one x and
one y are 1, and nothing gains from a larger z, some optimal plan has `z = x * y`, and then z carries the
state from x to y.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import scipy.sparse as sp

from ....dsl.compiled.amend import with_rows
from ....dsl.compiled.arrays import Bools, Floats, Ints, Matrix
from ....dsl.compiled.program import Program
from ..sparse import counts, entries, firsts, kept, only_rows, owners, scaled


@dataclass(frozen=True, eq=False)
class Flow:
    program: Program  # Over the same columns, with the same optimum.
    products: Ints  # [3, k]: z, x and y.

    def tidy(self, x: Floats) -> Floats:
        """A plan of the given program as one of this, which costs no more."""
        x = x.copy()
        x[self.products[0]] = x[self.products[1]] * x[self.products[2]]
        return x


def lower_limits(program: Program) -> tuple[Matrix, Floats, Ints]:
    """Every finite side of a row as `matrix @ x >= limits`, and the row that it comes from."""
    below, above = np.flatnonzero(program.row_lower > -np.inf), np.flatnonzero(program.row_upper < np.inf)
    rows = np.concatenate([below, above])
    signs = np.repeat([1.0, -1.0], [len(below), len(above)])
    limits = np.concatenate([program.row_lower[below], -program.row_upper[above]])
    return scaled(program.matrix[rows], signs), limits, rows


def unit_sides(matrix: Matrix, limits: Floats) -> tuple[Matrix, Floats, Ints]:
    """Those whose coefficients have one size, scaled to 1 and -1, and their numbers."""
    filled = np.flatnonzero(np.diff(matrix.indptr))
    sizes, starts = np.abs(matrix.data), matrix.indptr[filled]
    size = np.maximum.reduceat(sizes, starts) if len(filled) else sizes
    unit = np.minimum.reduceat(sizes, starts) > size * (1 - 1e-12) if len(filled) else filled > 0
    part = matrix[filled[unit]]
    part.data = np.sign(part.data)
    return part, limits[filled[unit]] / size[unit], filled[unit]


def as_flow(program: Program) -> Flow | None:
    """None if there are no such products."""
    if not (np.diff(program.matrix.indptr) == 3).any():
        return None
    everything, limits, rows = lower_limits(program)
    matrix, limits, chosen = unit_sides(everything, limits)
    binary = program.integer & (program.lower >= 0) & (program.upper <= 1)
    length, down = np.diff(matrix.indptr), counts(matrix, (matrix.data < 0) & binary[matrix.indices])
    at_most_one = np.abs(limits + 1) < 1e-12
    pairwise = np.flatnonzero(
        at_most_one & (length == 3) & (down == 2) & (counts(matrix, matrix.data > 0) == 1)
    )
    groups = np.flatnonzero(at_most_one & (down == length))
    if not len(pairwise) or not len(groups):
        return None
    z = kept(matrix[pairwise], matrix[pairwise].data > 0).indices
    x, y = kept(matrix[pairwise], matrix[pairwise].data < 0).indices.reshape(-1, 2).T
    pushed = np.bincount(everything.indices[everything.data > 0], minlength=program.columns)
    row = rows[chosen[pairwise]]
    sound = (pushed[z] == 1) & (program.cost[z] >= 0) & (program.lower[z] == 0) & (program.upper[z] >= 1)
    sound &= np.isinf(program.row_lower[row]) | np.isinf(program.row_upper[row])
    sound &= np.bincount(np.concatenate([x, y]), minlength=program.columns)[z] == 0
    members = -matrix[groups]
    exact = (program.row_lower == program.row_upper)[rows[chosen[groups]]]
    group = min(
        (_partition(members, order) for order in (1, -1)),
        key=lambda g: len(np.unique(g[x] * len(groups) + g[y])),
    )
    sound &= (group[x] >= 0) & (group[y] >= 0) & (group[x] != group[y])
    x, y = np.where(group[x] < group[y], [x, y], [y, x])
    keep = np.flatnonzero(sound)
    keep = keep[firsts(x[keep].astype(np.int64) * program.columns + y[keep])]
    if not len(keep):
        return None
    products = np.array([z[keep], x[keep], y[keep]], dtype=np.int64)
    rest = only_rows(program, np.setdiff1d(np.arange(program.rows), row[keep]))
    return Flow(_with_flow_rows(rest, products, group, members, exact), products)


def _partition(members: Matrix, order: int) -> Ints:
    """Each column's first or last one-of row: a job at a position has two."""
    group, chosen = np.full(members.shape[1], -1), firsts(members.indices, order * owners(members))
    group[members.indices[chosen]] = owners(members)[chosen]
    return group


def _with_flow_rows(program: Program, products: Ints, group: Ints, members: Matrix, exact: Bools) -> Program:
    """For each state and each slot beside it, with `through` the sum of its products with that slot's states:

    through <= state,  through >= state + (the states that it has a product with) - 1.
    """
    z, x, y = products
    width, count = program.columns, len(exact)
    own, other = np.concatenate([x, y]), np.concatenate([y, x])
    keys, node = np.unique(own * count + group[other], return_inverse=True)
    state, beside, shape = keys // count, keys % count, (len(keys), width)
    spare = entries(1.0, np.arange(len(keys)), state, shape) - entries(1.0, node, np.tile(z, 2), shape)
    partners = entries(1.0, node, other, shape)
    lacking = sp.csr_array(members[beside] - partners)
    lacking.eliminate_zeros()
    complete, missing = exact[beside], np.diff(lacking.indptr)
    # Where only staying has no column, what does not leave a state is what has not entered the next.
    twin = np.full(len(keys), -1)
    single = np.flatnonzero(complete & (missing == 1))
    wanted = lacking.indices[lacking.indptr[single]].astype(np.int64) * count + group[state[single]]
    at = np.minimum(np.searchsorted(keys, wanted), len(keys) - 1)
    twin[single] = np.where((keys[at] == wanted) & (group[state[at]] == beside[single]), at, -1)
    paired = (twin >= 0) & (twin[twin] == np.arange(len(keys)))
    first = np.flatnonzero(paired & (twin > np.arange(len(keys))))
    closed = complete & (missing == 0)
    bounded = np.union1d(np.flatnonzero(~paired), first)
    loose, open_ = np.flatnonzero(complete & ~closed & ~paired), np.flatnonzero(~complete)
    program = with_rows(program, spare[bounded], 0.0, np.where(closed[bounded], 0.0, np.inf))
    program = with_rows(program, spare[first] - spare[twin[first]], 0.0, 0.0)
    program = with_rows(program, spare[loose] - lacking[loose], upper=0.0)
    program = with_rows(program, spare[open_] + partners[open_], upper=1.0)
    return replace(program, integer=program.integer & ~np.isin(np.arange(width), z))
