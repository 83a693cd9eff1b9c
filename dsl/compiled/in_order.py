"""Objectives in order, as a series of problems with one objective each."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import sparse

from .amend import with_rows
from .arrays import Floats
from .blocks import Block
from .index import Index
from .problem import Goal, Problem


def stage(problem: Problem, reached: Sequence[float]) -> Problem:
    """With the next objective, and a row that keeps each earlier one's `cost @ x` to what it has reached."""
    program, constraints = problem.program, problem.constraints
    goals = [*problem.earlier, Goal(problem.objective, problem.sign, program.cost, program.constant)]
    for goal, most in zip(goals, reached, strict=False):
        declared = problem.declarations.get(goal.name)
        constraints += (Block(goal.name, Index(), program.rows, declared.span.place if declared else ""),)
        row = sparse.csr_array(cost_of(problem, goal)[None, :])
        program = replace(with_rows(program, row, upper=most), faces=(*program.faces, program.rows))
    goal = goals[len(reached)]
    program = replace(program, cost=cost_of(problem, goal), constant=goal.constant)
    return replace(
        problem, program=program, constraints=constraints, objective=goal.name, sign=goal.sign, earlier=()
    )


def last_stage(problem: Problem, x: Floats) -> Problem:
    """The problem of the last objective that this plan belongs to."""
    if not problem.earlier:
        return problem
    return stage(problem, [float(cost_of(problem, goal) @ x) for goal in problem.earlier])


def cost_of(problem: Problem, goal: Goal) -> Floats:
    """The program may have gained columns since it was compiled."""
    return np.pad(goal.cost, (0, problem.program.columns - len(goal.cost)))
