"""Adaptive large neighbourhood search (ALNS; Ropke and Pisinger), with a sub-MIP as its repair operator."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ...backends import clock
from ...dsl.compiled.arrays import Bools, Floats
from ..engine.search import Search
from ..mip.formulation import Formulation, formulate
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
    sizes: list[float] = field(default_factory=list)  # Free integers: with few continuous columns, and many.
    score: _Score = field(default_factory=_Score)


class Alns:
    """Learns which destroy operators pay, and how large a subproblem of each the solver just finishes."""

    def __init__(self, search: Search, formulation: Formulation) -> None:
        self.rng, self.formulation = search.rng, formulation
        self.count = int(formulation.decisions.sum())
        self.neighbourhoods = Neighbourhoods(formulation, search.rng)
        self.operators = [_Operator(distances) for distances in self.neighbourhoods.all()]
        self.reaches = [_Score(), _Score()]  # Of freeing few continuous columns, and many.
        self.seconds = TUNING.first_seconds
        self.stalls = 0  # Subproblems since the best plan last changed.

    def fix_and_optimize(self, search: Search) -> None:
        """Re-solve one subproblem of the best plan."""
        formulation, plan = self.formulation, search.best
        assert plan is not None

        def repair(integers: Bools, distance: Floats, wide: bool) -> Attempt:
            return reoptimize(search, formulation, plan, integers, distance, self.seconds, wide)

        self.step(formulation.lift(plan.x), repair)
        self.count_stall(search.best is plan)

    def step(self, x: Floats, repair: Callable[[Bools, Floats, bool], Attempt]) -> None:
        """Draw an operator, give its subproblem of `x` to `repair`, and learn from how that went."""
        operator = self.operators[self._choose([operator.score for operator in self.operators])]
        wide = self._choose(self.reaches)
        began = clock.now()
        attempt = repair(*self.destroy(operator, x, wide), bool(wide))
        spent = clock.now() - began

        for score in (operator.score, self.reaches[wide]):
            score.add(attempt.gain, spent)
        factor = self._resizing(attempt, spent)
        for which, power in ((wide, 1.0), (1 - wide, TUNING.size_coupling)):
            resized = operator.sizes[which] * factor**power
            operator.sizes[which] = min(max(resized, TUNING.least_size), self.count)

    def destroy(self, operator: _Operator, x: Floats, wide: int) -> tuple[Bools, Floats]:
        """The integers to free, and every column's distance from them."""
        decisions = self.formulation.decisions
        if not operator.sizes:
            first = min(TUNING.first_size, max(self.count * TUNING.first_size_share, TUNING.first_size_least))
            used = max(int(np.count_nonzero(x[decisions])), 1)
            sparse = self.count * min(TUNING.first_used / used, TUNING.first_size_share / 2)
            operator.sizes = [max(first, sparse)] * 2
        size = min(round(operator.sizes[wide]), self.count)
        distance = operator.distances(x, size / self.count)
        return decisions & (distance <= np.partition(distance[decisions], size - 1)[size - 1]), distance

    def count_stall(self, stalled: bool) -> None:
        self.stalls = self.stalls + 1 if stalled else 0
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


class SubMips:
    """ALNS for a worker whose main work is another search. It needs no root LP, but can use one."""

    def __init__(self, search: Search, formulation: Formulation | None = None) -> None:
        self.search, self.formulation = search, formulation

    @cached_property
    def alns(self) -> Alns:
        return Alns(self.search, self.formulation or formulate(self.search, True, root=False))

    def step(self) -> bool:
        """One short subproblem of the best plan. False if such steps have stalled."""
        if self.search.best is None or not self.alns.count:
            return False
        self.search.run(self.alns.fix_and_optimize)
        return self.alns.stalls < TUNING.stall_limit
