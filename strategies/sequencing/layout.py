"""A model's sequences with all that is worked out from them, once in each process."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...dsl.compiled.arrays import Floats, Ints
from ...dsl.compiled.problem import Problem
from ..engine.proof import linear_relaxation
from ..engine.search import Search
from ..mip.subproblem import Restriction, restrict
from .distances import changeover_distances
from .pricing.reduction import Reduction, reduce
from .rounding import solve_rest
from .structure.recognise import find_sequences
from .structure.sequences import Sequences


@dataclass(eq=False)
class Layout:
    problem: Problem
    sequences: Sequences
    reserve: float = 0.0  # The share of each capacity that `reduction` holds back.

    @cached_property
    def reduction(self) -> Reduction:
        return reduce(self.problem, self.sequences)

    @cached_property
    def distances(self) -> Floats:
        return changeover_distances(self.problem.program, self.sequences)

    def complete(self, search: Search, assignment: Ints) -> Floats | None:
        """The best values of all columns for this assignment, by the user's solver on the user's rows."""
        part = self._rest(assignment)
        x = solve_rest(search, part.program)
        return None if x is None else part.expand(x)

    def fits_in_fractions(self, search: Search, assignment: Ints) -> bool:
        """Whether the other columns have any values, if they need not be whole."""
        return search.solve(linear_relaxation(self._rest(assignment).program)).x is not None

    def _rest(self, assignment: Ints) -> Restriction:
        program = self.problem.program
        free = np.ones(program.columns, dtype=bool)
        free[self.sequences.columns] = False
        return restrict(program, free, self.sequences.encode(assignment, program.columns))


def layout_of(search: Search) -> Layout | None:
    if Layout not in search.cache:
        sequences = find_sequences(search.problem)
        search.cache[Layout] = sequences and Layout(search.problem, sequences)
    layout: Layout | None = search.cache[Layout]
    return layout
