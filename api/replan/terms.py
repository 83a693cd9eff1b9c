"""The terms of a re-plan: what it starts from, what is frozen, and what a change costs."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from ...dsl.compiled.answer import Answer
from ...dsl.compiled.arrays import Floats
from ...dsl.compiled.problem import Problem
from ...dsl.errors import UsageError

if TYPE_CHECKING:
    from ...tables.options import TableOptions
    from ..plans.stored import Stored
    from .changes import ChangeCost
    from .freeze import Freeze


@dataclass(frozen=True, eq=False)
class Terms:
    problem: Problem
    start: Floats | None = None
    notes: tuple[str, ...] = ()
    freeze: Freeze | None = None
    change_cost: ChangeCost | None = None

    @classmethod
    def of(
        cls,
        problem: Problem,
        options: TableOptions,
        start: Stored | None,
        freeze: object,
        change_cost: object,
    ) -> Terms:
        if start is None:
            for flag, value in (("--freeze", freeze), ("--change-cost", change_cost)):
                if value is not None:
                    raise UsageError("this needs an earlier plan", flag, "give it as `--start`, or `start=`")
            return cls(problem)
        from ..plans.read import read_start

        x, notes = read_start(problem, start, options)
        terms = cls(problem, x, tuple(notes))
        if freeze is not None:
            from .freeze import frozen

            part = frozen(problem, x, freeze)
            terms = replace(terms, freeze=part, notes=(*part.notes, *notes))
        if change_cost is not None:
            from .changes import ChangeCost

            terms = replace(terms, change_cost=ChangeCost.of(problem, x, change_cost))
        return terms

    def frozen(self) -> Problem:
        return self.freeze.for_search(self.problem) if self.freeze else self.problem

    def charged(self, frozen: Problem) -> Problem:
        return self.change_cost.charged(frozen) if self.change_cost else frozen

    def answer(self, found: Answer) -> Answer:
        """What was found for the charged problem, in the terms of the model itself."""
        notes = (*self.problem.account.notes, *self.notes, *found.notes)
        answer = replace(
            found, problem=self.problem, notes=notes, frozen=self.freeze.at if self.freeze else None
        )
        return self.change_cost.apart(answer) if self.change_cost else answer
