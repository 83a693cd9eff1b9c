"""How late a task need ever start, where no bound says so.

Take any plan, and a moment after every release date at which no task is running and no lag is pending. Move
all later times a little earlier, and leave the other columns alone. If the rows show that this breaks none of
them and adds no cost, then some optimal plan has no such moment: it ends within the last release date plus
the sum of all durations and lags.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from .arrays import Bools, Floats, Ints
from .bounds import propagate
from .program import Program


@dataclass(frozen=True, eq=False)
class Floors:
    """The rows as `sum(value * x[column]) >= limit`, entry by entry. A two-sided row is there twice."""

    row: Ints
    column: Ints
    value: Floats
    limit: Floats
    equation: Bools

    @staticmethod
    def of(program: Program) -> Floors:
        below, above = np.isfinite(program.row_lower), np.isfinite(program.row_upper)
        rows = np.concatenate([np.flatnonzero(below), np.flatnonzero(above)])
        sign = np.repeat([1.0, -1.0], [below.sum(), above.sum()])
        part = program.matrix[rows].tocoo()
        limit = np.concatenate([program.row_lower[below], -program.row_upper[above]])
        equation = (program.row_lower == program.row_upper)[rows]
        return Floors(part.row, part.col, part.data * sign[part.row], limit, equation)

    def total(self, entries: Bools, weights: Floats | None = None) -> Floats:
        """For each row, the sum of `weights` over the chosen entries, or their number."""
        chosen = None if weights is None else weights[entries]
        return np.bincount(self.row[entries], chosen, len(self.limit)).astype(np.float64)

    def least(self, lower: Floats, upper: Floats) -> Floats:
        """The least that each entry can add to its row."""
        return self.value * np.where(self.value > 0, lower[self.column], upper[self.column])

    def needed(self, least: Floats) -> Floats:
        """For each entry, the value of its column that meets the row while the others add their least."""
        endless = ~np.isfinite(least)
        own = np.where(endless, 0.0, least)
        others = self.total(~endless, own)[self.row] - own
        others[self.total(endless)[self.row] > endless] = -np.inf
        needed: Floats = (self.limit[self.row] - others) / self.value
        return needed


def occupation(program: Program) -> Floats:
    """How long each column's task holds its machines."""
    duration = np.zeros(program.columns)
    if program.no_overlaps:
        np.maximum.at(duration, program.no_overlaps.columns, program.no_overlaps.durations)
    return duration


def windows(program: Program) -> tuple[Floats, Floats]:
    """Bounds on the columns that keep an optimal plan, if there is one. A task's may still be infinite."""
    lower, upper = propagate(program)
    duration = occupation(program)
    if not duration.any() or (lower > upper).any():
        return lower, upper
    floors = Floors.of(program)
    for moving in (duration > 0, (duration > 0) & np.isinf(upper)):
        latest = _latest(program, floors, moving, lower, upper) if moving.any() else None
        if latest is not None:
            return propagate(replace(program, lower=lower, upper=np.minimum(upper, latest)))
    return lower, upper


def _latest(program: Program, floors: Floors, moving: Bools, lower: Floats, upper: Floats) -> Floats | None:
    """The latest useful value of each column when those in `moving` can be moved earlier, or None."""
    rising = floors.value > 0
    least = floors.least(lower, upper)
    # A lateness that only one equation defines falls as the times do, so it never holds them back.
    single = np.bincount(program.matrix.indices, minlength=program.columns) == 1
    slack = single & ~program.integer & (program.cost >= 0) & np.isfinite(lower) & (occupation(program) == 0)
    giving = slack[floors.column] & floors.equation[floors.row]
    least[giving] = (floors.value * lower[floors.column])[giving]
    while True:  # A column without limit that tasks wait for is a time as well, and moves with them.
        moves = moving[floors.column]
        holding = floors.total(moves & rising) > 0
        pulled = holding[floors.row] & ~moves & ~rising & np.isinf(least)
        if not pulled.any():
            break
        moving = moving.copy()
        moving[floors.column[pulled]] = True
    earlier = floors.total(moves & ~rising)
    is_lag = holding & (earlier > 0)
    balanced = np.abs(floors.total(moves, floors.value)) <= 1e-14 * floors.total(moves, np.abs(floors.value))
    if (program.cost[moving] < 0).any() or (is_lag & ~(balanced & (floors.total(moves) == 2))).any():
        return None

    needed = floors.needed(np.where(moves & is_lag[floors.row], 0.0, least))
    duration = occupation(program)
    dates = needed[moves & rising & ~is_lag[floors.row]]
    staying = (upper + duration)[(duration > 0) & ~moving]
    opening = np.concatenate([program.lower[moving], dates, staying]).max()
    spans = np.where(moving, duration, 0.0)
    leading = moves & ~rising & is_lag[floors.row]
    np.maximum.at(spans, floors.column[leading], -needed[leading])
    step = float(program.integer[moving].any())  # Integers move only by whole steps.
    horizon = opening + spans.sum() + step * moving.sum()
    return np.where(moving, horizon - spans, np.inf) if np.isfinite(horizon) else None
