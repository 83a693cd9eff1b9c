"""The N7 neighbourhood (Zhang, Li, Guan and Rao): moves to and from the ends of a critical path's blocks.

A move is priced by the longest path through the operations that it reorders, from the present heads and
tails (Balas and Vazacopoulos). A run of operations on a machine is summed up in four numbers, so that each
price takes constant time however long the block is.
"""

from __future__ import annotations

from typing import TypeAlias

import numpy as np

from ....dsl.compiled.arrays import Ints
from ...compiled.kernels import inlined, inner_kernel
from ..chance import draw
from ..structure.records import Records
from .graph import needs, ready_at

# The longest paths across a run: along the machine, from an arc in to the machine's next operation, from the
# machine's previous one to an arc out, and from an arc in to an arc out.
Run: TypeAlias = tuple[int, int, int, int]

# Moves are ranked by a key: the price, then noise that breaks ties, then the move's number. The move numbered
# 2k takes `path[spans[k, 0]]` past `path[spans[k, 1]]`, and 2k + 1 the reverse.
PRICE = 32
NUMBER = 2**24 - 1
NO_MOVE = 2**63 - 1


@inner_kernel
def critical_path(ops: Records, arcs: Records, openers: Records, path: Ints, seed: Ints) -> int:
    """Fill `path` with a longest path, taken at random and closed by "none", and give the makespan."""
    none = len(ops) - 1
    op, longest, ties = np.uint32(none), -1, 0
    for opener in openers:
        length = opener.lag + ops[opener.other].tail
        if length >= longest:
            ties = ties + 1 if length == longest else 1
            longest = length
            if ties == 1 or draw(seed, ties) == 0:
                op = opener.other
    count = 0
    while op != none:
        path[np.uint32(count)] = op
        count += 1
        this = ops[op]
        by_machine = this.tail == this.duration + ops[this.after].tail
        by_arc = this.tail == this.target_lag + ops[this.target].tail
        op = this.after if by_machine else this.target
        ties = by_machine + by_arc
        if ties == 2 and draw(seed, 2) == 0:
            op = this.target
        for k in range(this.outward, this.end):
            if this.tail == arcs[k].lag + ops[arcs[k].other].tail:
                ties += 1
                if draw(seed, ties) == 0:
                    op = arcs[k].other
    path[count] = none
    return longest


@inlined
def keeps_arcs(ops: Records, arcs: Records, op: int, past: int) -> bool:
    """Whether ranks, heads or tails show that no chain of arcs stops `op` from passing `past`."""
    this = ops[op]
    forward = this.rank < ops[past].rank
    k, end = (this.outward, this.end) if forward else (this.inward, this.outward)
    tied = this.target if forward else this.source
    while True:
        early, late = ops[tied if forward else past], ops[past if forward else tied]
        if tied == past or (
            (tied != len(ops) - 1)
            & (early.rank < late.rank)
            & (early.head + early.least <= late.head)
            & (early.tail - early.least >= late.tail)
        ):
            return False
        if k == end:
            return True
        tied = arcs[k].other
        k += 1


@inlined
def alone(ops: Records, arcs: Records, op: int) -> Run:
    start, tail = ready_at(ops, arcs, op), needs(ops, arcs, op)
    return int(ops[op].duration + 0), start + ops[op].duration, tail, start + tail


@inlined
def join(a: Run, b: Run) -> Run:
    return a[0] + b[0], max(a[1] + b[0], b[1]), max(a[2], a[0] + b[2]), max(a[3], b[3], a[1] + b[2])


@inlined
def price(run: Run, entry: int, leave: int) -> int:
    return max(entry + run[0] + leave, run[1] + leave, entry + run[2], run[3]) << PRICE


@inner_kernel
def price_moves(ops: Records, arcs: Records, path: Ints, spans: Ints, keys: Ints, salt: int) -> int:
    """List the moves along `path`, and give their number."""
    none = len(ops) - 1
    count = first = 0
    while path[first] != none:
        last = first
        while path[last + 1] != none and ops[path[last]].after == path[last + 1]:
            last += 1
        # Nothing is gained by another opener of a block that starts at 0, or another closer of the last.
        front = ops[path[first]].head > 0
        rear = ops[path[last]].tail > ops[path[last]].duration
        size = last - first
        inner = (0, 0, 0, 0)
        for step in range(2 * size - 1):
            from_front = step < size
            low, high = (first, first + 1 + step) if from_front else (last - 1 - step + size, last)
            early, late = path[np.uint32(low)], path[np.uint32(high)]
            opening, closing = alone(ops, arcs, early), alone(ops, arcs, late)
            inner = (0, 0, 0, 0) if step == size else inner
            if (front and low == first) or (rear and high == last):
                before = ops[ops[early].before]
                entry, leave = before.head + before.duration, ops[ops[late].after].tail
                ends = join(closing, opening)
                noise = ((count + 1) * salt & 0xFF000000) + count
                at = np.uint32(count)
                keys[at] = price(join(inner, ends), entry, leave) + noise
                keys[at + 1] = (
                    price(join(ends, inner), entry, leave) + noise + 1 if high > low + 1 else NO_MOVE
                )
                spans[at >> 1, 0], spans[at >> 1, 1] = low, high
                count += 2
            inner = join(inner, closing) if from_front else join(opening, inner)
        first = last + 1
    return count
