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
from ..dsl.errors import UsageError
from . import cvxpy_dialects as dialects
from .base import Outcome, Relaxation, Settings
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
    seconds = max(deadline - time.monotonic(), 1e-3)
    try:
        options = dialects.options(solver, replace(settings, seconds=seconds))
        start = None if settings.start is None else np.append(settings.start, 1.0)
        cache = dialects.cache(solver, start)
        with following(settings) if _is_followed(solver, program, settings) else nullcontext():
            raw = chain.solver.solve_via_data(data, bool(cache), False, options, cache)
        solution = chain.invert(raw, inverse)
    except cvxpy.SolverError as error:
        return Outcome("failure", message=f"{solver} failed: {error}")
    except (AttributeError, KeyError, TypeError, ValueError) as error:
        if not settings.options:
            raise
        given = ", ".join(f"{name}={value}" for name, value in settings.options.items())
        message = f"{solver} refused a solver option, of {given}: {error}"
        raise UsageError(message, help=f"see {solver}'s manual for the names and values") from None
    ending = dialects.ending(solver, raw, solution.status, bool(len(whole)))
    if ending.stop in ("infeasible", "unbounded", "failure"):
        return Outcome(ending.stop, message=f"{solver} ended with `{solution.status}`")
    values = solution.primal_vars.get(x.id) if ending.has_plan is not False else None
    plan = None if values is None else np.asarray(values, dtype=float).ravel()[:-1]
    if plan is None or (ending.has_plan is None and ending.stop == "limit" and not satisfies(program, plan)):
        return Outcome("limit", bound=ending.bound)
    value, bound = program.value(plan), ending.bound
    if bound is None and ending.stop == "optimal":
        bound = value - (dialects.gap(solver, settings) * abs(value) if len(whole) else 0.0)
    duals = None
    if ending.stop == "optimal" and not len(whole) and ending.has_duals:
        duals = np.zeros(program.rows)
        for rows, sign, constraint in groups:
            duals[rows] += sign * np.ravel(solution.dual_vars[constraint.id])
    return Outcome(ending.stop, plan, value, bound, duals)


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
