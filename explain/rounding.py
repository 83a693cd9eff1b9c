"""A solution of an elastic program from linear programs alone, where a MIP solver would be slow to find one.

This is dynamic slope scaling (Kim and Pardalos). A relaxation sees only a sliver of each setup's time, so a
setup's coefficient in the elastic rows is divided by the value that it last took, and the program is solved
again. Lots then merge. Each relaxation is rounded up, and the best rounding is kept.
"""

from __future__ import annotations

import time
from dataclasses import replace

import numpy as np

from ..backends.base import Backend
from ..dsl.compiled.amend import with_integers_at
from ..dsl.compiled.arrays import Floats
from ..dsl.compiled.verify import satisfies
from .constraint_set import ConstraintSet, with_big_ms
from .elastic import Elastic
from .probe import relaxed

_ROUNDS = 8
_STALL = 3  # Rounds without a better solution.
_SLIVER = 1e-5  # The least that a coefficient is divided by.


def rounded(
    system: ConstraintSet, stretched: Elastic, enough: float, backend: Backend, deadline: float, soon: float
) -> Floats | None:
    """It stops at a total of `enough`, or with any solution once it is `soon`."""
    if system.problem.program.no_overlaps is not None or not stretched.switched.program.integer.any():
        return None
    program, switches = with_big_ms(stretched.switched), stretched.switched.switches
    # The model's own costs break ties, towards making things when due. Those of setups would mislead.
    own = np.where(system.problem.program.integer, 0.0, system.problem.program.cost)
    cost = 1e4 * program.cost
    cost[: len(own)] = own / (np.abs(own).max() or 1.0)
    rows = np.repeat(np.arange(program.rows), np.diff(program.matrix.indptr))
    setups = np.isin(rows, stretched.rows) & (program.integer & (program.upper == 1))[program.matrix.indices]
    falling, slopes = switches.switches[switches.active == 1], np.ones(program.columns)
    best, stalled = None, 0
    for _ in range(_ROUNDS if setups.any() else 1):
        matrix = program.matrix.copy()
        matrix.data[setups] /= slopes[matrix.indices[setups]]
        x = relaxed(replace(program, cost=cost, matrix=matrix), backend, deadline).x
        if x is None:
            break
        slopes = np.where(x > 1e-9, np.maximum(x, _SLIVER), slopes)
        integers = np.ceil(x - 1e-9)
        integers[falling] = np.floor(x[falling] + 1e-9)
        x = relaxed(with_integers_at(program, integers), backend, deadline).x
        if x is None or not satisfies(program, x):
            break
        better = best is None or program.value(x) < program.value(best) - 1e-6
        best, stalled = (x, 0) if better or best is None else (best, stalled + 1)
        if stretched.total(best) <= enough or stalled == _STALL or time.monotonic() >= soon:
            break
    return best
