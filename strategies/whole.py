"""A search of the whole model that lends its core to other work while it is not the better use of it."""

from __future__ import annotations

import bisect
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

from .direct import close_leaks, conclude
from .formulation import Formulation
from .search import Search
from .watchers import Follower

TRIAL = 0.08  # Of the time, in which the solver is left alone.
LEAST, EVEN = 0.1, 0.5  # Its share of the core while other work pays, and once that has stalled.
HOPE = 0.5  # Bounds rise ever more slowly, so only this much of the present pace is counted on.


def solve_whole(search: Search, formulation: Formulation, other: Callable[[], bool]) -> None:
    """`other` does a short piece of work, and tells whether such work has lately paid."""
    start = search.best and formulation.lift(search.best.x)
    with ThreadPoolExecutor(1) as apart:  # A solver may keep its state by thread.
        lender = _Lender(search, formulation, lambda: apart.submit(other).result())
        outcome = search.solve(formulation.program, seed=search.seed, start=start, watcher=lender)
    if not conclude(search, outcome):
        close_leaks(search, formulation.program, outcome)


class _Lender(Follower):
    """The solver waits, with its tree whole, while its question whether to stop goes unanswered."""

    def __init__(self, search: Search, formulation: Formulation, other: Callable[[], bool]) -> None:
        super().__init__(search, formulation.lift)
        self.other = other
        self.began, self.lent = time.monotonic(), 0.0
        self.owed = -max(TRIAL * search.remaining(), 0.5)  # Seconds that other work is due.
        self.asked, self.share = self.began, LEAST
        self.times: list[float] = []  # The solver's own, at which it had `bounds`.
        self.bounds: list[float] = []

    def proved(self, bound: float) -> None:
        super().proved(bound)
        self.times.append(time.monotonic() - self.began - self.lent)
        self.bounds.append(bound)

    def wants_stop(self) -> bool:
        search, now = self.search, time.monotonic()
        if search.best is not None and not self._closing(now):
            worked = now - self.asked
            trial = min(worked, max(-self.owed, 0.0)) if not self.lent else 0.0
            self.owed = min(self.owed + trial + (worked - trial) * (1 / self.share - 1), 3.0)
            while self.owed > 0 and not search.done():
                began = time.monotonic()
                self.share = LEAST if self.other() else EVEN
                self.owed -= time.monotonic() - began
                self.lent += time.monotonic() - began
        self.asked = time.monotonic()
        return search.done()

    def _closing(self, now: float) -> bool:
        """Whether the bound, at its pace in the latter half of the search, meets the best plan in time."""
        best, own = self.search.best, now - self.began - self.lent
        earlier = bisect.bisect(self.times, own / 2) - 1
        if best is None or earlier < 0:
            return False
        pace = (self.bounds[-1] - self.bounds[earlier]) / (own / 2)
        return HOPE * pace * min(self.search.remaining(), 6 * own) >= best.cost - self.bounds[-1]
