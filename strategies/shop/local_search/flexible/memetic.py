"""A population around the flexible shop's tabu search, of which each worker has a replica.

A child lies between two parents: it starts each operation at a weighted mean of their starts, which keeps
every order that they agree on, and takes each mode from either. Members must keep a distance that shrinks
with time.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from zlib import crc32

import numpy as np

from .....dsl.compiled.arrays import Floats, Ints
from ....engine.search import Search
from ...structure.flexible import FlexibleShop
from ...structure.goals import Goal
from ..population import Population
from .tabu import FlexibleTabu

SPACING = 0.4  # At first, as a share of the mean distance.
LONGEST_ROUND = 1800.0  # Seconds.
CHILDREN, GENERATIONS = 1000, 100  # A run's moves, and then the population's size, are divided by these.
TRIES = 3  # At a child that meets the maximum time lags and the further rules.


@dataclass(frozen=True, eq=False)
class Member:
    order: Ints
    modes: Ints
    starts: Floats
    makespan: float


class Memetic:
    def __init__(
        self, search: Search, shop: FlexibleShop, goal: Goal, judge: Callable[[Ints, Ints], float]
    ) -> None:
        """`judge` gives the worth of an order and modes on the full model, in units of time."""
        self.search, self.shop, self.judge = search, shop, judge
        # Workers that have fixed different switches may number their modes differently.
        self.topic = f"flexible schedules {crc32(shop.modes.flag.tobytes() + shop.tables.lags.tobytes())}"
        self.tabu = FlexibleTabu(shop, goal.offsets(shop), search.rng)
        self.tabu.state["reference"] = (
            shop.tables.modes["earliest"].max() + len(shop) * shop.tables.facts["never"][0]
        )
        self._shortest, self._fittest, self._spread = np.inf, np.inf, 0.0
        self._at_first, self._seconds = search.remaining(), min(max(search.remaining(), 0.1), LONGEST_ROUND)
        passes = 1 + min(len(self.tabu.graph.back_arcs) / 10, 2)  # Over the graph, for each move.
        moves = 2 * self._seconds / (2e-6 + 1.5e-8 * len(shop)) / passes
        self._planned = search.iterations
        if search.iterations:
            moves = 5000.0 * search.iterations
        self.patience = int(max(1000, 2 * len(shop), min(moves / CHILDREN, 100_000)))
        self.population = Population(
            self._distances, int(min(max(moves / self.patience / GENERATIONS, 4), 20))
        )
        self.children = 0

    def begin(self, order: Ints, modes: Ints) -> bool:
        """Make the first member. Further rules that tabu search cannot mend are left to the judge."""
        if self.adopt(order, modes):
            return True
        ruled, self.tabu.state["ruled"] = self.tabu.state["ruled"], 0
        return bool(ruled) and self.adopt(order, modes)

    def step(self) -> None:
        """Make one new member: a scrambled copy of the first while there is room, and then of two parents."""
        rng, members = self.search.rng, self.population.members
        one, two = (members[k] for k in rng.choice(len(members), 2, replace=len(members) < 2))
        fresh = not self.population.full or self._distances(one, [two])[0] < self._spacing() / 4 + 1
        first, size = self.shop.modes.offsets, len(self.shop)
        for attempt in range(TRIES):
            share = rng.uniform(0.3, 0.7)
            if fresh:
                # Whole jobs move, so that their lags are mostly kept.
                reach = np.ptp(one.starts) * (0.05 if self.population.full else 0.3) * 0.7**attempt
                keys = one.starts + reach * rng.normal(size=size)[self.shop.precedence.job]
                others = first[:-1] + (rng.random(size) ** 3 * np.diff(first)).astype(np.int64)
                modes = np.where(rng.random(size) < (0.1 if self.population.full else 0.5), others, one.modes)
            else:
                keys = share * one.starts + (1 - share) * two.starts
                modes = np.where(rng.random(size) < share, one.modes, two.modes)
            modes = np.where(self.shop.tables.modes["present"][modes], modes, one.modes)
            if self.adopt(self.shop.listed(keys), modes) or self.search.done():
                return
        self.adopt(one.order, one.modes)

    def adopt(self, order: Ints, modes: Ints) -> bool:
        """Improve a schedule and share it, and take in the other workers'. False if none was feasible."""
        tabu, looks = self.tabu, 0
        tabu.length(order, modes)

        def halt(order: Ints, modes: Ints, length: float) -> bool:
            nonlocal looks
            looks += 1
            if looks % (4 + len(order) // 100) == 0 and length < self._shortest:
                self._judged(order.copy(), modes.copy(), length)
            return self.search.done()

        order, modes = tabu.improve(self.patience, halt)
        if tabu.state["record"] == np.inf:
            return False
        length = tabu.length(order, modes)
        starts = tabu.tables.nodes["start"][: len(order)].copy()
        child = Member(order, modes, starts, self._judged(order, modes, length))
        self.children += 1
        self.search.post(self.topic, child)
        for member in [child, *self.search.collect(self.topic)]:
            self.population.add(member, max(1.0, self._spacing()))
        return True

    @property
    def error(self) -> float:
        """How much worse the best schedule is on the full model than the shortest one seemed."""
        return float((self._fittest - self._shortest) / max(abs(self._shortest), self.shop.unit))

    def _judged(self, order: Ints, modes: Ints, length: float) -> float:
        worth = self.judge(order, modes)
        self._shortest, self._fittest = min(self._shortest, length), min(self._fittest, worth)
        return worth

    def _distances(self, member: Member, others: list[Member]) -> list[float]:
        """How many operations are in another mode, or follow another one on their machine."""
        own = self._neighbours(member)
        return [
            float(((self._neighbours(other) != own) | (other.modes != member.modes)).sum())
            for other in others
        ]

    def _neighbours(self, member: Member) -> Ints:
        machine = self.shop.tables.modes["machine"][member.modes]
        lines = member.order[np.argsort(machine[member.order], kind="stable")]
        before = np.empty_like(lines)
        before[lines] = np.roll(lines, 1)
        return before

    def _spacing(self) -> float:
        if not self._spread and self.population.full:
            self._spread = SPACING * float(self.population.distances.mean())
        if self._planned or self._at_first == np.inf:
            progress = self.children / (self._planned or 2000)
        else:
            progress = (self._at_first - self.search.remaining()) / self._seconds
        return self._spread * (1 - progress % 1)
