"""The variables that move along a direction in which the objective improves for ever."""

from __future__ import annotations

import time
from dataclasses import replace

import numpy as np
from scipy import sparse

from ..backends.base import Backend, Settings
from ..dsl.compiled.amend import with_cost_limit
from ..dsl.compiled.arrays import Floats
from ..dsl.compiled.in_order import stage
from ..dsl.compiled.problem import Problem
from ..dsl.compiled.program import Program
from ..dsl.compiled.time_windows import linked
from .findings import RayEntry

_NOTHING = 1e-9


def unbounded_ray(problem: Problem, backend: Backend, deadline: float) -> tuple[RayEntry, ...] | None:
    """For a problem that has a plan: empty if it is bounded, and None if time runs out.

    Integrality and `no_overlap` can be ignored. A direction scales to whole steps, and tasks that move at
    different rates draw apart.
    """
    for done in range(len(problem.earlier) + 1):  # A cone takes only the direction of an earlier one's limit.
        if (ray := _ray(stage(problem, [0.0] * done), backend, deadline)) != ():
            return ray
    return ()


def _ray(problem: Problem, backend: Backend, deadline: float) -> tuple[RayEntry, ...] | None:
    cone = _cone(linked(problem.program))
    if not (cone.cost[cone.upper > 0] < 0).any():
        return ()
    steepest = backend.solve(cone, Settings(seconds=max(deadline - time.monotonic(), 0.1)))
    if steepest.stop != "optimal" or steepest.x is None:
        return None
    gain = cone.value(steepest.x)
    if gain > -_NOTHING:
        return ()
    # Of the directions that gain as much, take the one in which the least moves.
    as_good = with_cost_limit(cone, gain)
    settings = Settings(seconds=max(deadline - time.monotonic(), 0.1))
    plainest = backend.solve(replace(as_good, cost=np.ones(cone.columns)), settings).x
    rising, falling = np.split(steepest.x if plainest is None else plainest, 2)
    return _named(problem, rising - falling)


def _cone(program: Program) -> Program:
    """Directions that nothing stops, as a rising and a falling part of at most 1 for each column."""
    open_ended = np.concatenate([np.isinf(program.upper), np.isinf(program.lower)])
    cost = program.cost / (np.abs(program.cost[np.isinf(program.upper - program.lower)]).max(initial=0) or 1)
    return Program(
        cost=np.concatenate([cost, -cost]),
        constant=0.0,
        lower=np.zeros(len(open_ended)),
        upper=open_ended.astype(float),
        integer=np.zeros(len(open_ended), dtype=bool),
        matrix=sparse.hstack([program.matrix, -program.matrix], format="csr"),
        row_lower=np.where(np.isfinite(program.row_lower), 0.0, -np.inf),
        row_upper=np.where(np.isfinite(program.row_upper), 0.0, np.inf),
    )


def _named(problem: Problem, direction: Floats) -> tuple[RayEntry, ...]:
    rates = direction / np.abs(direction).max()
    return tuple(
        RayEntry(block.name, block.title(column), float(rates[column]), block.place)
        for block in [*problem.variables.values(), *(tasks.block for tasks in problem.tasks.values())]
        for column in (block.start + np.flatnonzero(np.abs(rates[block.span]) > 1e-7)).tolist()
    )
