"""Tabu search over the N7 neighbourhood. A move forbids putting back the machine arc that it broke."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from ....backends.clock import charge
from ....dsl.compiled.arrays import Ints
from ...compiled.kernels import inlined, inner_kernel, lean_kernel
from ..chance import draw, new_seed
from ..structure.records import Records
from ..structure.shop import Schedule, Shop
from .graph import Graph, retime, shift
from .neighbours import NO_MOVE, NUMBER, PRICE, critical_path, keeps_arcs, price_moves

SLOTS = 2**13  # Forbidden arcs are hashed, so that memory does not grow with the pairs of operations.
TENURE, SPREAD = 3, 14
WORK_BETWEEN_CHECKS = 3_000_000  # Moves times operations: about 20 ms.


def move_seconds(shop: Shop) -> float:
    """A tabu move's usual time. Work is planned by this and not by the clock, so that a run repeats."""
    return 1e-6 + 3.3e-9 * len(shop)


class Tabu:
    def __init__(self, graph: Graph, rng: np.random.Generator) -> None:
        size = len(graph.shop)
        self.graph = graph
        self.moves = 0
        self._seed = new_seed(rng)
        self._until = np.zeros(SLOTS, dtype=np.int64)
        self._path = np.zeros(size + 1, dtype=np.uint32)
        self._spans = np.zeros((2 * size, 2), dtype=np.uint32)
        self._keys = np.zeros(4 * size, dtype=np.int64)

    def improve(
        self,
        order: Ints,
        patience: int,
        target: int = 0,
        halt: Callable[[Ints, int], bool] | None = None,
        moves: float = math.inf,
    ) -> Schedule:
        """Search until `patience` moves in a row bring nothing, `target` is reached, or `moves` are made.

        `halt` is asked every few milliseconds, with the best order so far and its makespan.
        """
        graph, seed, path = self.graph, self._seed, self._path
        best = np.array(order, dtype=np.uint32)
        makespan, found_at = graph.load(best), self.moves
        last = self.moves + int(min(moves, 2**50))
        while makespan > target and self.moves < min(last, found_at + patience):
            until = min(last, found_at + patience, self.moves + 1 + WORK_BETWEEN_CHECKS // len(best))
            tables = (graph.ops, graph.arcs, graph.openers, graph.order, graph.spare, path)
            charge((until - self.moves) * move_seconds(graph.shop))
            self.moves, found_at, makespan = walk(
                *tables, self._spans, self._keys, self._until, best, seed,
                self.moves, until, found_at, makespan, target,
            )  # fmt: skip
            if self.moves < until or (halt and halt(best, makespan)):
                break
        return graph.schedule(best)


@inlined
def slot(first: int, second: int) -> int:
    return int((first * 40503 + second * 2654435761 + first * second * 97 >> 7) & (SLOTS - 1))


@inner_kernel
def choose(
    ops: Records,
    arcs: Records,
    path: Ints,
    spans: Ints,
    keys: Ints,
    count: int,
    until: Ints,
    clock: int,
    best: int,
) -> int:
    """The cheapest move that is not tabu or promises a record; failing that, any move; failing that, -1."""
    fallback, luck = -1, -1
    while True:
        key = NO_MOVE
        for k in range(count):
            key = min(key, keys[k])
        if key == NO_MOVE:
            return fallback
        move = key & NUMBER
        keys[move] = NO_MOVE
        backward = move & 1
        low, high = spans[move >> 1, 0], spans[move >> 1, 1]
        op = path[spans[move >> 1, backward]]
        if not keeps_arcs(ops, arcs, op, path[spans[move >> 1, 1 - backward]]):
            continue
        tabu = False
        for k in range(low + 1 - backward, high + 1 - backward):
            other = path[np.uint32(k)]
            tabu |= until[slot(op if backward else other, other if backward else op)] > clock
        if not tabu or key >> PRICE < best:
            return int(move)
        if key & 0xFFFFFFFF > luck:
            fallback, luck = move, key & 0xFFFFFFFF


@lean_kernel
def walk(
    ops: Records, arcs: Records, openers: Records, order: Ints, spare: Ints, path: Ints, spans: Ints,
    keys: Ints, until: Ints, best: Ints, seed: Ints,
    clock: int, end: int, found_at: int, record: int, target: int,
) -> tuple[int, int, int]:  # fmt: skip
    """Move until the clock reads `end`, or no move is left. Gives the clock, `found_at` and `record`."""
    while True:
        makespan = critical_path(ops, arcs, openers, path, seed)
        if makespan < record:
            record, found_at = makespan, clock
            for k in range(len(order)):
                best[k] = order[k]
        if clock >= end or record <= target:
            return clock, found_at, record
        count = price_moves(ops, arcs, path, spans, keys, seed[0])
        move = choose(ops, arcs, path, spans, keys, count, until, clock, record)
        if move < 0:
            return clock, found_at, record
        backward = move & 1
        op, past = path[spans[move >> 1, backward]], path[spans[move >> 1, 1 - backward]]
        broken = slot(ops[op].before if backward else op, op if backward else ops[op].after)
        until[broken] = clock + 1 + TENURE + draw(seed, SPREAD)
        here, there = np.int64(ops[op].rank), np.int64(ops[past].rank)
        shift(ops, arcs, order, spare, op, past)
        retime(ops, arcs, order, min(here, there), max(here, there))
        clock += 1
