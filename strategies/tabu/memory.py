"""The tabu list, and Cherri and Toledo's intensification and diversification by frequency."""

from __future__ import annotations

import math

import numpy as np

from ...dsl.compiled.arrays import Bools, Floats
from .pricing import Point
from .walk import Restraint

# Iterations, as shares of the number of searched columns.
INTENSIFY_AFTER, DIVERSIFY_AFTER, PHASE = 0.8, 0.6, 0.2
FLIP_TENURE = 0.2  # Likewise.
USUALLY = 0.7
GOLDEN = (math.sqrt(5) - 1) / 2  # Its multiples spread evenly over the unit interval.
WEIGHT = 10.0  # Of the penalty for a value that a column has always had, in mean steps of the cost.


class Memories:
    """`offset`, from 0 to 1, sets where the usual tenure begins its round of values.

    With `flips_only`, moving a setup takes two moves and the first costs more, so the tenure is longer.
    """

    def __init__(
        self,
        start: Point,
        lower: Floats,
        tenure: int | None,
        intensify: bool,
        diversify: bool,
        offset: float,
        flips_only: bool = False,
    ) -> None:
        count = len(start.y)
        self.lower, self.intensify, self.diversify = lower, intensify, diversify
        self.tenure, self.offset = tenure, offset
        self.mean_tenure = max(math.sqrt(count), FLIP_TENURE * count * flips_only)
        self.record = start.cost
        self.iteration = self.record_at = 0
        self.free_at = np.zeros(count, dtype=np.int64)
        self.times_on = np.zeros(count)
        self.travelled = 0.0
        self.fixed: Bools = np.zeros(count, dtype=bool)
        self.intense_until = 0
        self.diverse_from = math.ceil(DIVERSIFY_AFTER * count)

    def restraint(self, point: Point) -> Restraint:
        penalty = np.zeros(len(point.y))
        if self.diversify and self.iteration >= self.diverse_from:
            on = self.times_on / self.iteration
            penalty = np.where(point.y > self.lower, 1 - on, on) * WEIGHT * self.travelled / self.iteration
        fixed = self.fixed & (self.iteration < self.intense_until)
        return Restraint(self.free_at > self.iteration, fixed, penalty, self.record)

    def step(self, before: Point, after: Point) -> None:
        count = len(before.y)
        phase = math.ceil(PHASE * count)
        at_new_best = self.record_at == self.iteration and after.cost >= before.cost
        if self.intensify and at_new_best and self.iteration >= INTENSIFY_AFTER * count:
            on = self.times_on / self.iteration
            self.fixed = (np.where(before.y > self.lower, on, 1 - on) > USUALLY) & (before.y == after.y)
            self.intense_until = self.iteration + phase
        self.iteration += 1
        if self.iteration < self.intense_until or self.iteration >= self.diverse_from + phase:
            self.diverse_from = self.iteration + math.ceil(DIVERSIFY_AFTER * count)
        self.free_at[before.y != after.y] = self.iteration + (self.tenure or self._usual_tenure())
        self.times_on += after.y > self.lower
        self.travelled += abs(after.cost - before.cost)
        self.visit(after)

    def visit(self, point: Point) -> None:
        if point.cost < self.record - 1e-9 * max(1.0, abs(point.cost)):
            self.record, self.record_at = point.cost, self.iteration

    def release(self) -> None:
        """For when every move is forbidden."""
        self.iteration += 1
        self.free_at[:] = self.intense_until = 0

    def _usual_tenure(self) -> int:
        """It varies, without chance, so that the search falls into no cycle."""
        share = 0.5 + (self.offset + self.iteration * GOLDEN) % 1
        return math.ceil(self.mean_tenure * share)
