"""Pedroso and Kubo's way out of a local optimum: free a random share of the integers, then relax and fix."""

from __future__ import annotations

import numpy as np

from ...dsl.compiled.arrays import Floats, Ints
from ...dsl.compiled.program import Program
from ..engine.search import Search
from ..mip.resolver import Resolver
from .neighbourhood import Neighbourhood


class Rebuilder:
    def __init__(self, program: Program, columns: Ints, neighbourhood: Neighbourhood) -> None:
        self.program, self.columns = program, columns
        order = np.argsort(neighbourhood.group, kind="stable")
        starts = np.unique(neighbourhood.group[order], return_index=True)[1]
        self.groups = np.split(columns[order], starts[1:])
        self.periods = neighbourhood.period[order[starts]]
        self.resolver: Resolver | None = None

    def rebuilt(self, search: Search, y: Floats) -> Floats | None:
        """Groups are fixed period by period, in random order within each. None at a dead end."""
        program, rng = self.program, search.rng
        freed = rng.permutation(len(self.groups))[: rng.integers(len(self.groups)) + 1]
        groups = [self.groups[group] for group in freed[np.argsort(self.periods[freed], kind="stable")]]
        lower, upper = program.lower.copy(), program.upper.copy()
        lower[self.columns] = upper[self.columns] = y
        free = np.concatenate(groups)
        lower[free], upper[free] = program.lower[free], program.upper[free]
        self.resolver, outcome = self.resolver or Resolver(search, program), None
        for group in groups:
            outcome = self.resolver.branch(search, group, lower, upper, outcome)
            if outcome.x is None:
                return None
            lower[group] = upper[group] = np.rint(outcome.x[group])
        return lower[self.columns]
