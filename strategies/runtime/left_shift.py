"""Starts every task as early as it can, where that costs nothing."""

from __future__ import annotations

import time
from dataclasses import replace

import numpy as np

from ...backends.base import Settings
from ...backends.guard import Guarded
from ...backends.highs import Highs
from ...dsl.compiled.amend import with_cost_limit
from ...dsl.compiled.arrays import Floats
from ...dsl.compiled.problem import Problem
from ...dsl.compiled.program import NoOverlaps, Program
from ...dsl.compiled.schedule_order import in_order_of
from ..engine.repair import verified


def left_shifted(problem: Problem, x: Floats, seconds: float) -> Floats:
    """Local shifts, which keep every order, and global ones, into idle time before other tasks."""
    import highspy  # noqa: F401  Before the clock starts.

    program, until = problem.program, time.monotonic() + seconds
    starts = np.zeros(program.columns)
    for tasks in problem.tasks.values():
        starts[tasks.block.span] = 1.0
    most = program.value(x) + 1e-13 * (np.abs(program.cost) @ np.abs(x))

    def better(candidate: Floats | None) -> Floats:
        found = None if candidate is None else verified(problem, candidate)
        return found if found is not None and program.value(found) <= most and starts @ (x - found) > 0 else x

    while time.monotonic() < until:
        timing = with_cost_limit(in_order_of(program, x), float(program.cost @ x))
        timing = replace(timing, cost=starts, constant=0.0)
        x = better(Guarded(Highs(), program).solve(timing, Settings(until - time.monotonic(), brief=True)).x)
        groups = program.no_overlaps
        if groups is None or not groups.plain:
            break
        before, x = x, better(_into_idle_time(program, groups, x, until))
        if x is before:
            break
    return x


def _into_idle_time(program: Program, groups: NoOverlaps, x: Floats, until: float) -> Floats:
    """Each task in turn goes to the first time that its rows allow and at which all its machines are free."""
    x, by_column = x.copy(), program.matrix.tocsc()
    activity = program.matrix @ x
    group = np.repeat(np.arange(len(groups)), np.diff(groups.offsets))
    rivals: dict[int, list[slice]] = {}
    length = np.zeros(program.columns)
    length[groups.columns] = groups.durations
    for column, number in zip(groups.columns.tolist(), group.tolist(), strict=True):
        rivals.setdefault(column, []).append(slice(groups.offsets[number], groups.offsets[number + 1]))
    for column in sorted(rivals, key=lambda column: x[column]):
        entries = slice(by_column.indptr[column], by_column.indptr[column + 1])
        rows, weights = by_column.indices[entries], by_column.data[entries]
        limits = np.where(weights > 0, program.row_lower[rows], program.row_upper[rows])
        earliest = max(
            x[column] - ((activity[rows] - limits) / weights).min(initial=np.inf), program.lower[column]
        )
        if earliest >= x[column] or program.cost[column] < 0 or not length[column]:
            continue
        if time.monotonic() > until:
            break
        others = np.concatenate([groups.columns[part] for part in rivals[column]])
        others = others[(others != column) & (length[others] > 0)]
        others = others[np.argsort(x[others])]
        free = np.maximum.accumulate(np.append(earliest, x[others] + length[others]))
        start = free[np.argmax(free + length[column] * (1 - 1e-12) <= np.append(x[others], np.inf))]
        if start < x[column]:
            activity[rows] += weights * (start - x[column])
            x[column] = start
    return x
