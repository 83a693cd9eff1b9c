"""From a colour's fractional runs to whole ones."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...dsl.compiled.arrays import Floats, Ints
from .cavities import TOLERANCE, Line, Runs, product_cost, relieve
from .plant import Plant
from .pricing import Price
from .runs import anneal


@dataclass(frozen=True, eq=False)
class Filling:
    """A colour's runs, each `[product of the colour, machine, month]`, and their stock and shortage cost."""

    run_days: Ints
    cavity_days: Ints
    cost: float


class Filler:
    """Anneals the runs of one colour, for `melt_days[furnace, month]`."""

    def __init__(self, plant: Plant, colour: int, melt_days: Ints) -> None:
        self.plant, self.products, self.melt_days = plant, plant.products_of(colour), melt_days
        self.machine_days = melt_days[plant.furnace]
        month, machine = (part.copy() for part in np.nonzero(self.machine_days.T))
        draw = plant.cavity_rate[self.products]
        output = draw * plant.efficiency
        self.line = Line(
            plant.furnace,
            draw,
            output,
            output[:, machine].min(axis=1, initial=output.max()),
            plant.min_cavities[self.products],
            plant.max_cavities[self.products],
            plant.holding_cost[self.products],
            plant.shortage_cost[self.products],
            machine,
            month,
            np.searchsorted(month, np.arange(len(plant.days) + 1)),
        )

    def round(self, price: Price) -> Filling:
        """Each machine's days go to the largest remainders, and to lighter products if its furnace must."""
        line, whole = self.line, np.floor(price.run_days + 1e-6).astype(np.int64)
        rank = np.argsort(np.argsort(whole - price.run_days, axis=0), axis=0)
        days = whole + (rank < self.machine_days - whole.sum(axis=0))
        lightest = line.draw * line.fewest
        saving = lightest - lightest.min(axis=0)
        for furnace, month in np.argwhere(self._spare(days * line.fewest[:, :, None]) < -TOLERANCE):
            fed = line.furnace == furnace
            limit = self.plant.melt_capacity[furnace] * self.melt_days[furnace, month] + TOLERANCE
            while (lightest * days[:, :, month])[:, fed].sum() > limit:
                savings = saving * (days[:, :, month] > 0) * fed
                if not savings.any():
                    break
                product, machine = np.unravel_index(savings.argmax(), savings.shape)
                days[product, machine, month] -= 1
                days[lightest[:, machine].argmin(), machine, month] += 1
        cavities = np.rint(price.cavity_days).clip(
            days * line.fewest[:, :, None], days * line.most[:, :, None]
        )
        runs = self._runs(days, cavities.astype(np.int64))
        for month, furnace in np.argwhere(runs.spare < -TOLERANCE).tolist():
            runs.logged[0] = 0
            relieve(line, runs, month, furnace)
        return self._filling(runs)

    def anneal(self, start: Filling, heat: Floats, seed: int) -> Filling:
        if not self.machine_days.any():
            return start
        runs = self._runs(start.run_days, start.cavity_days)
        anneal(self.line, runs, np.zeros((2, len(self.products))), heat, seed)
        return self._filling(runs)

    def _spare(self, cavity_days: Ints) -> Floats:
        spare = self.plant.melt_capacity[:, None] * self.melt_days
        np.subtract.at(spare, self.plant.furnace, np.einsum("ik,ikt->kt", self.line.draw, cavity_days))
        return spare

    def _runs(self, days: Ints, cavity_days: Ints) -> Runs:
        gain = np.einsum("ik,ikt->it", self.line.output, cavity_days) - self.plant.demand[self.products]
        net = gain.cumsum(axis=1) + self.plant.opening_stock[self.products, None]
        # A move writes a run at most once to relieve it, twice to trim it and once to cover each month.
        log = np.empty((8 + len(net) * len(self.line.slot_month) * (3 + net.shape[1]), 5), dtype=np.int64)
        return Runs(
            days.transpose(0, 2, 1).copy(),
            cavity_days.transpose(0, 2, 1).copy(),
            net.copy(),
            self._spare(cavity_days).T.copy(),
            np.zeros(len(net), dtype=bool),
            log,
            np.zeros(1, dtype=np.int64),
        )

    def _filling(self, runs: Runs) -> Filling:
        cost = sum(product_cost(self.line, runs, product) for product in range(len(self.products)))
        return Filling(runs.days.transpose(0, 2, 1), runs.cavities.transpose(0, 2, 1), cost)
