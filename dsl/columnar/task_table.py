"""Every task of a model by one number, in the order of their declarations."""

from __future__ import annotations

import numpy as np

from ..compiled.arrays import Bools, Floats, Ints
from ..compiled.problem import Block, Tasks
from ..compiled.program import Intervals
from .frame import runs


class TaskTable:
    """A leaf is a task with a duration. Columns are -1 where a task has none."""

    def __init__(self) -> None:
        none = np.zeros(0, dtype=np.int32)
        self.first: dict[str, int] = {}
        self.starts: Ints = none
        self.ends: Ints = none
        self.presence: Ints = none
        self.durations: Floats = np.zeros(0)  # NaN for a `one_of`.
        self.parents: Ints = none  # The last `one_of` that has the task as a member, or -1.
        self._counts: Ints = none
        self._members: Ints = none

    def add(self, tasks: Tasks, members: tuple[Ints, Ints] | None) -> Ints:
        """Gives their numbers. `members` pairs positions among them with the tasks that each chooses from."""
        first, size = len(self.starts), len(tasks.durations)
        rows, chosen = members or (self._members[:0], self._members[:0])

        def columns(block: Block | None) -> Ints:
            return np.arange(size, dtype=np.int32) + block.start if block else np.full(size, -1, np.int32)

        self.first[tasks.block.name] = first
        self.starts = np.append(self.starts, columns(tasks.block))
        self.ends = np.append(self.ends, columns(tasks.ends))
        self.presence = np.append(self.presence, columns(tasks.presence))
        self.durations = np.append(self.durations, tasks.durations)
        self.parents = np.append(self.parents, columns(None))
        self.parents[chosen] = first + rows
        self._counts = np.append(self._counts, np.bincount(rows, minlength=size))
        self._members = np.append(self._members, chosen)
        return np.arange(first, first + size, dtype=np.int32)

    def leaves(self, tasks: Ints) -> tuple[Ints, Ints]:
        """Positions in `tasks`, ascending, and the leaves that each of those stands for."""
        rows: Ints = np.arange(len(tasks), dtype=np.int32)
        while (chooses := np.isnan(self.durations.take(tasks))).any():
            counts = np.where(chooses, self._counts[tasks], 1)
            places = runs((np.cumsum(self._counts) - self._counts)[tasks], counts)
            rows, tasks, chooses = (np.repeat(column, counts) for column in (rows, tasks, chooses))
            tasks[chooses] = self._members[places[chooses]]
        return rows, tasks

    def within(self, leaves: Ints, tasks: Ints) -> Bools:
        """Whether each leaf is the task beside it, or one of that task's choices."""
        found: Bools = leaves == tasks
        while not found.all() and (leaves >= 0).any():
            leaves = np.where(leaves >= 0, self.parents.take(leaves), -1)
            found |= leaves == tasks
        return found

    def intervals(self) -> Intervals | None:
        own = self.ends >= 0
        if not own.any():
            return None
        offsets = np.append(0, np.cumsum(self._counts[own]))
        members = (np.cumsum(own) - 1)[self._members]
        return Intervals(
            self.starts[own], self.ends[own], self.presence[own], self.durations[own], offsets, members
        )
