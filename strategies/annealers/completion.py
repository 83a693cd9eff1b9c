"""From a search's decisions to a plan of the full model, whatever other rows, columns and costs it has."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy import sparse

from ...backends.base import Relaxation
from ...dsl.compiled.arrays import Floats
from ...dsl.compiled.program import Program
from ...dsl.compiled.verify import is_feasible
from ..engine.search import Search
from ..mip.sparse import entries
from .core import Core

FILL_SECONDS = 1.0
ELASTIC = 100.0  # What a unit too much in a side rule costs, as a multiple of the dearest like column.


class Completion:
    def __init__(self, search: Search, core: Core) -> None:
        self.search, self.core, self.program = search, core, core.rows.program
        self.decided = np.flatnonzero(core.decided)
        self.foreign = np.flatnonzero(core.foreign)
        self.whole = self.foreign[self.program.integer[self.foreign]]

    def plan(self, x: Floats) -> Floats | None:
        """A plan with these decisions, and with these quantities too if the model allows them."""
        filled = self.filled(x)
        return self.priced(x)[1] if filled is None else filled

    def filled(self, x: Floats) -> Floats | None:
        """With the cheapest values for the foreign columns alone, or None if that makes no plan."""
        problem, foreign = self.search.problem, self.foreign
        if not self.program.cost[foreign].any() and is_feasible(problem, x):
            return x
        if not len(foreign):
            return None
        x, (part, rows) = x.copy(), self._foreign_part
        x[foreign] = 0.0
        used = rows.matrix @ x
        part = replace(part, row_lower=rows.row_lower - used, row_upper=rows.row_upper - used)
        values = self.search.solve(part, seconds=FILL_SECONDS, brief=True).x
        if values is None:
            return None
        x[foreign] = np.where(part.integer, np.rint(values), values)
        return x if is_feasible(problem, x) else None

    def priced(self, x: Floats) -> tuple[float, Floats | None]:
        """The cost of these decisions by a warm linear program, and the plan if it breaks no side rule.

        Broken rules count at a penalty. Foreign integers are rounded up, which suits indicators.
        """
        relaxation, whole, program = self._relaxation, self.whole, self.program
        relaxation.set_bounds(self.decided, x[self.decided], x[self.decided])
        outcome = relaxation.solve(self.search.remaining())
        if outcome.x is not None and (np.abs(outcome.x[whole] - np.rint(outcome.x[whole])) > 1e-9).any():
            if (filled := self.filled(outcome.x[: program.columns])) is not None:
                return program.value(filled), filled
            rounded = np.ceil(outcome.x[whole] - 1e-9)
            relaxation.set_bounds(whole, rounded, rounded)
            outcome = relaxation.solve(self.search.remaining())
            relaxation.set_bounds(whole, program.lower[whole], program.upper[whole])
        if outcome.x is None or outcome.objective is None or outcome.stop != "optimal":
            return math.inf, None
        kept = outcome.x[program.columns :].max(initial=0.0) <= 1e-7
        return outcome.objective, outcome.x[: program.columns] if kept else None

    @cached_property
    def _foreign_part(self) -> tuple[Program, Program]:
        """The rows that hold a foreign column: over those columns, and over all."""
        program, foreign = self.program, self.foreign
        held = np.flatnonzero(np.diff(program.matrix[:, foreign].indptr))
        limits = program.row_lower[held], program.row_upper[held]
        rows = replace(program, matrix=program.matrix[held], row_lower=limits[0], row_upper=limits[1])
        bounds = program.lower[foreign], program.upper[foreign], program.integer[foreign]
        return Program(program.cost[foreign], 0.0, *bounds, rows.matrix[:, foreign], *limits), rows

    @cached_property
    def _relaxation(self) -> Relaxation:
        """The full model, with a slack at a price in each side rule."""
        program, side = self.program, np.flatnonzero(~self.core.known)
        rows = np.append(side, side[self.core.rows.equation[side]])
        signs = np.where(np.arange(len(rows)) < len(side), -1.0, 1.0)
        slacks = entries(signs, rows, np.arange(len(rows)), (program.rows, len(rows)))
        dearest = np.abs(program.cost).max() or 1.0
        per_unit = np.abs(program.cost[~program.integer]).max(initial=0.0) or dearest
        quantity = abs(program.matrix[rows][:, ~program.integer]).sum(axis=1).clip(max=1.0)
        price = ELASTIC * np.where(quantity > 0, per_unit / np.maximum(quantity, 1e-9), dearest / 10)
        zeros = np.zeros(len(rows))
        elastic = replace(
            program,
            cost=np.append(program.cost, price),
            lower=np.append(program.lower, zeros),
            upper=np.append(program.upper, zeros + np.inf),
            integer=np.zeros(program.columns + len(rows), dtype=bool),
            matrix=sparse.hstack([program.matrix, slacks], format="csr"),
        )
        return self.search.relaxation(elastic)
