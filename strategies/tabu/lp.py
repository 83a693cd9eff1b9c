"""A program that is solved again and again, with only the bounds that have changed sent to the solver."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...backends.base import Outcome
from ...dsl.arrays import Floats
from ...dsl.program import Program
from ..search import Search

ENOUGH = 1.0  # Seconds after which an integer solve stops, if it has a plan.


class Resolver:
    """The linear relaxation, kept warm. A solver that has none solves the integer program afresh."""

    def __init__(self, search: Search, program: Program) -> None:
        self.program = program
        self.lower, self.upper = program.lower, program.upper
        self.relaxation = search.relaxation(program) if search.backend.continuous else None

    def solve(self, search: Search, lower: Floats, upper: Floats) -> Outcome:
        """The outcome has values only if they can be trusted."""
        if self.relaxation is None:
            return solve_whole(search, replace(self.program, lower=lower, upper=upper))
        changed = np.flatnonzero((lower != self.lower) | (upper != self.upper))
        self.relaxation.set_bounds(changed, lower[changed], upper[changed])
        self.lower, self.upper = lower.copy(), upper.copy()
        outcome = self.relaxation.solve(search.remaining())
        return outcome if outcome.stop == "optimal" else Outcome(outcome.stop)


def solve_whole(search: Search, program: Program) -> Outcome:
    return search.solve(program, enough=ENOUGH, brief=True)


def cost_of(outcome: Outcome) -> float:
    return np.inf if outcome.x is None or outcome.objective is None else outcome.objective
