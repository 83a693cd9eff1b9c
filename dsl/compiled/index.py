"""Sets of labels, and the index tuples of a declaration as integer codes."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

import numpy as np

from .arrays import Bools, Ints

Label: TypeAlias = int | float | str  # A date is its ISO text.


@dataclass(frozen=True, eq=False)
class Axis:
    """A set of ordered labels. A member's code is its position, from 0."""

    name: str
    labels: Sequence[Label]

    def __len__(self) -> int:
        return len(self.labels)

    @cached_property
    def positions(self) -> dict[Label, int]:
        return {label: code for code, label in enumerate(self.labels)}


@dataclass(frozen=True, eq=False)
class Index:
    """Index tuples in order: the row-major product of `axes`, or only the tuples in `listed`.

    A subset or tuple set contributes the axes of the sets that it lies within, so `x[Links, Periods]` has
    the axes Items, Machines and Periods. A scalar has no axes and one tuple.
    """

    axes: tuple[Axis, ...] = ()
    listed: tuple[Ints, ...] | None = None

    def __len__(self) -> int:
        return len(self.listed[0]) if self.listed else math.prod(self.shape)

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(len(axis) for axis in self.axes)

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(axis.name for axis in self.axes)

    def codes(self, axis: int) -> Ints:
        """Each tuple's code on one axis."""
        if self.listed:
            return self.listed[axis]
        shape = self.shape
        run = np.repeat(np.arange(shape[axis], dtype=np.int32), math.prod(shape[axis + 1 :]))
        return np.tile(run, math.prod(shape[:axis]))

    def labels(self, position: int) -> tuple[Label, ...]:
        if self.listed:
            codes = [int(column[position]) for column in self.listed]
        else:
            codes = [int(code) for code in np.unravel_index(position, self.shape)]
        return tuple(axis.labels[code] for axis, code in zip(self.axes, codes, strict=True))

    def where(self, kept: Bools) -> Index:
        """Only the tuples in a mask. A scalar has no way to be empty, so it gains an axis with no members."""
        if not self.axes:
            return self if kept.all() else Index((Axis("", ()),))
        return Index(self.axes, tuple(self.codes(axis)[kept] for axis in range(len(self.axes))))

    def find(self, codes: Sequence[Ints]) -> Ints:
        """The position of each tuple of codes (one array for each axis), or -1 where it is absent."""
        key = np.zeros(np.broadcast_shapes(*(np.shape(column) for column in codes)), dtype=np.int64)
        inside = np.ones(key.shape, dtype=bool)
        for column, size in zip(codes, self.shape, strict=True):
            inside &= (column >= 0) & (column < size)
            key = key * size + column
        if not self.listed:
            return np.where(inside, key, -1)
        keys, order = self._sorted
        if not len(keys):
            return np.full(key.shape, -1)
        at = np.minimum(np.searchsorted(keys, key), len(keys) - 1)
        return np.where(inside & (keys[at] == key), order[at], -1)

    @cached_property
    def _sorted(self) -> tuple[Ints, Ints]:
        key = np.zeros(len(self), dtype=np.int64)
        for axis, size in enumerate(self.shape):
            key = key * size + self.codes(axis)
        order = np.argsort(key, kind="stable")
        return key[order], order
