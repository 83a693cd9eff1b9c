"""A job shop in whole ticks of time, for the heuristics and bounds, and its way back to the model."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ....dsl.compiled.arrays import Floats, Ints
from ....dsl.compiled.program import Program
from .network import Network


@dataclass(frozen=True, eq=False)
class Timing:
    """The shop in the model's own columns and units."""

    program: Program
    network: Network
    machine: Ints
    duration: Floats
    goal: int  # The column that the objective counts.
    rounded: bool  # It is an integer, and the times may not be.

    @cached_property
    def tails(self) -> Floats:
        """The longest path from each node to the goal's; minus infinity where there is none."""
        tails = [-math.inf] * len(self.machine)
        tails[self.network.root[self.goal]] = 0.0
        for node in reversed(self.network.order):
            for target, lag in self.network.successors[node]:
                tails[node] = max(tails[node], lag + tails[target])
        return np.array(tails)

    @cached_property
    def spans(self) -> Floats:
        """The most that each node can add to a path."""
        lags = [max((lag for _, lag in arcs), default=0.0) for arcs in self.network.successors]
        return np.maximum(self.duration, lags)

    @cached_property
    def horizon(self) -> float:
        """No schedule without needless waiting lasts longer."""
        return float(self.network.lower.max() + self.spans.sum())

    @cached_property
    def limit(self) -> float:
        """The most that the model lets the goal be."""
        most = float(self.network.upper[self.network.root[self.goal]] + self.network.offset[self.goal])
        return most + 1e-7 + 1e-12 * abs(most)

    def whole(self, value: float) -> float:
        return float(math.ceil(value - 1e-7)) if self.rounded else value


@dataclass(frozen=True, eq=False)
class Shop:
    """Operations are numbered so that every arc leads to a higher number.

    An arc holds `start[target] >= start[source] + lag`, with a lag of at least 0. The makespan is the
    greatest `start + delivery`. A schedule is an order: a list of all the operations that respects the arcs,
    in which each starts as early as those before it allow.
    """

    machine: Ints  # From 0; -1 for an operation that occupies none.
    duration: Ints  # Positive on a machine, and otherwise 0.
    release: Ints  # The earliest start by the arcs alone.
    delivery: Ints  # The least time from the start to the makespan, by the arcs alone; at least the duration.
    sources: Ints  # In rising order.
    targets: Ints
    lags: Ints
    job: Ints  # Jobs are chains of arcs that share out the operations.
    timing: Timing
    columns: Ints  # Each operation's start in the model.
    opening: list[int]  # The other columns: those that wait for no operation, and those that none waits for.
    closing: list[int]
    origin: float  # A makespan of m ticks puts the goal at `origin + m * tick`, or later if times were cut.
    tick: float

    def __len__(self) -> int:
        return len(self.machine)

    @cached_property
    def machines(self) -> int:
        return int(self.machine.max()) + 1

    @cached_property
    def jobs(self) -> int:
        return int(self.job.max()) + 1

    @cached_property
    def successors(self) -> list[list[tuple[int, int]]]:
        arcs: list[list[tuple[int, int]]] = [[] for _ in range(len(self))]
        for source, target, lag in np.stack([self.sources, self.targets, self.lags], axis=1).tolist():
            arcs[source].append((target, lag))
        return arcs

    @cached_property
    def queues(self) -> list[Ints]:
        """Each machine's operations."""
        return self.sequences(np.arange(len(self)))

    @cached_property
    def pairs(self) -> int:
        """How many orderings of two operations there are to decide."""
        return sum(len(queue) * (len(queue) - 1) // 2 for queue in self.queues)

    def sequences(self, order: Ints) -> list[Ints]:
        """What a whole or partial order puts on each machine, in turn."""
        grouped = order[np.argsort(self.machine[order], kind="stable")]
        return np.split(grouped, np.searchsorted(self.machine[grouped], np.arange(self.machines)))[1:]

    def goal_at(self, makespan: int) -> float:
        timing = self.timing
        return timing.whole(max(timing.network.early[timing.goal], self.origin + makespan * self.tick))

    def cost(self, makespan: int) -> float:
        """The objective that a makespan stands for. No schedule with that makespan costs less."""
        program = self.timing.program
        return float(program.cost[self.timing.goal] * self.goal_at(makespan) + program.constant)

    def plan(self, order: Ints) -> Floats:
        """The model's columns for an order, worked out from the model's own times and not from ticks."""
        timing = self.timing
        nodes = [*self.opening, *self.columns[order].tolist(), *self.closing]
        x = timing.network.earliest(nodes, timing.machine.tolist(), timing.duration.tolist())
        x[timing.goal] = timing.whole(x[timing.goal])
        return x

    def order_of(self, x: Floats) -> Ints:
        """The order in which a plan works."""
        times = np.where(self.machine >= 0, x[self.columns], -math.inf).tolist()
        for source, target in zip(self.sources.tolist(), self.targets.tolist(), strict=True):
            times[target] = max(times[target], times[source])
        return np.argsort(times, kind="stable")


@dataclass(frozen=True, eq=False)
class Schedule:
    order: Ints
    starts: Ints
    makespan: int
