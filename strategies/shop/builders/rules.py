"""The starters and builders of Cavalcante's thesis, 4.2.4 and 4.2.5. Each completes a partial order."""

from __future__ import annotations

import numpy as np

from ....dsl.compiled.arrays import Ints
from ..structure.shop import Shop
from .dispatch import ACTIVE, ANY, BUSIEST, PROMPT, Dispatcher

WINDOWS = 10
NOTHING = np.zeros(0, dtype=np.uint32)
_ONE_RULE = np.zeros(1, dtype=np.int64)


class Builders:
    def __init__(self, shop: Shop, rng: np.random.Generator) -> None:
        self.shop, self.rng = shop, rng
        self._dispatcher = Dispatcher(shop, rng)
        self._by_job = np.argsort(shop.job, kind="stable")
        self._lengths = np.bincount(shop.job)
        self._step = np.empty(len(shop), dtype=np.int64)
        self._step[self._by_job] = np.arange(len(shop)) - np.repeat(
            self._lengths.cumsum() - self._lengths, self._lengths
        )
        left = self._lengths[shop.job] - self._step
        # At random; shortest time; most and least work remaining; most and fewest operations remaining.
        self._rules = np.array(
            [0 * left, shop.duration, -shop.delivery, shop.delivery, -left, left], dtype=np.int64
        )

    def random_start(self, partial: Ints = NOTHING) -> Ints:
        return self._dispatcher.order(partial, ANY, self._rules, _ONE_RULE)

    def block_start(self, partial: Ints = NOTHING) -> Ints:
        ends = self._lengths.cumsum()
        jobs = [list(span) for span in zip((ends - self._lengths).tolist(), ends.tolist(), strict=True)]
        listed: list[int] = []
        shares = iter(self.rng.random(2 * len(self.shop)).tolist())
        while jobs:
            k = int(next(shares) * len(jobs))
            low, end = jobs[k]
            jobs[k][0] = low + 1 + int(next(shares) * (end - low))
            listed += range(low, jobs[k][0])
            if jobs[k][0] == end:
                del jobs[k]
        return self._listed(partial, np.argsort(self._by_job[listed]))

    def interleaved_start(self, partial: Ints = NOTHING) -> Ints:
        jobs = self.shop.jobs
        turn = (self.shop.job - self.rng.integers(jobs)) * self.rng.choice([-1, 1]) % jobs
        return self._listed(partial, self._step * jobs + turn)

    def gtwa(self, partial: Ints = NOTHING) -> Ints:
        return self._dispatcher.order(partial, ACTIVE, self._rules, self._windows())

    def gtwsa(self, partial: Ints = NOTHING) -> Ints:
        return self._dispatcher.order(partial, PROMPT, self._rules, self._windows())

    def gtwh(self, partial: Ints = NOTHING, delta: float = 0.1) -> Ints:
        return self._dispatcher.order(
            partial, PROMPT, self._rules, self._windows(), delta * self.rng.random()
        )

    def prt(self, partial: Ints = NOTHING) -> Ints:
        """One amount for all durations. With one for each, the perturbed shop is too unlike the real one."""
        duration = self.shop.duration
        theta = round(self.rng.uniform(-1, 1) * duration.sum() / np.count_nonzero(duration))
        changes = np.maximum(theta, 1 - duration) * (duration > 0)
        return self._dispatcher.order(
            partial, PROMPT, self._rules, _ONE_RULE, changes=changes.astype(np.int32)
        )

    def mtpr(self, partial: Ints = NOTHING) -> Ints:
        return self._dispatcher.order(partial, BUSIEST, self._rules, _ONE_RULE)

    def _windows(self) -> Ints:
        return (self.rng.random(WINDOWS) * len(self._rules)).astype(np.int64)

    def _listed(self, partial: Ints, places: Ints) -> Ints:
        return self._dispatcher.order(partial, ANY, places[None, :].astype(np.int64), _ONE_RULE)
