"""Path relinking: the schedules that lie between two others."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from ....dsl.compiled.arrays import Ints
from ...compiled.kernels import lean_kernel
from ..chance import draw, new_seed
from ..structure.records import Records
from .graph import Graph, shift


def distances(graph: Graph, order: Ints, others: Iterable[Ints]) -> list[int]:
    """For each of `others`, how many pairs it puts the other way round on a machine."""
    graph.load(order)
    return [disagreements(graph.ops, ranks(other)) for other in others]


def between(graph: Graph, order: Ints, guide: Ints, rng: np.random.Generator) -> Ints:
    """Up to half the way to `guide`, by swapping random neighbours that it has the other way round."""
    steps = int(distances(graph, order, [guide])[0] * rng.uniform(0.3, 0.5))
    approach(graph.ops, graph.arcs, graph.order, graph.spare, ranks(guide), steps, new_seed(rng))
    return graph.order.copy()


def ranks(order: Ints) -> Ints:
    """Each operation's place in the order, with "none" last."""
    places = np.full(len(order) + 1, len(order), dtype=np.int32)
    places[order] = np.arange(len(order))
    return places


@lean_kernel
def disagreements(ops: Records, places: Ints) -> int:
    none, count = len(ops) - 1, 0
    for op in range(none):
        later = ops[op].after
        while later != none:
            count += places[later] < places[op]
            later = ops[later].after
    return count


@lean_kernel
def approach(
    ops: Records, arcs: Records, order: Ints, spare: Ints, places: Ints, steps: int, seed: Ints
) -> None:
    # While the two differ, some swap closes no cycle: that of the disagreeing pair nearest in the order.
    while steps > 0:
        op = order[draw(seed, len(order))]
        after = ops[op].after
        if places[after] < places[op] and shift(ops, arcs, order, spare, op, after):
            steps -= 1
