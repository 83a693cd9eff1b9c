"""The rows of a comparison."""

from __future__ import annotations

import numpy as np

from ..compiled.arrays import Bools
from ..compiled.index import Index
from ..ir.model import Constraint
from ..ir.terms import Compare, links
from .arithmetic import defined
from .changeovers import forbid
from .columns import as_limit
from .draft import Rows
from .frame import Frame, Values
from .linear import INFINITY, Linear, total
from .lower import Lowering


def add_comparison(
    lowering: Lowering, declared: Constraint, node: Compare, index: Index, frame: Frame
) -> None:
    for rows in comparison_rows(lowering, declared, node, frame):
        add_kept(lowering, declared, index, rows, matter(rows, frame))


def comparison_rows(
    lowering: Lowering, declared: Constraint, node: Compare, frame: Frame, certain: bool = True
) -> list[Rows]:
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
        found = [limited(lowering, declared, frame, middle, lower, upper, certain)]
    else:
        found = []
        for link in links(node):
            (left, right), (operator,) = link.operands, link.operators
            difference = total([sides[left], sides[right].negated()])
            side = limit(difference, operator)
            lower, upper = -INFINITY if operator == "<=" else side, INFINITY if operator == ">=" else side
            found.append(limited(lowering, declared, frame, difference, lower, upper, certain))
    for rows in found:
        lowering.draft.refuse_concave(rows)
    return found


def limited(
    lowering: Lowering,
    declared: Constraint,
    frame: Frame,
    linear: Linear,
    lower: Values,
    upper: Values,
    certain: bool = True,
) -> Rows:
    """The terms between these limits. Rows `certain` to be in force may forbid successions instead."""
    if (
        certain
        and lowering.arcs.starts is not None
        and (done := forbid(lowering, declared, linear, lower, upper, frame)).any()
    ):
        linear = linear.times(np.where(done, 0.0, 1.0))
    return Rows(lowering.summed(linear, frame, declared).matrix(frame.size), lower, upper)


def matter(rows: Rows, frame: Frame) -> Bools:
    """All but the rows that hold whatever the variables are."""
    empty = np.diff(rows.matrix.indptr) == 0
    true = (rows.lower <= 1e-9) & (rows.upper >= -1e-9)
    free = np.isinf(rows.lower) & np.isinf(rows.upper)
    return frame.full(~((empty & true) | free))


def add_kept(lowering: Lowering, declared: Constraint, index: Index, rows: Rows, kept: Bools) -> int:
    """Gives the number of the first row."""
    first = lowering.draft.rows
    if not kept.all():
        if not index.axes:
            return first
        index = index.where(kept)
        lower, upper = (side[kept] if np.ndim(side) else side for side in rows[1:])
        rows = Rows(rows.matrix[np.flatnonzero(kept)], lower, upper)
    lowering.draft.add_rows(declared, index, rows)
    return first
