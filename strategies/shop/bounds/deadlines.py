"""Which deadlines the tree search tries, and for how long."""

from __future__ import annotations

import math
from collections.abc import Generator, Iterator

from ....backends import clock
from ..local_search.evolution import Evolution
from .proof import MET, OPEN, REFUTED, Tree

PRECISION = 2000  # The bound climbs in steps no finer than this share of itself.
CLOSING = 3  # How many times more work goes to closing the gap than to raising the bound.
WORK_A_SECOND = 120e6


class Bounding:
    """One tree raises the bound by what is soon refuted. With `closing`, another tries to prove the best."""

    def __init__(self, evolution: Evolution, closing: bool) -> None:
        self.evolution = evolution
        self._raiser, self._closer = Tree(evolution.tools.shop), Tree(evolution.tools.shop)
        self._raising, self._closing = self._raise(), self._close() if closing else None

    def work_until(self, seconds: float) -> None:
        """Carry on until about this much has been spent in all."""
        raiser, closer = self._raiser, self._closer
        while (work := raiser.work + closer.work) < seconds * WORK_A_SECOND and not self.evolution.over():
            next(self._closing if self._closing and closer.work < CLOSING * raiser.work else self._raising)
            clock.charge((raiser.work + closer.work - work) / WORK_A_SECOND)

    def _raise(self) -> Iterator[None]:
        """In turns that double in length, by steps that halve whenever one is too hard."""
        tools, slices, step = self.evolution.tools, 1, self._gap() // 2
        while True:
            finest = tools.lower // PRECISION + 1
            while step >= finest:
                deadline = tools.lower + min(step, self._gap()) - 1
                if (yield from self._attempt(self._raiser, deadline, slices)) != REFUTED:
                    step //= 2
            slices, step = 2 * slices, max(finest, self._gap() // 6)

    def _close(self) -> Iterator[None]:
        while True:
            yield from self._attempt(self._closer, self.evolution.best.makespan - 1, math.inf)

    def _gap(self) -> int:
        return self.evolution.best.makespan - self.evolution.tools.lower

    def _attempt(self, tree: Tree, deadline: int, slices: float) -> Generator[None, None, int]:
        evolution, verdict = self.evolution, OPEN
        for count, verdict in enumerate(tree.attempt(deadline, evolution.best), 1):
            if verdict == REFUTED:
                evolution.tools.prove(evolution.search, deadline + 1)
            elif verdict == MET:
                evolution.adopt(tree.found(), "tree_search")
            yield
            if count >= slices or evolution.best.makespan <= deadline:
                break
        return verdict
