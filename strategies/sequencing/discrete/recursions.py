"""The two shortest paths of the decomposition. Each item plans alone, and so does the machine.

They are tied by a price on being set up and one on starting up, which an item pays and the machine earns.
"""

from __future__ import annotations

import numpy as np

from ....dsl.compiled.arrays import Floats, Ints
from ...compiled.kernels import lean_kernel


@lean_kernel
def plan_items(due: Ints, making: Floats, prices: Floats, values: Floats, used: Floats) -> float:
    """`values[item, slot, batches, set up]` is the least cost up to there. Adds the best plans to `used`."""
    total, slots = 0.0, len(due)
    for i in range(due.shape[1]):
        value, orders = values[i], due[slots - 1, i]
        for t in range(slots):
            state, start = prices[0, t, i], prices[1, t, i]
            fewer = np.inf
            for k in range(max(due[t, i] - 1, 0), orders + 1):
                off = value[t - 1, k, 0] if t else 0.0 if k == 0 else np.inf
                on = value[t - 1, k, 1] if t else off
                entered = min(off + start, on) if t else off
                if k >= due[t, i]:
                    value[t, k, 0] = min(off, on)
                    value[t, k, 1] = state + min(entered, fewer + making[t, i])
                fewer = entered
        k = orders
        up = int(value[slots - 1, k, 1] < value[slots - 1, k, 0])
        total += value[slots - 1, k, up]
        for t in range(slots - 1, -1, -1):
            used[0, t, i] += up
            if t == 0:
                break
            start = prices[1, t, i] * up
            if up and k:
                idle = min(value[t - 1, k, 0] + start, value[t - 1, k, 1])
                k -= min(value[t - 1, k - 1, 0] + start, value[t - 1, k - 1, 1]) + making[t, i] < idle
            was = int(value[t - 1, k, 1] <= value[t - 1, k, 0] + start)
            used[1, t, i] += up * (1 - was)
            up = was
    return total


@lean_kernel
def plan_machine(holding: Floats, entering: Floats, prices: Floats, values: Floats, used: Floats) -> float:
    """`values[slot, item]` is the least cost up to there. Takes the best path off `used`."""
    slots, items = holding.shape  # `entering` is [slot, to, from].
    for t in range(slots):
        for b in range(items):
            least = np.inf if t else 0.0
            for a in range(items if t else 0):
                least = min(
                    least, values[t - 1, a] + entering[t, b, a] - (prices[1, t, b] if a != b else 0.0)
                )
            values[t, b] = least + holding[t, b] - prices[0, t, b]
    b = 0
    for a in range(items):
        b = a if values[slots - 1, a] < values[slots - 1, b] else b
    total = values[slots - 1, b]
    for t in range(slots - 1, -1, -1):
        used[0, t, b] -= 1
        best, least = b, np.inf
        for a in range(items if t else 0):
            cost = values[t - 1, a] + entering[t, b, a] - (prices[1, t, b] if a != b else 0.0)
            if cost < least:
                best, least = a, cost
        used[1, t, b] -= best != b
        b = best
    return float(total)


def warm_up() -> None:
    one, prices = np.zeros((1, 1)), np.zeros((2, 1, 1))
    plan_items(one.astype(np.int64), one, prices, np.zeros((1, 1, 1, 2)), prices)
    plan_machine(one, np.zeros((1, 1, 1)), prices, one.copy(), prices)
