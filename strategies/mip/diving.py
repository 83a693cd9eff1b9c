"""Fix-and-propagate: a dive through the integers with no LP (Salvagnin, Roberti and Fischetti)."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ...dsl.compiled.arrays import Floats, Ints
from ...dsl.compiled.program import Program
from .propagation import TOLERANCE, Domains
from .sparse import counts, owners

BACKTRACKS = 60
EFFORT, LEAST_EFFORT = 10, 100_000  # Entries that a dive may read: for each non-zero, and in any case.


def dive(
    program: Program,
    order: Ints,
    rng: np.random.Generator,
    done: Callable[[], bool],
    wanted: Callable[[Domains, int], list[int]] | None = None,
) -> Floats | None:
    """Values for the integers, fixed in this order, that propagation finds no fault with.

    Each gets the value that breaks the rows least, and then costs least, while all else is as near to zero
    as it can be. So a machine keeps its state, and a setup is made only when it must be.
    `wanted` names binaries of which one should be switched on before a column is fixed.
    """
    domains, limit = Domains(program), (EFFORT * program.matrix.nnz + LEAST_EFFORT) * (8 if wanted else 1)
    if not domains.propagate(limit):
        return None
    chooser, columns = _Chooser(program, domains, rng), order.tolist()
    untried: list[tuple[int, int, int, float, float]] = []  # Position, trail, and a column's other values.
    position = backtracks = 0
    while position < len(columns):
        if domains.lower[columns[position]] == domains.upper[columns[position]]:
            position += 1
            continue
        column, value = chooser.choose(
            columns[position], wanted(domains, columns[position]) if wanted else []
        )
        low, high = domains.lower[column], domains.upper[column]
        low, high = (value + 1, high) if value < high else (low, value - 1)
        untried.append((position, len(domains.trail), column, low, high))
        domains.narrow(column, value, value)
        fresh = True
        while not domains.propagate(limit):
            backtracks, fresh = backtracks + (not fresh), False
            if not untried or backtracks > BACKTRACKS or domains.work > limit:
                return None
            position, length, column, low, high = untried.pop()
            domains.undo(length)
            domains.narrow(column, low, high)
        if done():
            return None
    return domains.point()


class _Chooser:
    def __init__(self, program: Program, domains: Domains, rng: np.random.Generator) -> None:
        self.domains = domains
        matrix = domains.matrix
        # Rows of integers alone that ask for one of their columns, such as `sum(state) == 1`.
        logical = counts(matrix, ~program.integer[matrix.indices]) == 0
        asking = (matrix.data < 0) & logical[owners(matrix)]
        self.asks: dict[int, list[int]] = {}
        for column, row in zip(matrix.indices[asking].tolist(), owners(matrix)[asking].tolist(), strict=True):
            self.asks.setdefault(column, []).append(row)
        cost = program.cost / max(np.abs(program.cost).max(initial=0.0), 1e-300)
        self.cost: list[float] = (1e-2 * cost + 1e-12 * rng.random(len(cost))).tolist()

    def choose(self, column: int, wanted: list[int]) -> tuple[int, float]:
        """A value for this column; or for the best of several that are wanted, or that a row asks for."""
        domains = self.domains
        lower, upper, rows = domains.lower, domains.upper, domains.rows
        if wanted:
            best = min(wanted, key=self._score)
            return best, upper[best]
        for row in self.asks.get(column, ()):
            if domains.room[row] < -TOLERANCE:
                span = range(rows.starts[row], rows.starts[row + 1])
                rising = [rows.places[at] for at in span if rows.weights[at] < 0]
                if rising := [each for each in rising if upper[each] > max(lower[each], 0.0)]:
                    best = min(rising, key=self._score)
                    return best, max(lower[best], 0.0) + 1
        value = min(max(0.0, lower[column]), upper[column])
        return column, value + (value < upper[column] and self._score(column) < 0)

    def _score(self, column: int) -> float:
        return self.domains.violation(column, 1.0) + self.cost[column]
