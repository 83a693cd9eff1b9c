"""The full model, given to the solver: the baseline."""

from __future__ import annotations

import heapq
import itertools
import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..backends.base import Outcome
from ..dsl.compiled.arrays import Floats
from ..dsl.compiled.narrow import narrowed
from ..dsl.compiled.program import Program
from ..dsl.compiled.units import wide_integers
from .engine.hints import follow
from .engine.proof import linear_relaxation
from .engine.search import Search

MOST_WIDE = 8  # Binaries with huge coefficients that are worth enumerating for the sake of a proof.


def direct(search: Search, *, tighten: bool = False) -> None:
    """The full model, as written, to the solver on every core."""
    if search.best is None and search.problem.hint is not None:
        follow(search, search.problem.hint)
    program, lift = full_model(search, tighten)
    start = search.best and lift(search.best.x)
    watcher = search.watcher(lift)
    outcome = search.solve(program, threads=search.threads, seed=search.seed, start=start, watcher=watcher)
    if not conclude(search, outcome):
        close_leaks(search, program, outcome)


def full_model(search: Search, tighten: bool) -> tuple[Program, Callable[[Floats], Floats]]:
    """The program for this backend, and what extends a plan to its columns."""
    program = search.problem.program
    has_tasks = program.no_overlaps is not None
    if search.backend.native_tasks if has_tasks else not tighten:
        return program, lambda x: x
    from .mip.changeovers import with_changeovers
    from .mip.formulation import formulate

    formulation = (with_changeovers(search) if tighten else None) or formulate(search, tighten)
    return formulation.program, formulation.lift


def conclude(search: Search, outcome: Outcome) -> bool:
    """Report a solve of the full model. False if the solver ran to its end, and yet that proves nothing."""
    plan = None if outcome.x is None else search.offer(outcome.x)
    if outcome.stop == "unbounded":
        search.prove_unbounded()
    elif outcome.stop == "failure":
        search.note(f"the solver failed: {outcome.message}", failure=True)
    search.prove_from(outcome, plan)
    if outcome.objective is not None and outcome.bound is not None and search.prover.holds(outcome, plan):
        size = abs(outcome.objective) + abs(search.problem.program.constant)
        if outcome.objective - outcome.bound > 1.01 * search.gap * size:
            return True  # An option of the user's made the solver content with less.
    return outcome.stop not in ("optimal", "infeasible") or search.done()


def close_leaks(search: Search, program: Program, outcome: Outcome) -> None:
    """Finish the proof, by branch and bound on the integers whose coefficients are too large for the solver.

    To a solver, `make <= 1e9 * setup` lets 100 be made with `setup = 1e-7`. Each node is first narrowed to
    the plans that cost no more than the best, which mostly leaves no large coefficient. The first node is
    also the second attempt that is needed when the solver's gap was of a cost that no plan can avoid.
    """
    if search.done():
        return
    if outcome.x is not None:
        search.offer(np.where(program.integer, np.ceil(outcome.x - 1e-12), outcome.x))
    order = itertools.count()
    waiting = [(search.prover.bound(outcome, None), next(order), program)]
    closed = math.inf  # The least bound of what was cut off or solved.
    while waiting and not search.done():
        bound, _, node = heapq.heappop(waiting)
        best = search.overall_best
        closed = min(closed, best.cost if best else math.inf)
        own, halves = _solve_node(search, node, math.inf if best is None else best.cost)
        bound = max(bound, own)
        if halves:
            for half in halves:
                heapq.heappush(waiting, (bound, next(order), half))
        else:
            closed = min(closed, bound)
        search.prove(min(closed, waiting[0][0]) if waiting else closed)
    if closed == math.inf and not waiting:
        search.prove_infeasible()
    elif not search.done():
        search.note(
            "the solver's verdict could not be confirmed; smaller coefficients or tighter bounds would help"
        )


def _solve_node(search: Search, node: Program, most: float) -> tuple[float, list[Program]]:
    """A bound on the node's plans that cost at most so much, and its halves if it needs branching."""
    linear = search.backend.continuous and node.no_overlaps is None
    if linear:
        node = narrowed(node, most)
    if (node.lower > node.upper).any():
        return math.inf, []
    outcome = search.solve(node, threads=search.threads, seed=search.seed)
    plan = None if outcome.x is None else search.offer(outcome.x)
    bound = search.prover.bound(outcome, plan)
    if outcome.stop == "optimal" and outcome.x is not None and not search.prover.holds(outcome, plan):
        weight = abs(node.matrix).max(axis=0).toarray().ravel() if node.rows else np.zeros(node.columns)
        inside = node.integer & (outcome.x > node.lower) & (outcome.x < node.upper)
        leak = np.where(inside, np.abs(outcome.x - np.rint(outcome.x)) * weight, 0.0)
        if leak.any():
            return bound, _halves(node, int(np.argmax(leak)), outcome.x[np.argmax(leak)])
    if outcome.trusted or not linear:
        return bound, []
    bound = search.prover.bound(search.solve(linear_relaxation(node)), None)
    wide = wide_integers(node)
    if bound >= most or not 0 < len(wide) <= MOST_WIDE:
        return bound, []
    return bound, _halves(node, wide[0], node.lower[wide[0]] + 0.5)


def _halves(node: Program, column: int, value: float) -> list[Program]:
    lower, upper = node.lower.copy(), node.upper.copy()
    lower[column], upper[column] = math.ceil(value), math.floor(value)
    return [replace(node, lower=lower), replace(node, upper=upper)]
