"""The disjunctive graph of a flexible shop's schedule, with its heads and tails, as operations move.

Heads are the nodes' starts. A tail is the longest path from a start to the makespan. A deadline is a path
too: it counts as if the makespan that is sought, `reference`, were missed by as much. Maximum time lags
that cannot be met make a cycle of positive length, which then stands in for the critical path.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .....dsl.compiled.arrays import Floats, Ints
from ....compiled.kernels import inlined, inner_kernel, lean_kernel
from ...builders.serial import set_mode
from ...builders.timeline import between_breaks, gap
from ...chance import draw
from ...structure.bundle import Bundle
from ...structure.records import Record, Records, Tables, layout

# `length` is that of the longest path, which ends at `closer`. `record` is the least since `found_at`.
# `cycle` counts the operations in `path` while a lag is missed. `blocked`: the last move could not be made.
# If the further rules are followed (`ruled`), `broken` is one that is not met, or -1.
STATE = layout(
    "length reference record step thrift", "closer clock found_at tenure spread cycle blocked ruled broken"
)
PASSES = 12  # Of the heads, before maximum time lags are taken to form a cycle of positive length.


@dataclass(frozen=True, eq=False)
class Graph(Bundle):
    state: Records  # One record.
    order: Ints
    lines: Ints  # Machine k's operations are `lines[spans[k, 0]:spans[k, 1]]`, with "none" on both sides.
    spans: Ints
    delivery: Floats  # By mode: from the start to the makespan.
    back_arcs: Ints  # The out-arcs that are maximum time lags, from the latest source to the earliest.
    closers: Ints  # The operations at which a path can end.
    path: Ints  # A critical path or a cycle, from its end.
    spare: Ints
    seed: Ints


@inlined
def leaving(t: Tables, g: Graph, mode: int) -> float:
    """The tail that the makespan and the deadline give an operation in this mode."""
    tail: float = max(g.delivery[mode], g.state[0].reference - t.modes[mode].latest)
    return tail


@inlined
def slot_of(machine: Record, node: Record) -> int:
    slot: int = node.slot if node.machine >= 0 else machine.depot
    return slot


@inlined
def later(one: float, two: float) -> float:
    """One instruction, where `max` also looks for NaN."""
    return one if one > two else two


@inlined
def ready_at(t: Tables, node: Record) -> float:
    """The start that an operation's arcs allow, machines aside. Most have one arc, and need no loop."""
    time: float = node.push
    if node.outward - node.inward == 1:
        arc = t.arcs[np.uint64(node.inward)]
        return later(t.nodes[np.uint64(arc.other)].start + arc.lag, time)
    for at in range(node.inward, node.outward):
        time = later(t.nodes[t.arcs[at].other].start + t.arcs[at].lag, time)
    return time


@inlined
def needs(t: Tables, node: Record) -> float:
    """The tail that an operation's arcs require, machines aside."""
    time: float = node.pull
    if node.back_out - node.outward == 1:
        arc = t.arcs[np.uint64(node.outward)]
        return later(t.nodes[np.uint64(arc.other)].tail + arc.lag, time)
    for at in range(node.outward, node.back_out):
        time = later(t.nodes[t.arcs[at].other].tail + t.arcs[at].lag, time)
    return time


@inner_kernel
def relink(t: Tables, g: Graph, machine: int, low: int, high: int) -> None:
    """Set the neighbours, and the changeover before each, for a stretch of a machine's line."""
    for k in range(max(low, g.spans[machine, 0]), min(high, g.spans[machine, 1])):
        node, line = t.nodes[g.lines[k]], t.machines[machine]
        node.before, node.after, node.place = g.lines[k - 1], g.lines[k + 1], k
        node.lead = gap(t, line, slot_of(line, t.nodes[node.before]), node.slot)


@inner_kernel
def set_heads(t: Tables, g: Graph, low: int) -> None:
    nodes, order = t.nodes, g.order
    for k in range(low, len(order)):
        node = nodes[np.uint64(order[np.uint64(k)])]
        before, ready = nodes[np.uint64(node.before)], ready_at(t, node)
        node.start = later(ready, before.end + node.lead)
        if len(t.breaks) and node.machine >= 0:
            line = t.machines[node.machine]
            pause = before.pause if before.machine >= 0 else line.breaks
            node.start, node.pause = between_breaks(
                t, line, before.end, slot_of(line, before), pause, t.modes[node.mode], node.slot, ready
            )
        node.end = node.start + node.duration


@inner_kernel
def set_tails(t: Tables, g: Graph, high: int) -> None:
    nodes, order = t.nodes, g.order
    for k in range(high, -1, -1):
        node = nodes[np.uint64(order[np.uint64(k)])]
        after = nodes[np.uint64(node.after)]
        tail = later(needs(t, node), node.duration + after.lead + after.tail)
        if len(t.breaks) and node.machine >= 0:
            latest = g.state[0].length - tail
            for pause in range(t.machines[node.machine].breaks_end - 1, node.pause - 1, -1):
                stop = t.breaks[pause]
                if stop.start - node.duration < latest < stop.end:
                    latest = stop.start - node.duration
            tail = g.state[0].length - latest
        node.tail = tail


@inner_kernel
def trace(t: Tables, g: Graph, op: int) -> tuple[int, bool]:
    """Fill `path` with a longest path to `op`, taken at random, or with a positive cycle that it runs into.

    Gives the number of operations, and whether they are such a cycle.
    """
    nodes, none, noise, count, excess = t.nodes, len(g.order), t.facts[0].noise, 0, 0.0
    while op != none and not nodes[op].mark:
        node, own = nodes[op], op
        g.path[count], node.mark, node.key = op, count + 1, excess
        count += 1
        op, most, ties = node.before, nodes[node.before].end + node.lead, 1
        pushed = node.push > t.modes[node.mode].earliest
        for at in range(node.back_in if pushed else node.inward, node.outward):
            arc = t.arcs[at]
            time = nodes[arc.other].start + arc.lag
            # Where no waiting is allowed, each of two operations seems to hold the other up.
            if arc.other == node.cause if at < node.inward else nodes[arc.other].cause != own:
                ties = 1 if time > most + noise else ties + (time >= most - noise)
                if time >= most - noise and (ties == 1 or draw(g.seed, ties) == 0):
                    op, most = arc.other, time
        op = none if most < t.modes[node.mode].earliest - noise else op
        excess += most - node.start
    first = nodes[op].mark - 1
    for k in range(count):
        nodes[g.path[k]].mark = 0
    if op == none or excess <= nodes[op].key + noise:
        return count, False
    size, turn = count - first, 0
    for k in range(size):  # So that the ends of `path` split no block.
        g.spare[k] = g.path[first + k]
        turn = k if k and nodes[g.spare[k - 1]].before != g.spare[k] else turn
    for k in range(size):
        g.path[k] = g.spare[(k + turn) % size]
    return size, True


@inner_kernel
def retime(t: Tables, g: Graph, low: int, high: int) -> None:
    """Heads from rank `low` on and tails from rank `high` back. With a `cycle` they are only a guide."""
    nodes, state, size, noise = t.nodes, g.state[0], len(g.order), t.facts[0].noise
    for at in g.back_arcs:
        early, late = nodes[t.arcs[at].other], nodes[t.arcs[t.arcs[at].twin].other]
        if early.push > t.modes[early.mode].earliest:
            early.push, early.cause, low = t.modes[early.mode].earliest, -1, min(low, early.rank)
        if late.pull > leaving(t, g, late.mode):
            late.pull, high = leaving(t, g, late.mode), max(high, late.rank)
    for _ in range(PASSES):
        set_heads(t, g, low)
        low, missed, overdue = size, 0, size
        for at in g.back_arcs:
            early, late = nodes[t.arcs[at].other], nodes[t.arcs[t.arcs[at].twin].other]
            if late.start + t.arcs[at].lag > early.start + noise:
                early.start = early.push = late.start + t.arcs[at].lag
                early.cause, low, missed = t.arcs[t.arcs[at].twin].other, min(low, early.rank), missed + 1
                overdue = early.cause if draw(g.seed, missed) == 0 else overdue
        state.cycle, closed = trace(t, g, overdue)
        if closed or not missed:
            break
    state.length, ties = -np.inf, 0
    for op in g.closers:
        length = nodes[op].start + nodes[op].pull
        if length >= state.length - noise:
            ties = 1 if length > state.length + noise else ties + 1
            state.length, state.closer = length, op if ties == 1 or draw(g.seed, ties) == 0 else state.closer
    high = size - 1 if len(t.breaks) else high
    for _ in range(2 if state.cycle else PASSES):
        set_tails(t, g, high)
        high = -1
        for k in range(len(g.back_arcs) - 1, -1, -1):
            arc = t.arcs[g.back_arcs[k]]
            early, late = nodes[arc.other], nodes[t.arcs[arc.twin].other]
            if early.tail + arc.lag > late.tail + noise:
                late.tail = late.pull = early.tail + arc.lag
                high = max(high, late.rank)
        if high < 0:
            break


@lean_kernel
def load(t: Tables, g: Graph) -> None:
    """Take up `order` and the nodes' modes."""
    none = len(g.order)
    t.nodes[none].end = -np.inf if len(t.gaps) == 1 else 0.0  # A first changeover counts from 0.
    t.nodes[none].tail = -np.inf
    for machine in range(len(g.spans)):
        g.spans[machine, 1] = g.spans[machine, 0]
    for k in range(none):
        node = t.nodes[g.order[k]]
        node.rank, node.before, node.after, node.lead, node.mark = k, none, none, 0.0, 0
        node.push, node.pull, node.cause = t.modes[node.mode].earliest, leaving(t, g, node.mode), -1
        if node.machine >= 0:
            g.lines[g.spans[node.machine, 1]] = g.order[k]
            g.spans[node.machine, 1] += 1
    for machine in range(len(g.spans)):
        g.lines[g.spans[machine, 1]] = none
        relink(t, g, machine, g.spans[machine, 0], g.spans[machine, 1])
    retime(t, g, none - none, none - 1)


@inner_kernel
def pass_in_order(t: Tables, g: Graph, op: int, past: int) -> bool:
    """Move `op`, which is on no line, past another in the order. False if that one depends on it.

    Only the stretch between the two changes: what depends on `op` there goes with it.
    """
    nodes, order, first, last = t.nodes, g.order, t.nodes[op].rank, t.nodes[past].rank
    forward = first < last
    step = 1 if forward else -1
    g.spare[0], count, nodes[op].mark = op, 1, 1
    for k in range(first + step, last + step, step):
        node = nodes[order[k]]
        mark = nodes[node.before if forward else node.after].mark
        for at in range(node.inward if forward else node.outward, node.outward if forward else node.back_out):
            mark |= nodes[t.arcs[at].other].mark
        node.mark, g.spare[count] = mark, order[k]
        count += mark
    possible = nodes[past].mark == 0
    if possible:
        place = first
        for k in range(first + step, last + step, step):
            node = nodes[order[k]]
            order[place], node.rank = order[k], place
            place += 0 if node.mark else step
        for k in range(count):
            order[place], nodes[g.spare[k]].rank = g.spare[k], place
            place += step
    for k in range(count):
        nodes[g.spare[k]].mark = 0
    return bool(possible)


@inner_kernel
def reinsert(t: Tables, g: Graph, op: int, mode: int, before: int) -> tuple[bool, int, int]:
    """Put `op` in a mode after another operation, or after "none". If that would close a cycle it stays.

    Gives whether it moved, and the least and greatest rank that need new times.
    """
    nodes, lines, none = t.nodes, g.lines, len(g.order)
    node, machine = nodes[op], t.modes[mode].machine
    home, first = node.place, node.rank
    low, high = first, first
    for k in range(home, g.spans[node.machine, 1]):
        lines[k] = lines[k + 1]
    g.spans[node.machine, 1] -= 1
    relink(t, g, node.machine, home - 1, g.spans[node.machine, 1])
    place = g.spans[machine, 0] if before == none else nodes[before].place + 1
    after, moved = lines[place], True
    if before != none and nodes[before].rank > first:
        high = nodes[before].rank
        moved = pass_in_order(t, g, op, before)
    elif after != none and nodes[after].rank < first:
        low = nodes[after].rank
        moved = pass_in_order(t, g, op, after)
    if not moved:
        machine, place = node.machine, home
    elif mode != node.mode:
        set_mode(t, node, mode)
        node.push, node.pull, node.cause = t.modes[mode].earliest, leaving(t, g, mode), -1
    g.spans[machine, 1] += 1
    for k in range(g.spans[machine, 1], place, -1):
        lines[k] = lines[k - 1]
    lines[place] = op
    relink(t, g, machine, place - 1, g.spans[machine, 1])
    return moved, low, high
