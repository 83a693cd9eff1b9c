"""Pedroso and Kubo's way out of a local optimum: free a random share of the integers, then relax and fix."""

from __future__ import annotations

import numpy as np

from ...backends.base import Outcome
from ...dsl.arrays import Floats, Ints
from ...dsl.program import Program
from ..search import Search
from .lp import Resolver, cost_of
from .neighbourhood import Neighbourhood

WHOLE = 1e-6


class Rebuilder:
    def __init__(self, search: Search, program: Program, columns: Ints, neighbourhood: Neighbourhood) -> None:
        self.program, self.columns = program, columns
        order = np.argsort(neighbourhood.group, kind="stable")
        starts = np.unique(neighbourhood.group[order], return_index=True)[1]
        self.groups = np.split(columns[order], starts[1:])
        self.periods = neighbourhood.period[order[starts]]
        self.resolver = Resolver(search, program)

    def rebuilt(self, search: Search, y: Floats) -> Floats | None:
        """Groups are fixed period by period, in random order within each. None at a dead end."""
        program, rng = self.program, search.rng
        freed = rng.permutation(len(self.groups))[: rng.integers(len(self.groups)) + 1]
        groups = [self.groups[group] for group in freed[np.argsort(self.periods[freed], kind="stable")]]
        lower, upper = program.lower.copy(), program.upper.copy()
        lower[self.columns] = upper[self.columns] = y
        free = np.concatenate(groups)
        lower[free], upper[free] = program.lower[free], program.upper[free]
        outcome = self.resolver.solve(search, lower, upper)
        for group in groups:
            outcome = self._whole(search, group, outcome, lower, upper)
            if outcome.x is None:
                return None
            lower[group] = upper[group] = np.rint(outcome.x[group])
        return lower[self.columns]

    def _whole(self, search: Search, group: Ints, root: Outcome, lower: Floats, upper: Floats) -> Outcome:
        """Depth-first branch and bound on one group, cut short where the group is large."""
        best, nodes = Outcome("infeasible"), 8 + 2 * len(group)
        stack = [(root, lower[group], upper[group])]
        while stack and not search.done() and nodes > (0 if best.x is not None else -10 * len(group)):
            outcome, low, high = stack.pop()
            if outcome.x is None or cost_of(outcome) >= cost_of(best):
                continue
            values = outcome.x[group]
            distance = np.abs(values - np.rint(values))
            if distance.max() <= WHOLE:
                best = outcome
                continue
            branched = np.arange(len(group)) == distance.argmax()
            children = []
            for ends in (
                (low, np.where(branched, np.floor(values), high)),
                (np.where(branched, np.ceil(values), low), high),
            ):
                lower[group], upper[group] = ends
                children.append((self.resolver.solve(search, lower, upper), *ends))
            stack += sorted(children, key=lambda child: -cost_of(child[0]))
            nodes -= 2
        return best
