"""The serial schedule generation scheme: each operation of a list starts as early as those before it allow.

A machine takes its operations in the list's order; a cumulative resource also fills gaps. When an operation
comes too late for a maximum time lag, the earlier one is delayed and the list is scheduled again from there
(the unscheduling step of Franck, Neumann and Schwindt).
"""

from __future__ import annotations

import numpy as np

from ....dsl.compiled.arrays import Ints
from ...compiled.kernels import inlined, inner_kernel, lean_kernel
from ..structure.records import Record, Tables
from .timeline import clear, earliest_start, occupy, resume, vacate

FAULT = 0.2  # What any broken rule adds to the violation, besides its shortfall.


@inlined
def lag_of(t: Tables, node: Record, mode: int, arc: Record) -> float:
    """An arc's lag if its node took this mode."""
    other = t.nodes[arc.other]
    lag: float = t.lags[
        arc.table + (mode - node.first) * arc.own_step + (other.mode - other.first) * arc.other_step
    ]
    return lag


@inner_kernel
def set_mode(t: Tables, node: Record, mode: int) -> None:
    chosen = t.modes[mode]
    node.mode, node.duration, node.machine, node.slot = mode, chosen.duration, chosen.machine, chosen.slot
    for k in range(node.back_in, node.stop):
        arc = t.arcs[k]
        arc.lag = t.arcs[arc.twin].lag = lag_of(t, node, mode, arc)


@lean_kernel
def set_modes(t: Tables, modes: Ints) -> None:
    for op in range(len(modes)):
        set_mode(t, t.nodes[op], modes[op])


@lean_kernel
def schedule(t: Tables, order: Ints, low: int) -> float:
    """Set the starts from place `low` on. Gives the violation of the deadlines and the maximum time lags."""
    nodes, facts, size = t.nodes, t.facts[0], len(order)
    clear(t, 1.0)
    low = 0 if facts.cyclic else low
    resume(t, order, low)
    for k in range(low, size):
        node = nodes[order[k]]
        node.rank, node.push, node.pushes = k, node.wish, 0
    k, delays = low, 4 * size + facts.patience**2 * size // 16
    while k < size:
        node = nodes[order[k]]
        mode = t.modes[node.mode]
        ready, cause = max(mode.earliest, node.push), node.cause if node.pushes else -1
        for at in range(node.back_in, node.outward):
            arc = t.arcs[at]
            other = nodes[arc.other]
            if other.start + arc.lag > ready and other.rank < k:
                ready, cause = other.start + arc.lag, arc.other
        node.start, node.cause = earliest_start(t, mode, ready, cause)
        node.end, back = node.start + mode.duration, k
        for at in range(node.back_out, node.stop):
            arc = t.arcs[at]
            other = nodes[arc.other]
            missed = other.rank < k and node.start + arc.lag > other.start + facts.noise
            room = facts.steps == 1 or facts.steps + 2 * size + 4 < len(t.profile)
            if missed and other.pushes < facts.patience and delays > 0 and room:
                other.push, other.cause, back = node.start + arc.lag, order[k], min(back, other.rank)
                other.pushes += 1
        if back == k:
            occupy(t, mode, node.start)
            k += 1
        else:
            delays -= k - back
            while k > back:
                k -= 1
                vacate(t, t.modes[nodes[order[k]].mode], nodes[order[k]].start)
    violation = 0.0
    for op in range(size):
        nodes[op].late = 0
    for op in range(size if facts.cyclic or facts.limited else 0):
        node = nodes[op]
        over = node.start - t.modes[node.mode].latest
        for at in range(node.back_out, node.stop):
            over = max(over, node.start + t.arcs[at].lag - nodes[t.arcs[at].other].start)
        node.late = over > facts.noise
        if node.late:
            violation += FAULT + over / facts.unit
    return violation


@inner_kernel
def sort_by_key(t: Tables, order: Ints, backward: bool) -> None:
    """By insertion, since the list is nearly sorted. No operation passes one that it must follow."""
    nodes = t.nodes
    for k in range(len(order)):
        op = order[k]
        node = nodes[op]
        for at in range(
            node.outward if backward else node.inward, node.back_out if backward else node.outward
        ):
            node.key = max(node.key, nodes[t.arcs[at].other].key)
        place = k
        while place > 0 and nodes[order[place - 1]].key > node.key:
            order[place] = order[place - 1]
            place -= 1
        order[place] = op


@lean_kernel
def dispatch(t: Tables, order: Ints, width: int, thrift: float, cycle: Ints) -> None:
    """Choose the modes and improve the list: of its first `width` ready operations, take the one that can
    start first, in the mode that ends first. Time spent on a machine counts `thrift` times more.

    Operations in a `cycle` of lags are taken one after another if they can be, so that delays can mend it.
    """
    nodes, size = t.nodes, len(order)
    clear(t, 1.0)
    for op in range(size):
        nodes[op].mark = nodes[op].outward - nodes[op].inward
    for k in range(size):
        best, least, chosen, chosen_start, seen = k, np.inf, 0, 0.0, 0
        for place in range(k, size):
            node = nodes[order[place]]
            if node.mark:
                continue
            soonest, own, own_start, wasted = np.inf, node.first, 0.0, 0.0
            for m in range(node.first, node.last):
                mode, ready = t.modes[m], t.modes[m].earliest
                for at in range(node.inward, node.outward):
                    ready = max(ready, nodes[t.arcs[at].other].start + lag_of(t, node, m, t.arcs[at]))
                start, changeover = earliest_start(t, mode, ready, node.mark - 1)[0], 0.0
                if mode.machine >= 0:
                    machine = t.machines[mode.machine]
                    changeover = t.gaps[machine.base + machine.slot * machine.side + mode.slot]
                end = start + mode.duration + thrift * (mode.duration + changeover)
                end += t.facts[0].never * size * (2 * (start > mode.latest) + 1 - mode.present)
                if end < soonest:
                    soonest, own, own_start, wasted = end, m, start, changeover
            score = own_start + thrift * wasted + t.facts[0].unit * seen / width
            tied = k > 0 and cycle[order[place]] == cycle[order[k - 1]]
            if score < least or tied:
                best, least, chosen, chosen_start = place, score, own, own_start
            seen += 1
            if seen == width or tied:
                break
        op = order[best]
        for place in range(best, k, -1):
            order[place] = order[place - 1]
        order[k], node = op, nodes[op]
        set_mode(t, node, chosen)
        node.start = chosen_start
        occupy(t, t.modes[chosen], chosen_start)
        for at in range(node.outward, node.back_out):
            nodes[t.arcs[at].other].mark -= 1
