"""A program that is solved again and again, with only the bounds that have changed sent to the solver."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ...backends.base import Outcome
from ...dsl.compiled.arrays import Floats, Ints
from ...dsl.compiled.program import Program
from ..engine.search import Search

ENOUGH = 1.0  # Seconds after which an integer solve stops, if it has a plan.
INTEGRALITY = 1e-6


class Resolver:
    """The linear relaxation, kept warm. A solver that has none solves the integer program afresh."""

    def __init__(self, search: Search, program: Program) -> None:
        self.program = program
        self.lower, self.upper = program.lower, program.upper
        self.relaxation = search.relaxation(program) if search.backend.continuous else None

    def solve(self, search: Search, lower: Floats, upper: Floats) -> Outcome:
        """The outcome has values only if they can be trusted."""
        if self.relaxation is None:
            return solve_integer(search, replace(self.program, lower=lower, upper=upper))
        changed = np.flatnonzero((lower != self.lower) | (upper != self.upper))
        self.relaxation.set_bounds(changed, lower[changed], upper[changed])
        self.lower, self.upper = lower.copy(), upper.copy()
        outcome = self.relaxation.solve(search.remaining())
        return outcome if outcome.stop == "optimal" else Outcome(outcome.stop, message=outcome.message)

    def branch(
        self, search: Search, columns: Ints, lower: Floats, upper: Floats, root: Outcome | None = None
    ) -> Outcome:
        """Make a few columns integral by depth-first branch and bound, which is cut short if it grows.

        `root` is the solution within these bounds, if that is known.
        """
        lower, upper = lower.copy(), upper.copy()
        root = root or self.solve(search, lower, upper)
        if root.x is None:
            return root
        best, exact, nodes = Outcome("infeasible"), True, 8 + 2 * len(columns)
        stack = [(root, lower[columns], upper[columns])]
        while stack:
            outcome, low, high = stack.pop()
            exact &= outcome.stop in ("optimal", "infeasible")
            if outcome.x is None or cost_of(outcome) >= cost_of(best):
                continue
            values = outcome.x[columns]
            distance = np.abs(values - np.rint(values))
            if distance.max(initial=0) <= INTEGRALITY:
                best = outcome
                continue
            if search.done() or nodes <= (0 if best.x is not None else -10 * len(columns)):
                exact = False
                break
            branched = np.arange(len(columns)) == distance.argmax()
            below, above = (
                np.where(branched, np.floor(values), high),
                np.where(branched, np.ceil(values), low),
            )
            children = []
            for least, most in ((low, below), (above, high)):
                lower[columns], upper[columns] = least, most
                children.append((self.solve(search, lower, upper), least, most))
            stack += sorted(children, key=lambda child: -cost_of(child[0]))
            nodes -= 2
        return best if exact else replace(best, stop="limit", bound=root.bound)


def solve_integer(search: Search, program: Program) -> Outcome:
    return search.solve(program, enough=ENOUGH, brief=True)


def cost_of(outcome: Outcome) -> float:
    return math.inf if outcome.x is None or outcome.objective is None else outcome.objective
