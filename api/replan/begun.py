"""What a freeze at a time holds: tasks that have begun stay as they are, and no other starts in the past."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...dsl.compiled.arrays import Bools, Floats, Matrix
from ...dsl.compiled.problem import Block, Problem, Tasks
from ...dsl.compiled.schedule import depth_of, owners_of
from ...strategies.mip.sparse import entries
from ...strategies.mip.tighten.canonical import canonical
from .held import Held


def held_tasks(problem: Problem, start: Floats, time: float) -> tuple[list[Held], int]:
    """The rows, and how many tasks have begun."""
    begun = np.zeros(problem.program.columns, dtype=bool)
    for tasks in (each for each in problem.tasks.values() if not each.chooses):
        begun[tasks.block.span] = tasks.present(start) & (start[tasks.block.span] < time * (1 - 1e-9))
    members, settled = _choices(problem, begun)
    # A break that the model itself puts at a time is where the data says, in the past or not.
    plain = canonical(problem.program) if problem.program.rows else problem.program
    pinned = plain.lower == plain.upper
    stays, waits = begun & ~pinned, ~(begun | settled | members | pinned) & (time > 0)
    parts = [
        part for tasks in problem.tasks.values() for part in _held(problem, tasks, start, time, stays, waits)
    ]
    return parts, int(np.count_nonzero(begun))


def postponed(problem: Problem, time: float) -> Problem:
    """A big-M may assume that no task need start after some moment. A freeze puts that off by `time`."""
    derived, program = problem.derived, problem.program
    if derived is None or not (problem.assumptions and time):
        return problem
    implied = np.isinf(derived.written)
    rows, switches, active = derived.rows[implied], derived.switches[implied], derived.active[implied]
    room = time * (abs(program.matrix) @ ~program.integer)[rows]
    room *= np.where(np.isfinite(program.row_upper[rows]), 1.0, -1.0)
    matrix = program.matrix + entries(room * (2 * active - 1), rows, switches, program.matrix.shape)
    shift = np.bincount(rows, room * active, program.rows)
    wider = replace(
        program, matrix=matrix, row_lower=program.row_lower + shift, row_upper=program.row_upper + shift
    )
    return replace(problem, program=wider)


def _choices(problem: Problem, begun: Bools) -> tuple[Bools, Bools]:
    """By their start columns: the members of a `one_of`, and each `one_of` whose choice has begun."""
    members, settled = np.zeros((2, len(begun)), dtype=bool)
    rules = problem.program.no_overlaps
    if rules is not None and (tasks := rules.intervals):
        chosen, owners = tasks.starts[tasks.members], tasks.starts[owners_of(tasks.offsets)]
        members[chosen] = True
        for _ in range(depth_of(tasks)):
            settled[owners[(begun | settled)[chosen]]] = True
    return members, settled


def _held(
    problem: Problem, tasks: Tasks, start: Floats, time: float, stays: Bools, waits: Bools
) -> Iterator[Held]:
    def columns(block: Block) -> Matrix:
        each = np.arange(len(block.index))
        return entries(1.0, each, block.start + each, (len(each), problem.program.columns))

    block, name = tasks.block, f"frozen {tasks.block.name}"
    starts, ones = start[block.span], np.ones(len(block.index))
    stay, wait = stays[block.span], waits[block.span]
    yield Held(name, block.index, columns(block), starts, starts).only(stay)
    if tasks.presence:  # An absent task starts at 0.
        yield Held(name, block.index, columns(tasks.presence), ones, ones).only(stay)
        yield Held(
            name, block.index, columns(block) - time * columns(tasks.presence), 0 * ones, np.inf * ones
        ).only(wait)
    else:
        yield Held(name, block.index, columns(block), time * ones, np.inf * ones).only(wait)
