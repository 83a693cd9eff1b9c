"""A model's sequences with all that is worked out from them, once in each process."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...dsl.compiled.arrays import Floats, Ints
from ...dsl.compiled.problem import Problem
from ..engine.search import Search
from ..mip.subproblem import restrict
from .distances import changeover_distances
from .pricing.reduction import Reduction, reduce
from .structure.recognise import find_sequences
from .structure.sequences import Sequences

ENOUGH = 0.5  # Seconds for the other integers of a plan, once they have any values.


@dataclass(eq=False)
class Layout:
    problem: Problem
    sequences: Sequences

    @cached_property
    def reduction(self) -> Reduction:
        return reduce(self.problem, self.sequences)

    @cached_property
    def distances(self) -> Floats:
        return changeover_distances(self.problem.program, self.sequences)

    def complete(self, search: Search, assignment: Ints) -> Floats | None:
        """The best values of all columns for this assignment, by the user's solver on the user's rows."""
        program = self.problem.program
        free = np.ones(program.columns, dtype=bool)
        free[self.sequences.columns] = False
        part = restrict(program, free, self.sequences.encode(assignment, program.columns))
        outcome = search.solve(part.program, enough=ENOUGH, brief=True, gap=search.gap / 10)
        return None if outcome.x is None else part.expand(outcome.x)


def layout_of(search: Search) -> Layout | None:
    if Layout not in search.cache:
        sequences = find_sequences(search.problem)
        search.cache[Layout] = sequences and Layout(search.problem, sequences)
    layout: Layout | None = search.cache[Layout]
    return layout
