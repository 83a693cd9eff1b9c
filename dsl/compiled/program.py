"""A mixed-integer linear program as bare arrays: all that a backend sees."""

from __future__ import annotations

from dataclasses import dataclass

from .arrays import Bools, Floats, Ints, Matrix


@dataclass(frozen=True, eq=False)
class NoOverlaps:
    """Groups of tasks that may not overlap. Group g is entries `offsets[g]:offsets[g + 1]`."""

    offsets: Ints
    columns: Ints  # The column that holds each entry's start time.
    durations: Floats  # An entry of length zero occupies nothing.

    def __len__(self) -> int:
        return len(self.offsets) - 1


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

    @property
    def columns(self) -> int:
        return len(self.cost)

    @property
    def rows(self) -> int:
        return len(self.row_lower)

    def value(self, x: Floats) -> float:
        return float(self.cost @ x + self.constant)
