"""The shifting bottleneck procedure of Adams, Balas and Zawack, with Carlier's one-machine search."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ....dsl.compiled.arrays import Ints
from ...compiled.kernels import inner_kernel, lean_kernel
from ..local_search.graph import Graph
from ..structure.shop import Shop

HEAD, TAIL, DURATION, START, TRIED, BEST = range(6)  # The rows of a one-machine table.
NODES, NODE_WORK = 60, 2_000_000  # Carlier's tree is cut at so many nodes, and fewer on a long queue.
ROUNDS = 2  # Of solving the sequenced machines again.


def shifting_order(shop: Shop, rng: np.random.Generator, done: Callable[[], bool]) -> Ints:
    """Sequence the machine that would delay the shop most, revisit the others, and repeat.

    If `done` cuts it short, the machines that are left work in the order of their heads.
    """
    graph = Graph(shop)
    graph.ops["machine"] = -1
    graph.load(graph.order)
    waiting, fixed = rng.permutation(shop.machines).tolist(), list[int]()
    while waiting and not done():
        solved = {machine: _one_machine(graph, machine) for machine in waiting}
        worst = max(waiting, key=lambda machine: solved[machine][0])
        makespan = _impose(graph, worst, solved[worst][1])
        waiting.remove(worst)
        fixed.append(worst)
        for _ in range(ROUNDS if waiting else 5 * ROUNDS):
            before = makespan
            for machine in rng.permutation(fixed).tolist():
                makespan = makespan if done() else _resequence(graph, machine, makespan)
            if makespan == before:
                break
    return _by_heads(graph)


def _resequence(graph: Graph, machine: int, makespan: int) -> int:
    order, queue = graph.order.copy(), graph.shop.queues[machine]
    graph.ops["machine"][queue] = -1
    graph.ops["before"][queue] = graph.ops["after"][queue] = len(order)
    graph.load(order)
    changed = _impose(graph, machine, _one_machine(graph, machine)[1])
    return changed if changed <= makespan else graph.load(order)


def _one_machine(graph: Graph, machine: int) -> tuple[int, Ints]:
    queue = graph.shop.queues[machine]
    ops = graph.ops[queue]
    table = np.zeros((6, len(queue)), dtype=np.int64)
    table[:3] = ops["head"], ops["tail"] - ops["duration"], ops["duration"]
    nodes = max(1, min(NODES, NODE_WORK // len(queue) ** 2))
    return carlier(table, np.zeros((nodes, 4), dtype=np.int64)), queue[table[BEST]]


def _impose(graph: Graph, machine: int, sequence: Ints) -> int:
    """Put a machine in this sequence, as far as paths through other machines allow; gives the makespan."""
    graph.ops["machine"][sequence] = machine
    graph.load(_by_heads(graph))
    ranks, afters = graph.ops["rank"], graph.ops["after"]
    place = int(sequence[ranks[sequence].argmin()])  # The first operation that is not yet in its place.
    for op in sequence.tolist():
        if place < len(graph.order) and (op == place or (ranks[op] > ranks[place] and graph.move(op, place))):
            place = int(afters[op])
    return graph.load(graph.order)


def _by_heads(graph: Graph) -> Ints:
    return graph.order[np.argsort(graph.ops["head"][graph.order], kind="stable")]


@inner_kernel
def schrage(table: Ints) -> tuple[int, int]:
    """Always start the released operation with the longest tail. Gives the makespan and who sets it."""
    size = table.shape[1]
    time = makespan = last = 0
    for place in range(size):
        chosen, start = place, 2**40
        for k in range(place, size):
            op = table[TRIED, k]
            begins = max(time, table[HEAD, op])
            if begins < start or (begins == start and table[TAIL, op] > table[TAIL, table[TRIED, chosen]]):
                chosen, start = k, begins
        op = table[TRIED, chosen]
        table[TRIED, chosen], table[TRIED, place] = table[TRIED, place], op
        table[START, place], time = start, start + table[DURATION, op]
        if time + table[TAIL, op] >= makespan:
            makespan, last = time + table[TAIL, op], place
    return makespan, last


@lean_kernel
def carlier(table: Ints, stack: Ints) -> int:
    """The least makespan found, with its sequence in the row `BEST`.

    A node's two branches put one operation after or before the end of Schrage's critical block. `stack` holds
    that operation, the head to restore, the tail to try, and whether the tail is being tried.
    """
    for k in range(table.shape[1]):
        table[TRIED, k] = k
    best, depth = 2**40, 0
    for _ in range(len(stack)):
        makespan, last = schrage(table)
        if makespan < best:
            best = makespan
            for k in range(table.shape[1]):
                table[BEST, k] = table[TRIED, k]
        tail, head, work, culprit = table[TAIL, table[TRIED, last]], 2**40, 0, -1
        for place in range(last, 0, -1):
            op, before = table[TRIED, place], table[TRIED, place - 1]
            head, work = min(head, table[HEAD, op]), work + table[DURATION, op]
            if table[START, place - 1] + table[DURATION, before] < table[START, place]:
                break
            if table[TAIL, before] < tail:
                culprit = before
                break
        if culprit >= 0 and head + work + tail < best:
            stack[depth, 0], stack[depth, 1] = culprit, table[HEAD, culprit]
            stack[depth, 2], stack[depth, 3] = work + tail, 0
            table[HEAD, culprit] = max(table[HEAD, culprit], head + work)
            depth += 1
            continue
        while depth and stack[depth - 1, 3]:
            depth -= 1
            table[TAIL, stack[depth, 0]] = stack[depth, 2]
        if not depth:
            break
        op, tail = stack[depth - 1, 0], stack[depth - 1, 2]
        stack[depth - 1, 2], stack[depth - 1, 3] = table[TAIL, op], 1
        table[HEAD, op], table[TAIL, op] = stack[depth - 1, 1], max(table[TAIL, op], tail)
    return int(best)
