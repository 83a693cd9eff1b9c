"""Each machine's order of items, as one item in each of its slots, and the binaries that spell it."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from ....dsl.compiled.arrays import Bools, Floats, Ints
from ....dsl.compiled.problem import Block

NONE = -1  # In place of a column, a table or an item.
MOST_ENTRIES = 50_000_000  # In the tables of changeovers, which are dense.


@dataclass(frozen=True, eq=False)
class Sequences:
    """An *assignment* gives each slot an item. Slots run machine by machine, in order of time.

    A *cell* is a machine's slots in one period. A model with arcs has no slots of its own: a cell gets enough
    for every item, all with the same table of changeovers, and a slot that repeats an item stands for
    nothing.
    """

    kind: Literal["states", "arcs", "positions"]
    block: Block  # The variable that was recognised.
    items: list[str]
    idle: bool  # Whether the last item stands for none.
    states: Ints  # [slot, item, k]: the columns that are 1 when the slot has the item.
    allowed: Bools  # [slot, item]
    tables: Ints  # [slot]: which of `changeovers` leads into the slot.
    changeovers: Ints  # [table, from, to]: the column that is 1 on this change.
    machines: Ints  # Machine m has the slots `machines[m]:machines[m + 1]`.
    cells: Ints  # Likewise.
    periods: Ints  # [cell]: its place in time, comparable between machines.
    lanes: list[str]  # Each machine's labels.
    captions: list[str]  # Each cell's.
    once: Ints | None = None  # [slot, item]: the row that allows this item in only one position.
    exclusive: bool = False  # Whether the rows are known to allow no slot two items.
    tours: bool = False  # Whether each path returns to its first item, and carries nothing over.

    @property
    def slots(self) -> int:
        return len(self.tables)

    @cached_property
    def columns(self) -> Ints:
        """Those that an assignment decides, in ascending order."""
        return np.union1d(self.states[self.states >= 0], self.changeovers[self.changeovers >= 0])

    @cached_property
    def cell_of(self) -> Ints:
        return np.repeat(np.arange(len(self.periods)), np.diff(self.cells))

    @cached_property
    def machine_of(self) -> Ints:
        return np.repeat(np.arange(len(self.lanes)), np.diff(self.machines))

    @cached_property
    def stateless(self) -> bool:
        """Whether the changeovers alone spell the assignment."""
        return bool((self.states < 0).all())

    def is_opening(self, cell: int) -> bool:
        """Whether the cell is no period, and only holds the item that its machine starts with."""
        return (self.kind == "arcs" or self.stateless) and bool(self.tables[self.cells[cell]] < 0)

    def encode(self, assignment: Ints, width: int) -> Floats:
        """Values for so many columns: those of `columns`, and zeros."""
        into = np.flatnonzero(self.tables >= 0)
        changes = self.changeovers[self.tables[into], assignment[into - 1], assignment[into]]
        on = np.concatenate([self.states[np.arange(self.slots), assignment].ravel(), changes])
        return np.bincount(on[on >= 0], minlength=width).astype(float)

    def decode(self, x: Floats) -> Ints:
        """The assignment of a plan. Of arcs that are no single path, it keeps what the path reaches."""
        values = np.append(x, 0.0)
        held = values[self.states].max(axis=2) + 0.5 * self.allowed
        if self.kind == "states" and self.stateless:
            into = np.flatnonzero(self.tables >= 0)
            flows = values[self.changeovers[self.tables[into]]]
            held[into - 1] += flows.sum(axis=2)
            held[into] += flows.sum(axis=1)
        if self.idle:
            held[:, -1] *= 2
        assignment: Ints = held.argmax(axis=1)
        if self.kind == "arcs":
            for begin, end in zip(self.cells[:-1], self.cells[1:], strict=True):
                if self.tables[begin] >= 0:
                    used = values[self.changeovers[self.tables[begin]]] > 0.5
                    surplus = used.sum(axis=1) - used.sum(axis=0)
                    if self.tables[begin - 1] < 0 and held[begin - 1].max() < 1 and used.any():
                        assignment[begin - 1] = np.argmax(surplus + 0.5 * used.any(axis=1))
                    path = _euler_path(used, int(assignment[begin - 1]))[: end - begin]
                    assignment[begin:end] = path + path[-1:] * (end - begin - len(path))
        return assignment


def _euler_path(used: Bools, start: int) -> list[int]:
    """Hierholzer's algorithm: a walk over every arc that `start` reaches."""
    waiting = [np.flatnonzero(row).tolist() for row in used]
    stack, path = [start], []
    while stack:
        if waiting[stack[-1]]:
            stack.append(waiting[stack[-1]].pop())
        else:
            path.append(stack.pop())
    return path[::-1]
