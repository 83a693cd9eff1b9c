"""Bounds that are tightened one decision at a time, with a trail to take decisions back.

This is plain Python on lists: a first plan must not wait for a compiler.
"""

from __future__ import annotations

import math
from array import array

import numpy as np

from ...dsl.compiled.arrays import Floats, Matrix
from ...dsl.compiled.program import Program
from .sparse import largest, most, one_sided, scaled

SHORT = 24  # Entries. A longer row tightens only integers: it would be read again after every decision.
# A continuous bound moves only by more than such a share: of its value if that moves the point, and else of
# the domain. Smaller steps would run round cycles of rows for ever.
NEAR_STEP, FAR_STEP = 1e-3, 0.6
TOLERANCE = 1e-7


class Domains:
    """Rows are `matrix @ x <= limits`, each with a largest coefficient of 1.

    The *point* has each column at its value nearest to zero. `room` is a row's slack at that point, and
    `slack` the most that it can have.
    """

    def __init__(self, program: Program) -> None:
        matrix, limits, _ = one_sided(program)
        factors = 1 / np.maximum(largest(matrix, np.abs(matrix.data)), 1e-300)
        self.matrix, limits = scaled(matrix, factors), limits * factors
        matrix, ends = self.matrix, np.abs(np.concatenate([program.lower, program.upper, limits]))
        vast = 1e3 * max(ends[np.isfinite(ends)].max(initial=0.0), 1 / np.abs(matrix.data).min(initial=1.0))
        lower, upper = np.maximum(program.lower, -vast), np.minimum(program.upper, vast)
        lower, upper = np.where(program.integer, (np.ceil(lower), np.floor(upper)), (lower, upper))
        tightened = program.integer[matrix.indices] | np.repeat(
            np.diff(matrix.indptr) <= SHORT, np.diff(matrix.indptr)
        )
        reach = largest(matrix, np.abs(matrix.data) * (upper - lower)[matrix.indices] * tightened)
        self.lower = array("d", lower.tobytes())
        self.upper = array("d", upper.tobytes())
        self.integer: list[bool] = program.integer.tolist()
        self.slack: list[float] = (limits + most(-matrix, lower, upper)).tolist()
        self.room: list[float] = (limits - matrix @ np.clip(0.0, lower, upper)).tolist()
        self.reach: list[float] = reach.tolist()  # With more slack than this, a row tightens nothing.
        # A broken row weighs a little more if what would mend it is dear, as a changeover is.
        dear = largest(matrix, np.maximum(program.cost, 0.0)[matrix.indices] * (matrix.data < 0))
        self.penalties: list[float] = (1 + 1e-2 * dear / max(dear.max(initial=0.0), 1e-300)).tolist()
        self.rows, self.columns = _Lists(matrix), _Lists(matrix.T.tocsr())
        self.trail: list[tuple[int, float, float]] = []
        self.work = 0  # Entries read.
        self._waiting = dict.fromkeys(np.flatnonzero(np.array(self.slack) < reach).tolist())

    def point(self) -> Floats:
        return np.asarray(np.clip(0.0, *self.arrays()))

    def arrays(self) -> tuple[Floats, Floats]:
        return np.frombuffer(self.lower), np.frombuffer(self.upper)

    def narrow(self, column: int, lower: float, upper: float) -> None:
        self.trail.append((column, self.lower[column], self.upper[column]))
        self._move(column, lower, upper)

    def undo(self, length: int) -> None:
        """Go back to when the trail had this length."""
        while len(self.trail) > length:
            self._move(*self.trail.pop())
        self._waiting.clear()

    def propagate(self, most_work: float) -> bool:
        """False if a row cannot hold, or `work` has passed its limit."""
        lower, upper, integer, waiting = self.lower, self.upper, self.integer, self._waiting
        starts, columns, weights = self.rows.starts, self.rows.places, self.rows.weights
        while waiting:
            batch = list(waiting)
            waiting.clear()
            for row in batch:
                slack, begin, end = self.slack[row], starts[row], starts[row + 1]
                self.work += end - begin
                if slack < -10 * TOLERANCE or self.work > most_work:
                    return False
                short, slack = end - begin <= SHORT, max(slack, 0.0)
                for at in range(begin, end):
                    column, weight = columns[at], weights[at]
                    low, high = lower[column], upper[column]
                    if low == high or (width := slack / abs(weight)) >= high - low:
                        continue
                    if integer[column]:
                        width = math.floor(width + 10 * TOLERANCE)
                        if width >= high - low:
                            continue
                    elif not short:
                        continue
                    else:
                        near = -high if weight > 0 else low
                        if high - low - width <= (NEAR_STEP * near if near >= 0 else FAR_STEP * (high - low)):
                            continue
                    if weight > 0:
                        self.narrow(column, low, low + width)
                    else:
                        self.narrow(column, high - width, high)
        return True

    def violation(self, column: int, step: float) -> float:
        """What the sum of the rows' violations gains when the point moves in one column."""
        starts, room, total = self.columns.starts, self.room, 0.0
        begin, end = starts[column], starts[column + 1]
        for row, weight in zip(self.columns.places[begin:end], self.columns.weights[begin:end], strict=True):
            before = room[row]
            after = before - weight * step
            if before < 0 or after < 0:
                total += ((before if before < 0 else 0.0) - (after if after < 0 else 0.0)) * self.penalties[
                    row
                ]
        return total

    def _move(self, column: int, lower: float, upper: float) -> None:
        low, high = self.lower[column], self.upper[column]
        self.lower[column], self.upper[column] = lower, upper
        raised, cut = lower - low, upper - high
        step = min(max(0.0, lower), upper) - min(max(0.0, low), high)
        slack, room, reach, waiting = self.slack, self.room, self.reach, self._waiting
        begin, end = self.columns.starts[column], self.columns.starts[column + 1]
        self.work += end - begin + 4
        for row, weight in zip(self.columns.places[begin:end], self.columns.weights[begin:end], strict=True):
            if step:
                room[row] -= weight * step
            if change := raised if weight > 0 else cut:
                slack[row] -= weight * change
                if slack[row] < reach[row]:
                    waiting[row] = None


class _Lists:
    def __init__(self, matrix: Matrix) -> None:
        self.starts: list[int] = matrix.indptr.tolist()
        self.places: list[int] = matrix.indices.tolist()
        self.weights: list[float] = matrix.data.tolist()
