"""The order in which data write labels. A run is one job's rows, a row of headings, or one map's keys."""

from __future__ import annotations

import heapq
from collections.abc import Callable
from typing import TypeAlias

# Pairs of positions, in a list of labels, that follow each other in some run. Worked out only on demand.
Steps: TypeAlias = Callable[[], set[tuple[int, int]]]


def merged(count: int, steps: set[tuple[int, int]]) -> tuple[list[int], bool] | None:
    """An order that keeps every step, and whether it is the only one. None if the steps form a cycle.

    Kahn's topological sort, with ties going to the label that appeared first.
    """
    after: list[list[int]] = [[] for _ in range(count)]
    waiting = [0] * count
    for a, b in steps:
        after[a].append(b)
        waiting[b] += 1
    ready, order, only = [at for at in range(count) if not waiting[at]], [], True
    while ready:
        only &= len(ready) == 1
        order.append(heapq.heappop(ready))
        for b in after[order[-1]]:
            waiting[b] -= 1
            if not waiting[b]:
                heapq.heappush(ready, b)
    return (order, only) if len(order) == count else None
