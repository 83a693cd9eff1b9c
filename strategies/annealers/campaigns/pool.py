"""The campaigns worth a closer look, and which of them gets the next effort."""

from __future__ import annotations

import math
from dataclasses import dataclass
from weakref import WeakValueDictionary

import numpy as np

from ....dsl.compiled.arrays import Floats
from ...engine.search import Search
from .filling import Filler, Filling
from .groups import Group
from .master import Master
from .plant import Campaigns, Plant
from .pricing import Pricer

SIZE = 60
MOVES_PER_SLOT = 100  # In a group's first annealing. Each further one is twice as long, up to a limit.
DOUBLINGS = 7
BATCH = 20_000  # Moves between looks at the clock.
HOT, COLD = (0.4, 4.0), 0.04  # In costs of one cavity-day's output.


@dataclass(eq=False)
class Subproblem:
    """One group's days of melting, which many calendars may share, and the best runs found for them."""

    filler: Filler
    bound: float  # With fractional runs.
    best: Filling
    rounds: int = 0

    def prospect(self, usual_loss: float) -> float:
        """A cost that more annealing might reach: each round wins back less of what rounding lost."""
        if not self.rounds:
            return self.bound + 0.6 * usual_loss
        return self.best.cost - (self.best.cost - self.bound) * 0.4 * 0.7 ** (self.rounds - 1)


@dataclass(eq=False)
class Candidate:
    campaigns: Campaigns
    parts: list[Subproblem]
    added: float = 0.0  # What the full model was last seen to add to its cost; infinite if it is ruled out.

    @property
    def bound(self) -> float:
        return float(self.campaigns.cost.sum()) + sum(each.bound for each in self.parts)

    @property
    def cost(self) -> float:
        return float(self.campaigns.cost.sum()) + sum(each.best.cost for each in self.parts)

    def columns(self, plant: Plant) -> Floats:
        days, cavity_days = np.zeros((2, *plant.cells.allowed.shape), dtype=np.int64)
        for each in self.parts:
            at = np.ix_(each.filler.group.products, each.filler.group.slots)
            days[at], cavity_days[at] = each.best.run_days, each.best.cavity_days
        return plant.columns(self.campaigns, days, cavity_days)


class Pool:
    def __init__(self, search: Search, plant: Plant, groups: list[Group], master: Master) -> None:
        self.plant, self.master = plant, master
        self.pricers = [Pricer(search, plant, group) for group in groups]
        self.candidates: dict[bytes, Candidate] = {}
        self.parts: WeakValueDictionary[tuple[int, bytes], Subproblem] = WeakValueDictionary()
        self.columns_priced, self.usual_added = 0, 0.0
        self.usual_loss = [0.0] * len(groups)
        outputs = plant.cells.output[plant.cells.allowed]
        self.unit = plant.unit_cost() * (float(outputs.mean()) if outputs.any() else 1.0)

    def add(self, search: Search, campaigns: Campaigns) -> Candidate | None:
        """Price the campaigns and keep them for now. None if that fails."""
        parts = []
        for group, pricer in enumerate(self.pricers):
            key = group, campaigns.melt_days.ravel()[pricer.melts].tobytes()
            known = self.parts.get(key)
            # The cut of known days may have made way for another, which is how they came up again.
            if known is None or self.master.underrates(campaigns, group, known.bound):
                price = pricer.price(campaigns.melt_days, search.remaining())
                if price is None:
                    return None
                self.columns_priced += pricer.program.columns
                self.master.learn(campaigns, group, price)
                if known is None:
                    filler = Filler(self.plant, pricer.group, campaigns.melt_days)
                    known = self.parts[key] = Subproblem(filler, price.cost, filler.round(price))
            parts.append(known)
        added = self.usual_added if self.master.allows(campaigns) else math.inf
        return self.candidates.setdefault(campaigns.values.tobytes(), Candidate(campaigns, parts, added))

    def best(self) -> Candidate:
        return min(self.candidates.values(), key=lambda each: (each.cost + each.added, each.cost))

    def refine(self, search: Search) -> int:
        """Anneal the most promising candidate's least annealed groups, and return the number of moves."""
        best = self.best()
        self.usual_loss = [each.best.cost - each.bound if each.rounds else 0.0 for each in best.parts]
        ranked = sorted(self.candidates.items(), key=lambda item: self._prospect(item[1]))
        self.candidates = dict(item for place, item in enumerate(ranked) if place < SIZE or item[1] is best)
        parts = ranked[0][1].parts
        least = min(each.rounds for each in parts)
        return sum(self._anneal(search, each) for each in parts if each.rounds == least)

    def _anneal(self, search: Search, part: Subproblem) -> int:
        moves = (MOVES_PER_SLOT * max(len(part.filler.in_use), 1)) << min(part.rounds, DOUBLINGS)
        temperatures = self.unit * np.geomspace(np.exp(search.rng.uniform(*np.log(HOT))), COLD, moves)
        filling = part.best
        for begin in range(0, moves, BATCH):
            filling = part.filler.anneal(
                filling, temperatures[begin : begin + BATCH], int(search.rng.integers(2**31))
            )
            part.best = min(part.best, filling, key=lambda each: each.cost)
            if search.done():
                break
        part.rounds += 1
        return moves

    def _prospect(self, candidate: Candidate) -> tuple[float, float]:
        parts = (each.prospect(loss) for each, loss in zip(candidate.parts, self.usual_loss, strict=True))
        cost = float(candidate.campaigns.cost.sum()) + sum(parts)
        return cost + candidate.added, cost
