"""Fix-and-optimize over the order of tasks, for any model with `no_overlap` and any solver."""

from __future__ import annotations

import itertools
from collections.abc import Sequence

from ...dsl.errors import UsageError
from ..engine.search import Search
from .orderings import PARTS, Orderings, Part
from .workshop import everywhere

# A subproblem's limits. One that ends within them makes the next of its kind larger.
NODES, SECONDS = 150, 3.0
TURN = 3  # Subproblems in one turn of a team's agent.


def reorder(search: Search, *, by: Sequence[Part] | Part = PARTS) -> None:
    """Tasks: let the solver reorder those of a time window, a machine or a job, again and again."""
    if not search.problem.program.no_overlaps or not by:
        raise UsageError("`reorder` needs a model with `no_overlap`, and parts to go `by`")
    if not search.problem.program.no_overlaps.plain:
        message = "`reorder` is for tasks without `optional`, `one_of`, `next` or `cumulative`"
        raise UsageError(message, help="use `auto`, which takes any model")
    kinds = [by] if isinstance(by, str) else list(by)
    if search.incumbent() is None:
        return
    if search.in_team:
        reorder_here(search, search.iterations or TURN, kinds)
    else:
        everywhere(search, lambda search, count: reorder_here(search, count, kinds))


def reorder_here(search: Search, count: int | None, kinds: Sequence[Part] = PARTS) -> None:
    orderings = Orderings.of(search)
    plan = search.best
    for _ in itertools.count() if count is None else range(count):
        if search.done() or plan is None or search.best is None:
            return
        plan = search.best if search.best.cost < plan.cost else plan
        kind = kinds[int(search.rng.integers(len(kinds)))]
        free = orderings.choose(kind, plan.x, search.rng)
        complete = bool(free.all() and orderings.all_integers)
        outcome = orderings.solve(
            search, plan.x, free, start=plan.x, nodes=NODES, seconds=SECONDS, brief=not complete
        )
        orderings.pairs[kind] = max(3, orderings.pairs[kind] * (1.1 if outcome.stop == "optimal" else 0.75))
        found = None if outcome.x is None else search.offer(outcome.x)
        plan = found if found and found.cost <= plan.cost else plan  # An equal one too, to cross plateaus.
        if outcome.stop == "optimal" and complete:
            search.prove_from(outcome, found)
            return
