"""The whole model, given to the solver: the baseline."""

from __future__ import annotations

import heapq
import itertools
import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..backends.base import Outcome
from ..dsl.compiled.amend import with_cost_limit
from ..dsl.compiled.arrays import Floats
from ..dsl.compiled.program import Program
from .engine.hints import follow
from .engine.plan import NOISE, Plan
from .engine.search import Search


def direct(search: Search, *, tighten: bool = False) -> None:
    """The whole model, as written, to the solver on every core."""
    if search.best is None and search.problem.hint is not None:
        follow(search, search.problem.hint)
    program, lift = whole_model(search, tighten)
    start = search.best and lift(search.best.x)
    watcher = search.watcher(lift)
    outcome = search.solve(program, threads=search.threads, seed=search.seed, start=start, watcher=watcher)
    if not conclude(search, outcome):
        close_leaks(search, program, outcome)


def whole_model(search: Search, tighten: bool) -> tuple[Program, Callable[[Floats], Floats]]:
    """The program for this backend, and what extends a plan to its columns."""
    program = search.problem.program
    has_tasks = program.no_overlaps is not None
    if search.backend.native_tasks if has_tasks else not tighten:
        return program, lambda x: x
    from .mip.formulation import formulate

    formulation = formulate(search, tighten)
    return formulation.program, formulation.lift


def conclude(search: Search, outcome: Outcome) -> bool:
    """Report a solve of the whole model. False if its "optimum" is no plan, or costs more once verified."""
    plan = None if outcome.x is None else search.offer(outcome.x)
    if outcome.stop == "infeasible":
        search.prove_infeasible()
    elif outcome.stop == "unbounded":
        search.prove_unbounded()
    elif outcome.stop == "failure":
        search.note(f"the solver failed: {outcome.message}", failure=True)
    else:
        search.prove(_bound(outcome, plan))
    return outcome.stop != "optimal" or _holds(outcome, plan)


def close_leaks(search: Search, program: Program, outcome: Outcome) -> None:
    """Branch on integers that the solver took for whole, where a huge coefficient makes them matter.

    To a solver, `make <= 1e9 * setup` lets 100 be made with `setup = 1e-7`. Its bounds are still true.
    """
    if outcome.x is None or search.done():
        return
    weight = abs(program.matrix).max(axis=0).toarray().ravel() if program.rows else np.zeros(program.columns)
    search.offer(np.where(program.integer, np.ceil(outcome.x - 1e-12), outcome.x))
    order = itertools.count()
    waiting = [(_bound(outcome, None), next(order), _no_dearer_than(search.best, program))]
    closed = search.best.cost if search.best else math.inf  # The least bound of what was cut off or solved.
    while waiting and not search.done():
        bound, _, node = heapq.heappop(waiting)
        outcome = search.solve(node, threads=search.threads, seed=search.seed)
        plan = None if outcome.x is None else search.offer(outcome.x)
        bound = math.inf if outcome.stop == "infeasible" else max(bound, _bound(outcome, plan))
        leaks = outcome.stop == "optimal" and not _holds(outcome, plan)
        halves = _halves(node, outcome.x, weight) if leaks and outcome.x is not None else []
        for half in halves:
            heapq.heappush(waiting, (bound, next(order), half))
        if not halves:
            closed = min(closed, bound)
        search.prove(min(closed, waiting[0][0]) if waiting else closed)
    if closed == math.inf and not waiting:
        search.prove_infeasible()
    elif not search.done() or waiting:
        search.note(
            "the solver's optimum failed verification; smaller coefficients or tighter bounds would help"
        )


def _holds(outcome: Outcome, plan: Plan | None) -> bool:
    if plan is None or outcome.objective is None:
        return False
    return plan.cost <= outcome.objective + NOISE * max(1.0, abs(outcome.objective))


def _bound(outcome: Outcome, plan: Plan | None) -> float:
    """The solver's bound; where it closed its gap, the verified cost, which differs only by rounding."""
    if outcome.bound is None:
        return -math.inf
    if plan and outcome.objective is not None and outcome.stop == "optimal" and _holds(outcome, plan):
        distance = outcome.objective - outcome.bound
        return plan.cost if distance <= 1e-6 else plan.cost - distance
    return outcome.bound


def _no_dearer_than(plan: Plan | None, program: Program) -> Program:
    """The bounds that a plan's cost implies, from which the solver's presolve cuts big-Ms down."""
    if plan is None:
        return program
    from ..dsl.compiled.bounds import propagate

    most = plan.cost - program.constant + NOISE * max(1.0, abs(plan.cost))
    lower, upper = propagate(with_cost_limit(program, most))
    return replace(program, lower=lower, upper=upper)


def _halves(node: Program, x: Floats, weight: Floats) -> list[Program]:
    inside = (x > node.lower) & (x < node.upper)
    leak = np.where(node.integer & inside, np.abs(x - np.rint(x)) * weight, 0.0)
    column = int(np.argmax(leak))
    if leak[column] == 0:
        return []
    lower, upper = node.lower.copy(), node.upper.copy()
    lower[column], upper[column] = math.ceil(x[column]), math.floor(x[column])
    return [replace(node, lower=lower), replace(node, upper=upper)]
