"""`--change-cost`: a price on each binary that differs from an earlier plan."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from numbers import Real

import numpy as np

from ...dsl.compiled.answer import Answer, Changes
from ...dsl.compiled.arrays import Floats, Ints
from ...dsl.compiled.problem import Problem
from ...dsl.errors import UsageError
from ...dsl.io.display import figure


@dataclass(frozen=True, eq=False)
class ChangeCost:
    each: float
    columns: Ints  # The binaries that the earlier plan decided.
    were: Floats

    @classmethod
    def of(cls, problem: Problem, start: Floats, each: object) -> ChangeCost:
        if isinstance(each, bool) or not (isinstance(each, Real) and 0 <= float(each) < math.inf):
            raise UsageError(f"the change cost must be a number from 0 up, not {each!r}")
        program = problem.program
        presence = [tasks.presence for tasks in problem.tasks.values() if not tasks.chooses]
        stated = np.zeros(program.columns, dtype=bool)  # The other binaries only follow from these.
        for block in filter(None, [*problem.variables.values(), *presence]):
            stated[block.span] = True
        binary = stated & program.integer & (program.lower >= 0) & (program.upper <= 1)
        columns = np.flatnonzero(binary & ~np.isnan(start))
        return cls(float(each), columns, (start[columns] > 0.5).astype(float))

    def charged(self, problem: Problem) -> Problem:
        """For binaries, |y - was| = was + (1 - 2 * was) * y."""
        cost = problem.program.cost.copy()
        cost[self.columns] += self.each * (1 - 2 * self.were)
        constant = problem.program.constant + self.each * float(self.were.sum())
        return replace(problem, program=replace(problem.program, cost=cost, constant=constant))

    def apart(self, answer: Answer) -> Answer:
        """The answer to the charged problem, with the model's own objective and the changes beside it."""
        problem = answer.problem
        if not len(self.columns):
            note = "the change cost had no effect: the earlier plan decides no binary of this model"
            return replace(answer, notes=(*answer.notes, note))
        if answer.x is None or answer.objective is None:
            return replace(answer, bound=None)
        count = int(np.abs(answer.x[self.columns] - self.were).sum().round())
        objective = problem.sign * problem.program.value(answer.x) + 0.0
        bound = None if answer.bound is None else objective + (answer.bound - answer.objective)
        note = (
            f"the status and progress are for {problem.objective} with {figure(self.each)} for each change; "
            "the bound is for plans with no more changes than this one"
        )
        changes = Changes(count, count * self.each)
        return replace(answer, objective=objective, bound=bound, changes=changes, notes=(*answer.notes, note))
