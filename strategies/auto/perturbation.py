"""A way out of a local optimum: push the best plan away from itself, and improve what comes of that."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..engine.search import Search
from ..mip.formulation import Formulation
from .alns import Improver

SECONDS = 0.07  # For each part. Many small ones descend faster than few large ones.
PATIENCE = 10  # Fruitless parts that end an excursion.
PUSHES = 6  # Parts that are solved against their own setups.
PUSH = 15.0  # Times the gap's share for each setup: the most that keeping a decision is made to cost.


class Excursions:
    def __init__(self, search: Search, formulation: Formulation) -> None:
        self.formulation = formulation
        self.improver = Improver(search, formulation)
        self.away: Search | None = None  # Holds the excursion's own best plan.

    def excursion(self, search: Search) -> None:
        """One step of it. `away` is None once it is over."""
        if self.away is None:
            self.away, self.improver.fruitless = self._pushed(search), 0
        else:
            self.improver.seconds = SECONDS
            away = search.branch(self.away.best)
            self.improver.fix_and_optimize(away)
            self.away = away if self.improver.fruitless < PATIENCE else None

    def _pushed(self, search: Search) -> Search | None:
        formulation, plan, rng = self.formulation, search.best, search.rng
        assert plan is not None and search.bound is not None
        program, integer, kinds = formulation.program, formulation.integer, self.improver.kinds
        x = start = formulation.lift(plan.x)
        on = integer & (x > program.lower)
        most = PUSH * (plan.cost - search.bound) / max(int(on.sum()), 1)
        pushed = replace(program, cost=program.cost + on * rng.uniform(0, most, len(x)))
        for _ in range(PUSHES):
            kind = kinds[rng.integers(len(kinds))]
            share = min(kind.sizes[1] / self.improver.count, 1.0)
            distance = kind.distances(x, share)
            part = integer & (distance <= np.quantile(distance[integer], share))
            outcome = formulation.solve(search, part | ~program.integer, x, pushed, start=x, seconds=SECONDS)
            x = x if outcome.x is None else outcome.x
        away = search.branch(None)
        return away if (np.rint(x) != start)[integer].any() and away.offer(x) else None
