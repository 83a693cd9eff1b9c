"""What a solve of the full model proves, and the linear programs that the engine solves for itself."""

from __future__ import annotations

import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from typing import TypeVar

import numpy as np

from ...backends.base import Backend, Outcome, Settings
from ...backends.guard import Guarded
from ...backends.highs import Highs
from ...dsl.compiled.program import Program
from .gap import unavoidable_part
from .messages import Unavoidable
from .plan import Plan
from .session import Session

Result = TypeVar("Result")

NEAR = 0.01  # The unavoidable cost is worked out once the gap is down to this.
UNAVOIDABLE_SECONDS = 5.0


class Prover:
    """Turns a solver's outcome into a bound. `Guarded` has already said whether to trust it."""

    def __init__(self, session: Session) -> None:
        self._session, self._known = session, session.best_known

    def holds(self, outcome: Outcome, plan: Plan | None) -> bool:
        """Whether the solver's plan passed verification, at the cost that the solver gave for it."""
        return (
            plan is not None
            and outcome.objective is not None
            and self._is_noise(plan, plan.cost - outcome.objective)
        )

    def bound(self, outcome: Outcome, plan: Plan | None) -> float:
        """Infinity for "infeasible". A gap that the solver closed is measured from the verified `plan`."""
        if outcome.trusted and outcome.stop == "infeasible":
            return math.inf
        if outcome.bound is None or not outcome.trusted or outcome.stop in ("failure", "unbounded"):
            return -math.inf
        if plan and outcome.objective is not None and outcome.stop == "optimal" and self.holds(outcome, plan):
            distance = outcome.objective - outcome.bound
            return plan.cost if self._is_noise(plan, distance) else plan.cost - distance
        return outcome.bound

    def look_for_unavoidable(self) -> None:
        """Called with each new plan and bound, and acts once the gap may depend on the answer."""
        best, bound, gap = self._known.best, self._known.bound, self._known.gap
        if best is None or bound is None or self._known.settled:
            return
        if best.cost - bound <= max(NEAR, gap.target) * max(abs(best.cost), best.size):
            self._find_unavoidable(best)

    def _is_noise(self, plan: Plan, distance: float) -> bool:
        gap = self._known.gap
        if gap.rounding(plan) < distance <= gap.slack(plan):
            self._find_unavoidable(plan)
        return distance <= gap.slack(plan)

    def _find_unavoidable(self, plan: Plan) -> None:
        gap, backend = self._known.gap, self._session.backend
        if gap.unavoidable is not None or not gap.may_hide(plan):
            return
        linear: Backend = backend if backend.continuous else Guarded(Highs(), gap.program)
        outcome = apart(lambda: linear.solve(unavoidable_part(gap.program), Settings(UNAVOIDABLE_SECONDS)))
        found = outcome.objective if outcome.stop == "optimal" else None
        self._session.publish(Unavoidable(-math.inf if found is None else found))


def linear_relaxation(program: Program) -> Program:
    return replace(program, integer=np.zeros(program.columns, dtype=bool), no_overlaps=None)


def apart(work: Callable[[], Result]) -> Result:
    """On a thread of its own, for a solve within a solve: a solver may keep its state by thread."""
    with ThreadPoolExecutor(1) as thread:
        return thread.submit(work).result()
