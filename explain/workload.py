"""An overload among tasks: more work must lie within some stretch of time than one machine can do there."""

from __future__ import annotations

import numpy as np

from ..dsl.compiled.bounds import propagate
from ..dsl.compiled.problem import Problem, block_at
from .wording import amount

_MOST_TASKS = 2000  # On one machine. The check is quadratic.


def overload(problem: Problem) -> str | None:
    """The worst one, as a sentence. The tasks' time windows come from propagating the rows."""
    groups = problem.program.no_overlaps
    if groups is None:
        return None
    lower, upper = propagate(problem.program)
    if (lower > upper).any():
        return None
    worst, sentence = 0.0, None
    for group in range(len(groups)):
        entries = np.arange(groups.offsets[group], groups.offsets[group + 1])
        if groups.presence is not None:
            presence = groups.presence[entries]
            entries = entries[(presence < 0) | (lower[presence] > 0.5)]
        entries = entries[np.isfinite(upper[groups.columns[entries]]) & (groups.durations[entries] > 0)]
        entries = entries[np.unique(groups.columns[entries], return_index=True)[1]]
        if not 1 < len(entries) <= _MOST_TASKS:
            continue
        entries = entries[np.argsort(upper[groups.columns[entries]] + groups.durations[entries])]
        durations, columns = groups.durations[entries], groups.columns[entries]
        releases, deadlines = lower[columns], upper[columns] + durations
        # Entry (a, b) is for the tasks that cannot start before a's release and must end by b's deadline.
        inside = releases >= releases[:, None]
        work, span = (inside * durations).cumsum(axis=1), deadlines - releases[:, None]
        excess = np.where(inside, work - span, 0.0)
        a, b = np.unravel_index(excess.argmax(), excess.shape)
        if excess[a, b] > max(worst, 1e-6 * (10 + work[a, b])):
            block, worst = block_at(problem.no_overlaps, group), excess[a, b]
            when = f"between {amount(releases[a], 4)} and {amount(deadlines[b], 4)}"
            need = f"{inside[a, : b + 1].sum()} tasks need {amount(work[a, b], 4)}"
            where = f"{block.title(group)}, {block.place}"
            sentence = f"{when}, {need} and the time is {amount(span[a, b], 4)} ({where})."
    return sentence
