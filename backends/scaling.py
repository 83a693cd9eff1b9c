"""A program in units that suit a solver's absolute tolerances, and the way back from them."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from ..dsl.compiled.arrays import Floats, Ints
from ..dsl.compiled.program import Program
from ..dsl.compiled.units import Units, cost_unit, has_wide_costs, row_units
from .base import Outcome, Relaxation, Watcher

DUST = 1e-10  # A scaled value under this is a rounding error of zero.


@dataclass(frozen=True, eq=False)
class Scaling:
    """The true cost is `offset + money * scaled cost`. Without `units`, rows and columns stay as written."""

    original: Program
    units: Units | None
    money: float
    offset: float
    is_wide: bool  # Whether the numbers span too much for a proof, even so.

    @staticmethod
    def of(program: Program, units: Units | None, offset: float) -> Scaling:
        """`offset` is the model's constant, which is kept from the solver so as not to widen its gap."""
        is_wide = (units is not None and units.is_wide) or has_wide_costs(program, units)
        units = None if units is None or units.as_written else units
        cost = program.cost if units is None else program.cost * units.columns
        constant = program.constant if units is None else program.value(units.origin)
        money = cost_unit(cost[program.lower < program.upper])
        return Scaling(
            program, units, money, offset if abs(constant - offset) < abs(constant) else 0.0, is_wide
        )

    @property
    def changes_nothing(self) -> bool:
        return self.units is None and self.money == 1 and self.offset == 0

    def program(self) -> Program:
        program, units = self.original, self.units
        if units is not None:
            program = replace(
                self.rows(program, units.rows),
                cost=program.cost * units.columns,
                constant=program.value(units.origin),
                lower=self.values(program.lower),
                upper=self.values(program.upper),
            )
        constant = (program.constant - self.offset) / self.money
        return replace(program, cost=program.cost / self.money, constant=constant)

    def rows(self, rows: Program, row_unit: Floats) -> Program:
        assert self.units is not None
        matrix, shift = rows.matrix, rows.matrix @ self.units.origin
        data = matrix.data * self.units.columns[matrix.indices] / np.repeat(row_unit, np.diff(matrix.indptr))
        return replace(
            rows,
            matrix=sparse.csr_array((data, matrix.indices, matrix.indptr), shape=matrix.shape),
            row_lower=(rows.row_lower - shift) / row_unit,
            row_upper=(rows.row_upper - shift) / row_unit,
        )

    def values(self, x: Floats, columns: Ints | slice = slice(None)) -> Floats:
        return x if self.units is None else (x - self.units.origin[columns]) / self.units.columns[columns]

    def true_values(self, x: Floats) -> Floats:
        if self.units is None:
            return x
        return self.units.origin + self.units.columns * np.where(np.abs(x) < DUST, 0.0, x)

    def true_cost(self, cost: float) -> float:
        return self.offset + self.money * cost

    def true_outcome(self, outcome: Outcome, row_unit: Floats | None = None) -> Outcome:
        if row_unit is None and self.units is not None:
            row_unit = self.units.rows
        price = self.money if row_unit is None else self.money / row_unit
        return replace(
            outcome,
            x=None if outcome.x is None else self.true_values(outcome.x),
            objective=None if outcome.objective is None else self.true_cost(outcome.objective),
            bound=None if outcome.bound is None else self.true_cost(outcome.bound),
            duals=None if outcome.duals is None else outcome.duals * price,
        )


@dataclass(frozen=True)
class ScaledWatcher:
    watcher: Watcher
    scaling: Scaling
    hears_bounds: bool

    def found(self, x: Floats) -> None:
        self.watcher.found(self.scaling.true_values(x))

    def proved(self, bound: float) -> None:
        if self.hears_bounds:
            self.watcher.proved(self.scaling.true_cost(bound))

    def suggestion(self) -> Floats | None:
        x = self.watcher.suggestion()
        return None if x is None else self.scaling.values(x)

    def wants_stop(self) -> bool:
        return self.watcher.wants_stop()


class ScaledRelaxation:
    """The units are chosen once, so a solve costs only a product over the columns."""

    def __init__(self, relaxation: Relaxation, scaling: Scaling) -> None:
        self._relaxation, self._scaling = relaxation, scaling
        self._row_unit = None if scaling.units is None else scaling.units.rows

    def set_bounds(self, columns: Ints, lower: Floats, upper: Floats) -> None:
        scaling = self._scaling
        self._relaxation.set_bounds(columns, scaling.values(lower, columns), scaling.values(upper, columns))

    def add_rows(self, rows: Program) -> None:
        scaling = self._scaling
        if scaling.units is not None and self._row_unit is not None:
            unit = row_units(rows.matrix, scaling.original, scaling.units.columns)
            rows, self._row_unit = scaling.rows(rows, unit), np.concatenate([self._row_unit, unit])
        self._relaxation.add_rows(rows)

    def solve(self, seconds: float = math.inf) -> Outcome:
        return self._scaling.true_outcome(self._relaxation.solve(seconds), self._row_unit)
