"""A first schedule and a first bound in plain Python, which need not wait for the compiler."""

from __future__ import annotations

from heapq import heappop, heappush

import numpy as np

from ....dsl.compiled.arrays import Ints
from ..structure.shop import Shop

ARRIVES, FREE = 0, 1  # At one instant, operations arrive before a machine chooses.


def first_order(shop: Shop, rng: np.random.Generator | None = None) -> Ints:
    """A non-delay schedule: a free machine takes the operation with the most work after it, or any."""
    machine, duration, time = shop.machine.tolist(), shop.duration.tolist(), shop.release.tolist()
    urgency = (rng.permutation(len(shop)) if rng else shop.duration - shop.delivery).tolist()
    waiting = np.bincount(shop.targets, minlength=len(shop)).tolist()
    events = sorted((time[op], ARRIVES, op) for op in range(len(shop)) if not waiting[op])
    queues: list[list[tuple[int, int]]] = [[] for _ in range(shop.machines)]
    idle, order = [True] * shop.machines, []
    while events:
        now, kind, op = heappop(events)
        if kind == FREE:
            place = op
            if not queues[place]:
                idle[place] = True
                continue
            _, op = heappop(queues[place])
            heappush(events, (now + duration[op], FREE, place))
        elif machine[op] >= 0:
            heappush(queues[machine[op]], (urgency[op], op))
            if idle[machine[op]]:
                idle[machine[op]] = False
                heappush(events, (now, FREE, machine[op]))
            continue
        order.append(op)
        for target, lag in shop.successors[op]:
            time[target] = max(time[target], now + lag)
            waiting[target] -= 1
            if not waiting[target]:
                heappush(events, (time[target], ARRIVES, target))
    return np.array(order)


def first_bound(shop: Shop) -> int:
    """The longest job, or the busiest machine if its work could be interrupted (Jackson's schedule)."""
    bound = int((shop.release + shop.delivery).max())
    for queue in shop.queues:
        tails = shop.delivery[queue] - shop.duration[queue]
        coming = sorted(np.stack([shop.release[queue], -tails, shop.duration[queue]], axis=1).tolist())[::-1]
        now, present = 0, list[list[int]]()
        while coming or present:
            if not present:
                now = max(now, coming[-1][0])
            while coming and coming[-1][0] <= now:
                heappush(present, coming.pop()[1:])
            running = present[0]
            if coming and now + running[1] > coming[-1][0]:
                running[1] -= coming[-1][0] - now
                now = coming[-1][0]
            else:
                now += heappop(present)[1]
                bound = max(bound, now - running[0])
    return bound
