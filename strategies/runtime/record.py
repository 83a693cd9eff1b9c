"""The supervisor's account of a run. It verifies each plan again, and trusts no worker's arithmetic."""

from __future__ import annotations

import math
import time
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, replace

from ...dsl.compiled.answer import Answer, Contribution, Status, StoppedBy
from ...dsl.compiled.verify import is_feasible
from ..engine.arguments import spell
from ..engine.plan import BestKnown, Plan, improves
from ..engine.session import Brief
from .cleaning import cleaned
from .doubts import doubts

CLEANING_SECONDS = 0.5  # They come after the deadline.


@dataclass(frozen=True)
class Progress:
    """How a run stands, in the model's own sense. `by` is set for a new plan, and `note` for a new note."""

    seconds: float
    objective: float | None
    bound: float | None
    by: str | None = None
    note: str | None = None


class Record:
    def __init__(self, brief: Brief, began: float, progress: Callable[[Progress], object] | None) -> None:
        self.brief, self.began = brief, began
        self.best_known = BestKnown(brief.problem.program, brief.gap)
        self.tallies: dict[object, dict[str, Contribution]] = {}  # By worker.
        self.failed = False
        self._progress = progress
        self._history: list[tuple[float, float, str]] = []
        self._bounds: list[tuple[float, float]] = []
        self._notes: list[str] = []

    def elapsed(self) -> float:
        return time.monotonic() - self.began

    def add_plan(self, offered: Plan) -> bool:
        problem = self.brief.problem
        if not improves(offered.cost, self.best_known.best):
            return False
        if not is_feasible(problem, offered.x):
            self.note(f"a plan from `{offered.by}` failed the last verification, and was dropped", True)
            return False
        plan = Plan.of(problem.program, offered.x, offered.by)
        if not self.best_known.add_plan(plan):
            return False
        self._history.append((self.elapsed(), self._signed(plan.cost), plan.by))
        self.show(by=plan.by)
        return True

    def add_bound(self, bound: float) -> bool:
        if not self.best_known.add_bound(bound):
            return False
        if math.isfinite(bound):
            self._bounds.append((self.elapsed(), bound))
            self.show()
        return True

    def finders(self) -> list[str]:
        return [by for _, _, by in self._history]

    def note(self, text: str, failure: bool = False) -> None:
        self.failed |= failure
        if text not in self._notes:
            self._notes.append(text)
            self.show(note=text)

    def show(self, by: str | None = None, note: str | None = None) -> None:
        if self._progress:
            self._progress(Progress(self.elapsed(), *self._figures(), by, note))

    def answer(self, stopped_by: StoppedBy) -> Answer:
        brief, best_known = self.brief, self.best_known
        self._clean()
        if not best_known.settled:
            for doubt in doubts(brief.problem, best_known, brief.backend.continuous):
                self.note(doubt)
        best = best_known.best
        status: Status = "feasible" if best else "no_solution"
        if best_known.settled:
            status = "unbounded" if best_known.unbounded else "optimal" if best else "infeasible"
        objective, bound = self._figures()
        true = [(when, value) for when, value in self._bounds if not best_known.contradicts(value)]
        most = best.cost if best else math.inf
        return Answer(
            problem=brief.problem,
            solver=brief.backend.name,
            strategy=spell(brief.strategy),
            seed=brief.seed,
            status=status,
            stopped_by="proof" if best_known.settled else stopped_by,
            x=best.x.copy() if best and not best_known.unbounded else None,
            objective=objective,
            bound=bound,
            seconds=self.elapsed(),
            history=tuple(self._history),
            bounds=tuple((when, self._signed(min(value, most))) for when, value in true),
            agents=self._contributions(),
            notes=tuple(self._notes),
        )

    def _clean(self) -> None:
        best = self.best_known.best
        if best is not None and not self.best_known.unbounded:
            seconds = math.inf if self.brief.repeatable else CLEANING_SECONDS
            plan = Plan.of(self.brief.problem.program, cleaned(self.brief.problem, best.x, seconds), best.by)
            if not self.add_plan(plan):
                self.best_known.best = replace(best, x=plan.x)

    def _signed(self, value: float) -> float:
        return self.brief.problem.sign * value + 0.0

    def _figures(self) -> tuple[float | None, float | None]:
        best, bound = self.best_known.best, self.best_known.bound
        if self.best_known.unbounded:
            return None, None
        finite = bound is not None and math.isfinite(bound)
        return self._signed(best.cost) if best else None, self._signed(bound or 0.0) if finite else None

    def _contributions(self) -> dict[str, Contribution]:
        improvements = Counter(self.finders())
        found = {}
        for name in dict.fromkeys(
            [*(name for tally in self.tallies.values() for name in tally), *improvements]
        ):
            parts = [tally[name] for tally in self.tallies.values() if name in tally]
            found[name] = Contribution(
                batches=sum(part.batches for part in parts),
                plans=max(
                    sum(part.plans for part in parts), improvements[name]
                ),  # A killed worker's are late.
                improvements=improvements[name],
                seconds=sum(part.seconds for part in parts),
            )
        return found
