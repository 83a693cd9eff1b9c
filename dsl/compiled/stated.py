"""From what a stored plan states, which is its variables and its present tasks, to all the columns."""

from __future__ import annotations

import math
from collections.abc import Container, Iterator

import numpy as np

from .arrays import Floats
from .helpers import Piecewise
from .problem import Problem, Tasks
from .verify import ABSOLUTE, Violation, is_feasible

_MOST_TRIALS = 2000  # Of the other value at a jump.


def mark_presence(problem: Problem, x: Floats, named: Container[str]) -> None:
    """Of a family that the plan names, an optional task whose start is NaN is absent."""
    for name, tasks in problem.tasks.items():
        if tasks.presence and name in named:
            x[tasks.presence.span] = ~np.isnan(x[tasks.block.span])
            x[tasks.block.span] = np.nan_to_num(x[tasks.block.span])


def without_helpers(problem: Problem, x: Floats) -> Floats:
    """With 0 in place of the columns that `completed` works out."""
    x = x.copy()
    choices = [
        block for tasks in problem.tasks.values() if tasks.chooses for block in (tasks.block, tasks.presence)
    ]
    for block in filter(None, [*problem.helper_blocks, *choices]):
        x[block.span] = 0.0
    return x


def settled(problem: Problem, x: Floats, objective: float | None = None) -> Floats:
    """`completed`. At a `piecewise`'s jumps, it takes the values that best fit the rows and objective."""
    program, x = problem.program, problem.completed(x)
    jumps = [
        (part, segment)
        for part in problem.helpers
        if isinstance(part, Piecewise)
        for segment in part.others(program, x).tolist()
    ]

    def misfit(x: Floats) -> tuple[float, float]:
        activity = program.matrix @ x
        broken = np.maximum(program.row_lower - activity, activity - program.row_upper).clip(0.0).sum()
        cost = program.value(x)
        return 0.0 if is_feasible(problem, x) else broken, cost if objective is None else abs(
            cost - problem.sign * objective
        )

    best = misfit(x) if jumps else (0.0, 0.0)
    for part, segment in jumps[:_MOST_TRIALS]:
        if objective is not None and best <= (0.0, 1e-9 * abs(objective)):
            break
        trial = x.copy()
        part.choose(trial, segment)
        trial = problem.completed(trial)
        if (found := misfit(trial)) < best:
            x, best = trial, found
    return x


def missing_tasks(problem: Problem, starts: Floats) -> list[Violation]:
    """A plan may leave out a whole family of `one_of` tasks, since their members tell all."""
    found = []
    for tasks in problem.tasks.values():
        unknown = np.isnan(starts[tasks.block.span])
        if not tasks.presence and not (tasks.chooses and unknown.all()):
            found += [
                _fault(tasks, k, "is not in the plan", math.inf) for k in np.flatnonzero(unknown).tolist()
            ]
    return found


def misstated_tasks(problem: Problem, starts: Floats, ends: Floats) -> Iterator[Violation]:
    """`ends` are in the columns of the starts, and NaN for a task that is not listed."""
    x = problem.completed(np.nan_to_num(starts))
    for tasks in problem.tasks.values():
        start, end, due = starts[tasks.block.span], ends[tasks.block.span], x[tasks.block.span]
        lengths = tasks.end_times(x) - due if tasks.chooses else tasks.durations
        allowed = ABSOLUTE * min(lengths.max(initial=0.0) or 1.0, 1.0) + 1e-14 * np.abs(end)
        errors, shifts, listed = np.abs(end - start - lengths), np.abs(start - due), ~np.isnan(end)
        strays = (listed != tasks.present(x)) & ~np.isnan(start) & (tasks.presence is not None)
        for k in np.flatnonzero(strays | (errors > allowed) | (listed & (shifts > allowed))).tolist():
            if strays[k]:
                fault = (
                    "is in the plan, and none of its choices is"
                    if listed[k]
                    else "is not in the plan, but one of its choices is"
                )
                yield _fault(tasks, k, fault, 1.0)
            elif shifts[k] > allowed[k]:
                yield _fault(
                    tasks,
                    k,
                    f"starts at {start[k]:.10g} in the plan, and its choice at {due[k]:.10g}",
                    shifts[k],
                )
            else:
                yield _fault(
                    tasks, k, f"lasts {end[k] - start[k]:.10g} in the plan, not {lengths[k]:.10g}", errors[k]
                )


def _fault(tasks: Tasks, position: int, fault: str, amount: float) -> Violation:
    return Violation(tasks.block.title(tasks.block.start + position), fault, float(amount), tasks.block.place)
