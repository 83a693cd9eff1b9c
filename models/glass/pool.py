"""The campaigns worth a closer look, and which of them gets the next effort."""

from __future__ import annotations

from dataclasses import dataclass
from weakref import WeakValueDictionary

import numpy as np

from ...dsl.compiled.arrays import Ints
from ...strategies.engine.search import Search
from .filling import Filler, Filling
from .master import Campaigns, Master
from .plant import Plant
from .pricing import Pricer

SIZE = 60
MOVES_PER_SLOT = 100  # In a colour's first annealing. Each further one is twice as long, up to a limit.
DOUBLINGS = 7
BATCH = 20_000  # Moves between looks at the clock.
HOT, COLD = (0.4, 4.0), 0.04  # In costs of one cavity-day's output.


@dataclass(eq=False)
class Colour:
    """One colour's days of melting, which many calendars may share, and the best runs found for them."""

    filler: Filler
    floor: float  # With fractional runs.
    best: Filling
    rounds: int = 0

    def hope(self, usual_loss: float) -> float:
        """A cost that more annealing might reach: each round wins back less of what rounding lost."""
        if not self.rounds:
            return self.floor + 0.6 * usual_loss
        return self.best.cost - (self.best.cost - self.floor) * 0.4 * 0.7 ** (self.rounds - 1)


@dataclass(frozen=True, eq=False)
class Candidate:
    campaigns: Campaigns
    colours: dict[int, Colour]

    @property
    def floor(self) -> float:
        return float(self.campaigns.change_cost.sum()) + sum(each.floor for each in self.colours.values())

    @property
    def cost(self) -> float:
        return float(self.campaigns.change_cost.sum()) + sum(each.best.cost for each in self.colours.values())

    def runs(self, plant: Plant) -> tuple[Ints, Ints]:
        """Days and cavity-days of all products."""
        days, cavity_days = np.zeros((2, *plant.cavity_rate.shape, len(plant.days)), dtype=np.int64)
        for each in self.colours.values():
            days[each.filler.products], cavity_days[each.filler.products] = (
                each.best.run_days,
                each.best.cavity_days,
            )
        return days, cavity_days


class Pool:
    def __init__(self, search: Search, plant: Plant, master: Master) -> None:
        self.plant, self.master = plant, master
        self.pricers = {colour: Pricer(search, plant, colour) for colour in np.unique(plant.colour).tolist()}
        self.candidates: dict[bytes, Candidate] = {}
        self.colours: WeakValueDictionary[tuple[int, bytes], Colour] = WeakValueDictionary()
        self.columns_priced = 0
        self.usual_loss = dict.fromkeys(self.pricers, 0.0)

    def add(self, search: Search, campaigns: Campaigns) -> Candidate | None:
        """Price the campaigns and keep them for now. None if the time runs out."""
        colours = {}
        for colour, pricer in self.pricers.items():
            melt_days = campaigns.melt_days[:, colour]
            known = self.colours.get((colour, melt_days.tobytes()))
            # The cut of known days may have made way for another, which is how they came up again.
            if known is None or self.master.underrates(campaigns, colour, known.floor):
                price = pricer.price(melt_days, search.remaining())
                if price is None:
                    return None
                self.columns_priced += pricer.program.columns
                self.master.learn(campaigns, colour, price)
                filler = Filler(self.plant, colour, melt_days)
                known = known or Colour(filler, price.cost, filler.round(price))
            colours[colour] = self.colours[colour, melt_days.tobytes()] = known
        key = campaigns.melt_days.tobytes() + campaigns.change_cost.tobytes()
        return self.candidates.setdefault(key, Candidate(campaigns, colours))

    def best(self) -> Candidate:
        return min(self.candidates.values(), key=lambda each: each.cost)

    def refine(self, search: Search) -> int:
        """Anneal the most hopeful candidate's least annealed colours, and return the number of moves."""
        best = self.best()
        for colour, each in best.colours.items():
            self.usual_loss[colour] = each.best.cost - each.floor if each.rounds else 0.0
        ranked = sorted(self.candidates.items(), key=lambda item: self._hope(item[1]))
        self.candidates = dict(item for place, item in enumerate(ranked) if place < SIZE or item[1] is best)
        colours = ranked[0][1].colours.values()
        least = min(each.rounds for each in colours)
        return sum(self._anneal(search, each) for each in colours if each.rounds == least)

    def _anneal(self, search: Search, colour: Colour) -> int:
        line = colour.filler.line
        moves = (MOVES_PER_SLOT * max(len(line.slot_month), 1)) << min(colour.rounds, DOUBLINGS)
        unit = self.plant.tonne_cost() * (float(line.output.mean()) or 1.0)
        heat = unit * np.geomspace(np.exp(search.rng.uniform(*np.log(HOT))), COLD, moves)
        filling = colour.best
        for begin in range(0, moves, BATCH):
            filling = colour.filler.anneal(
                filling, heat[begin : begin + BATCH], int(search.rng.integers(2**31))
            )
            colour.best = min(colour.best, filling, key=lambda each: each.cost)
            if search.done():
                break
        colour.rounds += 1
        return moves

    def _hope(self, candidate: Candidate) -> float:
        hopes = (each.hope(self.usual_loss[colour]) for colour, each in candidate.colours.items())
        return float(candidate.campaigns.change_cost.sum()) + sum(hopes)
