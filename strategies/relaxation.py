"""The linear relaxation, as a bound."""

from __future__ import annotations

import numpy as np

from ..dsl.errors import UsageError
from .direct import full_model
from .engine.proof import linear_relaxation
from .engine.search import Search


def relaxation(search: Search, *, tighten: bool = False) -> None:
    """The linear relaxation, reported as a bound; also as a plan, if it happens to be one."""
    if not search.backend.continuous:
        message = f"the solver `{search.backend.name}` cannot solve a linear relaxation"
        raise UsageError(message, help="use `--solver highs`")
    program, _ = full_model(search, tighten)
    relaxed = linear_relaxation(program)
    outcome = search.solve(relaxed, threads=search.threads, seed=search.seed)
    plan = None
    if outcome.stop == "unbounded" and not program.integer.any() and program.no_overlaps is None:
        search.prove_unbounded()
    elif outcome.stop == "unbounded":
        search.note("the linear relaxation is unbounded, so it gives no bound")
    elif outcome.stop == "failure":
        search.note(f"the solver failed: {outcome.message}", failure=True)
    elif outcome.stop == "optimal" and outcome.x is not None:
        integers = outcome.x[program.integer]
        if np.allclose(integers, np.rint(integers), rtol=0, atol=1e-6):
            plan = search.offer(outcome.x)
    search.prove_from(outcome, plan)
    search.cache[linear_relaxation] = True
