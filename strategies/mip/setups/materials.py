"""The bill of materials that the arcs spell out. A node is `item * periods + period`."""

from __future__ import annotations

import numpy as np

from ....dsl.compiled.arrays import Floats, Ints, Matrix
from ..sparse import entries, owners


def _draws(head: Ints, tails: Matrix, periods: int) -> tuple[Ints, Ints]:
    """Pairs of a part and an item that is made from it."""
    item, part = head[owners(tails)] // periods, tails.indices // periods
    return part[(item >= 0) & (item != part)], item[(item >= 0) & (item != part)]


def levels_of(head: Ints, tails: Matrix, periods: int) -> Ints | None:
    """Each item's level, above those of its parts. None if the bill of materials has a loop."""
    part, item = _draws(head, tails, periods)
    levels = np.zeros(tails.shape[1] // periods, dtype=np.int64)
    for _ in range(len(levels) + 1):
        if (levels[item] > levels[part]).all():
            return levels
        np.maximum.at(levels, item, levels[part] + 1)
    return None


def goes_into(head: Ints, tails: Matrix, periods: int, items: int) -> Floats:
    """1 where the row's item is the column's, or goes into it."""
    from scipy.sparse.csgraph import shortest_path

    part, item = (ends.astype(np.int32) for ends in _draws(head, tails, periods))
    return np.asarray(
        np.isfinite(shortest_path(entries(1.0, part, item, (items, items)), unweighted=True)) * 1.0
    )


def in_order(heads: Ints, tails: Matrix, levels: Ints, periods: int) -> Ints:
    """Parts first. For each item its lots, then its stock forwards in time, then its backlog backwards."""
    arc = owners(tails)
    own = tails.indices // periods == heads[arc] // periods
    way = np.zeros(len(heads), dtype=np.int64)
    way[arc[own]] = np.where(tails.indices[own] < heads[arc[own]], 1, 2)
    # Within a level the items take turns, so that no arc waits for the one just before it.
    return np.lexsort((heads, np.where(way == 2, -1, 1) * (heads % periods), way, levels[heads // periods]))
