"""The arcs between the tasks of a group: their times, and the helper columns that add them up.

In a `Linear`, arc k stands as column `ARC + k`. Before that becomes a row, each tuple's arcs give way to one
helper column, so that no pair of tasks costs a column or a row of its own.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from scipy import sparse

from .. import limits
from ..compiled.amend import widened
from ..compiled.arrays import Bools, Floats, Ints, Matrix
from ..compiled.problem import Block, Changeover
from ..compiled.program import Sequences
from ..ir.model import Declaration
from .draft import Draft
from .frame import Frame, TooMany
from .linear import ZERO, Linear, Terms

if TYPE_CHECKING:
    from .resources import Resources

ARC = 2**30


class Arcs:
    def __init__(self) -> None:
        self.starts: Ints | None = None
        self.times: Floats = np.zeros(0)
        self.sources: Ints = np.zeros(0, dtype=np.int16)
        self.changeovers: list[Changeover] = []
        self.sums: list[tuple[Block, Matrix]] = []
        self._tails: Ints = np.zeros(0, dtype=np.int64)  # The first arc from each node.

    def first_of(self, groups: Ints, resources: Resources) -> Ints:
        """The first arc of each group. All of a constraint's groups get arcs when one is asked about."""
        if self.starts is None:
            self.starts = np.full(len(resources.sizes), -1, dtype=np.int32)
        while ((first := self.starts.take(groups)) < 0).any():
            group = groups[np.argmax(first < 0)]
            span = next(block.span for block in resources.blocks.values() if group < block.span.stop)
            sides = resources.sizes[span].astype(np.int64) + 1
            known, added = len(self.times), int((sides**2).sum())
            if known + added > limits.ARCS:
                raise TooMany(known + added, limits.ARCS, "pairs of tasks that may follow one another")
            self.starts[span] = known + np.cumsum(sides**2) - sides**2
            lengths = np.repeat(sides, sides)
            self._tails = np.append(self._tails, known + np.cumsum(lengths) - lengths)
            self.times = np.append(self.times, np.zeros(added))
            self.sources = np.append(self.sources, np.zeros(added, dtype=np.int16))
        return first

    def require(self, arcs: Ints, times: Floats, source: Changeover) -> None:
        """Of several times for one arc, the longest holds."""
        if not self.changeovers or self.changeovers[-1] != source:
            self.changeovers.append(source)
        longer = times > self.times.take(arcs)
        np.maximum.at(self.times, arcs, times)
        self.sources[arcs[longer]] = len(self.changeovers) - 1

    def split(self, linear: Linear) -> tuple[list[Terms], list[Terms]]:
        """The terms on arcs, and the others."""
        on_arcs = [len(part.columns) > 0 and part.columns[0] >= ARC for part in linear.terms]
        pairs = list(zip(linear.terms, on_arcs, strict=True))
        return [part for part, on in pairs if on], [part for part, on in pairs if not on]

    def summed(
        self, draft: Draft, linear: Linear, frame: Frame, owner: Declaration, binary: bool = False
    ) -> Linear:
        """With a helper column for each tuple's arcs: binary for one arc, or if the sum is known to be."""
        on_arcs, others = self.split(linear) if self.starts is not None else ([], [])
        if not on_arcs:
            return linear
        weights = Linear(ZERO, on_arcs).matrix(frame.size)
        counts = np.diff(weights.indptr)
        rows = np.flatnonzero(counts)
        if not len(rows):
            return Linear(linear.constant, others)
        starts = np.append(weights.indptr[rows], weights.nnz)
        weights.indices -= ARC
        weights = sparse.csr_array(
            (weights.data, weights.indices, starts), shape=(len(rows), len(self.times))
        )
        single: Bools = counts[rows] == 1
        factors = np.where(single, weights.data[starts[:-1]], 1.0)
        weights.data[starts[:-1][single]] = 1.0
        lower, upper = self._range(weights)
        upper = np.minimum(upper, 1.0) if binary else upper
        block = draft.add_helpers(owner, "next", frame.take(rows).as_index(), lower, upper, single | binary)
        self.sums.append((block, weights))
        return Linear(linear.constant, [*others, Terms(rows, block.numbers, factors)])

    def _range(self, weights: Matrix) -> tuple[Floats, Floats]:
        """At most one arc leaves each node."""
        new = np.zeros(weights.nnz, dtype=bool)
        new[1:] = np.diff(np.searchsorted(self._tails, weights.indices, "right")) != 0
        new[weights.indptr[:-1]] = True
        cuts = np.flatnonzero(new)
        rows = np.searchsorted(weights.indptr, cuts, "right") - 1
        least, most = (
            np.bincount(rows, extreme(extreme.reduceat(weights.data, cuts), 0.0)).astype(float)
            for extreme in (np.minimum, np.maximum)
        )
        return least, most

    def sequences(self) -> Sequences | None:
        if self.starts is None or not len(self.times):
            return None
        shape = (0, len(self.times))
        parts = [widened(weights, shape[1]) for _, weights in self.sums] or [sparse.csr_array(shape)]
        columns = np.concatenate([self.starts[:0], *(block.numbers for block, _ in self.sums)])
        weights = parts[0] if len(parts) == 1 else sparse.vstack(parts, format="csr")
        return Sequences(self.starts, self.times, self.sources, columns, weights)
