"""Which deadlines the tree search tries, and for how long."""

from __future__ import annotations

from collections.abc import Generator, Iterator

from .evolution import Evolution
from .proof import MET, OPEN, REFUTED, Tree

PRECISION = 2000  # The bound climbs in steps no finer than this share of itself.
CLOSING = 12  # How many times longer a try to close the gap is than one to raise the bound.
WORK_A_SECOND = 120e6


class Bounding:
    """In turns that double in length: raise the bound by what is soon refuted, then try to close the gap."""

    def __init__(self, evolution: Evolution, closing: bool) -> None:
        self.evolution, self.closing = evolution, closing
        self._tree = Tree(evolution.tools.shop)
        self._slices = self._turns()

    def work_until(self, seconds: float) -> None:
        """Carry on until about this much has been spent in all."""
        while self._tree.work < seconds * WORK_A_SECOND and not self.evolution.over():
            next(self._slices)

    def _turns(self) -> Iterator[None]:
        tools, slices, step = self.evolution.tools, 1, self._gap() // 2
        while True:
            finest = tools.lower // PRECISION + 1
            while step >= finest:
                if (yield from self._attempt(tools.lower + min(step, self._gap()) - 1, slices)) != REFUTED:
                    step //= 2
            if self.closing:
                yield from self._attempt(self.evolution.best.makespan - 1, CLOSING * slices)
            slices, step = 2 * slices, max(finest, self._gap() // 6)

    def _gap(self) -> int:
        return self.evolution.best.makespan - self.evolution.tools.lower

    def _attempt(self, deadline: int, slices: int) -> Generator[None, None, int]:
        evolution, verdict = self.evolution, OPEN
        for count, verdict in enumerate(self._tree.attempt(deadline, evolution.best), 1):
            if verdict == REFUTED:
                evolution.tools.prove(evolution.search, deadline + 1)
            elif verdict == MET:
                evolution.adopt(self._tree.found(), "tree_search")
            yield
            if count >= slices or evolution.best.makespan <= deadline:
                break
        return verdict
