"""The generator of Taillard, "Benchmarks for basic scheduling problems"."""

from __future__ import annotations

import numpy as np

from ...dsl.errors import UsageError
from .instances import as_data

MODULUS = 2**31 - 1
MOST_OPERATIONS = 2_000_000


def generate(
    *,
    jobs: int = 15,
    machines: int = 15,
    time_seed: int | None = None,
    machine_seed: int | None = None,
    seed: int = 0,
) -> dict[str, object]:
    """A job shop by Taillard's recipe: each job visits every machine once, for 1 to 99 units of time.

    jobs: the number of jobs
    machines: the number of machines
    time_seed: Taillard's seed for the times (840612802 for ta01); by default drawn from the seed
    machine_seed: his seed for the routes (398197754 for ta01); by default drawn from the seed
    """
    if jobs < 1 or machines < 1 or jobs * machines > MOST_OPERATIONS:
        raise UsageError(
            f"`jobs` and `machines` must be at least 1, and their product at most {MOST_OPERATIONS:,}"
        )
    drawn = np.random.default_rng(seed).integers(1, MODULUS, 2).tolist()
    for_times = _Stream(drawn[0] if time_seed is None else time_seed)
    for_routes = _Stream(drawn[1] if machine_seed is None else machine_seed)
    routes = []
    for _ in range(jobs):
        visits = list(range(1, machines + 1))
        for step in range(machines):
            other = for_routes.between(step, machines - 1)
            visits[step], visits[other] = visits[other], visits[step]
        routes.append([(machine, for_times.between(1, 99)) for machine in visits])
    return as_data(routes, machines)


class _Stream:
    def __init__(self, seed: int) -> None:
        if not 0 < seed < MODULUS:
            raise UsageError(f"Taillard's seeds run from 1 to {MODULUS - 1}, and {seed} is not among them")
        self.state = seed

    def between(self, low: int, high: int) -> int:
        self.state = self.state * 16807 % MODULUS
        return low + self.state * (high - low + 1) // MODULUS
