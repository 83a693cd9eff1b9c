"""The master problem: the cuts found so far, and campaigns that are cheap by them."""

from __future__ import annotations

import numpy as np

from ....dsl.compiled.arrays import Floats, Ints
from ..core import Rules
from ..penalty import KEPT, adapt, make_penalty, settle
from .calendars import Cuts, State, anneal
from .plant import Campaigns, Furnaces
from .pricing import Price

CUTS = 128  # For each group. A new one takes the place of the least used.


class Master:
    def __init__(self, furnaces: Furnaces, group: Ints, rules: Rules, weight: float) -> None:
        self.furnaces, self.rules, self.weight = furnaces, rules, weight
        (count, colours, months), groups = furnaces.can_melt.shape, int(group.max()) + 1
        slopes = np.zeros((colours, count, months, CUTS))
        self.cuts = Cuts(group, np.zeros((groups, CUTS)), slopes, np.full((groups, CUTS), -1.0))
        self.members = np.equal.outer(np.arange(groups), group) * 1.0
        self.penalty = make_penalty(rules, weight)

    def heights(self, campaigns: Campaigns) -> Floats:
        by_colour = np.einsum("lytc,ylt->lc", self.cuts.slopes, campaigns.melt_days)
        return np.asarray(self.cuts.levels + self.members @ by_colour)

    def estimate(self, campaigns: Campaigns) -> float:
        return float(self.heights(campaigns).max(axis=1).sum() + campaigns.cost.sum())

    def underrates(self, campaigns: Campaigns, group: int, cost: float) -> bool:
        return bool(self.heights(campaigns)[group].max() < cost - 1e-6 * max(abs(cost), 1e-3 * self.weight))

    def allows(self, campaigns: Campaigns) -> bool:
        return bool((self.rules.matrix @ campaigns.values.ravel() <= self.rules.limit + KEPT).all())

    def anneal(self, start: Campaigns, temperatures: Floats, seed: int) -> Campaigns:
        here, trial, values = self._state(start), self._state(start), start.values.copy()
        touched = np.zeros(len(start.calendar), dtype=bool)
        last_made = np.zeros(self.furnaces.change_days.shape[2:], dtype=np.int64)
        self.cuts.uses[:] *= 0.9
        settle(self.penalty, self.rules, values.ravel())
        anneal(
            self.furnaces,
            self.cuts,
            self.penalty,
            here,
            trial,
            values,
            touched,
            last_made,
            temperatures,
            seed,
        )
        adapt(self.penalty.weight, self.penalty.excess, self.weight, 2.0)
        return Campaigns(here.calendar, here.melt_days, here.cost, values)

    def learn(self, campaigns: Campaigns, group: int, price: Price) -> None:
        colours, levels, slopes, uses = self.cuts
        first = uses[group].max() < 0
        if first or self.underrates(campaigns, group, price.cost):
            cut = slice(None) if first else slice(at := uses[group].argmin(), at + 1)
            levels[group, cut] = price.level
            slopes[colours == group, :, :, cut] = price.slopes.transpose(1, 0, 2)[
                colours == group, :, :, None
            ]
            uses[group, cut] = 0.0 if first else 1 + uses[group].mean()

    def _state(self, start: Campaigns) -> State:
        calendar, melt_days, heights = start.calendar.copy(), start.melt_days.copy(), self.heights(start)
        return State(calendar, melt_days, start.cost.copy(), heights, heights.argmax(axis=1))
