"""Questions about a graph that is given as the two ends of each edge."""

from __future__ import annotations

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from ...dsl.compiled.arrays import Floats, Ints, Matrix


def components(nodes: int, tails: Ints, heads: Ints, strong: bool = False) -> Ints:
    graph = _graph(nodes, tails, heads)
    return np.asarray(csgraph.connected_components(graph, connection="strong" if strong else "weak")[1])


def depths(nodes: int, tails: Ints, heads: Ints, sources: Ints | None = None) -> Ints:
    """The fewest edges from a source to each node, or -1. The sources are by default those with no way in."""
    sources = np.flatnonzero(np.bincount(heads, minlength=nodes) == 0) if sources is None else sources
    if not len(sources):
        return np.full(nodes, -1)
    steps = csgraph.dijkstra(_graph(nodes, tails, heads), indices=sources, unweighted=True, min_only=True)
    return np.where(np.isfinite(steps), steps, -1).astype(np.int64)


def multipliers(nodes: int, tails: Ints, heads: Ints, ratios: Floats) -> Floats:
    """Figures with `figure[head] = ratio * figure[tail]` along a spanning forest. Others may disagree."""
    roots = np.unique(components(nodes, tails, heads), return_index=True)[1]
    top = np.full(len(roots), nodes)
    tails, heads = np.concatenate([tails, heads, top]), np.concatenate([heads, tails, roots])
    keys, first = np.unique(tails.astype(np.int64) * (nodes + 1) + heads, return_index=True)
    ratios = np.concatenate([ratios, 1 / ratios, np.ones(len(roots))])[first]
    parent = csgraph.breadth_first_order(_graph(nodes + 1, tails, heads), nodes)[1].astype(np.int64)
    parent[nodes] = nodes
    figure = np.append(ratios[np.searchsorted(keys, parent[:-1] * (nodes + 1) + np.arange(nodes))], 1.0)
    while (parent != nodes).any():  # Pointer jumping: each pass doubles the path that a figure covers.
        figure, parent = figure * figure[parent], parent[parent]
    return np.asarray(figure[:-1])


def numbered(*keys: Ints | Floats) -> Ints:
    """Equal keys get equal numbers, from 0 up in the order of the keys."""
    order = np.lexsort(keys[::-1])
    steps = np.zeros(len(order), dtype=bool)
    for key in keys:
        steps[1:] |= key[order][1:] != key[order][:-1]
    numbers = np.zeros(len(order), dtype=np.int64)
    numbers[order] = steps.cumsum()
    return numbers


def ranks(groups: Ints, *keys: Ints | Floats) -> Ints:
    """Each member's place within its group, by the keys."""
    order = np.lexsort((*keys[::-1], groups))
    places = np.zeros(len(order), dtype=np.int64)
    places[order] = np.arange(len(order)) - np.searchsorted(groups[order], groups[order])
    return places


def _graph(nodes: int, tails: Ints, heads: Ints) -> Matrix:
    ends = tails.astype(np.int32), heads.astype(np.int32)
    return sparse.csr_array((np.ones(len(tails)), ends), shape=(nodes, nodes))
