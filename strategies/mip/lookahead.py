"""A cheap tail for relax-and-fix: what is far from the window keeps the values of the relaxation."""

from __future__ import annotations

import numpy as np

from ...dsl.compiled.arrays import Bools, Floats, Ints
from ...dsl.compiled.program import Program
from .formulation import Formulation
from .partition import coordinates, integer_sets
from .windows import Window

INTEGERS = 150  # In one window, where a choice of members can keep it so small.


class Nearby:
    def __init__(
        self,
        formulation: Formulation,
        sets: tuple[str, ...],
        stages: Ints,
        reach: int,
        rng: np.random.Generator,
    ) -> None:
        self.formulation, self.stages, self.reach, self.rng = formulation, stages, reach, rng
        assert formulation.root is not None
        self.guide, self.reduced_cost_score = formulation.root.x, formulation.root.reduced_cost_score
        # Column generation leaves out the rows within an item, such as minimum lots.
        self.feasible = not broken(formulation.program, self.guide).any()
        others = [name for name in integer_sets(formulation, formulation.integer) if name not in sets]
        self.across = max(
            (coordinates(formulation, name) for name in others), key=lambda a: a.size, default=None
        )

    def columns(self, window: Window) -> Bools:
        """Those within reach, and of many members only the undecided. Each failure doubles both."""
        stages, scale = self.stages, 2 ** min(window.failures, 20)
        reach = self.reach * scale
        near: Bools = (stages < 0) | ((stages >= window.begin - reach) & (stages < window.end + reach))
        axis = self.across
        open_ = self.formulation.integer & near & ((stages >= window.begin) | (stages < 0))
        share = INTEGERS * scale / max(int((open_ & (stages < window.end)).sum()), 1)
        if axis is None or share > 0.7:
            return near
        undecided = open_ & (np.abs(window.x - np.rint(window.x)) > 1e-6)
        if not self.feasible:
            undecided |= near & (stages < window.end) & broken(self.formulation.program, window.x)
        scores = np.bincount(axis.members[0] + 1, self.reduced_cost_score * open_, axis.size + 1)[1:]
        order = np.argsort(np.argsort(-scores - 0.01 * self.rng.random(axis.size)))
        chosen: Bools = axis.lowest(_or_any(order, axis.members, undecided)) < share * axis.size
        return near & (chosen | ~axis.indexed)


def broken(program: Program, x: Floats) -> Bools:
    """Columns outside their bounds, or in a row that does not hold."""
    activity = program.matrix @ x
    rows = np.maximum(activity - program.row_upper, program.row_lower - activity) > 1e-6 * (1 + abs(activity))
    columns: Bools = np.maximum(x - program.upper, program.lower - x) > 1e-6
    columns[program.matrix[np.flatnonzero(rows)].indices] = True
    return columns


def _or_any(order: Ints, members: Ints, marked: Bools) -> Ints:
    """The ranks, with every member that has a marked column first."""
    order = np.append(order, 0)
    order[members[:, marked]] = -1
    return order[:-1]
