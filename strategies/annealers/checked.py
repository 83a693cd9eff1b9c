"""A walk on a model's core, held to the full model.

While the core's plans cost what the walk says, they are only completed. Once they do not, the second half of
each round is a surrogate transition (Liu, "Monte Carlo Strategies in Scientific Computing"): a few moves on
the core make one proposal, which is accepted or not by what the full model adds to its cost.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from typing import Protocol

import numpy as np

from ...backends import clock
from ...dsl.compiled.arrays import Floats
from ..engine.plan import Plan
from ..engine.search import Search
from .completion import Completion
from .core import Core

CORE_SHARE = 0.5  # Of a round, for cooling the core alone.
REHEAT = 0.75  # The progress at which the second half begins to cool again.


class CoreWalk(Protocol):
    temperature: float  # Of its last step.

    def restart(self, incumbent: Plan | None) -> None: ...

    def step(self, moves: int, progress: float, record: float) -> Iterable[tuple[Floats, float]]:
        """As `Walk.step`, with what each plan costs by the core."""

    def current(self) -> tuple[Floats, float]:
        """The current columns, which may break side rules, and their cost with any penalty."""

    def load(self, x: Floats) -> None:
        """Go on from the decisions of `x`."""


class Checked:
    """`resize` says that a linear program may find better quantities than the core, even for a sound plan."""

    def __init__(self, search: Search, core: Core, walk: CoreWalk, resize: bool) -> None:
        self.search, self.core, self.walk, self.resize = search, core, walk, resize
        self.completion = Completion(search, core)
        self.differs = self.correcting = False
        self.moves, self.seconds = 0, 0.0  # On the core alone.
        self.credit, self.stride = 0.0, 10.0  # Seconds left for corrections; moves in a proposal.
        self.here: Floats | None = None
        self.added = math.inf  # To the cost of `here`, by the full model.

    def restart(self, incumbent: Plan | None) -> None:
        self.walk.restart(incumbent)
        self.correcting, self.here, self.credit = self.differs, None, 0.0

    def step(self, moves: int, progress: float, record: float) -> Iterator[Floats]:
        if self.correcting and progress > CORE_SHARE and self.moves:
            self.credit += moves * self.seconds / self.moves
            yield from self._correct(np.interp(progress, [CORE_SHARE, 1], [REHEAT, 1]).item())
            return
        began, pace = clock.now(), CORE_SHARE if self.correcting else 1.0
        # A hot core is far cheaper than any plan of a model that differs, and not worth completing.
        wanted = record if progress == 1 or not self.differs or record == math.inf else -math.inf
        found = list(self.walk.step(moves, min(progress / pace, 1.0), wanted))
        self.moves, self.seconds = self.moves + moves, self.seconds + clock.now() - began
        if progress == 1 and not found and (self.resize or record == math.inf):
            found.append(self.walk.current())
        for x, cost in found:
            if (plan := self._complete(x, cost)) is not None:
                yield plan

    def _complete(self, x: Floats, cost: float) -> Floats | None:
        value = self.completion.program.value
        size = float(np.abs(self.completion.program.cost) @ np.abs(x))
        plan = None if self.resize else self.completion.filled(x)
        if plan is None or abs(value(plan) - cost) > 1e-6 * size:
            resized = self.completion.priced(x)[1]
            plan = plan if resized is None else resized
            self.differs |= plan is None or abs(value(plan) - cost) > 1e-4 * size
        return plan

    def _correct(self, progress: float) -> Iterator[Floats]:
        search, walk = self.search, self.walk
        while self.credit > 0 and not search.done():
            began, first = clock.now(), self.here is None
            if not first:
                list(walk.step(math.ceil(self.stride), progress, -math.inf))
            x, cost = walk.current()
            if self.here is not None and np.array_equal(x[self.core.decided], self.here[self.core.decided]):
                self.stride *= 1.3
            else:
                full, plan = self.completion.priced(x)
                if plan is not None and (search.best is None or full < search.best.cost):
                    yield plan
                if first and search.best and full > search.best.cost + walk.temperature:
                    walk.load(search.best.x)
                    (x, cost), full = walk.current(), search.best.cost
                self._judge(x, full - cost if full < math.inf else math.inf)
            self.credit -= clock.now() - began

    def _judge(self, x: Floats, added: float) -> None:
        allowed = -self.walk.temperature * math.log(1 - self.search.rng.random())
        if self.here is None or added <= self.added + allowed:
            self.here, self.added, self.stride = x, added, min(1.3 * self.stride, 1e4)
        else:
            self.walk.load(self.here)
            self.stride = max(self.stride / 1.3, 1.0)
