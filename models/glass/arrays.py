"""A compiled glass plant's figures and columns, as full arrays."""

from __future__ import annotations

import numpy as np

from ...dsl.compiled.arrays import Floats
from ...dsl.compiled.index import Index
from ...dsl.compiled.problem import Problem

PRODUCTS, COLOURS, FURNACES, MACHINES, MONTHS = "Products", "Colours", "Furnaces", "Machines", "Months"
CHANGES = (COLOURS, COLOURS, FURNACES)
RUNS = (PRODUCTS, MACHINES, MONTHS)


class Misfit(Exception):
    """Why a problem is not one of this family's."""


def given(problem: Problem, name: str, *axes: str) -> Floats:
    """A parameter, with zeros where it has no index. A label is given as its position."""
    table = problem.parameters.get(name)
    if table is None:
        raise Misfit(f"it has no parameter `{name}`")
    return _spread(name, table.index, axes, np.asarray(table.values, dtype=np.float64))


def planned(problem: Problem, x: Floats, name: str, *axes: str) -> Floats:
    """The values of a variable or a `let`, with zeros where it has no index."""
    if block := problem.variables.get(name):
        return _spread(name, block.index, axes, x[block.span])
    if expression := problem.expressions.get(name):
        return _spread(name, expression.index, axes, expression.matrix @ x + expression.constants)
    raise Misfit(f"it has no variable `{name}`")


def _spread(name: str, index: Index, axes: tuple[str, ...], values: Floats) -> Floats:
    if index.names != axes:
        raise Misfit(f"its `{name}` is not over {', '.join(axes)}")
    if index.listed is None:
        return values.reshape(index.shape)
    full = np.zeros(index.shape)
    full[index.listed] = values
    return full
