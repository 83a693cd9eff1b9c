"""How late a task need ever start, where no bound says so.

Take any plan, and a moment after every release date at which no task is running and no lag is pending. Move
all later times a little earlier, and leave the other columns alone. If the rows show that this breaks none of
them and adds no cost, then some optimal plan has no such moment: it ends within the last release date plus
the sum of all durations and lags.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from .amend import with_rows
from .arrays import Bools, Floats, Ints
from .bounds import propagate
from .program import Intervals, Program
from .schedule import depth_of, owners_of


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
    """How long each column's task holds its machines and resources."""
    duration = np.zeros(program.columns)
    if (rules := program.no_overlaps) is not None:
        for part in (rules, rules.cumulatives):
            if part is not None:
                np.maximum.at(duration, part.columns, part.durations)
    return duration


def ruled(program: Program) -> Bools:
    """The columns that more than the rows depends on."""
    found = occupation(program) > 0
    if (rules := program.no_overlaps) is not None:
        if rules.intervals:
            found[rules.intervals.starts] = found[rules.intervals.ends] = True
        if rules.cumulatives:
            found[rules.cumulatives.peaks] = True
        if rules.sequences:
            found[rules.sequences.columns] = True
    return found


def linked(program: Program) -> Program:
    """With a row for each `one_of`: it starts at the sum of its members' starts, since the absent are 0."""
    tasks = None if program.no_overlaps is None else program.no_overlaps.intervals
    if tasks is None or not len(choosing := np.flatnonzero(np.isnan(tasks.durations))):
        return program
    shape = (len(tasks.starts), program.columns)
    members = sparse.csr_array(
        (np.ones(len(tasks.members)), tasks.starts[tasks.members], tasks.offsets), shape
    )
    own = sparse.eye_array(program.columns, format="csr")[tasks.starts]
    return with_rows(program, (own - members)[choosing], 0.0, 0.0)


def windows(program: Program) -> tuple[Floats, Floats]:
    """Bounds on the columns that keep an optimal plan, if there is one. A task's may still be infinite."""
    whole = linked(program)
    lower, upper = propagate(whole)
    latest = None if (lower > upper).any() else latest_times(program, lower, upper)
    if latest is None:
        return lower, upper
    return propagate(replace(whole, lower=lower, upper=np.minimum(upper, latest)))


def latest_times(program: Program, lower: Floats, upper: Floats, others: Ints | None = None) -> Floats | None:
    """The latest useful value of the tasks' columns and of `others`, given bounds that every plan meets."""
    reach, opening, timed = *_reach(program), occupation(program) > 0
    held = ruled(program)
    if others is not None:
        timed[others] = True
    if (rules := program.no_overlaps) is not None and (tasks := rules.intervals):
        timed[tasks.starts], timed[tasks.ends] = True, False
        program, lower, upper = _with_lengths(program, tasks, lower, upper)
    floors = Floors.of(program)
    for moving in (timed, timed & np.isinf(upper)):
        opening = max(opening, (upper + reach)[timed & ~moving].max(initial=0.0))
        latest = (
            _latest(program, floors, moving, lower, upper, _Tasks(reach, opening, held))
            if moving.any()
            else None
        )
        if latest is not None:
            return latest
    return None


class _Tasks(NamedTuple):
    reach: Floats  # How long after each column's time a task or its changeover may go on.
    opening: float  # A time by which the tasks that do not move are over, and any machine can begin.
    ruled: Bools


def _reach(program: Program) -> tuple[Floats, float]:
    """A `one_of` stands for its members. With the longest wait before a first task."""
    reach, opening, rules = occupation(program), 0.0, program.no_overlaps
    if rules is None:
        return reach, opening
    if rules.sequences:
        for group in np.flatnonzero(rules.sequences.starts >= 0).tolist():
            times, entries = (
                rules.square(rules.sequences.times, group),
                slice(*rules.offsets[group : group + 2]),
            )
            longest = times.max(axis=1, where=np.isfinite(times), initial=0.0)
            np.maximum.at(reach, rules.columns[entries], rules.durations[entries] + longest[:-1])
            opening = max(opening, float(longest[-1]))
    if tasks := rules.intervals:
        reach[tasks.starts] = _longest(tasks, np.fmax(reach[tasks.starts], tasks.durations))
        reach[tasks.starts[tasks.members]] = 0.0
    return reach, opening


def _longest(tasks: Intervals, lengths: Floats) -> Floats:
    """With each `one_of` as long as its longest member."""
    lengths = np.nan_to_num(lengths)
    for _ in range(depth_of(tasks)):
        np.maximum.at(lengths, owners_of(tasks.offsets), lengths[tasks.members])
    return lengths


def _with_lengths(
    program: Program, tasks: Intervals, lower: Floats, upper: Floats
) -> tuple[Program, Floats, Floats]:
    """Each end column becomes its task's length, which moving the task leaves alone."""
    shape = (program.columns, program.columns)
    change = sparse.eye_array(shape[0], format="csr") + sparse.csr_array(
        (np.ones(len(tasks.ends)), (tasks.ends, tasks.starts)), shape
    )
    matrix, lower, upper = program.matrix @ change, lower.copy(), upper.copy()
    matrix.eliminate_zeros()
    lower[tasks.ends], upper[tasks.ends] = 0.0, _longest(tasks, tasks.durations)
    return replace(program, cost=program.cost @ change, matrix=matrix), lower, upper


def _latest(
    program: Program, floors: Floors, moving: Bools, lower: Floats, upper: Floats, tasks: _Tasks
) -> Floats | None:
    """The latest useful value of each column when those in `moving` can be moved earlier, or None."""
    rising = floors.value > 0
    least = floors.least(lower, upper)
    # A lateness that only one equation defines falls as the times do, so it never holds them back.
    single = np.bincount(program.matrix.indices, minlength=program.columns) == 1
    slack = single & ~program.integer & (program.cost >= 0) & np.isfinite(lower) & ~tasks.ruled & ~moving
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
    dates = needed[moves & rising & ~is_lag[floors.row]]
    opening = np.concatenate([program.lower[moving], dates, [tasks.opening]]).max()
    spans = np.where(moving, tasks.reach, 0.0)
    leading = moves & ~rising & is_lag[floors.row]
    np.maximum.at(spans, floors.column[leading], -needed[leading])
    step = float(program.integer[moving].any())  # Integers move only by whole steps.
    horizon = opening + spans.sum() + step * moving.sum()
    return np.where(moving, horizon - spans, np.inf) if np.isfinite(horizon) else None
