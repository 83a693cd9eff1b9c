"""A flexible shop: any model of tasks, as operations with modes, lags, resources and further rules."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ....dsl.compiled.arrays import Bools, Floats, Ints
from .modes import Modes
from .precedence import Precedence
from .records import Costs, Tables
from .terms import Lags


@dataclass(frozen=True, eq=False)
class Solution:
    """An activity list, and the schedule that it stands for."""

    order: Ints
    modes: Ints
    wishes: Floats  # Each operation starts no earlier.
    capacities: Floats  # Of the cumulative resources, which are a decision where a peak has a cost.
    values: Floats  # Of the nodes: the starts come first.
    cost: float = math.inf
    violation: float = math.inf

    @property
    def starts(self) -> Floats:
        return self.values[: len(self.order)]

    @property
    def rank(self) -> tuple[float, float]:
        return self.violation, self.cost


@dataclass(frozen=True, eq=False)
class FlexibleShop:
    modes: Modes
    lags: Lags
    precedence: Precedence
    tables: Tables
    costs: Costs
    columns: Ints  # Of the nodes after "none".
    relaxes: bool  # Whether every plan of the model is a schedule here, so that bounds carry over.
    finish: Callable[[Floats], Floats]  # Fills in the columns that stood for the machines.

    def __len__(self) -> int:
        return len(self.precedence.order)

    @property
    def unit(self) -> float:
        """A typical duration."""
        return float(self.tables.facts[0]["unit"])

    @cached_property
    def pairs(self) -> int:
        """How many pairs of modes share a machine or a resource."""
        users = [np.bincount(part.indices) for part in (self.modes.seats, self.modes.needs)]
        return int(sum((counts * (counts - 1) // 2).sum() for counts in users))

    @cached_property
    def grain(self) -> float:
        """Every time in the data is a multiple of this; 0 if no such figure was found."""
        tables = self.tables
        pieces = np.array_split(tables.gaps, 1 + len(tables.gaps) // 2**18)  # Millions, and few distinct.
        gaps = np.unique(np.concatenate([np.unique(piece) for piece in pieces]))
        gaps = gaps[gaps < tables.facts[0]["never"]]
        fixed = [part[side] for part in (tables.breaks, tables.bookings) for side in ("start", "end")]
        return grain_of(tables.modes["duration"], tables.modes["earliest"], tables.lags, gaps, *fixed)

    @cached_property
    def may_wait(self) -> Bools:
        """The operations for which a later start can be cheaper, or meet a rule."""
        terms, nodes, modes = self.costs.terms, self.tables.nodes, self.tables.modes
        waits = np.zeros(len(nodes), dtype=bool)
        waits[modes["operation"][modes["slope"] < 0]] = True
        rising = np.append(0, np.cumsum(self.costs.factors["slope"] > 0))
        own = nodes[terms["node"]]
        waits[terms["node"][rising[terms["table"] + own["last"]] > rising[terms["table"] + own["first"]]]] = 1
        rules = self.costs.rules  # And a column that gains as the operation pushes it up, as at a discount.
        for first, last in self.costs.derived[self.costs.derived["cost"] < 0][["first", "last"]].tolist():
            for low, high in rules[first:last][rules["own"][first:last] > 0][["first", "last"]].tolist():
                waits[terms["node"][low:high]] = True
        return waits[: len(self)]

    @cached_property
    def switches(self) -> Ints:
        """The whole-number columns that are free to follow from two operations' times, as an `or` has."""
        derived, rules, found = self.costs.derived, self.costs.rules, []
        timed = np.append(0, np.cumsum(self.costs.terms["node"] < len(self)))
        paired = timed[rules["last"]] - timed[rules["first"]] == 2
        for column in derived[(derived["integer"] > 0) & (derived["lower"] < derived["upper"])]:
            if paired[column["first"] : column["last"]].any():
                found.append(column["node"] - len(self) - 1)
        return self.columns[np.array(found, dtype=np.int64)]

    def plan(self, solution: Solution) -> Floats:
        modes = self.modes
        chosen, starts = np.zeros(len(modes)), np.zeros(len(modes))
        chosen[solution.modes], starts[solution.modes] = 1.0, solution.starts
        x = modes.slopes @ starts + modes.levels @ chosen + modes.fixed
        x[self.columns] = solution.values[len(self) + 1 :]
        return self.finish(x)

    def solution(self, x: Floats) -> Solution:
        """A plan's modes and order, not yet decoded."""
        modes = self.modes
        fit = np.where(modes.flag >= 0, x[modes.flag], np.where(modes.clock >= 0, 1.0, 0.5))
        chosen = np.lexsort((-fit, modes.operation))[modes.offsets[:-1]]
        clock = modes.clock[chosen]
        starts = np.where(clock >= 0, x[clock] - modes.levels[np.maximum(clock, 0), chosen], -np.inf)
        capacities, peaks = self.tables.resources["capacity"].copy(), self.tables.resources["node"]
        capacities[peaks >= 0] = x[self.columns[peaks[peaks >= 0] - len(self) - 1]] * (1 + 1e-9)
        wishes = np.where(self.may_wait, starts, -np.inf)
        return Solution(self.listed(starts), chosen, wishes, capacities, starts)

    def listed(self, keys: Floats) -> Ints:
        """The operations by rising key, but none before one that it must follow."""
        raised = keys.tolist()
        for source, target in self.forward_arcs:
            raised[target] = max(raised[target], raised[source])
        order = self.precedence.order
        return order[np.argsort(np.array(raised)[order], kind="stable")]

    @cached_property
    def forward_arcs(self) -> list[tuple[int, int]]:
        """In an order in which one pass carries a time along them all."""
        sources, targets = (ends[self.precedence.forward] for ends in (self.lags.source, self.lags.target))
        along = np.argsort(np.argsort(self.precedence.order)[sources], kind="stable")
        return list(zip(sources[along].tolist(), targets[along].tolist(), strict=True))


def grain_of(*parts: Floats) -> float:
    """The greatest common divisor of decimal figures of up to seven digits, at any scale; or 0."""
    figures = np.abs(np.concatenate(parts))
    figures = figures[np.isfinite(figures) & (figures > 0)]
    if not len(figures):
        return 0.0
    unit = 10.0 ** (math.floor(math.log10(figures.max())) - 6)
    counts = np.rint(figures / unit)
    if (np.abs(figures / unit - counts) > 1e-7).any():
        return 0.0
    return float(np.gcd.reduce(counts.astype(np.int64))) * unit
