"""A plan from suggested values, complete or partial: a model's hints, or a user's start."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...dsl.compiled.arrays import Floats
from ...dsl.compiled.time_windows import occupation
from .search import Plan, Search

SHARE = 0.2  # Of the time left, at most, for completing them.


def follow(search: Search, values: Floats, by: str = "hint") -> Plan | None:
    """Offer a plan that keeps the suggested decisions, if one is quickly found. NaN suggests nothing."""
    problem, program = search.problem, search.problem.program
    known = np.isfinite(values)
    decisions = program.integer.copy()
    if program.no_overlaps is not None:
        decisions |= occupation(program) > 0
    for block in problem.helper_blocks:
        decisions[block.span] = False
    if known[decisions].all():
        plan = search.offer(np.where(known, values, np.clip(0.0, program.lower, program.upper)), by)
        if plan or search.backend.continuous:
            return plan
    kept = known & decisions if (known & decisions).any() else known
    values = np.where(program.integer, np.rint(values), values)
    columns = np.flatnonzero(kept & (values >= program.lower) & (values <= program.upper))
    if not len(columns) or search.done():
        return None
    if program.no_overlaps is not None and not search.backend.native_tasks:
        from ...dsl.compiled.disjunctive import linearise

        program = linearise(problem).program
    lower, upper = program.lower.copy(), program.upper.copy()
    lower[columns] = upper[columns] = values[columns]
    seconds = SHARE * search.remaining()
    outcome = search.solve(
        replace(program, lower=lower, upper=upper), seconds=seconds, enough=min(seconds / 4, 1)
    )
    return None if outcome.x is None else search.offer(outcome.x, by)
