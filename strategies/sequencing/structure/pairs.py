"""A variable over pairs of items, and the rows that add it up for one item."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ....dsl.compiled.arrays import Floats, Ints, Matrix
from ....dsl.compiled.problem import Block
from ....dsl.compiled.program import Program
from ...mip.sparse import counts, entries, kept, owners
from .axes import codes_of, grouped
from .sequences import MOST_ENTRIES, NONE


@dataclass(frozen=True, eq=False)
class Pairs:
    columns: Ints  # [table, from, to], with a table for each value of the other indices.
    items: list[str]
    others: list[int]  # Those indices,
    examples: Ints  # and a tuple of each table.


@dataclass(frozen=True, eq=False)
class Ends:
    """The rows that add up all arcs into a *node*, which is an item of a table."""

    rows: Ints
    nodes: Ints
    weights: Floats


def pairs_of(block: Block) -> Pairs | None:
    names = block.index.names
    twins = [(a, b) for b in range(len(names)) for a in range(b) if names[a] == names[b]]
    if len(twins) != 1 or not len(block.index):
        return None
    (tail, head), codes = twins[0], codes_of(block)
    others = [axis for axis in range(len(names)) if axis not in twins[0]]
    (examples, table), count = grouped(codes, others), block.index.shape[tail]
    if len(examples) * count**2 > MOST_ENTRIES:
        return None
    columns = np.full((len(examples), count, count), NONE, dtype=np.int32)
    columns[table, codes[tail], codes[head]] = np.arange(block.start, block.span.stop)
    return Pairs(columns, [str(name) for name in block.index.axes[tail].labels], others, examples)


def ends_of(program: Program, arcs: Ints) -> Ends:
    """With `arcs` transposed, the rows that add up all arcs out of a node."""
    cell, tail, head = np.nonzero(arcs >= 0)
    nodes = arcs.shape[0] * arcs.shape[1]
    incidence = entries(1.0, arcs[cell, tail, head], cell * arcs.shape[1] + head, (program.columns, nodes))
    degree, matrix = incidence.sum(axis=0), program.matrix
    held = counts(matrix, np.diff(incidence.indptr)[matrix.indices] > 0)
    found = []
    for sign in (1.0, -1.0):
        side = kept(matrix, (matrix.data * sign > 0) & (np.diff(incidence.indptr)[matrix.indices] > 0))
        rows = np.flatnonzero((np.diff(side.indptr) > 0) & (held <= 2 * arcs.shape[1]))
        side = side[rows]
        node, starts = incidence.indices[incidence.indptr[side.indices]], side.indptr[:-1]
        if len(rows):
            one = np.minimum.reduceat(node, starts) == np.maximum.reduceat(node, starts)
            least, most = np.minimum.reduceat(side.data, starts), np.maximum.reduceat(side.data, starts)
            full = one & (np.diff(side.indptr) == degree[node[starts]]) & (most - least <= 1e-9 * abs(most))
            found.append((rows[full], node[starts][full], most[full]))
    none = np.zeros(0, dtype=np.int64)
    return Ends(*(np.concatenate(part) for part in zip((none, none, none), *found, strict=True)))


def beside(program: Program, block: Block, ends: Ends) -> Matrix:
    """The other columns of those rows, with coefficients relative to that of the arcs."""
    matrix = program.matrix[ends.rows]
    matrix.data = matrix.data / ends.weights[owners(matrix)]
    return kept(matrix, (matrix.indices < block.start) | (matrix.indices >= block.span.stop))
