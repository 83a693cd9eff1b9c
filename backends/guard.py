"""What stands around every backend: it scales each program, and decides how much of the answer is proof.

A plan needs no trust, since it is verified. A bound or "infeasible" does, and has it unless the solve was
brief or the program's numbers span too much. "Infeasible" is also confirmed without presolve.
"""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from ..dsl.compiled.narrow import narrowed
from ..dsl.compiled.program import Program
from ..dsl.compiled.units import units_of
from . import clock
from .base import Backend, Outcome, Relaxation, Settings
from .scaling import ScaledRelaxation, ScaledWatcher, Scaling

CONFIRM_SECONDS = 1.0  # And as long again as the first solve took.


class Guarded:
    """A backend for the programs that are made from one `model`. An ordinary model's go out as they are."""

    def __init__(self, backend: Backend, model: Program) -> None:
        self.unguarded: Backend = backend.unguarded if isinstance(backend, Guarded) else backend
        self.name, self.native_tasks, self.continuous = backend.name, backend.native_tasks, backend.continuous
        if model.no_overlaps is not None and not model.no_overlaps.plain:
            self.native_tasks = getattr(backend, "native_schedules", False)
        self._model = model

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or name == "unguarded":
            raise AttributeError(name)
        return getattr(self.unguarded, name)

    def solve(self, program: Program, settings: Settings) -> Outcome:
        deadline = clock.now() + settings.seconds
        scaling = self._scaling(program, settings)
        if scaling.is_wide and program.integer.any() and program.no_overlaps is None:
            narrow = narrowed(program, np.inf if settings.start is None else program.value(settings.start))
            if (narrow.lower <= narrow.upper).all():
                scaling = self._scaling(narrow, settings)
        trusted = not (scaling.is_wide or (settings.brief and _is_discrete(program)))
        began = clock.now()
        outcome = self._solve(scaling, settings, deadline, trusted)
        if outcome.stop == "infeasible" and not settings.brief and self.continuous:
            # Presolve is known to misjudge heavily fixed models, so a plan found without it overrules it.
            careful, now = replace(settings, presolve=False), clock.now()
            until = min(deadline, now + CONFIRM_SECONDS + now - began)
            second = self._solve(scaling, replace(careful, watcher=None), until, trusted)
            if second.x is not None:
                outcome = second
                if second.stop == "limit" and until < deadline:
                    outcome = self._solve(scaling, replace(careful, start=second.x), deadline, trusted)
        if not trusted or (settings.brief and outcome.stop == "infeasible"):
            return replace(outcome, bound=None, trusted=False)
        return outcome

    def relaxation(self, program: Program, settings: Settings) -> Relaxation:
        scaling = self._scaling(program, settings)
        if scaling.changes_nothing:
            return self.unguarded.relaxation(program, settings)
        return ScaledRelaxation(self.unguarded.relaxation(scaling.program(), settings), scaling)

    def _solve(self, scaling: Scaling, settings: Settings, deadline: float, trusted: bool) -> Outcome:
        settings = replace(
            settings,
            seconds=max(deadline - clock.now(), 0.0),
            start=None if settings.start is None else scaling.values(settings.start),
            watcher=None if settings.watcher is None else ScaledWatcher(settings.watcher, scaling, trusted),
        )
        if scaling.changes_nothing:
            return self.unguarded.solve(scaling.original, settings)
        return scaling.true_outcome(self.unguarded.solve(scaling.program(), settings))

    def _scaling(self, program: Program, settings: Settings) -> Scaling:
        """A solver without continuous variables works in exact integers, and tasks keep their own time."""
        model = self._model
        if not self.continuous:
            return Scaling(program, None, 1.0, 0.0, False)
        # Writing tasks out as rows brings in big-M constants that the model does not show.
        examined = units_of(model) is not None or (model.no_overlaps is not None and not settings.brief)
        units = units_of(program) if examined and program.no_overlaps is None else None
        return Scaling.of(program, units, offset_of(model))


def offset_of(model: Program) -> float:
    """The part of the cost that is never shown to a solver: the constant, and what the origin costs."""
    units = units_of(model)
    return model.constant if units is None else model.value(units.origin)


def _is_discrete(program: Program) -> bool:
    return program.no_overlaps is not None or bool(program.integer.any())
