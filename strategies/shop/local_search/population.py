"""Good schedules that are kept apart from one another."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Generic, Protocol, TypeVar

import numpy as np


class Timed(Protocol):
    @property
    def makespan(self) -> float: ...


Member = TypeVar("Member", bound=Timed)


class Population(Generic[Member]):
    """Best first, and among equals the newest, so that a plateau is crossed."""

    def __init__(self, measure: Callable[[Member, list[Member]], Sequence[float]], size: int) -> None:
        """`measure` gives the distances from one schedule to others."""
        self.measure, self.size = measure, size
        self.members: list[Member] = []
        self.distances = np.zeros((0, 0))

    @property
    def full(self) -> bool:
        return len(self.members) == self.size

    def add(self, schedule: Member, spacing: float) -> None:
        """Once full, drop the member nearest to a better one, or the worst if all keep their spacing."""
        row = np.array(self.measure(schedule, self.members))
        place = sum(member.makespan < schedule.makespan for member in self.members)
        self.members.insert(place, schedule)
        wider = np.insert(self.distances, place, row, axis=0)
        self.distances = np.insert(wider, place, np.insert(row, place, 0), axis=1)
        if len(self.members) > self.size:
            better = np.tri(len(self.members), k=-1, dtype=bool)
            nearest = np.where(better, self.distances, np.inf).min(axis=1)
            dropped = int(nearest.argmin()) if nearest.min() < spacing else self.size
            del self.members[dropped]
            self.distances = np.delete(np.delete(self.distances, dropped, 0), dropped, 1)
