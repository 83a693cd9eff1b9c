"""Random job shops, and a brute force that shares no code with the product."""

import itertools
import math
import random
from dataclasses import dataclass

import lotsmith
from lotsmith.backends.registry import get_backend
from lotsmith.strategies.engine.search import Search
from lotsmith.strategies.shop.structure.recognise import read_shop

DURATIONS = {
    "whole": lambda rng: rng.randint(1, 9),
    "zeros": lambda rng: rng.choice([0, 0, 1, 2, 5, 8]),
    "decimal": lambda rng: rng.randint(0, 900) / 100,
    "irrational": lambda rng: math.pi * rng.random() + 0.1,
}


@dataclass(frozen=True)
class Plant:
    """`routes[j]` lists (machine, duration, lag before it). Everything is numbered from 0 here."""

    routes: list
    machines: int
    release: list
    due: list
    weight: list

    @property
    def steps(self):
        return [(j, k) for j, route in enumerate(self.routes) for k in range(len(route))]

    def table(self, field, shift=0):
        return {
            j + 1: {k + 1: step[field] + shift for k, step in enumerate(route)}
            for j, route in enumerate(self.routes)
        }

    def data(self):
        """For the shipped model, which has no release dates or lags."""
        return {
            "Jobs": len(self.routes),
            "Steps": max(map(len, self.routes)),
            "Machines": self.machines,
            "Operations": [[j + 1, k + 1] for j, k in self.steps],
            "machine": self.table(0, shift=1),
            "duration": self.table(1),
        }


def random_plant(seed, jobs=3, machines=3, durations="whole", ragged=False, timed=False):
    """`ragged` jobs skip and revisit machines; `timed` ones have release dates and lags."""
    rng, routes = random.Random(seed), []
    for _ in range(jobs):
        visits = rng.sample(range(machines), machines)
        if ragged:
            visits = visits[: rng.randint(1, machines - 1)] + rng.sample(visits, rng.randint(0, 1))
        lags = [0] + [timed * rng.choice([0, 0, 1, 2.5]) for _ in visits[1:]]
        routes.append([(m, DURATIONS[durations](rng), lag) for m, lag in zip(visits, lags, strict=True)])
    release = [timed * rng.randint(0, 6) for _ in routes]
    due = [
        math.ceil(ready + sum(time + lag for _, time, lag in route) * rng.uniform(1, 1.6))
        for ready, route in zip(release, routes, strict=True)
    ]
    return Plant(routes, machines, release, due, [rng.randint(1, 4) for _ in routes])


def completions(plant):
    """The jobs' earliest ends, for every way to order the machines that does not deadlock."""
    queues = [
        [(j, k) for j, k in plant.steps if plant.routes[j][k][0] == machine and plant.routes[j][k][1] > 0]
        for machine in range(plant.machines)
    ]
    for sequences in itertools.product(*map(itertools.permutations, queues)):
        before = {late: early for sequence in sequences for early, late in itertools.pairwise(sequence)}
        ends, count = {None: 0}, 0
        while count < (count := len(ends)):
            for j, k in plant.steps:
                if (k == 0 or (j, k - 1) in ends) and before.get((j, k)) in ends:
                    _, time, lag = plant.routes[j][k]
                    ready = ends[j, k - 1] + lag if k else plant.release[j]
                    ends[j, k] = max(ready, ends[before.get((j, k))]) + time
        if len(ends) > len(plant.steps):
            yield [ends[j, len(route) - 1] for j, route in enumerate(plant.routes)]


def least_makespan(plant):
    return min(map(max, completions(plant)))


def compiled(plant):
    return lotsmith.load("jobshop").build(plant.data())._compiled


def shop_of(plant):
    return read_shop(compiled(plant).program)


def searched(problem, strategy="auto", solver="highs", seed=0, seconds=300):
    """A strategy run in this process to its own end, so that neither the clock nor a cold cache decides."""
    search = Search.alone(problem, get_backend(solver), seconds, seed, gap=0)
    search.run(strategy)
    return search
