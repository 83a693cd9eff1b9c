"""Load against capacity, for the constraints that have the shape of a capacity."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ...dsl.compiled.arrays import Floats
from ...dsl.compiled.index import Index
from ...dsl.compiled.problem import Block, Problem
from .earliest import lowered
from .pivots import tidy


@dataclass(frozen=True, eq=False)
class Load:
    name: str
    description: str | None
    index: Index
    capacity: Floats  # With whatever the plan adds to it, such as overtime.
    given: Floats  # Without it.
    uses: dict[str, Floats]  # By variable.

    @property
    def used(self) -> Floats:
        return tidy(np.sum(list(self.uses.values()), axis=0))

    @property
    def shares(self) -> Floats:
        shares: Floats = np.divide(
            self.used, self.capacity, out=np.zeros(len(self.index)), where=self.capacity > 0
        )
        return shares


def loads(problem: Problem, x: Floats) -> list[Load]:
    # The rows of an `implies` or a `max` hold figures that the model's author never wrote.
    derived = np.zeros(problem.program.rows, dtype=bool)
    if problem.derived:
        derived[problem.derived.rows[np.isinf(problem.derived.written)]] = True
    for part in problem.maxima:
        derived[part.rows] = True
    for block in problem.definitions:
        derived[block.span] = True
    for block in problem.cumulatives:  # These have profiles instead.
        derived[problem.program.matrix[:, block.span].nonzero()[0]] = True
    found = (_load(problem, block, x) for block in problem.constraints if not derived[block.span].any())
    return [load for load in found if load]


def _load(problem: Problem, block: Block, x: Floats) -> Load | None:
    """A capacity holds a weighted sum of quantities that are never negative under a positive figure."""
    program = problem.program
    lower, upper = program.row_lower[block.span], program.row_upper[block.span]
    if np.isfinite(upper).all() and (lower < upper).all():
        sign, limit = 1.0, upper
    elif np.isfinite(lower).all() and np.isinf(upper).all():
        sign, limit = -1.0, -lower
    else:
        return None
    if (limit < 0).any() or not (limit > 0).any():
        return None
    rows = sign * program.matrix[block.span]
    if (program.lower[rows.indices] < 0).any() or _only_logic(problem, rows, limit):
        return None
    uses, capacity, pooled = {}, limit.copy(), False
    for columns in problem.column_blocks:
        terms = rows[:, columns.span]
        if not terms.nnz:
            continue
        if problem.variables.get(columns.name) is not columns or terms.data.min() < 0 < terms.data.max():
            return None
        if terms.data[0] < 0:
            capacity -= terms @ x[columns.span]
            continue
        # A solver may leave a finishing time at the very limit, which would pass for a full load.
        least = lowered(program, columns, x) if terms.nnz == rows.nnz == len(limit) else None
        if least is None:
            uses[columns.name] = tidy(terms @ x[columns.span])
        else:
            uses[f"least {columns.name}"] = tidy(terms @ least)
        pooled |= len(columns.index.axes) > len(block.index.axes)
        # A machine's row may add up the items that are assigned to it, which have no machine subscript.
        pooled |= terms.nnz > len(limit) and not set(columns.index.names) <= set(block.index.names)
    if not uses or not (pooled or _is_parameter(problem, block.index, limit)):
        return None
    return Load(block.name, block.description, block.index, tidy(capacity), limit, uses)


def _only_logic(problem: Problem, rows: sparse.csr_array, limit: Floats) -> bool:
    """Rows such as "at most one of these" say nothing about load."""
    return bool(problem.program.integer[rows.indices].all() and limit.max() <= 1)


def _is_parameter(problem: Problem, index: Index, limit: Floats) -> bool:
    """Whether the limits are data over the horizon, as the capacity of a model with one item is."""
    return index.names == (problem.horizon,) and any(
        table.index.names == index.names and np.array_equal(table.values, limit)
        for table in problem.parameters.values()
    )
