"""From a candidate to a verified plan: round, complete, and re-solve the continuous part if need be."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ...dsl.compiled.arrays import Floats
from ...dsl.compiled.problem import Problem
from ...dsl.compiled.program import Program
from ...dsl.compiled.schedule_order import in_order_of
from ...dsl.compiled.units import row_units, units_of
from ...dsl.compiled.verify import is_feasible

DUST = 1e-9  # A lot of 39.99999999999 is 40, and one of 1e-13 is none.
LEANING = 2e-7  # Above what a linear solve leaves, and below what verification allows.


def verified(
    problem: Problem, candidate: Floats, solve: Callable[[Program], Floats | None] | None = None
) -> Floats | None:
    """Values that satisfy the full model and keep the candidate's integers and order of tasks, or None."""
    program = problem.program
    x = np.asarray(candidate, dtype=np.float64)
    if x.ndim != 1 or len(x) < program.columns:
        raise ValueError(f"a plan has a value for each of {program.columns} columns, not the shape {x.shape}")
    x = x[: program.columns]
    x = np.where(program.integer, np.rint(x), x) + 0.0  # Adding zero turns -0.0 into 0.0.
    if problem.helper_blocks:
        x = problem.completed(x)
    if np.isfinite(x).all():
        units, nearest = units_of(program), np.rint(x) + 0.0
        dust = DUST if units is None else DUST * np.minimum(units.columns, 1.0)
        tidy = np.where(np.abs(x - nearest) < dust, nearest, x)
        for values in (tidy, x):
            if (values is tidy or (tidy != x).any()) and is_feasible(problem, values):
                # A shortage of -1e-7, at a penalty of 1e9, would earn 100.
                return np.where(program.integer, values, np.clip(values, program.lower, program.upper))
    inside = (x >= program.lower - 1e-6) & (x <= program.upper + 1e-6) & np.isfinite(x)
    if solve is None or program.integer.all() or not inside[program.integer].all():
        return None
    resolved = solve(in_order_of(program, x))
    return None if resolved is None else verified(problem, resolved)


def leans(program: Program, x: Floats) -> bool:
    """Whether a plan gains from the tolerance, as a solver's may: 1679.999996 for a true optimum of 1680."""
    if program.integer.all():
        return False
    units, written = units_of(program), program
    if program.no_overlaps is not None:
        program = in_order_of(program, x)
    activity = program.matrix @ x
    excess = np.maximum(program.row_lower - activity, activity - program.row_upper)
    if units is not None:  # In a solver's units, and beyond what rounding large values leaves.
        excess -= 1e-15 * (abs(program.matrix) @ np.abs(x))
        excess /= row_units(program.matrix, written, units.columns)
    return bool(excess.max(initial=0.0) > LEANING)


def straightened(problem: Problem, x: Floats, solve: Callable[[Program], Floats | None]) -> Floats | None:
    """The same decisions with the continuous part solved for, unless that leans too."""
    resolved = solve(in_order_of(problem.program, x))
    values = None if resolved is None else verified(problem, resolved)
    return None if values is None or leans(problem.program, values) else values
