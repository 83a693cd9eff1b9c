"""The master problem: the cuts found so far, and campaigns that are cheap by them."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...dsl.arrays import Floats, Ints
from .campaigns import OFF, Cuts, Rules, Walk, anneal, tally
from .plant import Plant
from .pricing import Price

CUTS = 128  # For each colour. A new one takes the place of the least used.


@dataclass(frozen=True, eq=False)
class Campaigns:
    calendar: Ints  # [furnace, day]
    melt_days: Ints  # [furnace, colour, month]
    change_cost: Floats  # [furnace]


class Master:
    def __init__(self, plant: Plant) -> None:
        colours, furnaces, months = plant.colours, len(plant.melt_capacity), len(plant.days)
        can_melt = np.column_stack([plant.can_melt(colour) for colour in range(colours)])
        opens = np.append(0, plant.days.cumsum())
        self.rules = Rules(opens, plant.first_colour, can_melt, plant.change_days, plant.change_cost)
        self.cuts = Cuts(
            np.zeros((colours, CUTS)), np.zeros((colours, furnaces, months, CUTS)), np.zeros((colours, CUTS))
        )
        self.last_made = np.zeros((colours, colours), dtype=np.int64)
        self.stopped = self.read(np.full((furnaces, opens[-1]), OFF))

    def read(self, calendar: Ints) -> Campaigns:
        melt_days = np.zeros((*self.rules.can_melt.shape, len(self.rules.opens) - 1), dtype=np.int64)
        costs = [tally(self.rules, calendar, y, melt_days, self.last_made) for y in range(len(calendar))]
        return Campaigns(calendar, melt_days, np.array(costs))

    def heights(self, campaigns: Campaigns) -> Floats:
        heights: Floats = self.cuts.levels + np.einsum("lytc,ylt->lc", self.cuts.slopes, campaigns.melt_days)
        return heights

    def estimate(self, campaigns: Campaigns) -> float:
        return float(self.heights(campaigns).max(axis=1).sum() + campaigns.change_cost.sum())

    def underrates(self, campaigns: Campaigns, colour: int, cost: float) -> bool:
        return bool(self.heights(campaigns)[colour].max() < cost - 1e-6 * max(abs(cost), 1))

    def anneal(self, start: Campaigns, heat: Floats, seed: int) -> Campaigns:
        heights = self.heights(start)
        parts = (start.calendar, start.melt_days, start.change_cost, heights, heights.argmax(axis=1))
        here, trial = (Walk(*(part.copy() for part in parts)) for _ in range(2))
        touched = np.zeros(len(start.calendar), dtype=bool)
        self.cuts.uses[:] *= 0.9
        anneal(self.rules, self.cuts, here, trial, touched, self.last_made, heat, seed)
        return Campaigns(here.calendar, here.melt_days, here.change_cost)

    def learn(self, campaigns: Campaigns, colour: int, price: Price) -> None:
        if self.underrates(campaigns, colour, price.cost):
            levels, slopes, uses = self.cuts
            cut = uses[colour].argmin()
            levels[colour, cut], slopes[colour, :, :, cut] = price.level, price.slopes
            uses[colour, cut] = 1 + uses[colour].mean()
