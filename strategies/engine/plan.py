"""A verified plan, and the incumbent and bound of a run."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ...dsl.compiled.arrays import Floats
from ...dsl.compiled.program import Program
from .gap import Gap


@dataclass(frozen=True, eq=False)
class Plan:
    """Values for every column that satisfy the full model. The cost is always one to minimise."""

    x: Floats
    cost: float
    by: str = ""
    size: float = 0.0  # Of the cost's terms, added without their signs: what its rounding error grows with.

    @staticmethod
    def of(program: Program, x: Floats, by: str) -> Plan:
        terms = program.cost * x
        return Plan(x, program.value(x), by, float(np.abs(terms, out=terms).sum()))


def improves(cost: float, best: Plan | None) -> bool:
    """By more than a rounding error."""
    return best is None or cost < best.cost - 2e-12 * best.size - 1e-15 * abs(best.cost)


class BestKnown:
    """A plan outranks any claim: a bound above it is forgotten. An infinite bound claims infeasibility."""

    def __init__(self, program: Program, target: float) -> None:
        self.gap = Gap(program, target)
        self.best: Plan | None = None
        self.bound: float | None = None
        self.unbounded = False
        self.settled = False
        self.refuted = False
        self._claims: list[float] = []

    def add_plan(self, plan: Plan) -> bool:
        if not improves(plan.cost, self.best):
            return False
        self.best = plan
        while self._claims and self.contradicts(self._claims[-1]):
            self._claims.pop()
            self.refuted = True
        self._update()
        return True

    def add_bound(self, bound: float) -> bool:
        if not bound > (self._claims[-1] if self._claims else -math.inf):
            return False
        if self.contradicts(bound):
            self.refuted = True
            return False
        self._claims.append(bound)
        self._update()
        return True

    def add_unavoidable(self, cost: float) -> bool:
        if self.gap.unavoidable is not None and cost <= self.gap.unavoidable:
            return False
        self.gap.unavoidable = cost
        self._update()
        return True

    def add_unbounded(self) -> None:
        self.unbounded = True
        self._update()

    def contradicts(self, bound: float) -> bool:
        best = self.best
        return (
            best is not None
            and bound > best.cost
            and bound > best.cost + self.gap.slack(best) + 1e-9 * best.size
        )

    def _update(self) -> None:
        bound = self._claims[-1] if self._claims else None
        closed = bound == math.inf
        if bound is not None and self.best is not None:
            bound = self.best.cost if self.gap.is_rounding(self.best, bound) else bound
            closed = self.gap.is_closed(self.best, bound)
        self.bound, self.settled = bound, closed or self.unbounded
