"""What a search puts beside a running solver."""

from __future__ import annotations

from collections.abc import Callable
from typing import Protocol

from ...dsl.compiled.arrays import Floats
from .plan import Plan, improves
from .proof import apart


class Listener(Protocol):
    """The part of a `Search` that a solver of the full model reports to."""

    @property
    def best(self) -> Plan | None: ...

    @property
    def overall_best(self) -> Plan | None: ...

    def remaining(self) -> float: ...

    def done(self) -> bool: ...

    def offer(self, x: Floats) -> Plan | None: ...

    def prove(self, bound: float) -> None: ...


class Stopper:
    """Only stops the solver: for a subproblem, whose plans and bounds say nothing of the full model."""

    def __init__(self, done: Callable[[], bool]) -> None:
        self.done = done

    def found(self, x: Floats) -> None:
        pass

    def proved(self, bound: float) -> None:
        pass

    def suggestion(self) -> Floats | None:
        return None

    def wants_stop(self) -> bool:
        return self.done()


class Follower(Stopper):
    """For the full model: plans go both ways, and bounds count."""

    def __init__(self, search: Listener, lift: Callable[[Floats], Floats] | None) -> None:
        super().__init__(search.done)
        self.search, self.lift = search, lift
        self.seen = search.best

    def found(self, x: Floats) -> None:
        plan = apart(lambda: self.search.offer(x))  # It may need a repair.
        if plan and improves(plan.cost, self.seen):
            self.seen = plan

    def proved(self, bound: float) -> None:
        self.search.prove(bound)

    def suggestion(self) -> Floats | None:
        best = self.search.overall_best
        if best is None or not improves(best.cost, self.seen):
            return None
        self.seen = best
        return self.lift(best.x) if self.lift else best.x
