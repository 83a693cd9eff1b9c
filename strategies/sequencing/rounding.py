"""The integers that are left once the sequence is fixed: batches, family setups, shifts."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...dsl.compiled.amend import with_integers_at
from ...dsl.compiled.arrays import Floats
from ...dsl.compiled.program import Program
from ..engine.proof import linear_relaxation
from ..engine.search import Search

ENOUGH, ENOUGH_SHARE = 0.3, 0.02  # Seconds, and of the time left, for the solver once it has any plan.
WHOLE = 1e-6


def solve_rest(search: Search, program: Program) -> Floats | None:
    """The solver starts from the relaxation rounded up, so a short time still gives a fair plan."""

    def solve(program: Program, start: Floats | None = None) -> Floats | None:
        enough = min(ENOUGH, ENOUGH_SHARE * search.remaining())
        x = search.solve(program, start=start, enough=enough, brief=True, gap=search.gap / 10).x
        return start if x is None else x

    if not program.integer.any() or not search.backend.continuous:
        return solve(program)
    relaxed = search.solve(linear_relaxation(program)).x
    if relaxed is None:
        return None
    below, above = np.floor(relaxed + WHOLE), np.ceil(relaxed - WHOLE)
    if (below == above)[program.integer].all():
        return relaxed
    start = search.solve(with_integers_at(program, above)).x
    counts = program.integer & (program.upper - program.lower > 1)
    if counts.any():  # A solver rounds these badly. They stay next to the relaxation, as in Berthold's RENS.
        lower = np.where(counts, np.maximum(below, program.lower), program.lower)
        upper = np.where(counts, np.minimum(above, program.upper), program.upper)
        if (x := solve(replace(program, lower=lower, upper=upper), start)) is not None:
            return x
    return solve(program, start)
