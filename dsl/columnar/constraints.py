"""The rows of a constraint, and the groups of a `no_overlap`."""

from __future__ import annotations

import numpy as np

from ..compiled.arrays import Bools, Ints
from ..compiled.index import Index
from ..compiled.program import NoOverlaps
from ..ir.model import Constraint
from ..ir.terms import Aggregate, Apply, Compare, Ref, links
from .arithmetic import defined
from .columns import as_limit
from .draft import Implied, Rows
from .expand import expand
from .frame import Frame, Values
from .linear import ZERO, Linear, total
from .lower import INFINITY, Lowering


def add_comparison(lowering: Lowering, declared: Constraint, index: Index, frame: Frame) -> None:
    assert isinstance(declared.body, Compare)
    for rows in _rows(lowering, declared, declared.body, frame):
        _add(lowering, declared, index, rows, _matter(rows, frame))


def add_implication(lowering: Lowering, declared: Constraint, index: Index, frame: Frame) -> None:
    """The rows as they are when switched on, each with an entry for its switch that is sized later."""
    assert isinstance(declared.body, Apply)
    switch, comparison = declared.body.arguments
    assert isinstance(comparison, Compare)
    active = 0 if isinstance(switch, Apply) else 1
    variable = lowering.linear(switch.arguments[0] if isinstance(switch, Apply) else switch, frame, declared)
    switches = np.full(frame.size, -1, dtype=np.int32)  # Before the first period the switch is a constant.
    for terms in variable.terms:
        switches[slice(None) if terms.rows is None else terms.rows] = terms.columns
    live = (switches >= 0) | ((variable.constant != 0) == bool(active))
    for rows in _rows(lowering, declared, comparison, frame):
        rows = _switched_on(rows, switches, active)
        matrix = rows.matrix + Linear(ZERO, variable.terms).matrix(frame.size)  # Room for the big-M.
        for side in (rows._replace(lower=-INFINITY), rows._replace(upper=INFINITY)):
            if np.isfinite(side.lower).any() or np.isfinite(side.upper).any():
                kept = live & _matter(side, frame)
                first = _add(lowering, declared, index, side._replace(matrix=matrix), kept)
                own = switches if kept.all() else switches[kept]
                switched = np.flatnonzero(own >= 0)
                lowering.draft.implied.append(Implied(first + switched, own[switched], active))


def _switched_on(rows: Rows, switches: Ints, active: int) -> Rows:
    """Where a row holds its own switch, that is a constant whenever the row counts."""
    matrix = rows.matrix
    own = matrix.indices == np.repeat(switches, np.diff(matrix.indptr))
    if not own.any():
        return rows
    constant = np.zeros(len(switches))
    constant[np.searchsorted(matrix.indptr, np.flatnonzero(own), side="right") - 1] = (
        matrix.data[own] * active
    )
    matrix.data[own] = 0.0
    matrix.eliminate_zeros()
    return Rows(matrix, rows.lower - constant, rows.upper - constant)


def groups_of(lowering: Lowering, declared: Constraint, frame: Frame) -> NoOverlaps:
    node = declared.body
    assert isinstance(node, Aggregate) and isinstance(node.body, Ref)
    inner = expand(lowering.values, node.domain, frame)
    columns, durations = lowering.task(node.body, inner)
    groups = inner.rows_in(frame)
    order = np.lexsort((columns, groups))
    if (twice := (np.diff(columns[order]) == 0) & (np.diff(groups[order]) == 0)).any():
        place = inner.at(int(order[np.argmax(twice)]))
        message = f"{node.body.span.quoted} comes up twice in one `no_overlap`{place}"
        raise node.body.span.error(message, "a task always overlaps itself: run over each task once")
    offsets = np.concatenate([[0], np.cumsum(np.bincount(groups, minlength=frame.size))])
    return NoOverlaps(offsets, columns[order], durations[order])


def _rows(lowering: Lowering, declared: Constraint, node: Compare, frame: Frame) -> list[Rows]:
    """Terms go to the left and constants to the right. `low <= e <= high` is one row if its ends are data."""
    sides = {side: lowering.linear(side, frame, declared) for side in node.operands}

    def limit(linear: Linear, operator: str) -> Values:
        return as_limit(defined(0.0 - linear.constant, node, frame), operator, node, frame)

    if len(node.operands) == 3 and not any(end.type.kind == "linear" for end in node.operands[::2]):
        low, middle, high = (sides[side] for side in node.operands[:: 1 if node.operators[0] == "<=" else -1])
        lower, upper = (
            limit(total([middle, low.negated()]), ">="),
            limit(total([middle, high.negated()]), "<="),
        )
        found = [Rows(middle.matrix(frame.size), lower, upper)]
    else:
        found = []
        for link in links(node):
            (left, right), (operator,) = link.operands, link.operators
            difference = total([sides[left], sides[right].negated()])
            side = limit(difference, operator)
            lower, upper = -INFINITY if operator == "<=" else side, INFINITY if operator == ">=" else side
            found.append(Rows(difference.matrix(frame.size), lower, upper))
    for rows in found:
        lowering.draft.refuse_concave(rows)
    return found


def _matter(rows: Rows, frame: Frame) -> Bools:
    """All but the rows that hold whatever the variables are."""
    empty = np.diff(rows.matrix.indptr) == 0
    true = (rows.lower <= 1e-9) & (rows.upper >= -1e-9)
    free = np.isinf(rows.lower) & np.isinf(rows.upper)
    return frame.full(~((empty & true) | free))


def _add(lowering: Lowering, declared: Constraint, index: Index, rows: Rows, kept: Bools) -> int:
    """Gives the number of the first row."""
    first = lowering.draft.rows
    if not kept.all():
        if not index.axes:
            return first
        index = Index(index.axes, tuple(index.codes(axis)[kept] for axis in range(len(index.axes))))
        lower, upper = (side[kept] if np.ndim(side) else side for side in rows[1:])
        rows = Rows(rows.matrix[np.flatnonzero(kept)], lower, upper)
    lowering.draft.add_rows(declared, index, rows)
    return first
