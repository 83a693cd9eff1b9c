"""Lower bounds and proofs of optimality: a tree search for a schedule that meets a deadline.

It decides one pair at a time, preferring narrow windows and operations that have often failed, and restarts
(Grimes and Hebrard, "Solving variants of the job shop scheduling problem through conflict-directed search").
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ....dsl.compiled.arrays import Ints
from ...compiled.kernels import inner_kernel, lean_kernel
from ..local_search.graph import ARC
from ..structure.records import Records
from ..structure.shop import Schedule, Shop
from .propagation import (  # fmt: skip
    BACK,
    DEPTH,
    FAILS,
    FAILURES,
    FRONT,
    HOLDS,
    NODE,
    OVERFLOWS,
    TOP,
    WORK,
    change,
    find_edges,
    push_on,
    wake,
)

OPEN, MET, REFUTED, ABANDONED = range(4)
SLICE = 3_000_000  # Work between two looks at the clock: about 10 ms.
FIRST_RESTART, RESTART_GROWTH = 200, 1.4


class Tree:
    def __init__(self, shop: Shop) -> None:
        size = len(shop)
        self.shop = shop
        self._ops = np.argsort(shop.machine, kind="stable")
        self._numbers = number = np.argsort(self._ops)
        machine, duration = shop.machine[self._ops], shop.duration[self._ops]
        first = np.where(machine < 0, np.arange(size), np.searchsorted(machine, machine))
        last = np.where(machine < 0, first + 1, np.searchsorted(machine, machine, "right"))
        sources, targets = number[shop.sources], number[shop.targets]
        owners = np.concatenate([sources, size + targets])
        self._arcs = np.zeros(len(owners), dtype=ARC)
        self._arcs["other"] = np.concatenate([targets, size + sources])
        self._arcs["lag"] = np.concatenate([shop.lags, shop.lags + duration[targets] - duration[sources]])
        self._arcs = self._arcs[np.argsort(owners, kind="stable")]
        self._nodes = nodes = np.zeros(2 * size, dtype=NODE)
        row = 2 * size + np.cumsum(last - first) - last
        for field, values in {"duration": duration, "first": first, "last": last, "row": row}.items():
            nodes[field] = np.tile(values, 2)
        nodes["sorted"], nodes["weight"] = np.tile(np.arange(size), 2), 1
        nodes["end"] = np.cumsum(np.bincount(owners, minlength=2 * size))
        nodes["arcs"][1:] = nodes["end"][:-1]
        windows = [shop.release[self._ops], shop.delivery[self._ops] - duration]
        self._root = np.concatenate([*windows, np.zeros((last - first).sum())]).astype(np.int32)
        self._value = self._root.copy()
        self._trail = np.zeros((2**19 + 8 * len(self._root) + len(owners), 2), dtype=np.int32)
        self._queue = np.zeros(1 << (2 * size).bit_length(), dtype=np.uint32)
        self._choices = np.zeros((shop.pairs + 1, 3), dtype=np.int64)
        self._counts = np.zeros(6, dtype=np.int64)

    @property
    def work(self) -> int:
        return int(self._counts[WORK])

    def attempt(self, deadline: int, guide: Schedule) -> Iterator[int]:
        """Yields OPEN after each slice of work, and lastly how it ended."""
        nodes, counts = self._nodes, self._counts
        self._value[:] = self._root
        nodes["guide"][: len(self.shop)], nodes["queued"] = guide.starts[self._ops], 1
        self._queue[: len(nodes)] = np.arange(len(nodes))
        counts[[TOP, FRONT, BACK, DEPTH, FAILURES]] = 0, 0, len(nodes), 0, 0
        tables = (nodes, self._arcs, self._value, self._trail, self._queue, self._choices, counts)
        patience, until = FIRST_RESTART, self.work + SLICE
        while (verdict := explore(*tables, deadline, until, patience)) == OPEN:
            if counts[FAILURES] == 0:
                patience = int(patience * RESTART_GROWTH)
            if self.work >= until:
                yield OPEN
                until = self.work + SLICE
        yield verdict

    def found(self) -> Ints:
        """The order that met the deadline."""
        return np.argsort(self._value[self._numbers], kind="stable")


@inner_kernel
def choose_pair(nodes: Records, value: Ints, choice: Ints, limit: int) -> bool:
    """Write the next pair to decide into `choice`, in the guide's order; false if all are decided."""
    size = len(nodes) // 2
    room, weight = 1, 0
    for op in range(size):
        this = nodes[op]
        own = limit + 1 - value[op] - this.duration - value[size + op]
        for k in range(op + 1, this.last):
            other = np.uint32(k)
            both = own + limit + 1 - value[other] - nodes[other].duration - value[size + other]
            undecided = (value[this.row + other] | value[nodes[other].row + np.uint32(op)]) == 0
            if undecided & (both * weight < room * (this.weight + nodes[other].weight)):
                room, weight = both, this.weight + nodes[other].weight
                choice[0], choice[1] = (op, k) if this.guide < nodes[other].guide else (k, op)
    return weight > 0


@lean_kernel
def explore(
    nodes: Records, arcs: Records, value: Ints, trail: Ints, queue: Ints, choices: Ints, counts: Ints,
    limit: int, until: int, patience: int,
) -> int:  # fmt: skip
    """Carry on depth first until the work reaches `until`, or `patience` failures restart it."""
    size = len(nodes) // 2
    while counts[WORK] < until:
        state, op = push_on(nodes, arcs, value, trail, queue, counts, limit), 0
        while state == HOLDS and op < size:
            if nodes[op].stale and nodes[op].last > op + 2:
                nodes[op].stale = 0
                for node in range(op, 2 * size, size):
                    if state == HOLDS:
                        state = find_edges(nodes, value, trail, queue, counts, limit, node)
            op = nodes[op].last
        if state == OVERFLOWS:
            return ABANDONED
        if state == HOLDS and counts[FRONT] < counts[BACK]:
            continue
        depth, restart = counts[DEPTH], False
        if state == FAILS:
            if depth == 0:
                return REFUTED
            for k in range(counts[FRONT], counts[BACK]):
                nodes[queue[k & (len(queue) - 1)]].queued = 0
            counts[FRONT] = counts[BACK]
            counts[FAILURES] += 1
            restart = depth > 1 and counts[FAILURES] >= patience
            depth = 0 if restart else depth - 1
            while counts[TOP] > choices[depth, 2]:
                counts[TOP] -= 1
                value[trail[counts[TOP], 0]] = trail[counts[TOP], 1]
            for op in range(size):
                nodes[op].stale = 0
            early, late, counts[DEPTH] = choices[depth, 1], choices[depth, 0], depth
        elif choose_pair(nodes, value, choices[depth], limit):
            counts[WORK] += len(choices)
            early, late, choices[depth, 2] = choices[depth, 0], choices[depth, 1], counts[TOP]
            counts[DEPTH] += 1
        else:
            return MET
        if restart:
            counts[FAILURES] = 0
            return OPEN
        change(value, trail, counts, nodes[early].row + late, 1)
        wake(nodes, queue, counts, early)
        wake(nodes, queue, counts, size + late)
    return OPEN
