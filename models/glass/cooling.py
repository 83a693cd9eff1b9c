"""One worker's search: look for campaigns and make their runs whole, in turn."""

from __future__ import annotations

import itertools
import math

import numpy as np

from ...strategies.engine.search import Search
from .columns import columns
from .filling import Filler
from .master import Master, stopped
from .plant import LABELS, PARAMETERS, Plant, plant_of
from .pool import Candidate, Pool
from .pricing import Price

TOPIC = "glass"
MOVES_PER_MONTH = 1500  # Of a furnace, in the longest annealing of the campaigns.
HOT, COLD = (0.5, 20.0), 0.05  # In costs of one furnace-day's glass.
HOT_SHARE = 0.1  # Of the cost.
WARM_ENDS = 0.3  # Of the annealings.
RESTART = 60  # Annealings without a gain, after which the walk begins afresh.
PATIENCE = 10_000  # Moves without a gain, for each product, machine and month.
# Work is counted in moves of the campaigns, and not by the clock, so that a run repeats. These are the
# rates for a move of the runs, and for a column of a linear program.
RUN_MOVE, COLUMN = 2.5, 4.0


class Cooling:
    def __init__(self, search: Search, plant: Plant) -> None:
        self.search, self.plant = search, plant
        self.master = Master(plant)
        self.pool = Pool(search, plant, self.master)
        self.here, self.floor = stopped(plant), math.inf
        self.tries = self.stale = 0
        self.offered = math.inf

    def run(self) -> None:
        """Until the time is gone, or two thirds of the work have brought nothing."""
        search, patience = self.search, PATIENCE * self.plant.cavity_rate.size * len(self.plant.days)
        exploring = refining = last_gain = 0.0
        if self.pool.add(search, self.here) is None:
            return
        for _ in itertools.islice(itertools.count(), search.iterations):
            if search.done() or exploring + refining > 3 * last_gain + patience:
                return
            if exploring <= refining:
                exploring += self._explore()
            else:
                refining += RUN_MOVE * self.pool.refine(search)
            self._listen()
            before = self.offered
            self._offer(self.pool.best())
            if self.offered < before * (1 - search.gap):
                last_gain = exploring + refining

    def _explore(self) -> float:
        rng, master, priced = self.search.rng, self.master, self.pool.columns_priced
        self.tries, self.stale = self.tries + 1, self.stale + 1
        if self.stale > RESTART:
            self.here = stopped(self.plant) if rng.random() < 0.5 else self.pool.best().campaigns
            self.floor = math.inf
        # A long annealing is wasted on the first few cuts.
        moves = self.here.melt_days[:, 0].size * min(MOVES_PER_MONTH, 3 * self.tries)
        found = master.anneal(self.here, np.geomspace(*self._temperatures(), moves), int(rng.integers(2**31)))
        if master.estimate(found) < max(self.floor, self.offered):
            candidate = self.pool.add(self.search, found)
            if candidate and candidate.floor <= self.floor:
                self.stale = 0 if candidate.floor < self.floor * (1 - 1e-6) else self.stale
                self.here, self.floor = found, candidate.floor
        return moves + COLUMN * (self.pool.columns_priced - priced)

    def _temperatures(self) -> tuple[float, float]:
        rng, floor = self.search.rng, min(each.floor for each in self.pool.candidates.values())
        unit = self.plant.tonne_cost() * (float(self.plant.melt_capacity.mean()) or 1.0)
        # Where shortages make up the cost, the ridges between good calendars are far higher.
        hottest = max(HOT[1] * unit, HOT_SHARE * floor)
        hot = math.exp(rng.uniform(math.log(HOT[0] * unit), math.log(hottest)))
        # A dearer calendar may lose less to whole runs, so some annealings end as warm as that loss allows.
        warm = rng.random() * (self.pool.best().cost - floor) / 4 if rng.random() < WARM_ENDS else 0.0
        return hot, min(hot, max(COLD * unit, warm))

    def _offer(self, best: Candidate) -> None:
        if best.cost < self.offered * (1 - 1e-9):
            search, self.offered = self.search, best.cost
            search.offer(columns(search.problem, self.plant, best.campaigns, *best.runs(self.plant)))
            fillings = {colour: (each.best, each.rounds) for colour, each in best.colours.items()}
            search.post(TOPIC, (best.campaigns, fillings))

    def _listen(self) -> None:
        """Take over another worker's best plan."""
        for campaigns, fillings in self.search.collect(TOPIC):
            cost = campaigns.change_cost.sum() + sum(filling.cost for filling, _ in fillings.values())
            if cost < self.offered and (candidate := self.pool.add(self.search, campaigns)):
                self.offered = cost
                for colour, (filling, rounds) in fillings.items():
                    own = candidate.colours[colour]
                    if filling.cost < own.best.cost:
                        own.best, own.rounds = filling, max(rounds, own.rounds)


def warm_up() -> None:
    """Call every kernel, on a plant with one of everything."""
    data = {name: np.ones([1] * len(axes)) for name, axes in PARAMETERS.items()}
    plant = plant_of(data | {name: np.zeros(1) for name in LABELS})
    master, one = Master(plant), np.ones((1, 1, 1))
    master.anneal(stopped(plant), np.ones(1), 0)
    filler = Filler(plant, 0, np.ones((1, 1), dtype=np.int64))
    filler.anneal(filler.round(Price(0.0, 0.0, one[0], one, one)), np.ones(1), 0)
