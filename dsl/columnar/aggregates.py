"""`sum`, `min` and `max` of data over a domain."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import TYPE_CHECKING, TypeAlias

import numpy as np

from .. import limits
from ..errors import DataError
from ..ir.terms import Aggregate, Expr, names_in
from . import arithmetic
from .expand import expand
from .frame import Frame, TooMany, Values

if TYPE_CHECKING:
    from .evaluate import Evaluator

_PART = 500_000  # Tuples of a sum of data that are held at a time.
EXTREME = {"min": np.minimum, "max": np.maximum}
Read: TypeAlias = Callable[[Expr, Frame], Values]  # As numbers, or as positions in a set.


def aggregate(values: Evaluator, node: Aggregate, frame: Frame, read: Read) -> Values:
    distinct, copies = _distinct(frame, names_in(node))
    found = _in_parts(values, node, distinct, read)
    return found if copies is None else found.take(copies)


def refuse_empty(node: Aggregate, rows: Values, frame: Frame) -> None:
    if (empty := np.bincount(rows, minlength=frame.size) == 0).any():
        message = f"this `{node.function}` runs over nothing{frame.at(empty)}"
        raise node.span.error(message, "leave that case out with `if` or `where`", DataError)


def _in_parts(values: Evaluator, node: Aggregate, frame: Frame, read: Read) -> Values:
    try:
        inner = expand(values, node.domain, frame, _PART if frame.size > 1 else limits.TUPLES)
    except TooMany as many:
        if frame.size == 1:
            raise
        if many.count > limits.COMBINATIONS:
            raise TooMany(many.count, limits.COMBINATIONS, "combinations to add up") from None
        parts = np.array_split(np.arange(frame.size), min(frame.size, int(many.count // _PART) + 2))
        return np.concatenate([_in_parts(values, node, frame.take(part), read) for part in parts])
    rows, found = inner.rows_in(frame), inner.full(read(node.body, inner))
    if node.function == "sum":
        return arithmetic.defined(np.bincount(rows, found, frame.size).astype(float), node, frame)
    refuse_empty(node, rows, frame)
    result = np.empty(frame.size, dtype=found.dtype)
    result[rows] = found
    EXTREME[node.function].at(result, rows, found)
    return result


def _distinct(frame: Frame, names: set[str]) -> tuple[Frame, Values | None]:
    """One tuple for each value of the indices in `names`, if that is far fewer; and each tuple's stand-in."""
    if frame.size < 64:
        return frame, None
    columns = [frame[name] - frame[name].min() for name in frame.axes if name in names]
    sizes = [int(column.max()) + 1 for column in columns]
    if 2 * math.prod(sizes) > frame.size:
        return frame, None
    keys = np.ravel_multi_index(columns, sizes) if columns else np.zeros(frame.size, dtype=np.intp)
    first = np.full(math.prod(sizes), frame.size)
    np.minimum.at(first, keys, np.arange(frame.size))
    used = first < frame.size
    return frame.take(first[used]), (np.cumsum(used) - 1).take(keys)
