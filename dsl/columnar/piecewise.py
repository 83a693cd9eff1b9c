"""`piecewise`, convex or not, by the multiple-choice model (Jeroslow and Lowe), which needs no big-M."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from .. import limits
from ..compiled.arrays import Floats, Ints
from ..compiled.helpers import Piecewise
from ..compiled.index import Axis, Index
from ..errors import DataError
from ..ir.model import Declaration
from ..ir.terms import Aggregate, Apply, Expr, Tuple
from .draft import Rows
from .expand import expand, factors_of
from .frame import Frame
from .linear import INFINITY, ONE, ZERO, Linear, Terms, total

if TYPE_CHECKING:
    from .lower import Lowering


def piecewise(lowering: Lowering, node: Apply, frame: Frame, owner: Declaration) -> Linear:
    draft, value = lowering.draft, lowering.of_columns(node.arguments[0], frame, owner)
    terms = value.matrix(frame.size)
    draft.refuse_concave(Rows(terms, ZERO, ZERO))
    rows, xs, ys = _points(lowering, node, frame)
    low, high = _segments(rows, xs)
    owners, left, widths = rows[low], xs[low], xs[high] - xs[low]
    slopes = np.divide(ys[high] - ys[low], widths, out=np.zeros(len(low)), where=widths > 0)

    outer = frame.as_index()
    numbers = np.arange(len(owners)) - np.searchsorted(owners, owners)
    axes = (*outer.axes, Axis("segment", range(1, int(numbers.max()) + 2)))
    index = Index(axes, (*(outer.codes(axis)[owners] for axis in range(len(outer.axes))), numbers))
    chosen = draft.add_helpers(owner, "segment", index, ZERO, ONE, True)
    figures = np.concatenate([terms.data, value.constant.ravel(), xs])
    whole = bool(draft.integrality()[terms.indices].all() and (figures == np.rint(figures)).all())
    along = draft.add_helpers(owner, "along", index, ZERO, widths, whole)

    def of_segments(at_start: Floats, by_unit: Floats) -> Linear:
        return Linear(ZERO, [Terms(owners, chosen.numbers, at_start), Terms(owners, along.numbers, by_unit)])

    within = Linear(ZERO, [Terms(None, along.numbers, ONE), Terms(None, chosen.numbers, -widths)])
    draft.definitions += [
        draft.add_rows(owner, outer, Rows(of_segments(ONE, ZERO).matrix(frame.size), ONE, ONE)),
        draft.add_rows(owner, index, Rows(within.matrix(len(owners)), -INFINITY, ZERO)),
    ]
    placed = total([value, of_segments(-left, -ONE)]).matrix(frame.size)
    link = draft.add_rows(owner, outer, Rows(placed, 0.0 - value.constant, 0.0 - value.constant))
    defining = np.concatenate([block.numbers for block in (*draft.definitions[-2:], link)])
    draft.helpers.append(Piecewise(chosen, along, link.numbers, owners, left, widths, defining))
    return of_segments(ys[low], slopes)


def _points(lowering: Lowering, node: Apply, frame: Frame) -> tuple[Ints, Floats, Floats]:
    """Each tuple's points, in the order written."""
    parts = [_part(lowering, argument, frame) for argument in node.arguments[1:]]
    rows, xs, ys = (np.concatenate(column) for column in zip(*parts, strict=True))
    order = np.argsort(rows, kind="stable")
    rows, xs, ys = rows[order], xs[order], ys[order]
    if (empty := np.bincount(rows, minlength=frame.size) == 0).any():
        message = f"this `piecewise` has no points{frame.at(empty)}"
        raise node.span.error(message, "leave that case out with `if` or `where`", DataError)
    if (vast := np.maximum(np.abs(xs), np.abs(ys)) >= limits.LARGEST).any():
        k = int(np.argmax(vast))
        message = f"this `piecewise` has the point ({xs[k]:g}, {ys[k]:g}){frame.at(int(rows[k]))}"
        raise node.span.error(message, "end the line at the greatest value that can occur", DataError)
    if (falling := (np.diff(xs) < 0) & (np.diff(rows) == 0)).any():
        k = int(np.argmax(falling))
        message = (
            f"the points of this `piecewise` go back from {xs[k]:g} to {xs[k + 1]:g}{frame.at(int(rows[k]))}"
        )
        raise node.span.error(message, "list them from left to right; a repeated one is a jump", DataError)
    return rows, xs, ys


def _part(lowering: Lowering, node: Expr, frame: Frame) -> tuple[Ints, Floats, Floats]:
    inner = frame
    if isinstance(node, Aggregate):
        inner = expand(lowering.values, node.domain, frame)
        ranks = [inner[factor.rank] for factor in factors_of(node.domain, frame)]
        inner, node = inner.take(np.lexsort(ranks[::-1])), node.body
    assert isinstance(node, Tuple)
    xs, ys = (inner.full(lowering.values.number(member, inner)) for member in node.members)
    return inner.rows_in(frame), xs, ys


def _segments(rows: Ints, xs: Floats) -> tuple[Ints, Ints]:
    """The points at each segment's ends. A point that no segment reaches, as at a first jump, is its own."""
    rising = np.append((np.diff(xs) > 0) & (np.diff(rows) == 0), False)
    low = np.flatnonzero(rising | ~np.roll(rising, 1))
    return low, low + rising[low]
