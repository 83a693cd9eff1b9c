"""A mixed-integer linear program as bare arrays: all that a backend sees."""

from __future__ import annotations

from dataclasses import dataclass

from .arrays import Bools, Floats, Ints, Matrix


@dataclass(frozen=True, eq=False)
class Intervals:
    """The tasks that are optional or a `one_of`, each after its members.

    An absent task starts and ends at 0, and a `one_of` starts when its present member does. The program's
    rows say the rest: `end = start + duration * presence`, and how many members are present.
    """

    starts: Ints  # Columns, as are the next two.
    ends: Ints
    presence: Ints  # Binary; -1 for a task that is always present.
    durations: Floats  # NaN for a `one_of`.
    offsets: Ints  # Task k chooses among `members[offsets[k]:offsets[k + 1]]`.
    members: Ints  # Positions in these arrays.


@dataclass(frozen=True, eq=False)
class Cumulatives:
    """Resource r is entries `offsets[r]:offsets[r + 1]`, whose total in use never exceeds column `peaks[r]`.

    A capacity is an ordinary row on that column. Durations and amounts are above zero.
    """

    offsets: Ints
    columns: Ints
    durations: Floats
    presence: Ints
    amounts: Floats
    peaks: Ints

    def __len__(self) -> int:
        return len(self.peaks)


@dataclass(frozen=True, eq=False)
class Sequences:
    """What depends on which task directly follows which.

    A group of n entries has a square of (n + 1)² arcs, row by row from `starts[group]`: arc (a, b) is taken
    when entry b directly follows entry a. Node n is the depot, so (n, b) is `is_first` and (a, n) is
    `is_last`. Absent entries and those of length zero are on no arc, and (n, n) is never taken.
    """

    starts: Ints  # For each group; -1 where its order is not asked about.
    times: Floats  # For each arc: the least gap from a's end, or from 0, to b's start. Infinite if forbidden.
    sources: Ints  # For each arc with a time: its constraint, as a position in `Problem.changeovers`.
    columns: Ints  # Column `columns[k]` equals `weights[k] @ taken`: a total cost, say, or one `next`.
    weights: Matrix


@dataclass(frozen=True, eq=False)
class NoOverlaps:
    """The rules on tasks that are not rows: groups that may not overlap, and whatever else is not None.

    Group g is entries `offsets[g]:offsets[g + 1]`. A `one_of` is there as its members, as in `cumulatives`.
    """

    offsets: Ints
    columns: Ints  # The column that holds each entry's start time.
    durations: Floats  # An entry of length zero occupies nothing.
    presence: Ints | None = None  # The binary column of each optional entry, and -1 for the others.
    intervals: Intervals | None = None
    cumulatives: Cumulatives | None = None
    sequences: Sequences | None = None

    def __len__(self) -> int:
        return len(self.offsets) - 1

    @property
    def plain(self) -> bool:
        """Whether `offsets`, `columns` and `durations` say it all."""
        return self.intervals is None and self.cumulatives is None and self.sequences is None

    def square(self, by_arc: Floats, group: int) -> Floats:
        """A view of one group's arcs, as a matrix."""
        assert self.sequences is not None
        first, side = self.sequences.starts[group], self.offsets[group + 1] - self.offsets[group] + 1
        return by_arc[first : first + side * side].reshape(side, side)


@dataclass(frozen=True, eq=False)
class Program:
    """Minimise `cost @ x + constant` with `row_lower <= matrix @ x <= row_upper` and `lower <= x <= upper`.

    The matrix is CSR, with sorted columns and no repeated or zero entries. Nobody writes to the arrays:
    a changed program is made with `dataclasses.replace`.
    """

    cost: Floats
    constant: float
    lower: Floats
    upper: Floats
    integer: Bools
    matrix: Matrix
    row_lower: Floats
    row_upper: Floats
    no_overlaps: NoOverlaps | None = None
    faces: tuple[int, ...] = ()  # Rows that keep an earlier objective at its optimum, and so add no vertex.

    @property
    def columns(self) -> int:
        return len(self.cost)

    @property
    def rows(self) -> int:
        return len(self.row_lower)

    def value(self, x: Floats) -> float:
        return float(self.cost @ x + self.constant)
