"""What a deadline implies: narrower windows and forced orders, by pairs and by edge finding.

Operations are numbered machine by machine. Node `op` is an operation's earliest start, and node `size + op`
the time that must follow its end, so that one rule serves both directions of time. `value` holds the nodes
and then, for each ordered pair on a machine, whether the first goes first. `trail` undoes changes to it.
"""

from __future__ import annotations

import numpy as np

from ....dsl.compiled.arrays import Ints
from ...compiled.kernels import inlined, inner_kernel
from ..structure.records import Records, Sized

NODE = np.dtype(
    [
        ("duration", "i4"),
        ("first", "u4"),  # The operations of its machine are `first:last`.
        ("last", "u4"),
        ("row", "u4"),  # `value[row + other]` says that it goes before `other`.
        ("arcs", "u4"),  # Its arcs are `arcs:end`.
        ("end", "u4"),
        ("queued", "u4"),
        ("stale", "u4"),  # On a machine's first operation: a window there has narrowed.
        ("sorted", "u4"),  # Over `first:last`: the machine's operations by this side's time.
        ("finish", "i4"),  # These two are scratch for edge finding.
        ("delayed", "i4"),
        ("weight", "i4"),  # How many failures the operation has been part of.
        ("guide", "i4"),  # Its start in the best schedule known.
    ]
)
TOP, FRONT, BACK, DEPTH, WORK, FAILURES = range(6)  # The places in `counts`.
HOLDS, FAILS, OVERFLOWS = range(3)


@inlined
def change(value: Ints, trail: Ints, counts: Ints, at: int, new: int) -> None:
    top = np.uint32(counts[TOP])
    trail[top, 0], trail[top, 1] = at, value[np.uint32(at)]
    value[np.uint32(at)] = new
    counts[TOP] += 1


@inlined
def wake(nodes: Records, queue: Ints, counts: Ints, node: Sized) -> None:
    if not nodes[np.uint32(node)].queued:
        nodes[np.uint32(node)].queued = 1
        queue[counts[BACK] & (len(queue) - 1)] = node
        counts[BACK] += 1


@inner_kernel
def push_on(
    nodes: Records, arcs: Records, value: Ints, trail: Ints, queue: Ints, counts: Ints, limit: int
) -> int:
    """Pass the queued nodes' times along arcs and decided pairs, and decide pairs that fit only one way."""
    size = len(nodes) // 2
    while counts[FRONT] < counts[BACK]:
        node = np.uint32(queue[counts[FRONT] & (len(queue) - 1)])
        counts[FRONT] += 1
        this = nodes[node]
        this.queued = 0
        own = size if node >= size else 0
        op, opposite, end = np.uint32(node - own), size - own, value[node] + this.duration
        if counts[TOP] > len(trail) // 2:
            return OVERFLOWS
        if end + value[opposite + op] > limit:
            nodes[op].weight += 1
            return FAILS
        for k in range(this.arcs, this.end):
            if value[node] + arcs[k].lag > value[arcs[k].other]:
                change(value, trail, counts, arcs[k].other, value[node] + arcs[k].lag)
                wake(nodes, queue, counts, arcs[k].other)
        nodes[this.first].stale = 1
        counts[WORK] += 4 + this.last - this.first
        for other in range(this.first, this.last):
            forward, backward = this.row + other, nodes[other].row + op
            leads, trails = (backward, forward) if own else (forward, backward)
            late = end + nodes[other].duration + value[np.uint32(opposite + other)] > limit
            if value[leads]:
                if late:
                    nodes[op].weight += 1
                    nodes[other].weight += 1
                    return FAILS
                if end > value[np.uint32(own + other)]:
                    change(value, trail, counts, own + other, end)
                    wake(nodes, queue, counts, own + other)
            elif late and other != op and not value[trails]:
                change(value, trail, counts, trails, 1)
                wake(nodes, queue, counts, own + other)
                wake(nodes, queue, counts, opposite + op)
    return HOLDS


@inner_kernel
def find_edges(
    nodes: Records, value: Ints, trail: Ints, queue: Ints, counts: Ints, limit: int, node: int
) -> int:
    """Delay each operation that must follow a whole set of others on `node`'s machine (Carlier, Pinson)."""
    size = len(nodes) // 2
    own = size if node >= size else 0
    low, high, opposite = own + nodes[node].first, own + nodes[node].last, size - own
    for k in range(low + 1, high):
        op, place = nodes[k].sorted, k
        while place > low and value[own + nodes[place - 1].sorted] > value[own + op]:
            nodes[place].sorted = nodes[place - 1].sorted
            place -= 1
        nodes[place].sorted = op
    counts[WORK] += (high - low) ** 2
    for k in range(low, high):
        nodes[k].delayed = value[own + nodes[k].sorted]
    for closer in range(low - own, high - own):
        tail = value[np.uint32(opposite + closer)]  # The set is of those that need at least this much after.
        work, finish = 0, 0
        for k in range(high - 1, low - 1, -1):
            op = nodes[np.uint32(k)].sorted
            inside = value[np.uint32(opposite + op)] >= tail
            work += nodes[op].duration * inside
            finish = max(finish, (value[np.uint32(own + op)] + work) * inside)
            nodes[op].finish = finish
        if finish + tail > limit:
            nodes[closer].weight += 1
            return FAILS
        earlier = 0
        for k in range(low, high):
            op = nodes[np.uint32(k)].sorted
            head, duration = value[np.uint32(own + op)], nodes[op].duration
            inside = value[np.uint32(opposite + op)] >= tail
            delay = nodes[op].finish * (head + work + duration + tail > limit)
            delay = finish if earlier + duration + tail > limit else delay
            nodes[np.uint32(k)].delayed = max(nodes[np.uint32(k)].delayed, 0 if inside else delay)
            earlier = max(earlier, (head + work) * inside)
            work -= duration * inside
    for k in range(low, high):
        if nodes[k].delayed > value[own + nodes[k].sorted]:
            change(value, trail, counts, own + nodes[k].sorted, nodes[k].delayed)
            wake(nodes, queue, counts, own + nodes[k].sorted)
    return HOLDS
