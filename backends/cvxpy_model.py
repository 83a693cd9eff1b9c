"""A problem as a cvxpy user would have written it."""

from __future__ import annotations

from typing import Any

import cvxpy
import numpy as np

from ..dsl.compiled.problem import Block, Problem
from ..dsl.compiled.program import Program
from ..dsl.errors import UsageError
from .cvxpy import constraints_on


def to_cvxpy(problem: Problem) -> Any:
    """A variable over one or two whole sets has their shape; any other is a vector, in index order."""
    program = problem.program
    if not program.columns:
        raise UsageError("this problem has no variables, which cvxpy cannot state")
    parts, constraints = [], []
    for block in problem.column_blocks:
        if len(block.index):
            variable, limits = _variable(block, program)
            parts.append(cvxpy.vec(variable, order="C"))
            constraints += limits
    x = cvxpy.hstack(parts)
    value = program.cost @ x + program.constant
    objective = cvxpy.Minimize(value) if problem.sign > 0 else cvxpy.Maximize(-value)
    return cvxpy.Problem(objective, constraints + [rows for _, _, rows in constraints_on(x, program)])


def _variable(block: Block, program: Program) -> tuple[Any, list[Any]]:
    index = block.index
    shape = index.shape if index.listed is None and len(index.axes) <= 2 else (len(index),)
    lower, upper = program.lower[block.span], program.upper[block.span]
    crossed = np.flatnonzero(lower > upper)  # cvxpy refuses these as bounds, and takes them as constraints.
    bounds = [lower.reshape(shape), np.maximum(lower, upper).reshape(shape)]
    integer = bool(program.integer[block.span].all())
    variable = cvxpy.Variable(shape, name=block.name, integer=integer, bounds=bounds)
    return variable, [cvxpy.vec(variable, order="C")[crossed] <= upper[crossed]] if len(crossed) else []
