"""Find a flow line's changeovers: binary arcs along which one unit passes from each slot to the next."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ....dsl.compiled.arrays import Bools, Floats, Ints
from ...mip.sparse import firsts
from ..rows import Rows, require
from .grid import Grid

NO_PATH = "its changeovers are not one path through the slots"


@dataclass(frozen=True, eq=False)
class Changeovers:
    change: Ints  # [period, slot, from, to]: columns, or -1.
    first_item: int
    barred: Ints  # Columns that can never be 1, or that the search has no use for.
    rows: Bools  # Those that keep the path whole.
    gates: Ints  # Rows such as `make <= M * sum(change)`.


def find_changeovers(rows: Rows, grid: Grid) -> Changeovers:
    program, (periods, slots, items, _) = rows.program, grid.make.shape
    lots = rows.mark(grid.make)
    plain = rows.equation & rows.unit() & (rows.count(rows.binary) == rows.size)
    both = (rows.count(rows.binary, 1) > 0) & (rows.count(rows.binary, -1) > 0)
    passes = plain & both & (rows.limit == 0)
    uses = rows.uses(passes)
    opened = rows.count(rows.binary, -1)
    gates = ~rows.equation & (rows.limit == 0) & (opened > 0) & (rows.count(lots, 1) + opened == rows.size)
    gates &= rows.count(lots) > 0
    if passes.any():
        gates &= rows.count(uses > 0) == opened
    # Each gated arc's slot and item.
    place = np.full(program.columns, -1)
    place[grid.make] = np.arange(grid.make[..., 0].size).reshape(periods, slots, items, 1)
    own, at = place[rows.one(lots)[0]], rows.entries(gates, lots)
    gates &= ~rows.mark_rows(rows.row[at][place[rows.column[at]] != own[rows.row[at]]])
    at = rows.entries(gates, rows.binary)
    goal = np.full(program.columns, -1)
    goal[rows.column[at]] = own[rows.row[at]]
    require(
        (goal[rows.column[at]] == own[rows.row[at]]).all(),
        "a changeover opens the lots of two items or slots",
    )

    opening = (uses == min(1, passes.sum())) & rows.binary & (goal < items) & ((uses > 0) | (goal >= 0))
    sources = plain & ~both & (rows.count(opening) == rows.size)
    one_of = np.flatnonzero(sources & (np.abs(rows.limit) == 1))
    arcs = (
        rows.column[rows.row == one_of[0]] if len(one_of) else np.flatnonzero(opening & (program.lower == 1))
    )
    require(len(arcs), NO_PATH)
    at = rows.entries(passes)
    ends = np.bincount(rows.column[at], rows.row[at] + 1.0, program.columns).astype(np.int64)
    timed = rows.entries(rows.mark_rows(grid.after_slot), rows.binary)
    effort = np.abs(program.cost) + np.bincount(rows.column[timed], rows.value[timed], program.columns)
    change = np.full((periods * slots, items, items), -1)
    gated = arcs[goal[arcs] >= 0]
    first_item = int(goal[gated[effort[gated].argmin()]]) if len(gated) else 0
    before, node = np.full(len(arcs), first_item), np.full(len(arcs), -1)
    for layer, table in enumerate(change):
        require(((goal[arcs] < 0) | (goal[arcs] // items == layer)).all(), NO_PATH)
        # An arc that opens no lot leaves the slot empty. Where all are such, the least costly does.
        to = np.where(goal[arcs] >= 0, goal[arcs] % items, before)
        kept = firsts(before * items + to, goal[arcs] < 0, effort[arcs])
        table[before[kept], to[kept]] = arcs[kept]
        if layer + 1 < len(change):
            arcs, node, before = _onward(rows, arcs[kept], ends[arcs[kept]] - node[kept] - 2, to[kept])
    barred = np.flatnonzero(((uses > 0) | (goal >= 0)) & ~rows.mark(change))
    known = passes | (sources & (rows.limit == 0) & (rows.count(rows.mark(change)) == 0))
    known[one_of[:1]] = True
    return Changeovers(
        change.reshape(periods, slots, items, items), first_item, barred, known, np.flatnonzero(gates)
    )


def _onward(rows: Rows, arcs: Ints, heads: Ints, item: Ints) -> tuple[Ints, Ints, Ints]:
    """The arcs that leave the nodes which these enter, each with its node and that node's item."""
    require(heads.min() >= 0 and heads.max() < rows.program.rows, NO_PATH)
    nodes, first, node = np.unique(heads, return_index=True, return_inverse=True)
    require((item[first][node] == item).all(), NO_PATH)
    inward: Floats = rows.at(nodes, arcs[first])
    part = rows.matrix[nodes].tocoo()
    leaves = part.data * inward[part.row] < 0
    require(leaves.any(), NO_PATH)
    return part.col[leaves], nodes[part.row[leaves]], item[first][part.row[leaves]]
