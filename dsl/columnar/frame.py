"""A table of index tuples, with one column of integers for each index in scope."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Mapping, Set
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ..compiled.arrays import Bools, Ints
from ..compiled.index import Axis, Index
from ..errors import printable

Values: TypeAlias = NDArray[Any]  # One for each tuple of a frame, or with no dimension: one for them all.
Lift: TypeAlias = Callable[[Values], Values]


class TooMany(Exception):
    """A frame, or a list of terms, would pass its limit."""

    def __init__(self, count: float, limit: int, what: str) -> None:
        self.count = count
        self.limit = limit
        self.what = what


class Frame:
    """A member is held as its code, and an index over integers as its value (its entry in `axes` is None).

    A frame is made from its parent's tuples, and from those of the `joined` frame if it has one; each comes
    with the function that lifts its columns to this frame. A column is worked out only when it is asked for.
    """

    def __init__(
        self,
        size: int = 1,
        axes: Mapping[str, Axis | None] | None = None,
        source: Callable[[str], Ints] | None = None,
        parent: tuple[Frame, Lift] | None = None,
        joined: tuple[Frame, Lift] | None = None,
    ) -> None:
        self.size = size
        self.axes = axes or {}
        self._source = source
        self._parent = parent
        self._origins = [origin for origin in (parent, joined) if origin]
        self._columns: dict[str, Ints] = {}
        self._worked_out: dict[Hashable, Ints | None] = {}

    def __getitem__(self, name: str) -> Ints:
        frame, path = self, []
        while name not in frame._columns:  # No recursion: each of a thousand conditions may add a frame.
            if frame._source:
                frame._columns[name] = frame._source(name)
            else:
                origin, lift = next(each for each in frame._origins if name in each[0].axes)
                path.append((frame, lift))
                frame = origin
        column = frame._columns[name]
        for frame, lift in reversed(path):
            column = frame._columns[name] = lift(column)
        return column

    def once(self, key: Hashable, names: Set[str], work: Callable[[Frame], Ints | None]) -> Ints | None:
        """A column that depends only on the columns `names`, from the smallest frame that has them.

        `work` gives None if some tuple has no value, which may be one that a later `where` left out.
        """
        if key not in self._worked_out:
            found = None
            for origin, lift in self._origins:
                if found is None and origin.size <= self.size and names <= origin.axes.keys():
                    found = origin.once(key, names, work)
                    found = None if found is None else lift(found)
            self._worked_out[key] = work(self) if found is None else found
        return self._worked_out[key]

    def take(self, rows: Ints) -> Frame:
        return Frame(len(rows), self.axes, parent=(self, lambda column: column.take(rows)))

    def where(self, mask: Bools) -> Frame:
        return self if mask.all() else self.take(np.flatnonzero(mask))

    def times(self, other: Frame) -> Frame:
        """Every tuple with every tuple of `other`."""
        return Frame(
            self.size * other.size,
            {**self.axes, **other.axes},
            parent=(self, lambda column: np.repeat(column, other.size)),
            joined=(other, lambda column: np.tile(column, self.size)),
        )

    def beside(self, other: Frame) -> Frame:
        """Each tuple with the tuple of `other` at the same position."""
        axes = {**self.axes, **other.axes}
        return Frame(self.size, axes, parent=(self, np.asarray), joined=(other, np.asarray))

    def repeat(self, counts: Ints) -> Frame:
        return Frame(int(counts.sum()), self.axes, parent=(self, lambda column: np.repeat(column, counts)))

    def rows_in(self, ancestor: Frame) -> Ints:
        """The tuple of `ancestor` that each tuple came from."""
        lifts = []
        frame = self
        while frame is not ancestor:
            assert frame._parent
            frame, lift = frame._parent
            lifts.append(lift)
        rows = np.arange(ancestor.size, dtype=np.int32)
        for lift in reversed(lifts):
            rows = lift(rows)
        return rows

    def full(self, values: Values) -> Values:
        return values if values.ndim else np.broadcast_to(values, self.size)

    def at(self, mask: Values | int) -> str:
        """` (i = rye, t = Jan)`, for a position or the first tuple in a mask."""
        row = mask if isinstance(mask, int) else int(np.argmax(mask))
        named = [(name, axis) for name, axis in self.axes.items() if name.isidentifier() or name[0] == "#"]
        pairs = [
            f"{name if name[0] != '#' else axis.name if axis else 'index'} = {shown(axis, self[name][row])}"
            for name, axis in named
        ]
        return f" ({', '.join(pairs)})" if pairs else ""

    def as_index(self) -> Index:
        """The tuples as they stand, to name rows and columns by."""
        axes, listed = [], []
        for name, axis in self.axes.items():
            if name[0] != "@":
                column = self[name]
                if axis is None or (self.size and not 0 <= column.min() <= column.max() < len(axis)):
                    axis = span_of(name.lstrip("#"), column)
                    column = column - int(axis.labels[0]) if self.size else column
                axes.append(axis)
                listed.append(column)
        return Index(tuple(axes), tuple(listed) or None)


def holding(columns: Mapping[str, Ints], axes: Mapping[str, Axis | None], size: int) -> Frame:
    return Frame(size, axes, columns.__getitem__)


def place_in(set: str, names: Iterable[str]) -> str:
    """The name of the column that has the position of the tuple `names` in a sparse set."""
    return f"@{set}:{','.join(names)}"


def span_of(name: str, values: Ints) -> Axis:
    """The integers from the least of `values` to the greatest."""
    return Axis(name, range(int(values.min()), int(values.max()) + 1) if len(values) else range(0))


def shown(axis: Axis | None, code: Any) -> str:
    if axis is None:
        return str(code)
    if 0 <= code < len(axis):
        return printable(str(axis.labels[int(code)]))[:80]
    if not len(axis):
        return "nothing"
    return (
        f"{-code} before {shown(axis, 0)}"
        if code < 0
        else f"{code - len(axis) + 1} after {shown(axis, len(axis) - 1)}"
    )


def runs(starts: Values, counts: Ints) -> Ints:
    """`starts[k], starts[k] + 1, ...` for `counts[k]` steps, one run after another."""
    ends = np.cumsum(counts)
    total = int(ends[-1]) if len(ends) else 0
    shifts = starts - (ends - counts)
    narrow = not total or max(-int(shifts.min()), int(shifts.max())) + total < 2**30
    values = np.repeat(shifts.astype(np.int32 if narrow else np.int64), counts)
    values += np.arange(total, dtype=values.dtype)
    return values
