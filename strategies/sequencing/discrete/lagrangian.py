"""Prices for the decomposition, by Barahona and Anbil's volume algorithm."""

from __future__ import annotations

import numpy as np

from ....backends import clock
from ....dsl.compiled.arrays import Floats
from .plant import Plant
from .recursions import plan_items, plan_machine

AVERAGING = 0.03  # The weight of a new subgradient in the direction.
PATIENCE = 20  # Steps without a gain, after which they get shorter.
STATE_SECONDS = 2e-9  # The usual time for a step of either recursion.


class Lagrangian:
    """`items` and `machine` hold the least costs up to each slot, at the best prices so far."""

    def __init__(self, plant: Plant) -> None:
        self.plant, self.entering = plant, np.ascontiguousarray(plant.changing.transpose(0, 2, 1))
        self.items = np.full((plant.due.shape[1], len(plant.due), plant.due.max() + 1, 2), np.inf)
        self.machine = np.zeros(plant.due.shape)
        self.prices = np.zeros((2, *plant.due.shape))
        changes = np.where(np.eye(plant.due.shape[1], dtype=bool), np.inf, self.entering).min(axis=2)
        self.prices[1] = np.where(np.isfinite(changes), changes, 0.0)
        self.value, self.direction = self._evaluate(self.prices)
        costs = np.concatenate(
            [plant.changing.ravel(), np.diff(np.nan_to_num(plant.making, posinf=0), axis=0).ravel()]
        )
        costs = np.abs(costs[np.isfinite(costs) & (costs != 0)])
        self.gain = 0.3 * float(np.median(costs)) if len(costs) else 1.0  # What a step aims at.
        self.stalls = 0

    def ascend(self, steps: int) -> None:
        for _ in range(steps):
            length = float((self.direction**2).sum())
            if length < 1e-12:
                break
            prices = self.prices + self.gain / length * self.direction
            value, subgradient = self._evaluate(prices)
            self.stalls += 1
            if value > self.value:
                self.gain *= 1.1 if (subgradient * self.direction).sum() > 0 else 1.0
                self.prices, self.value, self.stalls = prices, value, 0
            elif self.stalls % PATIENCE == 0:
                self.gain *= 0.8
            self.direction += AVERAGING * (subgradient - self.direction)
        self._evaluate(self.prices)

    def _evaluate(self, prices: Floats) -> tuple[float, Floats]:
        plant, used = self.plant, np.zeros(prices.shape)
        clock.charge(STATE_SECONDS * (self.items.size + self.machine.size * prices.shape[-1]))
        value = plan_items(plant.due, plant.making, prices, self.items, used)
        return value + plan_machine(plant.holding, self.entering, prices, self.machine, used), used
