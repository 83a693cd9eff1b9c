"""Iterated local search for one machine that never idles, with changeovers and weighted tardiness.

The descent moves blocks and swaps jobs, and the perturbation is a double bridge (Subramanian, Battarra and
Potts). Tardiness is convex, so a block that is shifted by d costs at least d times its tardy weight more:
that bound rejects most moves in constant time.
"""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from .....backends import clock
from .....dsl.compiled.arrays import Floats, Ints
from ....compiled.kernels import inlined, inner_kernel, lean_kernel
from ....engine.plan import Plan
from ...builders.decoder import Decoder
from ...chance import chance, draw, new_seed
from ...structure.flexible import FlexibleShop, Solution
from ...structure.goals import Goals
from ...structure.jobs import read_jobs
from ...structure.records import Records, records

# The depot is first and last. `rate` sums the rises in cost with a delay, up to and including the place.
PLACE = np.dtype([(name, "f8") for name in ("start", "end", "rate", "weight", "slack")] + [("job", "u8")])
MOST_JOBS = 150  # Beyond this a descent takes too long, and annealing does better.
BLOCK, BRIDGE = 13, 15  # The longest block that moves, and the longest that a perturbation moves.
PATIENCE = 10  # Perturbations for each job that bring nothing, before a new start.
TEMPERATURE = 0.002  # At which local optima are accepted, as a share of the cost.
DESCENT_SECONDS = 5e-7  # The usual time of a descent, for each pair of jobs.


def suits(shop: FlexibleShop) -> bool:
    t = shop.tables
    plain = (t.modes["machine"] == t.modes["machine"][0]).all() and len(t.modes) == len(shop) <= MOST_JOBS
    waits = len(t.breaks) or t.modes["earliest"].any() or t.facts["limited"][0]
    return bool(plain and not waits and len(shop) >= 4)


class OneMachine:
    """A `Walk` whose moves are perturbations, each with its descent."""

    def __init__(self, decoder: Decoder, start: Solution, goals: Goals, rng: np.random.Generator) -> None:
        shop, t, size = decoder.shop, decoder.tables, len(decoder.shop)
        self.decoder, self.best, self.error, self._seed = decoder, start, np.inf, new_seed(rng)
        self._read = read_jobs(shop, goals)
        self._jobs = np.append(self._read.jobs, records(self._read.jobs.dtype, 1, slope=self._read.weight))
        machine = t.machines[t.modes["machine"][0]]
        slots = np.append(t.modes["slot"], machine["depot"])
        arcs = machine["base"] + slots[:, None] * machine["side"] + slots
        self._gaps = t.gaps[arcs]
        self._prices = shop.costs.prices[arcs] if len(shop.costs.prices) else np.zeros((0, 0))
        self._places = np.zeros(size + 2, dtype=PLACE)
        # The candidate, the current sequence, the best, and a spare.
        self._lists = np.tile(np.concatenate([[size], start.order, [size]]), (4, 1))
        self._costs = np.array([np.inf, np.inf, np.inf, 0.0])  # Current, best of this start, best; stalls.

    def restart(self, incumbent: Plan | None) -> None:
        """It restarts when it stalls."""

    def step(self, moves: int, progress: float, record: float) -> Iterator[Floats]:
        before, patience = self._costs[2], PATIENCE * len(self._places)
        tables = self._jobs, self._gaps, self._prices, self._places, self._lists
        iterate(*tables, self._costs, self._seed, moves, patience, TEMPERATURE)
        clock.charge(DESCENT_SECONDS * moves * len(self._places) ** 2)
        if self._costs[2] < before:
            found = self.decoder.of(
                self.decoder.shop.listed(np.argsort(self._lists[2, 1:-1]).astype(float)), self.best.modes
            )
            self.best, self.error = (
                min(self.best, found, key=lambda one: one.rank),
                self._read.error(found, self._costs[2]),
            )
            if found.violation == 0 and found.cost < record:
                yield self.decoder.shop.plan(found)


@inner_kernel
def load(jobs: Records, gaps: Floats, prices: Floats, places: Records, sequence: Ints) -> float:
    cost = time = rate = 0.0
    places[0].job = sequence[0]
    for k in range(1, len(sequence)):
        job, place = jobs[sequence[k]], places[k]
        time += gaps[sequence[k - 1], sequence[k]]
        cost += job.cost + job.slope * time + job.weight * max(0.0, time - job.due)
        cost += prices[sequence[k - 1], sequence[k]] if len(prices) else 0.0
        rate += job.slope + job.weight * (time > job.due)
        place.start, place.rate, place.weight, place.slack = time, rate, job.weight, job.due - time
        time += job.duration
        place.end, place.job = time, sequence[k]
    return cost


@inlined
def bend(places: Records, low: int, high: int, delay: float, rise: float) -> float:
    """Add what the jobs at `low:high` cost beyond the bound, until the rise is no gain."""
    while low < high and rise < 0:
        place = places[np.uint64(low)]
        rise += place.weight * max(0.0, place.slack - delay if place.slack < 0 else delay - place.slack)
        low += 1
    return rise


@inlined
def gains(
    gaps: Floats, prices: Floats, places: Records, a: int, b: int, c: int, d: int, noise: float
) -> bool:
    """Whether it pays to let the places `a:b` and `c:d` change over."""
    before, one, one_end = places[np.uint64(a - 1)], places[np.uint64(a)], places[np.uint64(b - 1)]
    two, two_end, after = places[np.uint64(c)], places[np.uint64(d - 1)], places[np.uint64(d)]
    second = before.end + gaps[before.job, two.job] - two.start
    time, last, middle = two_end.end + second, two_end.job, 0.0
    rise = noise + second * (two_end.rate - places[np.uint64(c - 1)].rate)
    if b < c:
        inner, inner_end = places[np.uint64(b)], places[np.uint64(c - 1)]
        middle = time + gaps[last, inner.job] - inner.start
        rise += middle * (inner_end.rate - one_end.rate)
        if len(prices):
            rise += prices[last, inner.job] - prices[inner_end.job, two.job]
        time, last = inner_end.end + middle, inner_end.job
    first = time + gaps[last, one.job] - one.start
    rest = one_end.end + first + gaps[one_end.job, after.job] - after.start
    rise += first * (one_end.rate - before.rate) + rest * (places[len(places) - 1].rate - two_end.rate)
    if len(prices):
        rise += prices[before.job, two.job] + prices[last, one.job] + prices[one_end.job, after.job]
        rise -= (
            prices[before.job, one.job] + prices[one_end.job, places[b].job] + prices[two_end.job, after.job]
        )
    if rise >= 0:
        return False
    rise = bend(places, c, d, second, bend(places, a, b, first, rise))
    return bend(places, d, len(places), rest, bend(places, b, c, middle, rise)) < 0


@inner_kernel
def exchange(lists: Ints, a: int, b: int, c: int, d: int) -> None:
    at = a
    for k in range(a, d):
        lists[3, k] = lists[0, k]
    for low, high in ((c, d), (b, c), (a, b)):
        for k in range(low, high):
            lists[0, at] = lists[3, k]
            at += 1


@inner_kernel
def descend(jobs: Records, gaps: Floats, prices: Floats, places: Records, lists: Ints, seed: Ints) -> float:
    """Take the first move that gains, round and round the places, short blocks first."""
    end, cost = len(places) - 1, load(jobs, gaps, prices, places, lists[0])
    noise, length, quiet, a = 1e-10 * abs(cost) + 1e-300, 1, 0, 1 + draw(seed, len(places) - 2)
    while length <= BLOCK:
        move, b = (a, a, a, a), a + length
        for far in range(1, end if b <= end else 0):
            if b + far <= end and gains(gaps, prices, places, a, b, b, b + far, noise):
                move = a, b, b, b + far
            elif a - far >= 1 and far > length and gains(gaps, prices, places, a - far, a, a, b, noise):
                move = a - far, a, a, b
            elif (
                length == 1
                and b + far < end
                and gains(gaps, prices, places, a, b, b + far, b + far + 1, noise)
            ):
                move = a, b, b + far, b + far + 1
            if move[0] < move[3] or (b + far > end and a - far < 1):
                break
        quiet, a = quiet + 1, a % (end - 1) + 1
        if move[0] < move[3]:
            exchange(lists, move[0], move[1], move[2], move[3])
            before, cost = cost, load(jobs, gaps, prices, places, lists[0])
            length, quiet = (1, 0) if cost < before else (BLOCK + 1, 0)
        elif quiet >= end - 1:
            length, quiet = length + 1, 0
    return cost


@lean_kernel
def iterate(
    jobs: Records, gaps: Floats, prices: Floats, places: Records, lists: Ints, costs: Floats, seed: Ints,
    moves: int, patience: int, temperature: float,
) -> None:  # fmt: skip
    size = len(places) - 2
    for _ in range(moves):
        for k in range(size + 2):
            lists[0, k] = lists[1, k]
        fresh = costs[3] > patience
        if fresh:
            costs[0], costs[1], costs[3] = np.inf, np.inf, 0
        for _ in range(size if fresh else 1):
            one, two = 1 + draw(seed, min(BRIDGE, size // 2)), 1 + draw(seed, min(BRIDGE, size // 2))
            apart = draw(seed, size - one - two + 1)
            a = 1 + draw(seed, size - one - two - apart + 1)
            exchange(lists, a, a + one, a + one + apart, a + one + apart + two)
        cost = descend(jobs, gaps, prices, places, lists, seed)
        costs[3] = 0 if cost < costs[1] else costs[3] + 1
        costs[1] = min(costs[1], cost)
        for row in (1, 2):
            allowed = costs[0] - temperature * abs(cost) * math.log(chance(seed)) if row == 1 else costs[2]
            if cost < allowed:
                costs[2 * row - 2] = cost
                for k in range(size + 2):
                    lists[row, k] = lists[0, k]
