"""The index of a declaration, and of a computed set."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from .. import limits
from ..compiled.index import Axis, Index
from ..ir.model import Set
from ..ir.terms import Domain, Expr, Ref
from .evaluate import Evaluator
from .expand import Factor, expand, factors_of, in_written_order, members
from .frame import Frame, TooMany, Values, span_of
from .lookup import whole


class Extent(NamedTuple):
    """A declaration's tuples, as an index and as a frame; and its sets before any `where`."""

    tuples: Index
    frame: Frame
    factors: list[Index]


def extent_of(values: Evaluator, domain: Domain) -> Extent:
    frame = in_written_order(domain, expand(values, domain, Frame()))
    factors = factors_of(domain, Frame())
    sets = [_as_set(values, factor, frame) for factor in factors]
    store = values.store
    names = tuple(binding.set.name for binding in domain.bindings if isinstance(binding.set, Ref))
    if len(names) < len(sets) or frame.size < math.prod(map(len, sets)):
        return Extent(_index_of(domain, frame, factors, sets), frame, sets)
    if names not in store.products:
        store.products[names] = _index_of(domain, frame, factors, sets)
        store.factors[store.products[names]] = names
    return Extent(store.products[names], frame, sets)


def _index_of(domain: Domain, frame: Frame, factors: list[Factor], sets: list[Index]) -> Index:
    axes = tuple(axis for index in sets for axis in index.axes)
    if frame.size == _room(axes) and not any(index.listed for index in sets):
        return Index(axes)
    columns = [frame[name] for factor in factors for name in factor.names]
    listed = tuple(
        column if typed or not len(axis) else column - int(axis.labels[0])
        for column, typed, axis in zip(columns, domain.axes, axes, strict=True)
    )
    return Index(axes, listed)


def computed_set(values: Evaluator, declared: Set) -> Index:
    """Each tuple once, in the order in which they first come up."""
    frame = in_written_order(declared.domain, expand(values, declared.domain, Frame()))
    axes, columns = [], []
    for member in declared.members:
        if member.type.axis:
            axis = values.store.axis(member.type.axis)
            column = _on_axis(member, frame.full(values.codes(member, frame, axis)), axis, frame)
        else:
            numbers = frame.full(whole(member, values.number(member, frame), frame))
            axis = span_of(member.span.text, numbers)
            column = numbers - numbers.min() if frame.size else numbers
        axes.append(axis)
        columns.append(column)
    _room(tuple(axes))
    _, first = np.unique(Index(tuple(axes)).find(columns), return_index=True)
    first.sort()
    return Index(tuple(axes), tuple(column[first] for column in columns))


def _room(axes: tuple[Axis, ...]) -> int:
    """A tuple is found by its place in the full product, which must fit in 63 bits."""
    room = math.prod(max(len(axis), 1) for axis in axes)
    if room >= 2**63:
        raise TooMany(room, 2**63 - 1, "possible tuples")
    return math.prod(map(len, axes))


def _as_set(values: Evaluator, factor: Factor, frame: Frame) -> Index:
    written = factor.binding.set
    if isinstance(written, Ref):
        return values.store.sets[written.name]
    (name,) = factor.names
    if not written.type.axis:
        axis = span_of(written.span.text, (frame if factor.needs else members(values, factor))[name])
        if len(axis) > limits.TUPLES:
            raise TooMany(len(axis), limits.TUPLES, "index tuples")
        return Index((axis,))
    axis = values.store.axis(written.type.axis)
    _on_axis(written, frame[name], axis, frame)
    if factor.needs:
        return Index((axis,))
    codes = members(values, factor)[name]
    return Index((axis,), (codes[(codes >= 0) & (codes < len(axis))],))


def _on_axis(node: Expr, codes: Values, axis: Axis, frame: Frame) -> Values:
    if (off := (codes < 0) | (codes >= len(axis))).any():
        message = f"{node.span.quoted} runs off `{axis.name}`{frame.at(off)}"
        raise node.span.error(message, f"keep to the set with `where ... in {axis.name}`")
    return codes
