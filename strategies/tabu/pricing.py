"""What given values of the searched integers cost, by a linear program over the other columns."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from ...dsl.compiled.arrays import Bools, Floats, Ints, Matrix
from ...dsl.compiled.program import Program
from ..engine.search import Search
from ..mip.resolver import Resolver, cost_of
from .neighbourhood import Moves

TOLERANCE = 1e-7


@dataclass(frozen=True, eq=False)
class Point:
    """Values `y` of the searched columns, with the best completion `x`. Infeasible at an infinite cost."""

    y: Floats
    cost: float
    x: Floats | None = None
    duals: Floats | None = None  # Of the columns' bounds, and then of the rows.


class Pricer:
    """The program keeps only the rows that need it.

    Rows of searched columns alone are checked apart, and a row in which a binary switches one quantity
    becomes that quantity's bound. So column bounds are linear in `y`:
    `lower + y @ lifts`, `upper + y @ opens`.
    """

    def __init__(self, search: Search, program: Program, columns: Ints) -> None:
        count = len(columns)
        own = program.matrix[:, columns]
        searched, width = np.diff(own.indptr), np.diff(program.matrix.indptr)
        pure = np.flatnonzero(searched == width)
        self.rules = own[pure]
        self.rule_lower, self.rule_upper = program.row_lower[pure], program.row_upper[pure]

        rows, switch, quantity, off, on = _switches(program, columns, (searched == 1) & (width == 2))
        shape = (count, program.columns)
        self.lifts = sparse.csr_array((np.ones(count), (np.arange(count), columns)), shape)
        self.opens = self.lifts + sparse.csr_array((on - off, (switch, quantity)), shape)
        self.lower, self.upper = program.lower.copy(), program.upper.copy()
        self.lower[columns] = self.upper[columns] = 0.0
        self.upper[quantity] = off
        self._columns, self._opens = columns, self.opens.T.tocsr()

        kept = np.setdiff1d(np.flatnonzero(searched < width), rows)
        self.program = replace(
            program,
            matrix=program.matrix[kept],
            row_lower=program.row_lower[kept],
            row_upper=program.row_upper[kept],
        )
        self._transposed = self.program.matrix.T.tocsr()
        self._resolver = Resolver(search, self.program)

    def bounds(self, y: Floats) -> tuple[Floats, Floats]:
        lower = self.lower.copy()
        lower[self._columns] = y
        return lower, np.maximum(self.upper + self._opens @ y, lower)

    def allows(self, y: Floats, moves: Moves) -> Bools:
        """Which moves keep the rows that hold nothing but searched columns."""
        allowed = np.ones(len(moves), dtype=bool)
        if self.rules.nnz:
            change = (moves.steps(len(y)) @ self.rules.T).tocoo()
            value = (self.rules @ y)[change.col] + change.data
            excess = np.maximum(self.rule_lower[change.col] - value, value - self.rule_upper[change.col])
            allowed[change.row[excess > TOLERANCE]] = False
        return allowed

    def price(self, search: Search, y: Floats) -> Point:
        outcome = self._resolver.solve(search, *self.bounds(y))
        duals = outcome.duals
        if duals is not None:
            duals = np.concatenate([self.program.cost - self._transposed @ duals, duals])
        return Point(y, cost_of(outcome), outcome.x, duals)


def _switches(program: Program, columns: Ints, pairs: Bools) -> tuple[Ints, Ints, Ints, Floats, Floats]:
    """The rows `quantity <= a + b * binary`, one for each quantity, with its bounds at 0 and at 1."""
    position = np.full(program.columns, -1)
    position[columns] = np.arange(len(columns))
    rows = np.flatnonzero(pairs)
    matrix: Matrix = program.matrix
    first = matrix.indptr[rows]
    leads = position[matrix.indices[first]] >= 0
    at_switch, at_quantity = first + ~leads, first + leads
    switch, quantity = matrix.indices[at_switch], matrix.indices[at_quantity]
    weight, slope = matrix.data[at_quantity], matrix.data[at_switch]
    limit = np.where(weight > 0, program.row_upper[rows], program.row_lower[rows])
    other = np.where(weight > 0, program.row_lower[rows], program.row_upper[rows])
    off, on = (np.minimum((limit - slope * value) / weight, program.upper[quantity]) for value in (0, 1))
    fits = np.isfinite(limit) & ~np.isfinite(other) & (np.minimum(off, on) >= program.lower[quantity])
    fits &= (program.lower[switch] >= 0) & (program.upper[switch] <= 1)
    chosen = np.flatnonzero(fits)[np.unique(quantity[fits], return_index=True)[1]]
    return rows[chosen], position[switch[chosen]], quantity[chosen], off[chosen], on[chosen]
