"""Rows read as a network of time lags: `x[target] >= x[source] + lag`."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ....dsl.compiled.arrays import Bools, Floats, Ints
from ....dsl.compiled.program import Program
from ....dsl.compiled.verify import false_rows

Arcs = list[list[tuple[int, float]]]


class NotAShop(Exception):
    """Says what in the model the shop heuristics would have to ignore."""


@dataclass(frozen=True, eq=False)
class Network:
    """A node for each column. One that an equation ties to another is `x[root] + offset`, and has no arcs."""

    root: Ints
    offset: Floats
    lower: Floats
    upper: Floats
    successors: Arcs
    order: list[int]  # Of the roots, along the arcs.

    @cached_property
    def predecessors(self) -> Arcs:
        arcs: Arcs = [[] for _ in self.successors]
        for source in self.order:
            for target, lag in self.successors[source]:
                arcs[target].append((source, lag))
        return arcs

    @cached_property
    def early(self) -> Floats:
        """The least values of the columns by the lags alone."""
        return self.earliest(self.order, [-1] * len(self.root), [])

    def earliest(self, order: list[int], machine: list[int], duration: list[float]) -> Floats:
        """The least values of the columns when the machines (-1 for none) work in this order."""
        times = self.lower.tolist()
        free: dict[int, float] = {}
        for node in order:
            if machine[node] >= 0:
                times[node] = max(times[node], free.get(machine[node], -math.inf))
                free[machine[node]] = times[node] + duration[node]
            for target, lag in self.successors[node]:
                times[target] = max(times[target], times[node] + lag)
        values: Floats = np.array(times)[self.root] + self.offset
        return values


def read_network(program: Program, tasks: Bools) -> Network:
    """The program's bounds and rows, whatever their scale or sense."""
    matrix = program.matrix
    binding = np.isfinite(program.row_lower) | np.isfinite(program.row_upper)
    sizes = np.diff(matrix.indptr) * binding
    singles, pairs = np.flatnonzero(sizes == 1), np.flatnonzero(sizes == 2)
    at = matrix.indptr[pairs]
    opposed = np.abs(matrix.data[at] + matrix.data[at + 1]) <= 1e-14 * np.abs(matrix.data[at])
    if len(false_rows(program)) or (sizes > 2).any() or not opposed.all():
        raise NotAShop("a row is neither a bound nor a lag between two times")
    lower, upper = program.lower.copy(), program.upper.copy()
    least, most = _ranges(program, singles)
    np.maximum.at(lower, matrix.indices[matrix.indptr[singles]], least)
    np.minimum.at(upper, matrix.indices[matrix.indptr[singles]], most)

    least, most = _ranges(program, pairs)  # Of the first column less the second.
    first, second = matrix.indices[at], matrix.indices[at + 1]
    sources, targets = np.concatenate([second, first]), np.concatenate([first, second])
    lags = np.concatenate([least, -most])
    real = np.isfinite(lags)
    arcs = _longest(sources[real], targets[real], lags[real])
    root, offset = _ties(arcs, tasks)
    if (root != np.arange(len(root))).any():
        np.maximum.at(lower, root, lower - offset)
        np.minimum.at(upper, root, upper - offset)
        arcs = _longest(
            root[sources[real]], root[targets[real]], (lags + offset[sources] - offset[targets])[real]
        )
    successors: Arcs = [[] for _ in root]
    for (source, target), lag in arcs.items():
        if source != target or lag > 1e-9:
            successors[source].append((target, lag))
    roots = np.flatnonzero(root == np.arange(len(root))).tolist()
    return Network(root, offset, lower, upper, successors, _along(roots, successors))


def _ranges(program: Program, rows: Ints) -> tuple[Floats, Floats]:
    """The rows' limits when their first coefficient is made 1."""
    unit = program.matrix.data[program.matrix.indptr[rows]]
    low, high = program.row_lower[rows] / unit, program.row_upper[rows] / unit
    return np.where(unit > 0, low, high), np.where(unit > 0, high, low)


def _longest(sources: Ints, targets: Ints, lags: Floats) -> dict[tuple[int, int], float]:
    rising = np.argsort(lags, kind="stable")
    ends = zip(sources[rising].tolist(), targets[rising].tolist(), strict=True)
    return dict(zip(ends, lags[rising].tolist(), strict=True))


def _ties(arcs: dict[tuple[int, int], float], tasks: Bools) -> tuple[Ints, Floats]:
    """Merge columns a fixed distance apart, like a job's completion and its last task; never two tasks."""
    tied: dict[int, list[tuple[int, float]]] = {}
    for (source, target), lag in arcs.items():
        if arcs.get((target, source)) == -lag:
            tied.setdefault(source, []).append((target, lag))
    root, offset = np.arange(len(tasks)), np.zeros(len(tasks))
    seen: set[int] = set()
    for first in sorted(tied, key=lambda column: not tasks[column]):
        stack = [] if first in seen else [first]
        seen.add(first)
        for column in stack:
            for other, lag in tied[column]:
                if other not in seen and not tasks[other]:
                    seen.add(other)
                    root[other], offset[other] = first, offset[column] + lag
                    stack.append(other)
    return root, offset


def _along(nodes: list[int], successors: Arcs) -> list[int]:
    """A topological order that follows each chain as far as it can, so that a job's nodes stay together."""
    waiting = [0] * len(successors)
    for arcs in successors:
        for target, _ in arcs:
            waiting[target] += 1
    ready, order = [node for node in reversed(nodes) if not waiting[node]], []
    while ready:
        order.append(ready.pop())
        for target, _ in successors[order[-1]]:
            waiting[target] -= 1
            if not waiting[target]:
                ready.append(target)
    if len(order) < len(nodes):
        raise NotAShop("the lags form a cycle, as a limit on waiting does")
    return order


@dataclass(frozen=True, eq=False)
class Chains:
    """The nodes shared out among paths of arcs: the jobs, where the model has such."""

    head: list[int]  # The first node of each one's chain.
    previous: list[int]
    distance: list[float]  # From the head.

    def implies(self, source: int, target: int, lag: float) -> bool:
        """Whether an arc only skips steps of a chain, as when each pair of a job's steps is ordered."""
        return self.previous[target] != source and self.holds(source, target, lag)

    def holds(self, source: int, target: int, lag: float) -> bool:
        """Whether a chain keeps a later node at least `lag` after an earlier one."""
        apart = self.distance[target] - self.distance[source]
        return self.head[source] == self.head[target] and apart >= lag - 1e-12 * abs(lag)


def find_chains(network: Network) -> Chains:
    size = len(network.root)
    chains = Chains(list(range(size)), [-1] * size, [0.0] * size)
    depth, continued = [0] * size, [False] * size
    for node in network.order:
        arcs = network.predecessors[node]
        depth[node] = max((depth[source] + 1 for source, _ in arcs), default=0)
        open_ends = [(depth[source], source, lag) for source, lag in arcs if not continued[source]]
        if open_ends:
            _, source, lag = max(open_ends)
            chains.head[node], chains.previous[node], continued[source] = chains.head[source], source, True
            chains.distance[node] = chains.distance[source] + lag
    return chains
