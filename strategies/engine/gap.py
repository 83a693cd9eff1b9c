"""When a bound is near enough to a plan to prove it. A cost that no plan can avoid widens no gap."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property
from typing import Protocol

import numpy as np

from ...dsl.compiled.arrays import Floats
from ...dsl.compiled.magnitudes import switches
from ...dsl.compiled.program import Program
from ...dsl.compiled.units import column_units, cost_range

DOMINANT = 0.9  # A cost that every plan has is left out of the gap once it is this share of the total.
NOISE = 1e-6  # How far, relatively, a solver's tolerances can move an objective.


class Priced(Protocol):
    @property
    def x(self) -> Floats: ...

    @property
    def cost(self) -> float: ...

    @property
    def size(self) -> float: ...


class Gap:
    def __init__(self, program: Program, target: float) -> None:
        self.program, self.target = program, target
        self.unavoidable: float | None = None  # The optimum of `unavoidable_part`, once a worker has it.

    def measure(self, cost: float) -> float:
        """What the gap is a share of: the cost, or less."""
        plain = min(abs(cost), abs(cost - self.program.constant))
        if self.unavoidable is None or cost - self.unavoidable > (1 - DOMINANT) * plain:
            return plain
        return max(cost - self.unavoidable, 0.0)

    def share(self, cost: float, bound: float) -> float:
        return max(cost - bound, 0.0) / max(self.measure(cost), 1e-9 * self._least_cost)

    def slack(self, plan: Priced) -> float:
        """How far a solver's objective for this plan may be from its verified cost."""
        return NOISE * max(self.measure(plan.cost), self._least_cost) + self.rounding(plan)

    def is_rounding(self, plan: Priced, bound: float) -> bool:
        """Whether the bound is the plan's cost, but for the last digits."""
        distance = plan.cost - bound
        if distance <= self.rounding(plan):
            return True
        if distance > 1e-9 * max(abs(plan.cost), plan.size, 1.0):
            return False
        known = self.unavoidable is not None or not self.may_hide(plan)
        return distance <= self.rounding(plan) + known * 1e-9 * max(self.measure(plan.cost), self._least_cost)

    def is_closed(self, plan: Priced, bound: float) -> bool:
        if bound >= plan.cost:
            return True
        if plan.cost - bound > self.target * (1 + 1e-9) * self.measure(plan.cost):
            return False
        return self.unavoidable is not None or not self.may_hide(plan)

    def may_hide(self, plan: Priced) -> bool:
        """False if the plan's binaries alone show that enough of its cost is avoidable, as setups do."""
        columns = self._paid_switches
        cost = self.program.cost[columns]
        avoidable = cost @ plan.x[columns] - np.minimum(cost, 0.0).sum()
        return bool(avoidable <= (1 - DOMINANT) * self.measure(plan.cost))

    def rounding(self, plan: Priced) -> float:
        return 1e-13 * plan.size + 1e-15 * abs(plan.cost)

    @cached_property
    def _least_cost(self) -> float:
        """Stands in for the size of an objective that is near zero."""
        return min(cost_range(self.program.cost * column_units(self.program))[0], 1.0)

    @cached_property
    def _paid_switches(self) -> np.ndarray:
        """Those with a cost that `unavoidable_part` leaves free."""
        program = self.program
        free = switches(program) & (program.lower == 0) & (program.cost != 0)
        free[program.matrix[np.flatnonzero(_unavoidable_rows(program))].indices] = False
        return np.flatnonzero(free)


def unavoidable_part(program: Program) -> Program:
    """A linear relaxation in which nothing has to be switched on, though each choice must still be made.

    Its optimum is what making the demand costs at all, or the sum of the release dates.
    """
    rows = np.flatnonzero(_unavoidable_rows(program))
    return replace(
        program,
        integer=np.zeros(program.columns, dtype=bool),
        matrix=program.matrix[rows],
        row_lower=program.row_lower[rows],
        row_upper=program.row_upper[rows],
        no_overlaps=None,
    )


def _unavoidable_rows(program: Program) -> np.ndarray:
    """Equations, and rows without binaries."""
    matrix = program.matrix
    switched = np.concatenate([[0], np.cumsum((switches(program) & (program.lower == 0))[matrix.indices])])
    return np.asarray((np.diff(switched[matrix.indptr]) == 0) | (program.row_lower == program.row_upper))
