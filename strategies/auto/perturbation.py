"""Iterated local search: perturb a copy of the best plan, and descend from it by ALNS."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..engine.search import Search
from ..mip.formulation import Formulation
from .alns import Alns
from .tuning import TUNING


class IteratedLocalSearch:
    def __init__(self, search: Search, formulation: Formulation) -> None:
        self.formulation = formulation
        self.alns = Alns(search, formulation)
        self.descent: Search | None = None  # Holds the best plan since the last perturbation.

    def perturbation(self, search: Search) -> None:
        """Perturb, or take one step of the descent. `descent` is None once that has stalled."""
        if self.descent is None:
            self.descent, self.alns.stalls = self._perturbed(search), 0
        else:
            self.alns.seconds = TUNING.descent_seconds
            descent = search.branch(self.descent.best)
            self.alns.fix_and_optimize(descent)
            self.descent = descent if self.alns.stalls < TUNING.descent_stalls else None

    def _perturbed(self, search: Search) -> Search | None:
        """A few subproblems, solved with a random penalty on each integer that the plan uses."""
        formulation, plan, rng = self.formulation, search.best, search.rng
        assert plan is not None and search.bound is not None
        program, integer, operators = formulation.program, formulation.decisions, self.alns.operators
        x = start = formulation.lift(plan.x)
        on = integer & (x > program.lower)
        most = TUNING.perturb_penalty * (plan.cost - search.bound) / max(int(on.sum()), 1)
        penalised = replace(program, cost=program.cost + on * rng.uniform(0, most, len(x)))
        for _ in range(TUNING.perturb_subproblems):
            free = self.alns.destroy(operators[rng.integers(len(operators))], x, wide=1)[0] | ~integer
            outcome = formulation.solve(search, free, x, penalised, start=x, seconds=TUNING.descent_seconds)
            x = x if outcome.x is None else outcome.x
        descent = search.branch(None)
        return descent if (np.rint(x) != start)[integer].any() and descent.offer(x) else None
