"""The order that time lags put on operations, and the jobs that they tie them into."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.sparse.csgraph import connected_components

from ....dsl.compiled.arrays import Bools, Ints
from .modes import scattered
from .terms import Lags


@dataclass(frozen=True, eq=False)
class Precedence:
    order: Ints  # Of the operations, along the forward arcs.
    forward: Bools  # For each lag. The others close cycles, or are negative: maximum time lags.
    job: Ints  # Operations that any chain of lags connects.
    cycle: Ints  # Operations that hold each other back: the strongly connected components.
    tie: Ints  # Operations that are all present or all absent.


def read_precedence(lags: Lags, tie: Ints) -> Precedence:
    operations = len(tie)
    longest = np.maximum.reduceat(lags.values, lags.table) if len(lags.table) else np.zeros(0)
    ahead = longest >= 0
    order = topological_order(operations, lags.source[ahead], lags.target[ahead])
    rank = np.argsort(order)
    graph = scattered(lags.source, lags.target, 1.0, (operations, operations))
    return Precedence(
        order,
        ahead & (rank[lags.source] < rank[lags.target]),
        connected_components(graph, connection="weak")[1].astype(np.int64),
        connected_components(graph, connection="strong")[1].astype(np.int64),
        tie,
    )


def topological_order(size: int, sources: Ints, targets: Ints) -> Ints:
    """Kahn's order. A cycle is entered at a node that waits for nothing outside it."""
    graph = scattered(sources, targets, 1.0, (size, size))
    offsets, followers = graph.indptr.tolist(), graph.indices.tolist()
    component = connected_components(graph, connection="strong")[1]
    waiting = np.bincount(graph.indices, minlength=size).tolist()
    crossing = component[np.repeat(np.arange(size), np.diff(graph.indptr))] != component[graph.indices]
    outside = np.bincount(component[graph.indices[crossing]], minlength=size).tolist()
    cycles: dict[int, list[int]] = {}
    for node in np.flatnonzero(np.bincount(component)[component] > 1).tolist():
        cycles.setdefault(int(component[node]), []).append(node)
    ready = [node for node in reversed(range(size)) if not waiting[node]]
    entries = [node for cycle, nodes in cycles.items() if not outside[cycle] for node in reversed(nodes)]
    part, order, listed = component.tolist(), list[int](), [False] * size
    while ready or entries:
        node = (ready or entries).pop()
        if listed[node]:
            continue
        listed[node] = True
        order.append(node)
        for follower in followers[offsets[node] : offsets[node + 1]]:
            waiting[follower] -= 1
            if not waiting[follower]:
                ready.append(follower)
            if part[follower] != part[node]:
                outside[part[follower]] -= 1
                if not outside[part[follower]]:
                    entries += reversed(cycles.get(part[follower], []))
    return np.array(order, dtype=np.int64)
