"""How a solve ended, and its plan."""

from __future__ import annotations

import io
import os
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..dsl.compiled.answer import Answer
from ..dsl.compiled.arrays import Floats
from ..dsl.compiled.problem import Problem
from ..dsl.errors import UsageError
from .plans import outputs
from .plans.document import document
from .values import Values, frame

if TYPE_CHECKING:
    from ..reports.content.views import View
    from .replan.duals import Duals


class Result:
    """A verified plan, if one was found. Figures are in the model's own sense, and None where not known."""

    def __init__(self, answer: Answer, inputs: Sequence[Path] = (), frozen: Problem | None = None) -> None:
        self._answer = answer
        self._inputs = inputs
        self._frozen = frozen or answer.problem
        self.status = answer.status
        self.stopped_by = answer.stopped_by
        self.objective = answer.objective
        self.bound = answer.bound
        self.gap = answer.gap
        self.seconds = answer.seconds
        self.history = answer.history
        self.notes = answer.notes
        self.changes = answer.changes.count if answer.changes else None
        self.change_cost = answer.changes.cost if answer.changes else None

    def __getitem__(self, name: str) -> Any:
        """A variable, expression or task: its value, or if it has subscripts a mapping from labels."""
        values = self._values(name)
        return values if values._index.axes else values[()]

    def __contains__(self, name: object) -> bool:
        problem = self._answer.problem
        names = (*problem.variables, *problem.expressions, *problem.tasks)
        return self._answer.x is not None and name in names

    def frame(self, name: str) -> Any:
        """A pandas DataFrame with a column for each set and then the values, zeros included."""
        return frame(self._values(name))

    def duals(self, name: str) -> Any:
        """A constraint's shadow price, or a mapping from its labels, with the plan's integers fixed.

        It is what one more unit on the right-hand side adds to the model's own objective.
        """
        prices = self._duals.of(name)
        values = Values(name, prices.index, {name: prices.values})
        return values if prices.index.axes else values[()]

    def to_dict(self) -> dict[str, Any]:
        """The result document."""
        return document(self._answer)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write .json, .xlsx, .html or a folder of CSV files: whole or not at all, never over an input."""
        outputs.check_output(self._answer.problem, path, self._inputs)
        outputs.save(self._answer, Path(path))

    def __repr__(self) -> str:
        problem = self._answer.problem
        value = "" if self.objective is None else f", {problem.objective} {self.objective:.10g}"
        return f"<Result {problem.name}: {self.status}{value}>"

    def __str__(self) -> str:
        from ..reports.terminal.answer import show

        text = io.StringIO()
        show(self._answer, text, self._views())
        return text.getvalue().rstrip("\n")

    def _repr_html_(self) -> str:
        from ..reports.html.page import fragment

        return fragment(self._answer, self._views())

    def _views(self) -> list[View]:
        from .views import views_of

        return views_of(self._answer)

    @cached_property
    def _duals(self) -> Duals:
        from .replan.duals import Duals

        return Duals(self._answer.problem, self._frozen, self._plan())

    def _with_duals(self) -> Result:
        """The plan is worth more than its prices, and outlives whatever stops them."""
        answer = self._answer
        if answer.x is None:
            return self
        try:
            answer = replace(answer, duals=tuple(map(self._duals.of, self._duals.names())))
        except UsageError as error:
            answer = replace(answer, notes=(*answer.notes, error.message))
        except KeyboardInterrupt:
            answer = replace(
                answer, stopped_by="interrupt", notes=(*answer.notes, "no shadow prices: interrupted")
            )
        return Result(answer, self._inputs, self._frozen)

    def _values(self, name: str) -> Values:
        return Values.of(self._answer.problem, self._plan(), name)

    def _plan(self) -> Floats:
        if self._answer.x is None:
            help = "`problem.explain()` says why" if self.status != "no_solution" else "allow more time"
            raise UsageError(f"there is no plan: the status is `{self.status}`", help=help)
        return self._answer.x
