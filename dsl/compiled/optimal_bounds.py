"""Bounds that some optimal plan meets, for a big-M that the rows alone do not give."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from .arrays import Bools, Floats
from .bounds import least_values
from .problem import Problem
from .program import Program
from .surplus import useful_amounts
from .time_windows import latest_times, linked


def optimal_bounds(
    problem: Problem, on: Program, off: Program, least: Floats, wanted: Bools
) -> tuple[Floats, tuple[str, ...]]:
    """`least` with more of the `wanted` bounds, and what was assumed. Implied rows are `on`, or `off`."""
    costs, notes = [on.cost, *(goal.cost for goal in problem.earlier)], []
    for argument in (_horizon, _remaining_demand):
        if (missing := wanted & np.isinf(least)).any():
            lower, upper = least[::2].copy(), 0.0 - least[1::2]
            useful, note = argument(problem, on, costs, lower, upper)
            if (useful < upper).any():
                bounded = replace(linked(off), lower=lower, upper=np.minimum(upper, useful))
                found, feasible = least_values(bounded, lambda: wanted)
                if not feasible or np.isfinite(found[missing]).any():
                    # With no plan within these bounds there is none at all, and any constant will do.
                    least = found if feasible else np.where(np.isinf(found) & wanted, 0.0, found)
                    notes.append(note)
    return least, tuple(notes)


def _horizon(
    problem: Problem, program: Program, costs: list[Floats], lower: Floats, upper: Floats
) -> tuple[Floats, str]:
    if not problem.tasks:
        return upper, ""
    starts = np.concatenate([tasks.block.numbers for tasks in problem.tasks.values()])
    latest, *others = (latest_times(replace(program, cost=cost), lower, upper, starts) for cost in costs)
    if latest is None or not all(other is not None and np.array_equal(other, latest) for other in others):
        return upper, ""
    last = np.minimum(latest, upper)[starts].max(initial=0.0)
    return latest, f"waiting gains nothing, so big-M constants take every task to start by {last:.10g}"


def _remaining_demand(
    problem: Problem, program: Program, costs: list[Floats], lower: Floats, upper: Floats
) -> tuple[Floats, str]:
    useful = useful_amounts(program, costs, lower, upper)
    gained = np.isinf(upper) & np.isfinite(useful)
    names = [f"`{name}`" for name, block in problem.variables.items() if gained[block.span].any()]
    return useful, (
        "the costs show that some optimal plan has no surplus, so big-M constants take "
        f"{' and '.join(names)} to stay within the remaining demand"
    )
