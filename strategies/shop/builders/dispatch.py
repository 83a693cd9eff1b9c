"""The one loop behind every starter and builder: take a ready operation, again and again."""

from __future__ import annotations

import numpy as np

from ....dsl.compiled.arrays import Ints
from ...compiled.kernels import inner_kernel, lean_kernel
from ..chance import draw, new_seed
from ..structure.records import Records, Sized
from ..structure.shop import Shop

# Which of the ready operations compete: all; Giffler and Thompson's active ones; those within `slack` of
# non-delay; or those of the machine with most work left.
ANY, ACTIVE, PROMPT, BUSIEST = range(4)

STEP = np.dtype(
    [
        ("machine", "i4"),
        ("duration", "i4"),
        ("ready", "i4"),  # When its arcs let it start.
        ("waiting", "i4"),  # For how many operations.
        ("arcs", "u4"),  # Its arcs out are `arcs:end`.
        ("end", "u4"),
        ("follower", "i4"),  # The next on its machine in the partial schedule, or -1.
        ("opens", "i4"),  # Whether it is the first of its job.
    ]
)


class Dispatcher:
    def __init__(self, shop: Shop, rng: np.random.Generator) -> None:
        size = len(shop)
        self.shop = shop
        self._seed = new_seed(rng)
        self._steps = steps = np.zeros(size, dtype=STEP)
        steps["machine"], steps["duration"], steps["follower"] = shop.machine, shop.duration, -1
        steps["waiting"] = np.bincount(shop.targets, minlength=size)
        steps["opens"] = steps["waiting"] == 0
        steps["ready"] = shop.release
        steps["arcs"] = np.searchsorted(shop.sources, np.arange(size))
        steps["end"] = np.searchsorted(shop.sources, np.arange(size), "right")
        self._clocks = np.zeros((2, shop.machines), dtype=np.int64)
        self._pool = np.zeros((2, size), dtype=np.int32)

    def order(
        self,
        partial: Ints,
        mode: int,
        keys: Ints,
        rules: Ints,
        slack: float = 0.0,
        changes: Ints | None = None,
    ) -> Ints:
        """Complete `partial`, keeping its order on each machine.

        The steps are split evenly among `rules`; in each part the least of `keys[rule]` wins, ties at random.
        With `changes`, the choices are made as if each operation lasted that much longer.
        """
        steps, lags = self._steps.copy(), self.shop.lags
        if changes is not None:
            steps["duration"] += changes
            steps["ready"] *= steps["opens"]
            lags = np.maximum(lags + changes[self.shop.sources], 0)
        order = np.empty(len(steps), dtype=np.uint32)
        bind(steps, partial, self._clocks)
        dispatch(
            steps,
            self.shop.targets,
            lags,
            self._clocks,
            self._pool,
            keys,
            rules,
            mode,
            slack,
            self._seed,
            order,
        )
        return order


@lean_kernel
def bind(steps: Records, partial: Ints, clocks: Ints) -> None:
    """Chain the partial schedule's operations on each machine; start the clocks, and count the work left."""
    for machine in range(clocks.shape[1]):
        clocks[0, machine], clocks[1, machine] = -1, 0
    for op in partial:
        machine = steps[op].machine
        if machine >= 0:
            if clocks[0, machine] >= 0:
                steps[clocks[0, machine]].follower = op
                steps[op].waiting += 1
            clocks[0, machine] = op
    for step in steps:
        if step.machine >= 0:
            clocks[0, step.machine] = 0
            clocks[1, step.machine] += step.duration


@inner_kernel
def select(
    steps: Records, clocks: Ints, pool: Ints, count: Sized, key: Ints, mode: int, slack: float, seed: Ints
) -> int:
    """The place in the pool of the operation to take. Writes each one's start in the pool's second row."""
    first_start = first_end = 2**40
    last_start = last_end = 0
    starter = finisher = busiest = -1
    for k in range(count):
        step = steps[pool[0, k]]
        if step.machine < 0:
            pool[1, k] = step.ready
            return k
        start = max(step.ready, clocks[0, step.machine])
        pool[1, k] = start
        if start < first_start:
            first_start, starter = start, step.machine
        if start + step.duration < first_end:
            first_end, finisher = start + step.duration, step.machine
        last_start, last_end = max(last_start, start), max(last_end, start + step.duration)
        if busiest < 0 or clocks[1, step.machine] > clocks[1, busiest]:
            busiest = step.machine
    machine = finisher if mode == ACTIVE else starter
    latest = first_end - 1 if mode == ACTIVE else first_start + int(slack * (first_end - 1 - first_start))
    chosen, ties, least = -1, 0, 2**40
    for k in range(count):
        step, start = steps[pool[0, k]], pool[1, k]
        if (
            mode == BUSIEST
            and step.machine == busiest
            and ((start != last_start or step.opens) and start + step.duration != last_end)
        ):
            rank = -1
        elif mode == ANY or (step.machine == machine and start <= latest):
            rank = key[pool[0, k]]
        else:
            continue
        if rank <= least:
            ties = ties + 1 if rank == least else 1
            least = rank
            if ties == 1 or draw(seed, ties) == 0:
                chosen = k
    return chosen


@lean_kernel
def dispatch(
    steps: Records, targets: Ints, lags: Ints, clocks: Ints, pool: Ints, keys: Ints, rules: Ints,
    mode: int, slack: float, seed: Ints, order: Ints,
) -> None:  # fmt: skip
    count = np.int64(0)
    for op in range(len(steps)):
        if steps[op].waiting == 0:
            pool[0, count] = op
            count += 1
    window = max(1, len(steps) // len(rules))
    for position in range(len(steps)):
        key = keys[rules[min(position // window, len(rules) - 1)]]
        k = select(steps, clocks, pool, count, key, mode, slack, seed)
        order[position], start = pool[0, k], pool[1, k]
        step = steps[order[position]]
        count -= 1
        pool[0, k] = pool[0, count]
        if step.machine >= 0:
            clocks[0, step.machine] = start + step.duration
            clocks[1, step.machine] -= step.duration
        for arc in range(step.arcs, step.end + (step.follower >= 0)):
            op = step.follower
            if arc < step.end:
                op = targets[arc]
                steps[op].ready = max(steps[op].ready, start + lags[arc])
            steps[op].waiting -= 1
            if steps[op].waiting == 0:
                pool[0, count] = op
                count += 1
