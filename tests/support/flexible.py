"""Small flexible job shops, a brute force that shares no code with the product, and the search alone."""

import itertools
import math
import random

from lotsmith.backends.registry import get_backend
from lotsmith.strategies.engine.search import Search
from lotsmith.strategies.shop.flexible import scheduler_if_any


def random_shop(seed, jobs=3, steps=2, machines=3, unit=1):
    """`{(job, step): {machine: time}}`, numbered from 1."""
    rng = random.Random(seed)
    return {
        (j, k): {
            m: unit * rng.randint(1, 9)
            for m in sorted(rng.sample(range(1, machines + 1), rng.choice([1, 2, 2])))
        }
        for j in range(1, jobs + 1)
        for k in range(1, steps + 1)
    }


def least_makespan(shop, changeover=lambda a, b: 0, pause=(math.inf, math.inf), wait=math.inf):
    """Every machine stops during `pause`, and job 1 waits at most `wait` after its first step."""
    best = math.inf
    for jobs in set(itertools.permutations([j for j, _ in shop])):
        order = [(j, jobs[:at].count(j) + 1) for at, j in enumerate(jobs)]
        for machines in itertools.product(*(shop[op] for op in order)):
            release = 0
            for _ in range(30):
                ends, last = {}, {}
                for (j, k), m in zip(order, machines, strict=True):
                    start = max(ends.get((j, k - 1), 0), release * ((j, k) == (1, 1)))
                    if m in last:
                        start = max(start, ends[last[m]] + changeover(last[m], (j, k)))
                    if start < pause[1] and start + shop[j, k][m] > pause[0]:
                        start = pause[1]
                    ends[j, k], last[m] = start + shop[j, k][m], (j, k)
                first, second = (shop[op][machines[order.index(op)]] for op in ((1, 1), (1, 2)))
                if max(ends.values()) >= best:
                    break
                if ends[1, 2] - second - ends[1, 1] <= wait:
                    best = max(ends.values())
                    break
                release = ends[1, 2] - second - wait - first
    return best


def shop_data(shop):
    """For the shipped model."""
    ways = {(j, k, m): time for (j, k), times in shop.items() for m, time in times.items()}
    sizes = dict(zip(("Jobs", "Steps", "Machines"), map(max, zip(*ways, strict=True)), strict=True))
    return {**sizes, "Able": [list(way) for way in ways], "duration": list(ways.values())}


def scheduler_of(problem):
    return scheduler_if_any(Search.alone(problem._compiled, get_backend("highs")))


def improved(problem, iterations=6, kind=None):
    """The compiled search and its bound, with no help from a solver on the model."""
    search = Search.alone(problem._compiled, get_backend("highs"), 600, gap=0)
    scheduler = scheduler_if_any(search)
    scheduler.kind = kind or scheduler.kind
    scheduler.offer_first(search)
    search.run(scheduler.improve, iterations=iterations)
    return search, scheduler
