"""Solves whose answers can be trusted, even where a big-M is very large."""

from __future__ import annotations

import time
from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import block_array, csgraph

from ..backends.base import Backend, Outcome, Settings
from ..dsl.compiled.amend import with_integers_at
from ..dsl.compiled.arrays import Bools, Floats, Ints
from ..dsl.compiled.program import Program
from ..dsl.compiled.verify import ABSOLUTE, satisfies
from ..dsl.errors import Error
from .constraint_set import ConstraintSet, with_big_ms
from .interrupt import solve

_THOROUGH = Settings()


@dataclass(frozen=True, eq=False)
class Best:
    """`proved` says that `x` is optimal or, where it is None, that there is no solution."""

    x: Floats | None
    proved: bool
    bound: float = 0.0


@dataclass(frozen=True, eq=False)
class Solvers:
    linear: Backend
    tasks: Backend | None  # One that takes `no_overlap` whole, and so is far quicker to refute a schedule.


def holds(
    system: ConstraintSet, rules: Bools, solvers: Solvers, deadline: float, brief: bool = False
) -> bool | None:
    """Whether these rules can all hold; None if that is not known by the deadline.

    In a `brief` solve, the solver does not check its own verdict.
    """
    if solvers.tasks and system.part(rules, "group").any():
        try:
            native = with_big_ms(system.in_force(rules, native=True))
            outcome = solve(solvers.tasks, native, _settings(native, deadline))
        except Error:  # Such a backend cannot take every program that leaving rules out makes.
            outcome = Outcome("failure")
        if outcome.stop != "failure":
            return True if outcome.x is not None else False if outcome.stop == "infeasible" else None
    best = minimise(
        compact(with_big_ms(system.in_force(rules))), solvers.linear, deadline, Settings(brief=brief)
    )
    return True if best.x is not None else False if best.proved else None


def minimise(program: Program, backend: Backend, deadline: float, how: Settings = _THOROUGH) -> Best:
    """For an objective that is never negative. `how` may have a `start`, be `brief`, or say what is `enough`.

    A solver takes 1e-7 for 0, which a big-M turns into real output. Where rounding shows that, branch.
    """
    if _plainly_infeasible(program):
        return Best(None, True)
    if not program.rows:
        return Best(np.clip(0.0, *_rounded_bounds(program)), True)
    best, cost = how.start, np.inf if how.start is None else program.value(how.start)
    proved, bound, nodes = True, 0.0, [program]
    while nodes and cost > 0:
        if time.monotonic() >= deadline:
            return Best(best, False, bound)
        node = nodes.pop()
        outcome = solve(
            backend, node, _settings(node, deadline, how if node is program else replace(how, start=None))
        )
        if node is program:
            bound = max(outcome.bound or 0.0, 0.0)
        proved &= outcome.stop in ("optimal", "infeasible")
        if outcome.x is None or node.value(outcome.x) >= cost - ABSOLUTE:
            continue
        found = np.clip(outcome.x, node.lower, node.upper)
        x = np.where(node.integer, np.rint(found), found)
        leaks = np.abs(found - x) * abs(node.matrix).sum(axis=0)
        if satisfies(node, x) or leaks.max() <= ABSOLUTE:
            best, cost = x, node.value(x)
            continue
        mended = backend.solve(with_integers_at(node, x), _settings(node, deadline)).x
        if mended is not None and node.value(mended) < cost:
            best, cost = mended, node.value(mended)
        if how.enough < np.inf and best is not None:
            return Best(best, False, bound)
        if cost > node.value(found) + ABSOLUTE:
            nodes += _branches(node, int(leaks.argmax()), found)
    return Best(best, proved or cost <= 0, bound)


def relaxed(program: Program, backend: Backend, deadline: float) -> Outcome:
    """The optimum of the linear relaxation. Any other outcome has no `x`."""
    if _plainly_infeasible(program) or not program.rows or time.monotonic() >= deadline:
        return Outcome("failure")
    linear = replace(program, integer=np.zeros(program.columns, dtype=bool))
    outcome = solve(backend, linear, _settings(linear, deadline, Settings(brief=True)))
    return outcome if outcome.stop == "optimal" else Outcome(outcome.stop)


def least_cost(program: Program, backend: Backend, deadline: float) -> float:
    """A lower bound. Independent parts, such as items without their shared capacity, are solved apart."""
    x = relaxed(program, backend, deadline).x
    if x is None:
        return -np.inf
    total = program.value(x)
    fractional = program.integer & (np.abs(x - np.rint(x)) > 1e-9)
    if not fractional.any():
        return total
    graph = block_array([[None, program.matrix.T], [program.matrix, None]])
    parts = csgraph.connected_components(graph, directed=False)[1]
    of_columns, of_rows = parts[: program.columns], parts[program.columns :]
    for part in np.intersect1d(of_columns[fractional], of_columns[program.cost != 0]):
        if time.monotonic() >= deadline:
            break
        columns, rows = of_columns == part, of_rows == part
        own = Program(
            program.cost[columns],
            0.0,
            program.lower[columns],
            program.upper[columns],
            program.integer[columns],
            program.matrix[rows][:, columns],
            program.row_lower[rows],
            program.row_upper[rows],
        )
        outcome = solve(backend, own, _settings(own, deadline))
        if outcome.trusted and outcome.bound is not None and outcome.stop in ("optimal", "limit"):
            total += max(outcome.bound - own.value(x[columns]), 0.0)
    return total


def after(share: float, deadline: float) -> float:
    """When this share of the time left will have gone."""
    now = time.monotonic()
    return now + share * (deadline - now)


def _settings(program: Program, deadline: float, how: Settings = _THOROUGH) -> Settings:
    return replace(
        how, seconds=max(deadline - time.monotonic(), 0.01), gap=1e-7 if program.cost.any() else 1.0
    )


def _rounded_bounds(program: Program) -> tuple[Floats, Floats]:
    lower = np.where(program.integer, np.ceil(program.lower - ABSOLUTE), program.lower)
    return lower, np.where(program.integer, np.floor(program.upper + ABSOLUTE), program.upper)


def _plainly_infeasible(program: Program) -> bool:
    """Faults that need no solver, and that some would refuse rather than report."""
    lower, upper = _rounded_bounds(program)
    empty = np.diff(program.matrix.indptr) == 0
    false = empty & ((program.row_lower > ABSOLUTE) | (program.row_upper < -ABSOLUTE))
    return bool((lower > upper + ABSOLUTE).any() or (false | (program.row_lower > program.row_upper)).any())


def compact(program: Program) -> Program:
    """Without the columns that are in no row and have a value to take, none of which has a cost."""
    lower, upper = _rounded_bounds(program)
    needed = lower > upper
    needed[program.matrix.indices] = True
    kept: Ints = np.flatnonzero(needed)
    return replace(
        program,
        cost=program.cost[kept],
        lower=program.lower[kept],
        upper=program.upper[kept],
        integer=program.integer[kept],
        matrix=program.matrix[:, kept],
    )


def _branches(program: Program, column: int, x: Floats) -> list[Program]:
    """The side that the solver was leaning towards comes last, to be taken first."""
    lower, upper = program.lower.copy(), program.upper.copy()
    lower[column], upper[column] = np.ceil(x[column]), np.floor(x[column])
    sides = [replace(program, upper=upper), replace(program, lower=lower)]
    return sides if x[column] > np.rint(x[column]) else sides[::-1]
