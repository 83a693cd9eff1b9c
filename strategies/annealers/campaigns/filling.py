"""From a group's fractional runs to whole ones."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ....dsl.compiled.arrays import Floats, Ints
from ..penalty import Penalty, make_penalty, settle
from .cavities import SPARE, Line, Runs, relieve
from .groups import Group
from .plant import Plant, levels
from .pricing import Price
from .runs import anneal


@dataclass(frozen=True, eq=False)
class Filling:
    """A group's runs, each `[product, slot in use]`, and their cost with any penalty."""

    run_days: Ints
    cavity_days: Ints
    cost: float


class Filler:
    """Anneals the runs of one group, for `melt_days[furnace, colour, month]`."""

    def __init__(self, plant: Plant, group: Group, melt_days: Ints) -> None:
        self.in_use = np.flatnonzero(melt_days.ravel()[plant.slot_melt[group.slots]])
        self.group = group = group.of_slots(self.in_use)
        melts, melt = np.unique(plant.slot_melt[group.slots], return_inverse=True)
        self.melt_days, month = melt_days.ravel()[melts], plant.slot_month[group.slots]
        self.in_month = np.equal.outer(month, np.arange(melt_days.shape[2])) * 1.0
        output = group.cells.output
        least = output.min(axis=1, where=output > 0, initial=output.max(initial=0.0))
        first = np.searchsorted(month, np.arange(melt_days.shape[2] + 1))
        dust = 1e-9 * float(output.max(initial=0.0))
        takers = np.ascontiguousarray(np.argsort(~group.cells.allowed, axis=0, kind="stable").T)
        costly = bool(group.cells.day_cost.any() or group.cells.cavity_cost.any())
        self.line = Line(
            *group.cells[1:],
            *group.stocks[1:],
            group.shortage,
            least,
            takers,
            group.cells.allowed.sum(axis=0),
            melt,
            month,
            first,
            dust,
            costly,
        )

    @cached_property
    def penalty(self) -> Penalty:
        return make_penalty(self.group.rules, self.group.penalty)

    def round(self, price: Price) -> Filling:
        """Each machine's days go to the largest remainders, and to lighter products if its furnace must."""
        line, allowed, fractions = self.line, self.group.cells.allowed, price.run_days[:, self.in_use]
        whole = np.floor(fractions + 1e-6).astype(np.int64)
        rank = np.argsort(np.argsort(np.where(allowed, whole - fractions, np.inf), axis=0), axis=0)
        days = whole + (rank < self.melt_days[line.slot_melt] - whole.sum(axis=0))
        lightest = line.draw * line.fewest
        light = np.where(allowed, lightest, np.inf).argmin(axis=0)
        saving = lightest - lightest[light, np.arange(len(light))]
        for melt in np.flatnonzero(self._spare(days * line.fewest) < -SPARE):
            fed = line.slot_melt == melt
            while (lightest * days)[:, fed].sum() > self.melt_days[melt] + SPARE:
                savings = saving * (days > 0) * fed
                if not savings.any():
                    break
                product, slot = np.unravel_index(savings.argmax(), savings.shape)
                days[product, slot] -= 1
                days[light[slot], slot] += 1
        cavities = np.rint(price.cavity_days[:, self.in_use]).clip(days * line.fewest, days * line.most)
        runs = self._runs(days, cavities.astype(np.int64))
        for slot in np.flatnonzero(runs.spare[line.slot_melt] < -SPARE).tolist():
            runs.logged[0] = 0
            relieve(line, runs, slot)
        return self._filling(runs)

    def anneal(self, start: Filling, temperatures: Floats, seed: int) -> Filling:
        if not len(self.in_use):
            return start
        runs = self._runs(start.run_days, start.cavity_days)
        if len(self.group.rules):
            settle(self.penalty, self.group.rules, self._values(runs))
        anneal(self.line, runs, self.penalty, np.zeros((2, len(runs.net))), temperatures, seed)
        return self._filling(runs)

    def _spare(self, cavity_days: Ints) -> Floats:
        drawn = (self.line.draw * cavity_days).sum(axis=0)
        return np.asarray(
            self.melt_days - np.bincount(self.line.slot_melt, drawn, len(self.melt_days)), dtype=float
        )

    def _runs(self, days: Ints, cavity_days: Ints) -> Runs:
        net = self.group.stocks.net + ((self.line.output * cavity_days) @ self.in_month).cumsum(axis=1)
        # A move writes a run at most once to relieve it, twice to trim it and once to cover each month.
        log = np.empty((8 + days.size * (3 + net.shape[1]), 4), dtype=np.int64)
        touched, logged = np.zeros(len(net), dtype=bool), np.zeros(1, dtype=np.int64)
        return Runs(days.copy(), cavity_days.copy(), net, self._spare(cavity_days), touched, log, logged)

    def _values(self, runs: Runs) -> Floats:
        return np.concatenate([runs.days, runs.cavities, levels(runs.net, self.group.shortage)], axis=None)

    def _filling(self, runs: Runs) -> Filling:
        group, values = self.group, self._values(runs)
        cost = np.concatenate([*group.cells[-2:], *group.stocks[1:]], axis=None) @ values
        if len(group.rules):
            cost += group.penalty * np.maximum(group.rules.matrix @ values - group.rules.limit, 0).sum()
        return Filling(runs.days, runs.cavities, float(cost))
