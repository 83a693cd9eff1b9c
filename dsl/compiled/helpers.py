"""The helper columns of `or` and `piecewise`, and how a plan's other values determine them."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from .arrays import Floats, Ints
from .blocks import Block
from .program import Program

NEAR = 1e-9  # Relative: what counts as at a point, or as meeting a row.


class Helpers(Protocol):
    @property
    def blocks(self) -> tuple[Block, ...]: ...

    def complete(self, program: Program, x: Floats) -> None:
        """Sets these columns of `x` from those before them."""


@dataclass(frozen=True, eq=False)
class Disjunctions:
    """A block of binaries for each option. Row `rows[k]` holds while `switches[k]` is 1.

    Each tuple's row among `clauses` asks for one of its binaries, unless a switch of the constraint is off.
    """

    blocks: tuple[Block, ...]
    rows: Ints
    switches: Ints
    clauses: Ints

    def complete(self, program: Program, x: Floats) -> None:
        """Where an option is needed: one that holds, or else the one that `x` has, or else the nearest."""
        first, size = self.blocks[0].start, len(self.clauses)
        span = slice(first, self.blocks[-1].span.stop)
        had, worst = x[span] > 0.5, np.zeros(span.stop - first)
        x[span] = 1.0
        np.maximum.at(worst, self.switches - first, _excess(program, self.rows, x))
        x[span] = 0.0
        needed = np.flatnonzero(_excess(program, self.clauses, x) > 0.5)
        keys = np.reshape([worst, ~had, worst > NEAR], (3, len(self.blocks), size))
        x[first + size * np.lexsort(keys, axis=0)[0, needed] + needed] = 1.0


@dataclass(frozen=True, eq=False)
class Piecewise:
    """The multiple-choice model: of a tuple's segments one is `chosen`, and the value is `along` that one.

    Row `rows[t]` is `value - sum(left * chosen + along) == 0` for tuple t, which owns some segments in a row.
    """

    chosen: Block
    along: Block
    rows: Ints
    owners: Ints
    left: Floats
    widths: Floats
    defining: Ints  # All the rows that tie the segments to the value, `rows` among them.

    @property
    def blocks(self) -> tuple[Block, ...]:
        return self.chosen, self.along

    def complete(self, program: Program, x: Floats) -> None:
        """The nearest segment. At a jump, the one that `x` has, or else the cheapest."""
        had = x[self.chosen.span] > 0.5
        distance, along = self._fit(program, x)
        cost = program.cost[self.chosen.span] + program.cost[self.along.span] * along
        order = np.lexsort((cost, ~had, distance, self.owners))
        best = order[np.diff(self.owners[order], prepend=-1) > 0]
        x[self.chosen.start + best], x[self.along.start + best] = 1.0, along[best]

    def others(self, program: Program, x: Floats) -> Ints:
        """The segments that fit as well as those chosen, as at a jump."""
        distance, _ = self._fit(program, x.copy())
        return np.flatnonzero((distance == 0) & (x[self.chosen.span] < 0.5))

    def choose(self, x: Floats, segment: int) -> None:
        low, high = np.searchsorted(self.owners, [self.owners[segment], self.owners[segment] + 1])
        x[self.chosen.start + low : self.chosen.start + high] = 0.0
        x[self.chosen.start + segment] = 1.0

    def _fit(self, program: Program, x: Floats) -> tuple[Floats, Floats]:
        """How far the value is from each segment, and how far along it. Clears the helpers in `x`."""
        x[self.chosen.span] = x[self.along.span] = 0.0
        value = (program.matrix[self.rows] @ x - program.row_lower[self.rows])[self.owners]
        along = np.clip(value - self.left, 0.0, self.widths)
        distance = np.abs(value - self.left - along)
        scale = np.maximum.reduceat(self.widths, np.flatnonzero(np.diff(self.owners, prepend=-1)))[
            self.owners
        ]
        return np.where(distance <= NEAR * np.maximum(np.abs(value), scale), 0.0, distance), along


def _excess(program: Program, rows: Ints, x: Floats) -> Floats:
    activity = program.matrix[rows] @ x
    excess: Floats = np.maximum(program.row_lower[rows] - activity, activity - program.row_upper[rows])
    return excess
