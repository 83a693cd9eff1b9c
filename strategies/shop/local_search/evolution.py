"""Tabu search and path relinking over a population, of which each worker has a replica.

The scheme is that of Peng, Lü and Cheng. Members must keep a distance that shrinks to nothing as time runs
out, as in Constantino and Segura's memetic algorithm, so the search is broad at first whatever its limit.
"""

from __future__ import annotations

import math

from ....backends import clock
from ....dsl.compiled.arrays import Ints
from ...engine.search import Search
from ..builders.first import first_order
from ..structure.shop import Schedule
from ..workshop import workshop
from .population import Population
from .relink import between, distances
from .tabu import move_seconds

TOPIC = "schedules"
LONGEST_ROUND = 1800.0  # Seconds. After a round the population is spread out again.
SPACING = 0.4  # At first, as a share of the mean distance.
CLOSE = 4  # Swaps: parents this near each other have nothing between them.


class Evolution:
    def __init__(self, search: Search, workers: int, patience: int | None = None) -> None:
        self.search, self.workers, self.tools = search, workers, workshop(search)
        shop = self.tools.shop
        self._began, self._seconds = clock.now(), min(max(search.remaining(), 0.1), LONGEST_ROUND)
        self._moves = 2 ** (round(2 * math.log2(self._seconds)) / 2) / move_seconds(shop)
        if search.iterations:
            self._moves = 2 * search.iterations * (patience or 5000) / workers
        total = self._moves * workers
        self.patience = patience or int(max(2000, 3 * len(shop), min(total / 2000, 50_000)))
        self.population = Population(self._distances, int(min(max(total / self.patience / 60, 4), 20)))
        self._first_move, self._spread = self.tools.tabu.moves, 0.0

    @property
    def best(self) -> Schedule:
        return self.population.members[0]

    def run(self, children: int | None) -> None:
        if children != 0 and self.tools.ready(self.search, "searching"):
            self.adopt(self.tools.incumbent(self.search).order)
            made = 1
            while made != children and not self.over():
                self.step()
                made += 1

    def over(self) -> bool:
        return self.search.done() or self.best.makespan <= self.tools.lower

    def step(self) -> None:
        """Make one new member: from a random schedule while there is room, and then from two parents."""
        tools, population = self.tools, self.population
        if not population.full:
            self.adopt(first_order(tools.shop, tools.rng))
            return
        one, two = tools.rng.choice(population.size, 2, replace=False)
        guide = population.members[two].order
        if population.distances[one, two] < max(CLOSE, self._spacing() / 4):
            guide = first_order(tools.shop, tools.rng)
        self.adopt(between(tools.graph, population.members[one].order, guide, tools.rng), "path_relinking")

    def adopt(self, order: Ints, by: str = "block_tabu") -> None:
        """Improve a schedule and share it, and take in what the other workers have made meanwhile."""
        child = self.tools.improve(self.search, order, self.patience, by)
        self.search.post(TOPIC, child)
        for schedule in [child, *self.search.collect(TOPIC)]:
            self.tools.record = min(self.tools.record, schedule.makespan)
            if not (self.population.members and self.search.done()):
                self.population.add(schedule, max(CLOSE, self._spacing()))

    def _distances(self, schedule: Schedule, others: list[Schedule]) -> list[int]:
        return distances(self.tools.graph, schedule.order, (other.order for other in others))

    def _spacing(self) -> float:
        if not self._spread and self.population.full:
            self._spread = SPACING * float(self.population.distances.mean())
        if self.workers > 1 and not self.search.iterations:
            progress = (clock.now() - self._began) / self._seconds
        else:
            progress = (self.tools.tabu.moves - self._first_move) / self._moves
        return self._spread * (1 - progress % 1)
