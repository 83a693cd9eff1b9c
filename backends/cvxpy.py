"""Any mixed-integer solver that cvxpy finds.

`Problem.solve` is passed over for the steps beneath it, since after a time-out it either raises or reports a
plan of zeros, and it hides the solver's own status and bound.
"""

from __future__ import annotations

import math
import time
import warnings
from contextlib import nullcontext
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import sparse

from ..dsl.compiled.amend import with_rows
from ..dsl.compiled.arrays import Floats, Ints
from ..dsl.compiled.program import Program
from ..dsl.compiled.verify import ABSOLUTE, false_rows, satisfies
from ..dsl.errors import Error, UsageError
from . import cvxpy_dialects as dialects
from .base import Outcome, Relaxation, Settings
from .cvxpy_endings import Call, run
from .cvxpy_watch import following


def installed_solvers() -> list[str]:
    from cvxpy.reductions.solvers.defines import INSTALLED_MI_SOLVERS

    # cvxpy itself never picks ECOS_BB, whose optima can be wrong.
    return sorted(name for name in INSTALLED_MI_SOLVERS if name != "ECOS_BB")


@dataclass(frozen=True)
class Cvxpy:
    solver: str | None = None  # HiGHS, which is always there, unless another is named.
    native_tasks = False
    continuous = True

    @property
    def name(self) -> str:
        return f"cvxpy:{self.solver}" if self.solver else "cvxpy"

    def solve(self, program: Program, settings: Settings) -> Outcome:
        if _plainly_infeasible(program):
            return Outcome("infeasible")
        deadline = time.monotonic() + settings.seconds
        # Where a running solver cannot be asked for a plan, `enough` is a limit that grows until it has one.
        is_blind = program.integer.any() and not _is_followed(self.solver or "HIGHS", program, settings)
        seconds = max(settings.enough, 0.05) if is_blind else math.inf
        while True:
            until = min(deadline, time.monotonic() + seconds)
            outcome = self._attempt(program, settings, until)
            stopped = settings.watcher is not None and settings.watcher.wants_stop()
            if outcome.stop != "limit" or outcome.x is not None or until == deadline or stopped:
                break
            seconds *= 4
        if outcome.stop == "unbounded":  # Solvers say so, or "infeasible or unbounded", without a plan.
            costless = replace(program, cost=np.zeros(program.columns), constant=0.0)
            found = self._attempt(costless, settings, deadline)
            return Outcome("unbounded" if found.x is not None else found.stop)
        return outcome

    def relaxation(self, program: Program, settings: Settings) -> Relaxation:
        relaxed = replace(program, integer=np.zeros(program.columns, dtype=bool))
        return _Resolved(self, relaxed, replace(settings, start=None, watcher=None))

    def _attempt(self, program: Program, settings: Settings, deadline: float) -> Outcome:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # The library does not print.
            outcome = _solve(self.solver or "HIGHS", program, settings, deadline)
        start = settings.start
        if start is None or outcome.stop not in ("limit", "optimal") or not satisfies(program, start):
            return outcome
        if outcome.objective is None or program.value(start) < outcome.objective - ABSOLUTE:
            return replace(outcome, x=start, objective=program.value(start))  # Most solvers never saw it.
        return outcome


def constraints_on(x: Any, program: Program) -> list[tuple[Ints, float, Any]]:
    """The rows over a cvxpy vector: equations, upper and lower limits, each with its dual's sign."""
    lower, upper = program.row_lower, program.row_upper
    equal = lower == upper
    found: list[tuple[Ints, float, Any]] = []
    if len(rows := np.flatnonzero(equal)):
        found.append((rows, -1.0, program.matrix[rows] @ x == upper[rows]))
    if len(rows := np.flatnonzero(~equal & np.isfinite(upper))):
        found.append((rows, -1.0, program.matrix[rows] @ x <= upper[rows]))
    if len(rows := np.flatnonzero(~equal & np.isfinite(lower))):
        found.append((rows, 1.0, program.matrix[rows] @ x >= lower[rows]))
    return found


def _solve(solver: str, program: Program, settings: Settings, deadline: float) -> Outcome:
    import cvxpy

    # The constant rides on a column fixed at 1, so that the solver's gap and bound take it in.
    lower, upper = _whole_bounds(program)
    whole = np.flatnonzero(program.integer)
    bounds = [np.append(lower, 1.0), np.append(upper, 1.0)]
    x = cvxpy.Variable(program.columns + 1, integer=(whole,) if len(whole) else False, bounds=bounds)
    matrix = program.matrix
    wider = sparse.csr_array((matrix.data, matrix.indices, matrix.indptr), shape=(program.rows, x.size))
    groups = constraints_on(x, replace(program, matrix=wider))
    objective = cvxpy.Minimize(np.append(program.cost, program.constant) @ x)
    problem = cvxpy.Problem(objective, [constraint for _, _, constraint in groups])
    data, chain, inverse = problem.get_problem_data(solver)
    options = dialects.options(solver, replace(settings, seconds=max(deadline - time.monotonic(), 1e-3)))
    start = None if settings.start is None else np.append(settings.start, 1.0)
    call = Call(
        chain.solver,
        data,
        options,
        list(settings.options),
        start,
        bool(len(whole)),
        lambda raw: chain.invert(raw, inverse),
    )
    try:
        with following(settings) if _is_followed(solver, program, settings) else nullcontext():
            ending = run(solver, call)
    except Error:
        raise
    except cvxpy.SolverError as error:
        return Outcome("failure", message=f"{solver} failed: {error}")
    except Exception as error:  # Each solver has its own kinds.
        if not settings.options:
            raise
        given = ", ".join(f"{name}={value}" for name, value in settings.options.items())
        message = f"{solver} refused a solver option, of {given}: {' '.join(map(str, error.args))}"
        raise UsageError(message, help=f"see {solver}'s manual for the names and values") from None
    message = f"{solver} ended with `{ending.status}`"
    if ending.stop in ("infeasible", "unbounded", "failure"):
        return Outcome(ending.stop, message=message)
    bound = (
        float(ending.bound) if len(whole) and ending.bound is not None and abs(ending.bound) < 1e19 else None
    )
    plan = None if ending.x is None else np.array(ending.x, dtype=float).ravel()[:-1]
    if plan is None or (ending.stop == "limit" and not _is_nearly_feasible(program, plan)):
        return Outcome("limit", bound=bound, message=message)
    value, duals = program.value(plan), None
    if ending.stop == "optimal" and len(whole) and bound is None:
        bound = dialects.implied_bound(solver, settings, value)
    if ending.stop == "optimal" and not len(whole):
        bound = value
        if ending.raw is not None:
            duals, prices = np.zeros(program.rows), call.invert(ending.raw).dual_vars
            for rows, sign, constraint in groups:
                duals[rows] += sign * np.ravel(prices[constraint.id])
    return Outcome(ending.stop, plan, value, None if bound is None else min(bound, value), duals, message)


def _is_nearly_feasible(program: Program, x: Floats) -> bool:
    """At a limit, some solvers give whatever point they had reached."""
    activity, size = program.matrix @ x, 1 + abs(program.matrix) @ np.abs(x)
    rows = np.maximum(program.row_lower - activity, activity - program.row_upper) / size
    columns = np.maximum(program.lower - x, x - program.upper) / (1 + np.abs(x))
    return all((excess <= 1e-5).all() for excess in (rows, columns, np.abs(x - np.rint(x))[program.integer]))


def _is_followed(solver: str, program: Program, settings: Settings) -> bool:
    return solver == "HIGHS" and settings.watcher is not None and bool(program.integer.any())


def _whole_bounds(program: Program) -> tuple[Floats, Floats]:
    lower = np.where(program.integer, np.ceil(program.lower - ABSOLUTE), program.lower)
    upper = np.where(program.integer, np.floor(program.upper + ABSOLUTE), program.upper)
    return lower, upper


def _plainly_infeasible(program: Program) -> bool:
    """cvxpy raises on crossed bounds, and hands some solvers no row that is empty, even if it is false."""
    lower, upper = _whole_bounds(program)
    return bool((lower > upper).any() or len(false_rows(program)))


@dataclass
class _Resolved:
    """A relaxation that is solved from cold each time, as cvxpy keeps no basis."""

    backend: Cvxpy
    program: Program
    settings: Settings

    def set_bounds(self, columns: Ints, lower: Floats, upper: Floats) -> None:
        self.program = replace(self.program, lower=self.program.lower.copy(), upper=self.program.upper.copy())
        self.program.lower[columns] = lower
        self.program.upper[columns] = upper

    def add_rows(self, rows: Program) -> None:
        self.program = with_rows(self.program, rows.matrix, rows.row_lower, rows.row_upper)

    def solve(self, seconds: float = math.inf) -> Outcome:
        return self.backend.solve(self.program, replace(self.settings, seconds=seconds))
