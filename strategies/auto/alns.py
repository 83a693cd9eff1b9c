"""Fix-and-optimize that learns which kinds of part pay, and how large each can be."""

from __future__ import annotations

import time
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from ..engine.search import Search
from ..mip.formulation import Formulation
from ..mip.reoptimize import reoptimize
from .neighbourhoods import Neighbourhood, Neighbourhoods

FIRST_PART = 60  # Integers, at most.
FIRST_SECONDS = 0.4
PATIENCE = 12  # Fruitless parts in a row, after which each part gets more time.
MEMORY = 0.85


@dataclass(eq=False)
class _Record:
    """What a choice has lately gained, and the time that it took."""

    gain: float = 0.0
    seconds: float = 0.0

    def add(self, gain: float, seconds: float) -> None:
        self.gain, self.seconds = MEMORY * self.gain + gain, MEMORY * self.seconds + seconds


@dataclass(eq=False)
class _Kind:
    distances: Neighbourhood
    sizes: list[float]  # With few continuous columns free, and with many.
    record: _Record = field(default_factory=_Record)


class Improver:
    def __init__(self, search: Search, formulation: Formulation) -> None:
        self.rng, self.formulation = search.rng, formulation
        self.count = int(formulation.integer.sum())
        size = min(FIRST_PART, max(self.count / 8, 10))
        kinds = Neighbourhoods(formulation, search.rng).all()
        self.kinds = [_Kind(distances, [size, size]) for distances in kinds]
        self.reaches = [_Record(), _Record()]
        self.seconds = FIRST_SECONDS
        self.fruitless = 0

    def fix_and_optimize(self, search: Search) -> None:
        """Re-solve one part of the best plan."""
        formulation, plan = self.formulation, search.best
        assert plan is not None
        kind = self.kinds[self._choose([kind.record for kind in self.kinds])]
        wide = self._choose(self.reaches)
        began, integer = time.monotonic(), formulation.integer
        size = min(round(kind.sizes[wide]), self.count)
        distance = kind.distances(formulation.lift(plan.x), size / self.count)
        part = integer & (distance <= np.partition(distance[integer], size - 1)[size - 1])
        attempt = reoptimize(search, formulation, plan, part, distance, self.seconds, bool(wide))
        spent = time.monotonic() - began

        for record in (kind.record, self.reaches[wide]):
            record.add(attempt.gain, spent)
        if not attempt.finished:
            factor = 0.85 if attempt.gain else 0.75
        else:
            factor = 1.3 if spent < self.seconds / 4 else 1.0 if attempt.gain else 1.1
        kind.sizes[wide] = min(max(kind.sizes[wide] * factor, 4), self.count)
        kind.sizes[1 - wide] = min(max(kind.sizes[1 - wide] * factor**0.5, 4), self.count)
        self.fruitless = 0 if search.best is not plan else self.fruitless + 1
        if self.fruitless and self.fruitless % PATIENCE == 0:
            self.seconds *= 1.3

    def _choose(self, records: Sequence[_Record]) -> int:
        """Each once, and then by gain per second: less and less so while nothing is gained."""
        for k, record in enumerate(records):
            if not record.seconds:
                return k
        rates = np.array([record.gain / record.seconds for record in records])
        weights = rates + (0.5 + self.fruitless) * rates.mean() + 1e-300
        return int(self.rng.choice(len(weights), p=weights / weights.sum()))
