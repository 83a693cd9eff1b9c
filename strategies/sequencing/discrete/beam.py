"""Beam search from the last slot to the first. A node is the batches to be made, and the state."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ....backends import clock
from ....dsl.compiled.arrays import Floats, Ints
from .plant import Plant

ENTRY_SECONDS = 1e-8  # The usual time for a node, by pair of items.


def beam_search(
    plant: Plant, items: Floats, machine: Floats, width: int, done: Callable[[], bool]
) -> Ints | None:
    """An item for each slot. Nodes are ranked by their cost plus the decomposition's estimate of the rest."""
    slots, count = plant.due.shape
    every, marks = np.arange(count), np.random.default_rng(0).integers(1, 2**40, count)
    left, state, cost = np.tile(plant.due[-1], (count, 1)), every, np.zeros(count)
    history = [(state, state)]
    for t in range(slots - 1, -1, -1):
        if done():
            return None
        clock.charge(ENTRY_SECONDS * left.size * count)
        # Slot t makes a batch or none.
        node = np.tile(np.arange(len(state)), 2)
        makes, state, left = np.arange(len(node)) < len(state), state[node], left[node]
        left[np.arange(len(node)), state] -= makes
        cost = cost[node] + plant.holding[t, state] + np.where(makes, plant.making[t, state], 0.0)
        own = left[np.arange(len(node)), state]
        fits = np.flatnonzero(
            (own >= (plant.due[t - 1, state] if t else 0)) & (left.sum(axis=1) <= t) & (cost < np.inf)
        )
        node, makes, state, left, cost = node[fits], makes[fits], state[fits], left[fits], cost[fits]
        if not len(node) or not t:
            break
        rest = items[every, t - 1, left]
        off = np.minimum(rest[:, :, 0], 1e100)
        estimate = off.sum(axis=1)[:, None] - off + rest[:, :, 1] + machine[t - 1]
        reached = cost[:, None] + plant.changing[t].T[state]
        score = (reached + estimate).ravel()
        best = (
            np.argpartition(score, 3 * width)[: 3 * width]
            if len(score) > 3 * width
            else np.arange(len(score))
        )
        best = best[np.argsort(score[best])]
        parent, before = np.divmod(best[score[best] < 1e99], count)
        first = np.sort(np.unique((left @ marks)[parent] * count + before, return_index=True)[1])[:width]
        parent, state = parent[first], before[first]
        left, cost = left[parent], reached[parent, state]
        history.append((state, node[parent]))
    if not len(node) or len(history) < slots:
        return None
    at, assignment = node[cost.argmin()], np.zeros(slots, dtype=np.int64)
    for t, (states, parents) in enumerate(reversed(history)):
        assignment[t], at = states[at], parents[at]
    return assignment
