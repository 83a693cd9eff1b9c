"""Bounds that some optimal plan meets, for a big-M that the rows alone do not give."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..columnar.draft import Implied
from .arrays import Bools, Floats
from .bounds import least_values
from .problem import Problem
from .program import Program
from .time_windows import latest_times, linked


def optimal_bounds(
    problem: Problem, on: Program, off: Program, implied: Sequence[Implied], least: Floats, wanted: Bools
) -> tuple[Floats, tuple[str, ...]]:
    """`least` with more of the `wanted` bounds, and what was assumed. Implied rows are all `on`, or all `off`."""
    lower, upper, notes = least[::2].copy(), 0.0 - least[1::2], []
    costs = [on.cost, *(goal.cost for goal in problem.earlier)]
    if problem.tasks:
        starts = np.concatenate([tasks.block.numbers for tasks in problem.tasks.values()])
        found = [latest_times(replace(on, cost=cost), lower, upper, starts) for cost in costs]
        if all(latest is not None and np.array_equal(latest, found[0]) for latest in found):
            latest = np.asarray(found[0])
            upper = np.minimum(upper, latest)
            notes.append(
                f"nothing is gained by waiting, so big-M constants take every task to start by {latest[starts][np.isfinite(latest[starts])].max(initial=0):g}"
            )
    if not notes:
        return least, ()
    return least_values(replace(linked(off), lower=lower, upper=upper), lambda: wanted)[0], tuple(notes)
