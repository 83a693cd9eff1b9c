"""Adaptive large neighbourhood search (ALNS; Ropke and Pisinger), with a sub-MIP as its repair operator."""

from __future__ import annotations

import time
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from ..engine.search import Search
from ..mip.formulation import Formulation
from ..mip.reoptimize import Attempt, reoptimize
from .neighbourhoods import Neighbourhood, Neighbourhoods
from .tuning import TUNING


@dataclass(eq=False)
class _Score:
    """What a choice has lately gained, and the time that it took."""

    gain: float = 0.0
    seconds: float = 0.0

    def add(self, gain: float, seconds: float) -> None:
        decay = TUNING.score_decay
        self.gain, self.seconds = decay * self.gain + gain, decay * self.seconds + seconds


@dataclass(eq=False)
class _Operator:
    distances: Neighbourhood
    sizes: list[float]  # Free integers: with few continuous columns free, and with many.
    score: _Score = field(default_factory=_Score)


class Alns:
    """Learns which destroy operators pay, and how large a subproblem of each the solver just finishes."""

    def __init__(self, search: Search, formulation: Formulation) -> None:
        self.rng, self.formulation = search.rng, formulation
        self.count = int(formulation.integer.sum())
        size = min(TUNING.first_size, max(self.count * TUNING.first_size_share, TUNING.first_size_least))
        neighbourhoods = Neighbourhoods(formulation, search.rng).all()
        self.operators = [_Operator(distances, [size, size]) for distances in neighbourhoods]
        self.reaches = [_Score(), _Score()]  # Of freeing few continuous columns, and many.
        self.seconds = TUNING.first_seconds
        self.stalls = 0  # Subproblems since the best plan last changed.

    def fix_and_optimize(self, search: Search) -> None:
        """Re-solve one subproblem of the best plan."""
        formulation, plan = self.formulation, search.best
        assert plan is not None
        operator = self.operators[self._choose([operator.score for operator in self.operators])]
        wide = self._choose(self.reaches)
        began, integer = time.monotonic(), formulation.integer
        size = min(round(operator.sizes[wide]), self.count)
        distance = operator.distances(formulation.lift(plan.x), size / self.count)
        freed = integer & (distance <= np.partition(distance[integer], size - 1)[size - 1])
        attempt = reoptimize(search, formulation, plan, freed, distance, self.seconds, bool(wide))
        spent = time.monotonic() - began

        for score in (operator.score, self.reaches[wide]):
            score.add(attempt.gain, spent)
        factor = self._resizing(attempt, spent)
        for which, power in ((wide, 1.0), (1 - wide, TUNING.size_coupling)):
            resized = operator.sizes[which] * factor**power
            operator.sizes[which] = min(max(resized, TUNING.least_size), self.count)
        self.stalls = 0 if search.best is not plan else self.stalls + 1
        if self.stalls and self.stalls % TUNING.stall_limit == 0:
            self.seconds *= TUNING.seconds_growth

    def _resizing(self, attempt: Attempt, spent: float) -> float:
        if not attempt.finished:
            return TUNING.shrink_improved if attempt.gain else TUNING.shrink_stalled
        if spent < self.seconds * TUNING.quick_share:
            return TUNING.grow_quick
        return 1.0 if attempt.gain else TUNING.grow_stalled

    def _choose(self, scores: Sequence[_Score]) -> int:
        """Each once, and then a roulette wheel on gain per second, which flattens with the stall count."""
        for k, score in enumerate(scores):
            if not score.seconds:
                return k
        rates = np.array([score.gain / score.seconds for score in scores])
        weights = rates + (TUNING.exploration + self.stalls) * rates.mean() + 1e-300
        return int(self.rng.choice(len(weights), p=weights / weights.sum()))
