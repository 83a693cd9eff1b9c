"""The disjunctive graph of one schedule, kept up to date as operations move on their machines.

`ops` has a record for each operation and a last one that stands for "none", whose times stay 0. An
operation's first arc in and out is in its record, which is all that a classic job shop needs; further ones
are in `arcs`. A release date is an arc from "none", and a delivery time an arc to it.
"""

from __future__ import annotations

import numpy as np

from ....dsl.compiled.arrays import Ints
from ...compiled.kernels import inlined, inner_kernel, lean_kernel
from ..structure.records import Records, Sized
from ..structure.shop import Schedule, Shop

# Unsigned subscripts spare numba its test for negative ones.
OPERATION = np.dtype(
    [
        ("head", "i4"),  # The start.
        ("tail", "i4"),  # The longest path from the start to the makespan.
        ("duration", "i4"),
        ("before", "u4"),  # The neighbours on the machine.
        ("after", "u4"),
        ("source", "u4"),
        ("source_lag", "i4"),
        ("target", "u4"),
        ("target_lag", "i4"),
        ("rank", "u4"),  # The place in the order.
        ("least", "i4"),  # No arc to another operation is shorter.
        ("machine", "i4"),
        ("inward", "u4"),  # Further arcs in are `arcs[inward:outward]`, and out `arcs[outward:end]`.
        ("outward", "u4"),
        ("end", "u4"),
        ("mark", "u4"),
    ]
)
ARC = np.dtype([("other", "u4"), ("lag", "i4")])


class Graph:
    """The arrays that the kernels work on, for one shop."""

    def __init__(self, shop: Shop) -> None:
        none = len(shop)
        inward: list[list[tuple[int, int]]] = [[] for _ in range(none)]
        outward = [list(arcs) for arcs in shop.successors]
        release, delivery, duration = shop.release.tolist(), shop.delivery.tolist(), shop.duration.tolist()
        for source, targets in enumerate(outward):
            for target, lag in targets:
                inward[target].append((source, lag))
        records, arcs, openers = [], list[tuple[int, int]](), []
        for op, (into, out) in enumerate(zip(inward, outward, strict=True)):
            least = min([lag for _, lag in out] + [duration[op] or delivery[op]])
            if all(release[source] + lag < release[op] for source, lag in into):
                into.append((none, release[op]))
                openers.append((op, release[op]))
            if all(delivery[target] + lag < delivery[op] for target, lag in out):
                out.append((none, delivery[op]))
            spans = (len(arcs), len(arcs) + len(into) - 1, len(arcs) + len(into) + len(out) - 2)
            arcs += into[1:] + out[1:]
            records.append(
                (0, 0, duration[op], none, none, *into[0], *out[0], 0, least, shop.machine[op], *spans, 0)
            )
        records.append((0, 0, 0, none, none, none, 0, none, 0, none, 0, -1, 0, 0, 0, 0))
        self.shop = shop
        self.ops = np.array(records, dtype=OPERATION)
        self.arcs = np.array(arcs, dtype=ARC)
        self.openers = np.array(openers, dtype=ARC)  # Where a longest path can begin, and when.
        self.order = np.arange(none, dtype=np.uint32)
        self.spare = np.zeros(max(none, shop.machines) + 1, dtype=np.uint32)

    def load(self, order: Ints) -> int:
        """Take up an order, and give its makespan."""
        self.order[:] = order
        return link(self.ops, self.arcs, self.order, self.spare, self.shop.machines)

    def move(self, op: int, past: int) -> bool:
        """See `shift`. Heads and tails are stale until the next `load`."""
        return shift(self.ops, self.arcs, self.order, self.spare, np.uint32(op), np.uint32(past))

    def schedule(self, order: Ints) -> Schedule:
        makespan = self.load(order)
        return Schedule(self.order.copy(), self.ops["head"][:-1].copy(), makespan)


@inlined
def ready_at(ops: Records, arcs: Records, op: int) -> int:
    """The start that an operation's arcs allow, machines aside."""
    this = ops[op]
    time: int = ops[this.source].head + this.source_lag
    if len(arcs):
        for k in range(this.inward, this.outward):
            time = max(time, ops[arcs[k].other].head + arcs[k].lag)
    return time


@inlined
def needs(ops: Records, arcs: Records, op: int) -> int:
    """The tail that an operation's arcs require, machines aside."""
    this = ops[op]
    time: int = ops[this.target].tail + this.target_lag
    if len(arcs):
        for k in range(this.outward, this.end):
            time = max(time, ops[arcs[k].other].tail + arcs[k].lag)
    return time


@inner_kernel
def retime(ops: Records, arcs: Records, order: Ints, low: Sized, high: Sized) -> None:
    """Heads from rank `low` on, and tails from rank `high` back: all that a change between them can reach."""
    for k in range(low, len(order)):
        op = order[np.uint32(k)]
        before = ops[ops[op].before]
        ops[op].head = max(before.head + before.duration, ready_at(ops, arcs, op))
    for k in range(high, -1, -1):
        op = order[np.uint32(k)]
        this = ops[op]
        this.tail = max(ops[this.after].tail + this.duration, needs(ops, arcs, op))


@lean_kernel
def link(ops: Records, arcs: Records, order: Ints, last: Ints, machines: int) -> int:
    none = len(order)
    for machine in range(machines):
        last[machine] = none
    for k in range(none):
        this = ops[order[k]]
        this.rank = k
        if this.machine >= 0:
            this.before, this.after = last[this.machine], none
            ops[this.before].after = order[k]
            last[this.machine] = order[k]
    retime(ops, arcs, order, np.int64(0), none - 1)
    makespan = 0
    for op in range(none):
        makespan = max(makespan, ops[op].head + ops[op].tail)
    return makespan


@lean_kernel
def shift(ops: Records, arcs: Records, order: Ints, held: Ints, op: Sized, past: Sized) -> bool:
    """Move `op` just past another on its machine, in either direction; false if that would close a cycle.

    Only the stretch of the order between the two changes: what depends on `op` there goes with it.
    """
    this, other = ops[op], ops[past]
    first, last = np.int64(this.rank), np.int64(other.rank)
    forward = first < last
    step = 1 if forward else -1
    neighbour = this.after if forward else this.before
    held[0], count, this.mark = op, 1, 1
    for k in range(first + step, last + step, step):
        at = order[np.uint32(k)]
        it = ops[at]
        mark = ops[it.source if forward else it.target].mark
        if at != neighbour:
            mark |= ops[it.before if forward else it.after].mark
        if len(arcs):
            for arc in range(it.inward if forward else it.outward, it.outward if forward else it.end):
                mark |= ops[arcs[arc].other].mark
        it.mark, held[np.uint32(count)] = mark, at
        count += mark
    possible = other.mark == 0
    if possible:
        place = first
        for k in range(first + step, last + step, step):
            at = order[np.uint32(k)]
            order[np.uint32(place)], ops[at].rank = at, place
            place += 0 if ops[at].mark else step
        for k in range(count):
            order[place], ops[held[k]].rank = held[k], place
            place += step
        ops[this.before].after, ops[this.after].before = this.after, this.before
        this.before, this.after = (
            (np.uint32(past), other.after) if forward else (other.before, np.uint32(past))
        )
        ops[this.before].after, ops[this.after].before = op, op
    for k in range(count):
        ops[held[k]].mark = 0
    return bool(possible)
