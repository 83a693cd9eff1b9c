"""Simulated annealing of the order, for a sum of terms: move an operation on the path to one that is late."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

import numpy as np

from ....backends import clock
from ....dsl.compiled.arrays import Floats, Ints
from ...compiled.kernels import inlined, inner_kernel, lean_kernel
from ..chance import chance, draw, new_seed
from ..structure.records import Records, Sized
from ..structure.regular import Term
from ..structure.shop import Shop
from .graph import Graph, ready_at, shift
from .tabu import move_seconds

TERM = np.dtype([("first", "u4"), ("end", "u4"), ("weight", "f8"), ("deadline", "?")], align=True)
EXIT = np.dtype([("op", "u4"), ("offset", "f8")], align=True)
HOT, COLD = 6.0, 0.3  # In units of a mean term's cost for a mean operation's delay.
STEPS = 50  # Of temperature, at least.
WORK_A_STEP = 5_000_000  # Moves times operations, at most: about 20 ms.
FURTHER = 0.4  # The chance that a move passes one more operation.
NOISE = 1e-6


class Annealer:
    def __init__(self, shop: Shop, terms: Sequence[Term], rng: np.random.Generator) -> None:
        self.graph, self._seed = Graph(shop), new_seed(rng)
        weights = [term.weight for term in terms if term.weight] or [1.0]
        self._unit = float(np.mean(weights) * shop.duration[shop.machine >= 0].mean())
        self._terms = np.zeros(len(terms), dtype=TERM)
        self._terms["end"] = np.cumsum([len(term.offsets) for term in terms])
        self._terms["first"][1:] = self._terms["end"][:-1]
        self._terms["weight"] = [term.weight or 2 * max(weights) for term in terms]
        self._terms["deadline"] = [term.weight is None for term in terms]
        self._exits = np.array([pair for term in terms for pair in term.offsets.items()], dtype=EXIT)
        self._heads = np.zeros(len(shop), dtype=np.int32)
        self._record = np.full(1, math.inf)

    def cool(self, order: Ints, moves: int, seconds: float = math.inf) -> Iterator[Ints | None]:
        """From hot to cold, within `seconds` if that is sooner.

        After each step, yields the order if it is the cheapest yet to keep every deadline.
        """
        graph, best = self.graph, self.graph.order.copy()
        graph.load(order)
        steps, missed, began = max(STEPS, moves * len(order) // WORK_A_STEP), False, clock.now()
        tables = (graph.ops, graph.arcs, graph.order, graph.spare, self._heads, self._terms, self._exits)
        hurried = 2 * moves * move_seconds(graph.shop) > seconds
        for step in range(steps):
            progress = max(step / steps, hurried * (clock.now() - began) / (seconds + 1e-3))
            temperature, before = self._unit * HOT * (COLD / HOT) ** progress, self._record[0]
            missed = wander(*tables, best, self._record, self._seed, moves // steps + 1, temperature)
            clock.charge((moves // steps + 1) * move_seconds(graph.shop))
            yield best if self._record[0] < before else None
        if missed:
            self._terms["weight"][self._terms["deadline"]] *= 2


@inlined
def lateness(ops: Records, terms: Records, exits: Records, term: int) -> tuple[float, Sized]:
    """A term's value, and the operation that sets it."""
    most, last = 0.0, np.uint32(0)
    for k in range(terms[term].first, terms[term].end):
        late = ops[exits[k].op].head + exits[k].offset
        if late > most + NOISE:
            most, last = late, exits[k].op
    return most, last


@inner_kernel
def appraise(ops: Records, terms: Records, exits: Records) -> tuple[float, bool]:
    """The cost with penalties, and whether a deadline is missed."""
    cost, missed = 0.0, False
    for term in range(len(terms)):
        late = lateness(ops, terms, exits, term)[0]
        cost += terms[term].weight * late
        missed |= terms[term].deadline & (late > 0)
    return cost, missed


@inlined
def waits(ops: Records, op: int) -> bool:
    """Whether an operation starts as the one before it on its machine ends."""
    before = ops[ops[op].before]
    return bool((before.duration > 0) & (before.head + before.duration == ops[op].head))


@inner_kernel
def propose(ops: Records, arcs: Records, held: Ints, op: Sized, seed: Ints) -> tuple[Sized, Sized]:
    """An operation on the longest path to `op`, and one of its block to move it past; or the same twice."""
    none, count = len(ops) - 1, 0
    while op != none:
        this = ops[op]
        if waits(ops, op):
            held[count], op = op, this.before
            count += 1
            continue
        op = this.source
        for k in range(this.inward, this.outward):
            if ops[arcs[k].other].head + arcs[k].lag == this.head:
                op = arcs[k].other
    if count == 0:
        return op, op
    late = held[draw(seed, count)]
    early, backward = ops[late].before, chance(seed) < 0.5
    while chance(seed) < FURTHER and waits(ops, early if backward else ops[late].after):
        early, late = (ops[early].before, late) if backward else (early, ops[late].after)
    return (late, early) if backward else (early, late)


@lean_kernel
def wander(
    ops: Records, arcs: Records, order: Ints, spare: Ints, heads: Ints, terms: Records, exits: Records,
    best: Ints, record: Floats, seed: Ints, moves: int, temperature: float,
) -> bool:  # fmt: skip
    """Try so many moves at one temperature. True if the order that it ends on misses a deadline."""
    cost, missed = appraise(ops, terms, exits)
    for _ in range(moves):
        if cost < record[0] - NOISE and not missed:
            record[0] = cost
            for k in range(len(order)):
                best[k] = order[k]
        if cost == 0:
            break
        late, op = 0.0, np.uint32(0)
        while late == 0:
            late, op = lateness(ops, terms, exits, draw(seed, len(terms)))
        op, past = propose(ops, arcs, spare, op, seed)
        low = min(ops[op].rank, ops[past].rank)
        home = ops[op].after if ops[op].rank == low else ops[op].before
        if op == past or not shift(ops, arcs, order, spare, op, past):
            continue
        for k in range(low, len(order)):
            at = order[np.uint32(k)]
            before, heads[at] = ops[ops[at].before], ops[at].head
            ops[at].head = max(before.head + before.duration, ready_at(ops, arcs, at))
        tried, misses = appraise(ops, terms, exits)
        if tried - cost <= -temperature * math.log(chance(seed)):
            cost, missed = tried, misses
            continue
        shift(ops, arcs, order, spare, op, home)
        for k in range(low, len(order)):
            ops[order[np.uint32(k)]].head = heads[order[np.uint32(k)]]
    return missed
