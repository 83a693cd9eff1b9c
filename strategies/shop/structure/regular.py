"""Shops whose cost only rises with the times, as weighted tardiness does, and shops with deadlines.

If every row is a lag and no cost is negative, the best plan for an order is its earliest one. So an order can
be priced without a solver.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from ....dsl.compiled.arrays import Floats
from ....dsl.compiled.program import Program
from ....dsl.compiled.time_windows import occupation
from .network import NotAShop
from .recognise import read_routes
from .shop import Shop


@dataclass(frozen=True)
class Term:
    """The ticks by which the latest `start[op] + offset` exceeds 0. A deadline has no weight."""

    offsets: dict[int, float]
    weight: float | None


def read_terms(program: Program) -> tuple[Shop, list[Term]]:
    """The shop, whose plans have one column more than the program's, and its cost but for a constant."""
    shop = read_routes(_with_makespan(program))
    network = shop.timing.network
    costs = np.bincount(network.root[:-1], program.cost, len(network.root))
    if (costs < 0).any():
        raise NotAShop("it may pay to wait")
    early, terms = network.early.tolist(), []
    for node, times in _times(shop).items():
        if costs[node] > 0:
            terms.append(Term(_beyond(shop, times, early[node]), float(costs[node])))
        if network.upper[node] < shop.timing.horizon:
            terms.append(Term(_beyond(shop, times, network.upper[node]), None))
    if not terms:
        raise NotAShop("the order does not matter")
    return shop, terms


def _with_makespan(program: Program) -> Program:
    duration = occupation(program)
    tasks = np.flatnonzero(duration)
    starts = sparse.eye_array(program.columns, format="csr")[tasks]
    blocks = [[program.matrix, None], [-starts, sparse.csr_array(np.ones((len(tasks), 1)))]]
    cost: Floats = np.append(np.zeros(program.columns), 1.0)
    return replace(
        program,
        cost=cost,
        lower=np.append(program.lower, -np.inf),
        upper=np.append(program.upper, np.inf),
        integer=np.append(program.integer, False),
        matrix=sparse.block_array(blocks, format="csr"),
        row_lower=np.concatenate([program.row_lower, duration[tasks]]),
        row_upper=np.concatenate([program.row_upper, np.full(len(tasks), np.inf)]),
    )


def _times(shop: Shop) -> dict[int, dict[int, float]]:
    """For each node that the order can delay: it is no earlier than `start[op] * tick + offset`."""
    network = shop.timing.network
    shifts = (network.early[shop.columns] - shop.release * shop.tick).tolist()
    times = {node: {op: shifts[op]} for op, node in enumerate(shop.columns.tolist())}
    for node in shop.closing:
        own = times[node] = {}
        for source, lag in network.predecessors[node]:
            for op, offset in times.get(source, {}).items():
                own[op] = max(own.get(op, -np.inf), offset + lag)
    return times


def _beyond(shop: Shop, times: dict[int, float], level: float) -> dict[int, float]:
    """Leaves out the operations that a later one always outlasts."""
    offsets = {op: (offset - level) / shop.tick for op, offset in times.items()}
    return {
        op: offset
        for op, offset in offsets.items()
        if all(lag + offsets.get(target, -np.inf) < offset for target, lag in shop.successors[op])
    }
