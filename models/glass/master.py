"""The master problem: the cuts found so far, and campaigns that are cheap by them."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...dsl.compiled.arrays import Floats, Ints
from .campaigns import OFF, Cuts, Rules, Walk, anneal
from .plant import Plant
from .pricing import Price

CUTS = 128  # For each colour. A new one takes the place of the least used.


@dataclass(frozen=True, eq=False)
class Campaigns:
    calendar: Ints  # [furnace, day]
    melt_days: Ints  # [furnace, colour, month]
    change_cost: Floats  # [furnace]


def stopped(plant: Plant) -> Campaigns:
    """No furnace ever starts, which any plant can do."""
    furnaces = len(plant.melt_capacity)
    melt_days = np.zeros((furnaces, plant.colours, len(plant.days)), dtype=np.int64)
    return Campaigns(
        np.full((furnaces, plant.days.sum()), OFF, dtype=np.int64), melt_days, np.zeros(furnaces)
    )


class Master:
    def __init__(self, plant: Plant) -> None:
        colours, furnaces, months = plant.colours, len(plant.melt_capacity), len(plant.days)
        can_melt = np.column_stack([plant.can_melt(colour) for colour in range(colours)])
        opens = np.append(0, plant.days.cumsum())
        self.rules = Rules(opens, plant.first_colour, can_melt, plant.change_days, plant.change_cost)
        self.cuts = Cuts(
            np.zeros((colours, CUTS)), np.zeros((colours, furnaces, months, CUTS)), np.zeros((colours, CUTS))
        )

    def heights(self, campaigns: Campaigns) -> Floats:
        heights: Floats = self.cuts.levels + np.einsum("lytc,ylt->lc", self.cuts.slopes, campaigns.melt_days)
        return heights

    def estimate(self, campaigns: Campaigns) -> float:
        return float(self.heights(campaigns).max(axis=1).sum() + campaigns.change_cost.sum())

    def underrates(self, campaigns: Campaigns, colour: int, cost: float) -> bool:
        return bool(self.heights(campaigns)[colour].max() < cost - 1e-6 * max(abs(cost), 1))

    def anneal(self, start: Campaigns, heat: Floats, seed: int) -> Campaigns:
        here, trial = self._walk(start), self._walk(start)
        touched = np.zeros(len(start.calendar), dtype=bool)
        last_made = np.zeros(self.rules.change_cost.shape[:2], dtype=np.int64)
        self.cuts.uses[:] *= 0.9
        anneal(self.rules, self.cuts, here, trial, touched, last_made, heat, seed)
        return Campaigns(here.calendar, here.melt_days, here.change_cost)

    def learn(self, campaigns: Campaigns, colour: int, price: Price) -> None:
        if self.underrates(campaigns, colour, price.cost):
            levels, slopes, uses = self.cuts
            cut = uses[colour].argmin()
            levels[colour, cut], slopes[colour, :, :, cut] = price.level, price.slopes
            uses[colour, cut] = 1 + uses[colour].mean()

    def _walk(self, start: Campaigns) -> Walk:
        calendar, melt_days, heights = start.calendar.copy(), start.melt_days.copy(), self.heights(start)
        return Walk(calendar, melt_days, start.change_cost.copy(), heights, heights.argmax(axis=1))
