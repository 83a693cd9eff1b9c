"""Longest paths along a flexible shop's lags, for the best modes and with no regard to machines."""

from __future__ import annotations

import numpy as np

from ....dsl.compiled.arrays import Floats
from .flexible import FlexibleShop
from .goals import Goal


def _lag_tables(shop: FlexibleShop) -> list[tuple[slice, slice, Floats]]:
    """For each forward arc in order: its source's modes, its target's, and the lags between them."""
    lags, first = shop.lags, shop.modes.offsets.tolist()
    arcs = np.flatnonzero(shop.precedence.forward)
    arcs = arcs[np.argsort(np.argsort(shop.precedence.order)[lags.source[arcs]], kind="stable")]
    tables = []
    for a, b, at in np.stack([lags.source[arcs], lags.target[arcs], lags.table[arcs]], axis=1).tolist():
        rows, columns = first[a + 1] - first[a], first[b + 1] - first[b]
        table = lags.values[at : at + rows * columns].reshape(rows, columns)
        tables.append((slice(first[a], first[a + 1]), slice(first[b], first[b + 1]), table))
    return tables


def earliest_starts(shop: FlexibleShop) -> Floats:
    """Each mode's earliest start by the lags."""
    heads: Floats = shop.tables.modes["earliest"].copy()
    for source, target, table in _lag_tables(shop):
        heads[target] = np.maximum(heads[target], (heads[source, None] + table).min(axis=0))
    return heads


def longest_tails(shop: FlexibleShop, tails: Floats) -> Floats:
    """The least time from each mode's start to a goal, from its offsets."""
    for source, target, table in reversed(_lag_tables(shop)):
        tails[source] = np.maximum(tails[source], (table + tails[target]).min(axis=1))
    return tails


def least_time(shop: FlexibleShop, goal: Goal, heads: Floats) -> float:
    first = shop.modes.offsets
    ends = (float((heads[first[op] : first[op + 1]] + own).min()) for op, own in goal.exits.items())
    return max(goal.floor, *ends)
