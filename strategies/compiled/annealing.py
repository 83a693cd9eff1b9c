"""Simulated annealing: the one loop that cools a walk, against the clock or a count of moves.

A search supplies the `Walk`, which holds the state and makes the moves. Importing this imports no numba.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ...backends import clock
from ...dsl.compiled.arrays import Floats
from ..engine.plan import Plan
from ..engine.search import Search

BATCH_SECONDS = 0.03  # Between two looks at the clock and at the other workers' plans.
STEPS = 50  # The fewest temperatures in a round.
LAST_ROUND = 2.5  # A round takes all the time that is left if that is under this many times its length.
CLOCK_SHARE = 0.97  # Of the time left, for a round that the clock ends: its last plan must still be offered.
REFUSALS = 20  # Plans in a row that the model rejects, before the user is told.


class Walk(Protocol):
    """A current solution and the moves on it."""

    def restart(self, incumbent: Plan | None) -> None:
        """Begin a round, from the best plan of any worker or from wherever the walk prefers."""

    def step(self, moves: int, progress: float, record: float) -> Iterable[Floats]:
        """Try so many moves, hot at `progress` 0 and cold at 1, where every round ends.

        Gives the columns of the plans to offer, as a rule those that cost less than `record`. It must
        `clock.charge` the moves' usual time, by which a repeatable run is paced.
        """


@dataclass(frozen=True)
class Schedule:
    """Rounds of cooling from hot to cold, each longer than the last."""

    first_round: float  # Moves. With `math.inf`, one round takes all the time.
    growth: float = 2.0
    longest_round: float = math.inf  # Moves.
    patience: float = math.inf  # Rounds in a row without a better plan from anyone, after which it stops.
    batch: int = 100  # Moves in the first step; in every step when `iterations` sets the length.
    longest_batch: float = 1e8  # Moves, for a walk that adapts its penalties between steps.
    adopt_after: float = math.inf  # The progress from which another's better plan replaces the current one.
    closing: float = 0.0  # Seconds that it takes to offer a round's last plan.


def anneal(search: Search, walk: Walk, schedule: Schedule, by: str | None = None) -> None:
    """On this worker, until the search ends, `search.iterations` moves are made or patience runs out."""
    pace, offers = _Pace(search, schedule), _Offers(search, by)
    allowed, length, stalled = search.iterations or math.inf, schedule.first_round, 0
    while pace.moves < allowed and stalled < schedule.patience and not search.done():
        before = seen = search.best
        walk.restart(before)
        for moves, progress in pace.round(min(length, allowed - pace.moves)):
            best = search.best
            if progress >= schedule.adopt_after and best is not seen:
                walk.restart(seen := best)
            for x in walk.step(moves, progress, best.cost if best else math.inf):
                seen = plan if (plan := offers.make(x)) and plan is search.best else seen
        stalled = stalled + 1 if search.best is before else 0
        length = min(length * schedule.growth, schedule.longest_round)
        # One slow round beats two quick ones.
        if length < schedule.longest_round and search.remaining() < LAST_ROUND * pace.seconds(length):
            length = length if search.iterations else math.inf


def geometric(points: Mapping[float, float], progress: float) -> float:
    """A temperature or penalty that moves geometrically through points such as `{0: hot, 1: cold}`."""
    return math.exp(np.interp(progress, list(points), np.log(list(points.values()))))


class _Pace:
    """Cuts rounds into batches. A run of so many `iterations` repeats exactly, unless time is short."""

    def __init__(self, search: Search, schedule: Schedule) -> None:
        self.search, self.schedule = search, schedule
        self.batch = float(schedule.batch)
        self.moves, self.spent = 0, 0.0

    def seconds(self, moves: float) -> float:
        return moves * self.spent / max(self.moves, 1)

    def round(self, length: float) -> Iterator[tuple[int, float]]:
        """Each batch's moves and progress. A round that the clock would cut short cools faster."""
        search, done, progress = self.search, 0, 0.0
        at_first = search.remaining()
        seconds = min(CLOCK_SHARE * at_first, max(at_first - self.schedule.closing, at_first / 2))
        if length == math.inf and seconds == math.inf:
            length = max(self.moves, STEPS * self.batch)
        while progress < 1 and not search.done():
            moves = max(1, math.ceil(min(self.batch, length / STEPS, length - done)))
            done += moves
            timed = (at_first - search.remaining()) / seconds if 0 < seconds < math.inf else 0.0
            progress = min(1.0, timed if length == math.inf else max(done / length, 2 * timed - 1))
            began = clock.now()
            yield moves, progress
            self._adapt(moves, clock.now() - began)

    def _adapt(self, moves: int, seconds: float) -> None:
        self.moves, self.spent = self.moves + moves, self.spent + seconds
        if not self.search.iterations:
            fitting = moves * BATCH_SECONDS / max(seconds, 1e-6)
            self.batch = min(max(fitting, self.batch / 2), 2 * self.batch, self.schedule.longest_batch)


class _Offers:
    """A walk whose plans the model keeps rejecting must not fail in silence."""

    def __init__(self, search: Search, by: str | None) -> None:
        self.search, self.by, self.refused = search, by, 0

    def make(self, x: Floats) -> Plan | None:
        plan = self.search.offer(x, self.by)
        self.refused = 0 if plan else self.refused + 1
        if self.refused == REFUSALS:
            name = self.by or self.search.name
            self.search.note(
                f"`{name}` found plans that break a rule which it cannot see; they were left out"
            )
        return plan
