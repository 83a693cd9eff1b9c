"""Branch and bound on the full model, which shares its core with other work while no proof is in prospect."""

from __future__ import annotations

import bisect
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

from ...backends import clock
from ..direct import close_leaks, conclude
from ..engine.search import Search
from ..engine.watchers import Follower
from .tuning import TUNING


def solve_full_model(search: Search, other: Callable[[], bool]) -> None:
    """`other` does a short piece of work on the best plan, and tells whether such work has lately paid.

    The model goes to the solver as written. Its own cuts, which come and go with the nodes, prove an optimum
    sooner than rows that every node must carry.
    """
    program, start = search.problem.program, search.best and search.best.x
    with ThreadPoolExecutor(1) as apart:  # A solver may keep its state by thread.
        sharer = _TimeSharer(search, lambda: apart.submit(other).result())
        outcome = search.solve(program, seed=search.seed, start=start, watcher=sharer)
    if not conclude(search, outcome):
        close_leaks(search, program, outcome)


class _TimeSharer(Follower):
    """Does the other work inside the solver's interrupt callback, so that the search tree is kept."""

    def __init__(self, search: Search, other: Callable[[], bool]) -> None:
        super().__init__(search, None)
        self.other, self.pays = other, True
        self.trial = max(TUNING.trial_share * search.remaining(), TUNING.trial_seconds)
        self.resumed, self.own = clock.now(), 0.0
        self.owed = 0.0  # Seconds that other work is due.
        self.times: list[float] = []  # The solver's own, at which it had `bounds`.
        self.bounds: list[float] = []

    def proved(self, bound: float) -> None:
        super().proved(bound)
        self.times.append(self.own + clock.now() - self.resumed)
        self.bounds.append(bound)

    def wants_stop(self) -> bool:
        worked = clock.now() - self.resumed
        self.own += worked
        self.owed = min(self.owed + worked * (1 / self._share() - 1), TUNING.longest_pause)
        while self.owed > 0 and not self.search.done():
            began = clock.now()
            self.pays = self.other()
            self.owed -= clock.now() - began
        self.resumed = clock.now()
        return self.search.done()

    def _share(self) -> float:
        best, left = self.search.best, self.search.remaining()
        if best is None or self.own < self.trial:
            return 1.0
        reach = TUNING.pace_discount * min(left, TUNING.pace_reach * self.own)
        if self._closes(best.cost, reach if self.pays else TUNING.stalled_reach * left):
            return 1.0
        return TUNING.share_while_improving if self.pays else TUNING.share_when_stalled

    def _closes(self, cost: float, seconds: float) -> bool:
        """Whether the bound meets this cost in so long, at its pace in the latter half of the search."""
        earlier = bisect.bisect(self.times, self.own / 2) - 1
        if earlier < 0:
            return False
        pace = (self.bounds[-1] - self.bounds[earlier]) / (self.own / 2)
        return pace * seconds >= cost - self.bounds[-1]
