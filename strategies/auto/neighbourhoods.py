"""The destroy operators of ALNS. Each gives every column a distance, and the nearest integers are freed."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property, partial
from typing import TypeAlias

import numpy as np
import scipy.sparse as sp

from ...dsl.compiled.arrays import Floats, Matrix
from ..mip.formulation import Formulation
from ..mip.partition import Coordinates, coordinates, integer_sets, nested_set, time_axis, timeline
from .tuning import TUNING

# From a plan, over the formulation's columns, and the share of the integers that is to be freed.
Neighbourhood: TypeAlias = Callable[[Floats, float], Floats]


class Neighbourhoods:
    def __init__(self, formulation: Formulation, rng: np.random.Generator) -> None:
        self.formulation, self.rng = formulation, rng
        names = integer_sets(formulation, formulation.decisions)
        self.time = timeline(formulation) if time_axis(formulation) in names else None
        ordered = (time_axis(formulation), nested_set(formulation))
        axes = [coordinates(formulation, name) for name in names if name not in ordered]
        self.others = [axis for axis in axes if axis.size > 1]
        self.focus: Floats | None = None  # Weights on the columns that subproblems should lie around,
        self.lag = 0.0  # and how far before them, on average, in half widths.

    def all(self) -> list[Neighbourhood]:
        found: list[Neighbourhood] = []
        if self.formulation.root is not None:
            found.append(self.disputed)
        if self.time is not None:
            found.append(self.window)
        for axis in self.others:
            found.append(partial(self.members, axis))
            if self.time is not None:
                found.append(partial(self.block, axis))
        if self.formulation.problem.program.matrix.nnz <= TUNING.walk_entries or not found:
            found.append(self.walk)
        return found

    def window(self, x: Floats, share: float) -> Floats:
        """Consecutive periods; at times two runs of them, between which work can move."""
        if self.rng.random() < TUNING.split_window_chance:
            return np.minimum(self._around(share / 2), self._around(share / 2))
        return self._around(share)

    def members(self, axis: Coordinates, x: Floats, share: float) -> Floats:
        """Some members of a set, over the whole horizon."""
        return self._among(axis, self._disagreement(x), share)

    def block(self, axis: Coordinates, x: Floats, share: float) -> Floats:
        """Some members of a set, in a window."""
        width = self._width(share)
        around = self._around(width)
        return np.maximum(around, self._among(axis, self._disagreement(x) * (around <= 1), share / width))

    def disputed(self, x: Floats, share: float) -> Floats:
        """Within a window, the integers that differ from the LP or have a small reduced cost, as in RINS."""
        width = self._width(share) ** TUNING.disputed_width_power if self.time else 1.0
        around = self._around(width) if self.time else np.zeros(len(x))
        score = -np.log(self._disagreement(x) + 1e-6) + self.rng.normal(0, TUNING.disputed_noise, len(x))
        integer = self.formulation.decisions
        distance = np.where(integer, score + 100 * (around > 1), 0.0)
        # The continuous columns that matter are those of the same members, in and near the window.
        freed = integer & (distance <= np.quantile(distance[integer], share))
        apart = np.zeros(len(x))
        for axis in self.others:
            touched = np.bincount(axis.members[0][freed] + 1, minlength=axis.size + 1)[1:] > 0
            apart += np.where(axis.indexed, axis.lowest(~touched * (1 + self.rng.random(axis.size))), 0.0)
        near = distance[freed].max() + np.maximum(around - TUNING.disputed_margin, 0) + apart
        return np.where(integer, distance, near)

    def walk(self, x: Floats, share: float) -> Floats:
        """The columns nearest to one integer in the constraint graph, whose edges have random lengths."""
        from scipy.sparse.csgraph import dijkstra

        graph, columns = self._graph, self.formulation.problem.program.columns
        penalties = self.rng.lognormal(0, TUNING.walk_noise, graph.shape[0])
        penalties[:columns] *= np.where(np.abs(x[:columns]) > 1e-6, 1.0, TUNING.walk_zero_penalty)
        weighted = sp.csr_array(
            (graph.data * penalties[graph.indices], graph.indices, graph.indptr), graph.shape
        )
        weights = (self._disagreement(x) + TUNING.walk_least_weight) * self.formulation.decisions
        weights = weights if self.focus is None else self.focus
        start = self.rng.choice(len(x), p=weights / weights.sum())
        distance = dijkstra(weighted, indices=start)[:columns]
        distance = np.where(np.isfinite(distance), distance, 1e9 * (1 + self.rng.random(columns)))
        return np.asarray(self.formulation.spread(distance))

    @cached_property
    def _graph(self) -> Matrix:
        """The nodes are the columns, then the rows. An edge is as long as the root of its row's length."""
        matrix = self.formulation.problem.program.matrix
        lengths = np.diff(matrix.indptr)
        ties = sp.csr_array(
            (np.repeat(np.sqrt(lengths), lengths), matrix.indices, matrix.indptr), matrix.shape
        )
        graph = sp.block_array([[None, ties.T], [ties, None]], format="csr")
        return sp.csr_array(
            (graph.data, graph.indices.astype(np.int32), graph.indptr.astype(np.int32)), graph.shape
        )

    def _disagreement(self, x: Floats) -> Floats:
        root, integer = self.formulation.root, self.formulation.decisions
        if self.focus is not None:
            return self.focus
        if root is None:
            return np.asarray(integer * (TUNING.zero_weight + (x != 0)))
        apart = np.minimum(np.abs(x - root.x), 1.0)
        return np.asarray(integer * (apart + TUNING.reduced_cost_weight * root.reduced_cost_score))

    def _width(self, share: float) -> float:
        """A share of the horizon, between the least that holds the subproblem and all of it."""
        least = min(max(share, TUNING.least_periods / self.time.size), 1.0) if self.time else 1.0
        return float(least ** self.rng.uniform(*TUNING.width_powers))

    def _around(self, width: float) -> Floats:
        """Distances from the centre of a random window of this share of the horizon, in half widths."""
        assert self.time is not None
        periods = self.time.size
        half = width * periods / 2
        centre = self.rng.uniform(0, periods)
        if self.focus is not None and (weights := self.focus * self.time.indexed).any():
            # What is short in a period is made in it or before.
            column = self.rng.choice(len(weights), p=weights / weights.sum())
            centre = self.rng.uniform(self.time.members[0, column], self.time.members[-1, column] + 1)
            centre -= half * self.rng.exponential(self.lag)
        centre = float(np.clip(centre, half, periods - half))
        return self._along(self.time, np.abs(np.arange(periods) + 0.5 - centre) / half, width)

    def _among(self, axis: Coordinates, disagreement: Floats, share: float) -> Floats:
        """Members are drawn in turn, weighted by disagreement: distance = rank / (share * size)."""
        weights = np.bincount(axis.members[0] + 1, disagreement, axis.size + 1)[1:]
        weights = weights + TUNING.member_least_weight * weights.mean() + 1e-9
        weights **= self.rng.choice(TUNING.member_powers, p=TUNING.member_chances)
        ranks = np.argsort(np.argsort(self.rng.exponential(size=axis.size) / weights))
        return self._along(axis, (ranks + 0.5) / (share * axis.size), share)

    def _along(self, axis: Coordinates, scores: Floats, share: float) -> Floats:
        distance, lacking = axis.lowest(scores), ~axis.indexed
        distance[lacking] = 0.0
        integer = self.formulation.decisions
        loose = lacking & integer  # Such as links, in a window of periods: all of them, if they are few.
        if loose.sum() > TUNING.unindexed_share * share * integer.sum():
            distance[loose] = self.rng.uniform(0, 1 / share, int(loose.sum()))
        return distance
