"""A solution of an elastic program by `auto`, for models in which a MIP solver is slow to find any plan."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..backends.base import Backend
from ..dsl.compiled.amend import widened
from ..dsl.compiled.arrays import Floats
from ..dsl.compiled.index import Axis, Index
from ..dsl.compiled.problem import Block
from .constraint_set import ConstraintSet, with_big_ms
from .elastic import Elastic


def searched(system: ConstraintSet, stretched: Elastic, backend: Backend, seconds: float) -> Floats | None:
    """The moves become one more variable of the model, whose rows and columns keep their meaning."""
    from ..strategies.runtime.run import run

    problem, program = system.problem, with_big_ms(stretched.switched)
    if problem.program.no_overlaps is not None or program.rows != problem.program.rows or seconds <= 0:
        return None
    # A little of the model's own cost guides the search, which the moves alone would leave on a plateau.
    own = problem.program.cost / (np.abs(problem.program.cost).max() or 1.0)
    moves = Block("moves of limits", Index((Axis("moves", range(len(stretched.rows))),)), len(own))
    elastic = replace(
        problem,
        sign=1,
        program=replace(program, cost=np.concatenate([own, program.cost[len(own) :]])),
        variables={**problem.variables, moves.name: moves},
        expressions={
            name: replace(each, matrix=widened(each.matrix, program.columns))
            for name, each in problem.expressions.items()
        },
        hint=None,
        derived=None,
        earlier=(),
        assumptions=(),
    )
    answer = run(elastic, getattr(backend, "unguarded", backend), strategy="auto", seconds=seconds, workers=1)
    if answer.stopped_by == "interrupt":
        raise KeyboardInterrupt
    return answer.x
