"""A verified plan, and the incumbent and bound of a run."""

from __future__ import annotations

import math
from dataclasses import dataclass

from ...dsl.compiled.answer import relative_gap
from ...dsl.compiled.arrays import Floats

NOISE = 1e-6  # How far, relatively, a solver's tolerances can lift a bound above the optimum.


@dataclass(frozen=True, eq=False)
class Plan:
    """Values for every column that satisfy the whole model. The cost is always one to minimise."""

    x: Floats
    cost: float
    by: str = ""


def improves(cost: float, best: Plan | None) -> bool:
    return best is None or cost < best.cost - 1e-11 * max(1.0, abs(best.cost))


def contradicts(bound: float, best: Plan | None) -> bool:
    return best is not None and bound > best.cost + NOISE * max(1.0, abs(best.cost))


class BestKnown:
    """A plan outranks any claim: a bound above it is forgotten. An infinite bound claims infeasibility."""

    def __init__(self, gap: float) -> None:
        self.gap = gap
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
        while self._claims and contradicts(self._claims[-1], plan):
            self._claims.pop()
            self.refuted = True
        self._update()
        return True

    def add_bound(self, bound: float) -> bool:
        if not bound > (self._claims[-1] if self._claims else -math.inf):
            return False
        if contradicts(bound, self.best):
            self.refuted = True
            return False
        self._claims.append(bound)
        self._update()
        return True

    def add_unbounded(self) -> None:
        self.unbounded = True
        self._update()

    def _update(self) -> None:
        bound = self._claims[-1] if self._claims else None
        closed = bound == math.inf
        if bound is not None and self.best is not None:
            bound = min(bound, self.best.cost)
            closed = relative_gap(self.best.cost, bound) <= self.gap * (1 + 1e-9)
        self.bound, self.settled = bound, closed or self.unbounded
