"""One worker's search: look for campaigns and make their runs whole, in turn.

A move of this walk is one such turn, which is a short annealing of its own.
"""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np
from scipy import sparse

from ....backends import clock
from ....dsl.compiled.arrays import Floats
from ...compiled.annealing import Schedule, Walk
from ...engine.plan import Plan
from ...engine.search import Search
from ..completion import Completion
from ..core import Rules
from ..penalty import make_penalty
from .cavities import Line, Runs, relieve
from .groups import find_groups
from .master import Master
from .plant import Campaigns, Furnaces, Plant
from .pool import Candidate, Pool
from .runs import anneal

TOPIC = "campaigns"
MOVES_PER_MONTH = 1500  # Of a furnace, in the longest annealing of the campaigns.
HOT, COLD = (0.5, 20.0), 0.05  # In costs of one furnace-day's output.
HOT_SHARE = 0.1  # Of the cost.
WARM_ENDS = 0.3  # Of the annealings.
FIRST_ROUND = 300  # Turns.
RESTART = 60  # Annealings without a gain, after which the walk begins afresh.
# Work is counted in moves of the campaigns, and not by the clock, so that a run repeats. These are the
# rates for a move of the runs, and for a column of a linear program.
RUN_MOVE, COLUMN = 2.5, 4.0
MOVE_SECONDS = 1e-6  # The usual time of a move of the campaigns.


def begin(search: Search, plant: Plant) -> tuple[Walk, Schedule] | None:
    walk = CampaignWalk(search, plant)
    if walk.pool.add(search, walk.here) is None:
        if not search.done():
            search.note("`anneal_campaigns` is left out, as the solver gave no dual prices")
        return None
    return walk, Schedule(FIRST_ROUND, batch=1, longest_batch=1)


class CampaignWalk:
    def __init__(self, search: Search, plant: Plant) -> None:
        self.search, self.plant, self.completion = search, plant, Completion(search, plant.core)
        self.unit, (groups, group) = plant.unit_cost() * plant.daily_output(), find_groups(plant)
        self.master = Master(plant.furnaces, group, plant.furnace_rules, HOT[1] * self.unit)
        self.pool = Pool(search, plant, groups, self.master)
        self.here, self.bound = plant.stopped(), math.inf
        self.tries = self.stalled = 0
        self.exploring = self.refining = 0.0
        self.offered, self.tried = math.inf, math.nan  # Costs, without the constant of `plant.base`.

    def restart(self, incumbent: Plan | None) -> None:
        """The pool lives on from round to round."""

    def step(self, moves: int, progress: float, record: float) -> Iterator[Floats]:
        for _ in range(moves):
            before = self.exploring + self.refining
            if self.exploring <= self.refining:
                self.exploring += self._explore()
            else:
                self.refining += RUN_MOVE * self.pool.refine(self.search)
            clock.charge(MOVE_SECONDS * (self.exploring + self.refining - before))
            self._listen()
            yield from self._plans(self.pool.best())

    def _explore(self) -> float:
        rng, master, priced = self.search.rng, self.master, self.pool.columns_priced
        self.tries, self.stalled = self.tries + 1, self.stalled + 1
        if self.stalled > RESTART:
            self.here = self.plant.stopped() if rng.random() < 0.5 else self.pool.best().campaigns
            self.bound = math.inf
        # A long annealing is wasted on the first few cuts.
        moves = self.here.melt_days[:, 0].size * min(MOVES_PER_MONTH, 3 * self.tries)
        found = master.anneal(self.here, np.geomspace(*self._temperatures(), moves), int(rng.integers(2**31)))
        if not master.allows(found):
            self.here = self.here if master.allows(self.here) else found
        elif master.estimate(found) < max(self.bound, self.offered):
            candidate = self.pool.add(self.search, found)
            if candidate and candidate.bound <= self.bound:
                self.stalled = (
                    0 if self.bound - candidate.bound > 1e-6 * abs(candidate.bound) else self.stalled
                )
                self.here, self.bound = found, candidate.bound
        return moves + COLUMN * (self.pool.columns_priced - priced)

    def _temperatures(self) -> tuple[float, float]:
        rng, bound = self.search.rng, min(each.bound for each in self.pool.candidates.values())
        # Where shortages make up the cost, the ridges between good calendars are far higher.
        hottest = max(HOT[1] * self.unit, HOT_SHARE * bound)
        hot = math.exp(rng.uniform(math.log(HOT[0] * self.unit), math.log(hottest)))
        # A dearer calendar may lose less to whole runs, so some annealings end as warm as that loss allows.
        warm = rng.random() * (self.pool.best().cost - bound) / 4 if rng.random() < WARM_ENDS else 0.0
        return hot, min(hot, max(COLD * self.unit, warm))

    def _plans(self, best: Candidate) -> Iterator[Floats]:
        if not best.cost + best.added < self.offered - 1e-9 * self.unit or best.cost == self.tried:
            return
        self.tried, value = best.cost, self.completion.program.value
        x = best.columns(self.plant)
        plan = self.completion.plan(x)
        if (
            plan is None
        ):  # Unless it pays a penalty, which more annealing may get rid of, it breaks an unseen rule.
            paid = best.cost + value(self.plant.base) - value(x) > 1e-6 * self.unit
            best.added = best.added if paid else math.inf
            return
        best.added = value(plan) - value(x)
        self.pool.usual_added = (
            min(best.added, self.pool.usual_added) if self.offered < math.inf else best.added
        )
        if best.cost + best.added < self.offered:
            self.offered = best.cost + best.added
            self.search.post(
                TOPIC, (best.campaigns, best.added, [(each.best, each.rounds) for each in best.parts])
            )
        yield plan

    def _listen(self) -> None:
        """Take over another worker's best plan."""
        for campaigns, added, fillings in self.search.collect(TOPIC):
            cost = campaigns.cost.sum() + added + sum(filling.cost for filling, _ in fillings)
            if cost < self.offered and (candidate := self.pool.add(self.search, campaigns)):
                self.offered, candidate.added = cost, added
                for own, (filling, rounds) in zip(candidate.parts, fillings, strict=True):
                    if filling.cost < own.best.cost:
                        own.best, own.rounds = filling, max(rounds, own.rounds)


def warm_up() -> None:
    """Call every kernel, on a plant with one of everything."""
    zero, one, real = np.zeros(1, dtype=np.int64), np.ones((1, 1), dtype=np.int64), np.ones((1, 1))
    rules, values = Rules(sparse.csr_array((0, 4)), np.zeros(0)), np.zeros((1, 1, 4))
    furnaces = Furnaces(np.arange(2), one, zero, one[None] > 0, np.zeros((1, 1, 1, 1)), values, False)
    Master(furnaces, zero, rules, 1.0).anneal(Campaigns(0 * one, one[None], np.zeros(1), values), real[0], 0)
    line = Line(
        one,
        one,
        real,
        real,
        real,
        real,
        real,
        real,
        zero,
        real[0],
        0 * one,
        one[0],
        zero,
        zero,
        np.arange(2),
        0.0,
        False,
    )
    runs = Runs(
        one.copy(), one.copy(), 0 * real, np.zeros(1), zero > 0, np.zeros((16, 4), dtype=np.int64), 0 * zero
    )
    relieve(line, runs, 0)
    anneal(line, runs, make_penalty(rules, 1.0), np.zeros((2, 1)), real[0], 0)
