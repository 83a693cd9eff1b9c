"""Simulated annealing of sequences, for the shared driver."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from ...backends import clock
from ...dsl.compiled.arrays import Floats, Ints
from ..engine.plan import Plan
from ..engine.search import Search
from .chain import Chain
from .first import first_sequences, plain_assignment
from .layout import Layout
from .pricing.reduction import reduce
from .structure.sequences import Sequences

# The temperature is steered so that this share of the priced moves goes uphill, whatever the costs' units.
HOT, COLD = 0.08, 0.001
LEAST_RESERVE, MOST_RESERVE = 0.005, 0.1  # Of each capacity, where lots must be rounded.
RESERVE_GROWTH = 2.0  # After each sequence that they do not fit.
OFFERING = 0.05  # Of the time, for turning assignments into plans.


class SequenceWalk:
    def __init__(self, search: Search, layout: Layout) -> None:
        self.search, self.layout = search, layout
        self.chain = Chain(layout.sequences, layout.reduction, layout.distances, search.rng)
        start = search.cache.get(first_sequences)
        self.chain.load(plain_assignment(layout) if start is None else start)
        self.temperature = self.hot = 0.1 * self.chain.scale
        self.progress, self.offered, self.due = 0.0, math.inf, 0.0

    def restart(self, incumbent: Plan | None) -> None:
        if incumbent is not None:
            self.chain.load(self.layout.sequences.decode(incumbent.x))
            self.chain.least = self.offered = incumbent.cost
        if self.progress == 1:
            self.temperature = self.hot

    def step(self, moves: int, progress: float, record: float) -> Iterator[Floats]:
        chain, self.progress = self.chain, progress
        chain.run(moves, self.temperature)
        wanted = HOT * (COLD / HOT) ** progress * chain.priced if progress < 0.98 else 0.0
        self.temperature *= np.clip(((wanted + 2) / (chain.uphill + 2)) ** 0.2, 0.7, 1.4)
        self.temperature = np.clip(self.temperature, 1e-7 * chain.scale, 1e4 * chain.scale)
        self.hot = self.temperature if progress < 0.2 else self.hot
        better = chain.least < min(record, self.offered) - 1e-7 * abs(chain.least)
        counted = self.search.iterations is not None  # The clock must then decide nothing.
        if better and (progress == 1 or record == math.inf or (not counted and clock.now() >= self.due)):
            began, self.offered = clock.now(), chain.least
            x = self.layout.complete(self.search, chain.best)
            self.due = began + (clock.now() - began) / OFFERING
            if x is not None:
                yield x
            elif not self.search.done():
                self._look_closer()

    def _look_closer(self) -> None:
        """The model has rejected a sequence.

        Its other integers need more room, or it forbids a return to the opening item, or has rules on ranks.
        """
        layout, chain = self.layout, self.chain
        assignment = chain.best.copy()
        returning = _returning(layout.sequences, assignment)
        if layout.fits_in_fractions(self.search, assignment):
            if layout.reserve < MOST_RESERVE:
                layout.reserve = max(RESERVE_GROWTH * layout.reserve, LEAST_RESERVE)
                self._price_anew(bool(layout.reduction.deferred.any()))
                self.due = 0.0
        elif chain.board.state["revisit"][0] and returning:
            chain.board.state["revisit"] = 0
            best = self.search.best
            assignment = layout.sequences.decode(best.x) if best else plain_assignment(layout)
        elif layout.reduction.deferred.any():
            self._price_anew(defer=False)
        self.chain.load(assignment)
        self.chain.least = self.offered = math.inf

    def _price_anew(self, defer: bool) -> None:
        layout, revisit = self.layout, self.chain.board.state["revisit"]
        layout.reduction = reduce(layout.problem, layout.sequences, defer, layout.reserve)
        self.chain = Chain(layout.sequences, layout.reduction, layout.distances, self.search.rng)
        self.chain.board.state["revisit"] = revisit


def _returning(sequences: Sequences, assignment: Ints) -> list[tuple[int, int]]:
    """The cells of arcs whose path ends where it began."""
    cells = zip(sequences.cells[:-1], sequences.cells[1:], strict=True) if sequences.kind == "arcs" else ()
    return [(a, b) for a, b in cells if assignment[a] == assignment[b - 1] and np.ptp(assignment[a:b])]
