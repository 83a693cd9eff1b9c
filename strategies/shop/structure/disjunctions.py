"""Big-M disjunctions in a model without tasks: rows `x[b] >= x[a] + lag` that binaries switch on and off.

A binary that concerns one pair of times orders them (Manne). One of a set that adds up to 1, and that meets
many pairs, chooses a mode. Nothing depends on how the rows are scaled or which way the binaries point.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from ....dsl.compiled.arrays import Bools, Floats, Ints, Matrix
from ....dsl.compiled.program import Program
from .modes import scattered
from .network import NotAShop


@dataclass(frozen=True, eq=False)
class Switched:
    """Rows `x[target] - x[source] + switches @ x >= limit`."""

    rows: Ints
    source: Ints
    target: Ints
    switches: Matrix
    limit: Floats

    def only(self, kept: Bools) -> Switched:
        return Switched(
            self.rows[kept], self.source[kept], self.target[kept], self.switches[kept], self.limit[kept]
        )

    def pair(self) -> Ints:
        size = self.switches.shape[1]
        pairs: Ints = np.minimum(self.source, self.target) * size + np.maximum(self.source, self.target)
        return pairs


@dataclass(frozen=True, eq=False)
class Disjunctions:
    program: Program  # With the rows that define an end as equations.
    rows: Switched
    ordering: Bools  # By column.
    owner: Ints  # For each binary that chooses a mode, its operation's time; else -1.
    ties: Ints  # The rows of binaries alone that hold an ordering one.


def read_disjunctions(program: Program) -> Disjunctions:
    binary = program.integer & (program.lower >= 0) & (program.upper <= 1)
    lags = _switched(program, binary)
    if not lags.switches.nnz:
        raise NotAShop("no binary orders two times")
    program = _with_tight_ends(program, binary, lags)
    lags = _switched(_without_ends(program, binary), binary)
    pair, size, meets = lags.pair(), program.columns, (lags.switches != 0).astype(np.float64)
    least, most = _pairs_met(meets, pair)

    # A mode's binary may meet its pairs only through theirs: `y[a, b] + y[b, a] >= at[a] + at[b] - 1`.
    short = (np.diff(program.matrix.indptr) <= 4) & (np.diff(_masked(program.matrix, ~binary).indptr) == 0)
    links = (program.matrix[np.flatnonzero(short)] != 0).astype(np.float64)
    choices = _one_hot(program, binary)
    reach = (meets + _masked(meets, least == most) @ links.T @ links) @ choices.T
    wide = np.less(*_pairs_met(reach, pair))
    choices = choices[wide]
    if (choices.sum(axis=0) > 1).any():
        raise NotAShop("a binary is part of two choices")
    each = np.tile(np.arange(len(pair)), 2)
    times = scattered(each, np.append(lags.source, lags.target), 1.0, (len(pair), size))
    owner = np.full(size, -1)
    if choices.shape[0]:
        owners = np.ravel((reach.T.tocsr()[wide] @ times).argmax(axis=1))
        owner[choices.indices] = np.repeat(owners, np.diff(choices.indptr))
        if len(np.unique(owners)) < len(owners):
            raise NotAShop("an operation has two choices")

    switched = meets @ ((least == most) & (owner < 0)).astype(np.float64) > 0
    rising = lags.source < lags.target
    rows = lags.only(
        switched & np.isin(pair, np.intersect1d(pair[switched & rising], pair[switched & ~rising]))
    )
    ordering = np.isin(np.arange(size), rows.switches.indices) & (owner < 0)
    if not len(rows.rows) or (least != most)[ordering].any() or program.cost[ordering].any():
        raise NotAShop("no binary orders just two times")
    ties = np.setdiff1d(np.flatnonzero((program.matrix != 0) @ ordering.astype(np.float64)), rows.rows)
    tied = program.matrix[ties].tocoo()
    own = ordering[tied.col]
    pairs = np.unique(np.stack([tied.row[own], least[tied.col[own]]]), axis=1)
    if (owner[tied.col[~own]] < 0).any() or pairs.shape[1] > len(ties):
        raise NotAShop("the ordering binaries are in other rules too")
    return Disjunctions(program, rows, ordering, owner, ties)


def _pairs_met(meets: Matrix, pair: Ints) -> tuple[Ints, Ints]:
    """For each column, the least and the greatest `pair` of the rows that it is in."""
    entries, size = meets.tocoo(), meets.shape[1]
    least, most = np.full(size, pair.max(initial=0) + 1), np.full(size, -1)
    np.minimum.at(least, entries.col, pair[entries.row])
    np.maximum.at(most, entries.col, pair[entries.row])
    return least, most


def _masked(matrix: Matrix, columns: Bools) -> Matrix:
    part = (matrix @ sparse.diags_array(columns.astype(np.float64))).tocsr()
    part.eliminate_zeros()
    return part


def _switched(program: Program, binary: Bools) -> Switched:
    times = _masked(program.matrix, ~binary)
    rows = np.flatnonzero(np.diff(times.indptr) == 2)
    at = times.indptr[rows]
    rows = rows[np.abs(times.data[at] + times.data[at + 1]) <= 1e-12 * np.abs(times.data[at])]
    below, above = rows[np.isfinite(program.row_lower[rows])], rows[np.isfinite(program.row_upper[rows])]
    rows, sign = np.append(below, above), np.repeat([1.0, -1.0], [len(below), len(above)])
    at = times.indptr[rows]
    rises, unit = times.data[at] * sign > 0, sign / np.abs(times.data[at])
    return Switched(
        rows,
        times.indices[at + rises].astype(np.int64),
        times.indices[at + ~rises].astype(np.int64),
        (sparse.diags_array(unit) @ _masked(program.matrix[rows], binary)).tocsr(),
        np.append(program.row_lower[below], program.row_upper[above]) * unit,
    )


def _with_tight_ends(program: Program, binary: Bools, lags: Switched) -> Program:
    """An end that one row holds up, and that only holds others back, may as well meet that row."""
    entries = program.matrix.tocoo()
    lifts = np.isfinite(
        np.where(entries.data > 0, program.row_lower[entries.row], program.row_upper[entries.row])
    )
    once = (
        (np.bincount(entries.col, lifts, program.columns) == 1) & (program.cost >= 0) & (program.lower <= 0)
    )
    rivals = np.bincount(lags.source[np.diff(lags.switches.indptr) > 0], minlength=program.columns) > 0
    strictest = lags.limit - lags.switches.minimum(0).sum(axis=1)
    loosest = lags.limit - lags.switches.maximum(0).sum(axis=1)
    pushed = np.bincount(lags.target, minlength=program.columns) > 0
    tight = (once & rivals)[lags.target] & (loosest >= 0) & (strictest > 0) & pushed[lags.source]
    rows = lags.rows[tight & (np.bincount(lags.source[tight], minlength=program.columns) == 1)[lags.source]]
    lower, upper = program.row_lower.copy(), program.row_upper.copy()
    lower[rows] = upper[rows] = np.where(np.isfinite(lower[rows]), lower[rows], upper[rows])
    return replace(program, row_lower=lower, row_upper=upper)


def _without_ends(program: Program, binary: Bools) -> Program:
    """With each time that an equation puts after another substituted."""
    lags, size = _switched(program, binary), program.columns
    length = lags.limit - lags.switches.sum(axis=1)
    ends = lags.only((program.row_lower == program.row_upper)[lags.rows] & (length > 0))
    first = np.isin(np.arange(len(ends.rows)), np.unique(ends.target, return_index=True)[1])
    ends = ends.only(first & ~np.isin(ends.source, ends.target))
    if not len(ends.rows):
        return program
    into = scattered(ends.target, np.arange(len(ends.rows)), 1.0, (size, len(ends.rows)))
    starts = scattered(np.arange(len(ends.rows)), ends.source, 1.0, (len(ends.rows), size))
    kept = sparse.diags_array((~np.isin(np.arange(size), ends.target)).astype(np.float64))
    matrix = (program.matrix @ (kept + into @ (starts - ends.switches))).tocsr()
    matrix.eliminate_zeros()
    shift = program.matrix @ (into @ ends.limit)
    return replace(
        program, matrix=matrix, row_lower=program.row_lower - shift, row_upper=program.row_upper - shift
    )


def _one_hot(program: Program, binary: Bools) -> Matrix:
    """The rows that choose one of some binaries, with entries of 1."""
    rows = np.flatnonzero((program.row_lower == program.row_upper) & (program.row_lower != 0))
    part = (sparse.diags_array(1 / program.row_lower[rows]) @ program.matrix[rows]).tocoo()
    odd = np.bincount(part.row, ~binary[part.col] | (np.abs(part.data - 1) > 1e-12), len(rows))
    return (program.matrix[rows[odd == 0]] != 0).astype(np.float64)
