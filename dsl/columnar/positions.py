"""Positions in a declaration's index, worked out a set at a time and shared between references."""

from __future__ import annotations

import numpy as np

from ..compiled.arrays import Ints
from ..compiled.index import Index
from ..ir.terms import Ref
from .frame import Frame, place_in
from .store import Store

_Part = tuple[str, Index, tuple[str, ...]]  # A set's name, its tuples, and the indices that subscript it.


def by_indices(store: Store, node: Ref, frame: Frame, index: Index) -> Ints | None:
    """For `x[i, j, t]`; None if a subscript is more than an index, or if some tuple is not in `index`."""
    names = [
        part.name
        for part, axis in zip(node.subscripts, index.axes, strict=True)
        if isinstance(part, Ref) and frame.axes.get(part.name) is axis
    ]
    if len(names) < len(index.axes):
        return None
    parts = []
    for name, factor in _factors(store, index):
        parts.append((name, factor, tuple(names[: len(factor.axes)])))
        del names[: len(factor.axes)]
    return _joint(frame, tuple(parts))


def by_codes(store: Store, codes: list[Ints], index: Index) -> Ints:
    """As `index.find(codes)`, without a search through the whole of a product of sparse sets."""
    if not index.listed:
        return index.find(codes)
    positions, start = np.zeros(len(codes[0]), dtype=np.int64), 0
    for _, factor in _factors(store, index):
        own = factor.find(codes[start : start + len(factor.axes)])
        positions = np.where((own < 0) | (positions < 0), -1, positions * len(factor) + own)
        start += len(factor.axes)
    return positions


def _factors(store: Store, index: Index) -> list[tuple[str, Index]]:
    return [(name, store.sets[name]) for name in store.factors.get(index, ())] or [("", index)]


def _joint(frame: Frame, parts: tuple[_Part, ...]) -> Ints | None:
    if len(parts) == 1:
        return _single(frame, parts[0])

    def work(own: Frame) -> Ints | None:
        leading, last = _joint(own, parts[:-1]), _single(own, parts[-1])
        if leading is None or last is None:
            return None
        positions = leading * len(parts[-1][1])
        positions += last
        return positions

    return frame.once(parts, {name for part in parts for name in _needs(frame, part)}, work)


def _single(frame: Frame, part: _Part) -> Ints | None:
    name, factor, names = part
    if place_in(name, names) in frame.axes:
        return frame[place_in(name, names)]

    def work(own: Frame) -> Ints | None:
        positions = factor.find([own[index] for index in names])
        return positions.astype(np.int32) if positions.min() >= 0 else None

    return frame.once(part, set(names), work)


def _needs(frame: Frame, part: _Part) -> tuple[str, ...]:
    place = place_in(part[0], part[2])
    return (place,) if place in frame.axes else part[2]
