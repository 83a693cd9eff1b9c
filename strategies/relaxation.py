"""The linear relaxation, as a bound."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..dsl.errors import UsageError
from .direct import whole_model
from .engine.search import Search


def relaxation(search: Search, *, tighten: bool = False) -> None:
    """The linear relaxation, reported as a bound; also as a plan, if it happens to be one."""
    if not search.backend.continuous:
        message = f"the solver `{search.backend.name}` cannot solve a linear relaxation"
        raise UsageError(message, help="use `--solver highs`")
    program, _ = whole_model(search, tighten)
    relaxed = replace(program, integer=np.zeros(program.columns, dtype=bool), no_overlaps=None)
    outcome = search.solve(relaxed, threads=search.threads, seed=search.seed)
    if outcome.stop == "infeasible":
        search.prove_infeasible()
    elif outcome.stop == "unbounded" and not program.integer.any() and program.no_overlaps is None:
        search.prove_unbounded()
    elif outcome.stop == "unbounded":
        search.note("the linear relaxation is unbounded, so it gives no bound")
    elif outcome.stop == "failure":
        search.note(f"the solver failed: {outcome.message}", failure=True)
    elif outcome.stop == "optimal" and outcome.x is not None:
        if np.allclose(outcome.x[program.integer], np.rint(outcome.x[program.integer]), rtol=0, atol=1e-6):
            search.offer(outcome.x)
        search.prove(relaxed.value(outcome.x))
