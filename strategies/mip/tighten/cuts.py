"""The (l,S) inequalities of a set of chains, with and without backlog, and their separation.

Write `late[t]` for the part of period t's demand that is unmet at the end of t: a new column where there is
backlog, and zero elsewhere. For periods k to l, with each lot counted either as its size or as its setup
times the demand that it could serve,

    stock[k-1] + lots + supply >= demand - late     (the demand of k..l that is met on time)
    backlog[l] + lots + supply >= late              (lots and supply from k+1 on)
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp

from ....dsl.compiled.arrays import Bools, Floats, Ints, Matrix
from ..sparse import entries, kept, owners
from .chains import Chains

REACH = 30  # The most periods in one inequality.
VIOLATION = 1e-3  # Of a chain's mean demand.
BREVITY = 3  # Short inequalities are sparse, and raise the bound as fast: violation counts over span ** this.


@dataclass(frozen=True, eq=False)
class Cuts:
    chains: Chains
    late: Ints  # For each node, its new column or -1.
    columns: int  # With the new ones.

    @staticmethod
    def of(chains: Chains) -> Cuts:
        original = chains.stock.shape[1] - 1
        wanted = (np.diff(chains.backlog.indptr) > 0) & (chains.demand.ravel() > 0)
        return Cuts(
            chains, np.where(wanted, original + np.cumsum(wanted) - 1, -1), original + int(wanted.sum())
        )

    @property
    def original(self) -> int:
        return int(self.chains.stock.shape[1]) - 1

    def late_limits(self) -> Floats:
        return self.chains.demand.ravel()[self.late >= 0]

    def lift(self, x: Floats) -> Floats:
        """A plan with the new columns."""
        point = np.append(x[: self.original], 1.0)
        owed = self.chains.backlog @ point - self.chains.stock @ point
        return np.concatenate([point[:-1], np.clip(owed[self.late >= 0], 0.0, self.late_limits())])

    def touching(self, free: Bools) -> Cuts:
        """For the chains with a free setup."""
        chains = self.chains
        moved = abs(chains.setups) @ np.append(free[: self.original], False) > 0
        chosen = np.bincount(chains.nodes[moved] // chains.periods, minlength=len(chains)) > 0
        return Cuts(chains.take(chosen), self.late[np.repeat(chosen, chains.periods)], self.columns)

    def violated(self, x: Floats) -> tuple[Matrix, Floats]:
        """Rows `matrix @ x >= limits` that `x` breaks: the worst that end, or begin, in each period."""
        ways = (-1, 1) if (self.late >= 0).any() else (-1,)
        parts = [self._rows(x, way, *self._worst(x, way)) for way in ways]
        return sp.vstack([part[0] for part in parts], format="csr"), np.concatenate([p[1] for p in parts])

    def _values(self, x: Floats) -> tuple[Floats, Floats, Floats]:
        point = np.append(x[: self.original], 1.0)
        return point, self.chains.lots @ point, self.chains.setups @ point

    def _served(self, nodes: Ints, anchors: Ints, way: int) -> Floats:
        """The demand that a lot could serve: from it to the anchor, or from the anchor to before it."""
        demand = self.chains.demand
        through = np.cumsum(demand, axis=1).ravel()
        before = through - demand.ravel()
        return through[anchors] - before[nodes] if way < 0 else before[nodes] - before[anchors]

    def _worst(self, x: Floats, way: int) -> tuple[Ints, Ints]:
        """Anchor nodes, and how many periods their most violated inequality spans in the direction `way`."""
        chains = self.chains
        periods, size = chains.periods, chains.demand.size
        point, lots, setups = self._values(x)
        late, supply = np.where(self.late >= 0, x[self.late], 0.0), chains.supply @ point
        own = late - chains.demand.ravel() if way < 0 else -late
        end = np.roll(chains.stock @ point, 1) if way < 0 else chains.backlog @ point
        running = np.flatnonzero((lots > 0) & (setups > 0))
        at, lots, setups = chains.nodes[running], lots[running], setups[running]

        anchors = np.flatnonzero((chains.demand.ravel() > 0) if way < 0 else (self.late >= 0))
        mean = np.repeat(chains.demand.mean(axis=1), periods)[anchors]
        total, spans, worst = (
            np.zeros(len(anchors)),
            np.zeros(len(anchors), dtype=np.int64),
            -VIOLATION * mean,
        )
        for distance in range(min(periods, REACH)):
            period = anchors % periods + way * distance
            inside, node = (period >= 0) & (period < periods), (anchors + way * distance) % size
            served = self._served(at, (at - way * distance) % size, way)
            counted = np.bincount(at, np.minimum(lots, served * setups), size)
            total += own[node] + counted[node] + (supply[node] if way < 0 or distance else 0.0)
            slack = np.where(inside, total + end[node], np.inf)
            depth = slack / (distance + 1) ** BREVITY
            better = (slack < -VIOLATION * mean) & (depth < worst)
            worst, spans = np.where(better, depth, worst), np.where(better, distance + 1, spans)
        return anchors[spans > 0], spans[spans > 0]

    def _rows(self, x: Floats, way: int, anchors: Ints, spans: Ints) -> tuple[Matrix, Floats]:
        chains = self.chains
        shape = (len(anchors), chains.demand.size)
        cut = np.repeat(np.arange(len(anchors)), spans)
        distance = np.arange(len(cut)) - np.repeat(np.cumsum(spans) - spans, spans)
        node = anchors[cut] + way * distance
        fed = (distance > 0) | (way < 0)
        feeding = entries(1.0, cut[fed], node[fed], shape)

        _, lots, setups = self._values(x)
        pairs = feeding @ entries(1.0, chains.nodes, np.arange(len(lots)), (shape[1], len(lots)))
        served = self._served(chains.nodes[pairs.indices], anchors[owners(pairs)], way)
        by_setup = served * setups[pairs.indices] <= lots[pairs.indices] + 1e-9
        weighted = sp.csr_array((served, pairs.indices, pairs.indptr), shape=pairs.shape)
        # A chain's last node holds no stock, so the node before a first one adds nothing.
        far = anchors + way * (spans - 1)
        end = chains.stock[(far - 1) % shape[1]] if way < 0 else chains.backlog[far]
        forms = kept(weighted, by_setup) @ chains.setups + kept(pairs, ~by_setup) @ chains.lots
        forms = sp.csr_array(forms + end + feeding @ chains.supply)

        limits = -forms[:, [self.original]].toarray().ravel() + (way < 0) * (feeding @ chains.demand.ravel())
        forms = kept(forms, (forms.indices < self.original) & (forms.data != 0))
        has = self.late[node] >= 0
        wide = (len(anchors), self.columns)
        matrix = sp.csr_array((forms.data, forms.indices, forms.indptr), shape=wide)
        matrix = matrix + entries(-float(way), cut[has], self.late[node[has]], wide)
        matrix.sort_indices()
        return matrix, limits
