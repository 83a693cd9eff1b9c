"""The search of the full model, with rows that make its bound strong and keep at least one optimal plan."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy import sparse

from ....dsl.compiled.amend import with_columns, with_rows
from ....dsl.compiled.arrays import Floats, Ints, Matrix
from ....dsl.compiled.program import Program
from ....dsl.compiled.verify import satisfies
from ...direct import close_leaks, conclude
from ...engine.search import Search
from ...mip.sparse import entries
from .layout import Layout

REACH = 8  # Periods that one start-up inequality may span.


def prove(search: Search, layout: Layout) -> None:
    program, starts = search.problem.program, sparse.csr_array((0, search.problem.program.columns))
    if layout.plain and _is_free_at_first(layout):
        program, starts = _strengthened(program, layout)

    def lift(x: Floats) -> Floats:
        return np.append(x, starts @ x)

    start = lift(search.best.x) if search.best else None
    if start is not None and not satisfies(program, start):
        start = None
    outcome = search.solve(program, start=start, watcher=search.watcher(lift))
    if not conclude(search, outcome):
        close_leaks(search, program, outcome)


def _is_free_at_first(layout: Layout) -> bool:
    """Whether the arcs that the search has no use for are all ruled out by the model too."""
    rows, barred = layout.core.rows, layout.core.decided & ~layout.core.rows.mark(layout.change)
    zeroing = (
        rows.equation
        & (rows.limit == 0)
        & (np.maximum(rows.count(barred, 1), rows.count(barred, -1)) == rows.size)
    )
    return bool(((rows.uses(zeroing) > 0) | (rows.program.upper == 0))[barred].all())


def _strengthened(program: Program, layout: Layout) -> tuple[Program, Matrix]:
    """With a column that counts each item's start-ups in each period; and the sums that it stands for."""
    change, (periods, slots, items, _) = layout.change, layout.change.shape
    changed = np.where(np.eye(items, dtype=bool), -1, change).transpose(0, 3, 1, 2)
    starts = _sums(changed.reshape(periods * items, -1), 1.0, program.columns)
    count = program.columns + np.arange(periods * items).reshape(periods, items)
    program = with_columns(program, np.full(count.size, float(slots)), integer=True)
    program = with_rows(program, sparse.hstack([starts, -sparse.eye_array(count.size)], "csr"), 0.0, 0.0)
    stay = np.einsum("tnjj->tnj", change)
    if (layout.demand[1:] >= 0).all():
        program = _with_start_up_inequalities(program, layout, stay[:, 0], count)
    width = layout.rules.matrix.shape[1] // periods
    on_stock_alone = (layout.rules.matrix.indices % width >= width - layout.grid.stock[0].size).all()
    idle = np.einsum("jjm->jm", layout.line.setup_time).any() or np.diag(layout.line.setup_cost).any()
    if on_stock_alone and not layout.surcharge.any() and not idle and _empty_slots_make_nothing(layout):
        program = _without_symmetry(program, stay)
    if not len(layout.rules) and not layout.line.opening.any() and (layout.demand[1:] >= 0).all():
        program = _with_small_gates(program, layout)
    return program, starts


def _with_start_up_inequalities(program: Program, layout: Layout, carried: Ints, count: Ints) -> Program:
    """Stock must cover the demand until the item can be made again (Pochet and Wolsey):

    `stock[t-1] >= sum(demand[v] * (1 - carried[t] - sum(starts[w] for w in t..v)) for v in t..u)`.
    """
    stock, rows, limits = layout.grid.stock[:, :, -1], [], []
    uncovered = np.diff(np.maximum(layout.demand.cumsum(axis=0), 0), axis=0, prepend=0)
    for first in range(len(count)):
        demand = layout.demand if first else uncovered
        for end in range(first + 1, min(first + REACH, len(count)) + 1):
            later = demand[first:end][::-1].cumsum(axis=0)[::-1]
            before = stock[first - 1] if first else np.full(count.shape[1], -1)
            columns = np.column_stack([before, carried[first], *count[first:end]])
            factors = np.column_stack([layout.stock_unit[:, -1], later[0], *later])
            rows.append(_sums(columns, factors, program.columns))
            limits.append(later[0])
    return with_rows(program, sparse.vstack(rows, "csr"), np.concatenate(limits))


def _empty_slots_make_nothing(layout: Layout) -> bool:
    rows = layout.core.rows
    stays = rows.mark(np.einsum("tnjj->tnj", layout.change)[:, 1:])
    opens = rows.mark(np.einsum("tnjj->tnj", layout.change)[:, 0])
    gates = (rows.count(rows.mark(layout.grid.make), 1) > 0) & (rows.count(rows.binary, -1) > 0)
    usable = layout.grid.make[:, 0][(np.einsum("tnjj->tnj", layout.change)[:, 0] >= 0)]
    shut = rows.uses(gates & (rows.count(opens) == 0)) > 0
    return not rows.count(stays)[gates].any() and not shut[usable].any()


def _without_symmetry(program: Program, stay: Ints) -> Program:
    """A slot that keeps the item carried over costs nothing, so it comes first, and empty slots last."""
    slots, items = stay.shape[1:]
    pairs = [(0, slots - 1), *((slot, slot - 1) for slot in range(2, slots))][: slots - 1]
    if not pairs:
        return program
    columns = np.vstack([np.hstack([stay[:, more], stay[:, less]]) for more, less in pairs])
    return with_rows(program, _sums(columns, np.repeat([1.0, -1.0], items), program.columns), 0.0)


def _with_small_gates(program: Program, layout: Layout) -> Program:
    """No cost is negative, so nothing need be made beyond the demand still to come."""
    make, due = layout.grid.make, layout.line.due
    if (layout.core.rows.program.lower[layout.grid.stock] > 0).any():
        return program
    left = np.full(program.columns, np.inf)
    left[make] = (due[:, -1:] - due[:, :-1]).T[:, None, :, None] / layout.lot_unit
    matrix = program.matrix.copy()
    row = np.repeat(np.arange(program.rows), np.diff(matrix.indptr))
    sign = np.where(np.isinf(program.row_lower), 1.0, -1.0)
    gate = (np.isinf(program.row_lower) & (program.row_upper == 0)) | (
        np.isinf(program.row_upper) & (program.row_lower == 0)
    )
    up = matrix.data * sign[row] > 0
    need = np.bincount(row[up], np.abs(matrix.data[up]) * left[matrix.indices[up]], program.rows)
    gate &= (
        np.bincount(
            row,
            ~up
            & ~np.pad(layout.core.decided, (0, program.columns - len(layout.core.decided)))[matrix.indices],
            program.rows,
        )
        == 0
    )
    cut = gate[row] & ~up
    matrix.data[cut] = np.sign(matrix.data[cut]) * np.minimum(np.abs(matrix.data[cut]), need[row[cut]])
    matrix.eliminate_zeros()
    return replace(program, matrix=matrix)


def _sums(columns: Ints, factors: Floats | float, width: int) -> Matrix:
    """A row for each row of `columns`, in which -1 stands for none."""
    factors = np.broadcast_to(factors, columns.shape)
    row, at = np.nonzero((columns >= 0) & (factors != 0))
    return entries(factors[row, at], row, columns[row, at], (len(columns), width))
