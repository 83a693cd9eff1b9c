"""Calls that make numba load or compile each group of a flexible shop's kernels, on a shop of two tasks."""

from __future__ import annotations

import numpy as np

from .builders.decoder import Decoder
from .structure.assemble import assemble
from .structure.flexible import Solution
from .structure.goals import read_goals
from .structure.tasks import task_modes
from .structure.two_tasks import two_tasks


def decoding() -> tuple[Decoder, Solution]:
    program = two_tasks()
    decoder = Decoder(assemble(program, task_modes(program, []), np.zeros(0, dtype=np.int64)))
    return decoder, decoder.dispatched(np.zeros(2), 1, 1.0)


def annealing() -> None:
    from .local_search.flexible.list_annealing import ListAnnealing

    walk = ListAnnealing(*decoding(), 0.0, np.random.default_rng(0))
    walk.restart(None)
    list(walk.step(1, 0.0, 0.0))


def tabu() -> None:
    from .local_search.flexible.tabu import FlexibleTabu

    decoder, start = decoding()
    search = FlexibleTabu(decoder.shop, np.ones(2), np.random.default_rng(0))
    search.length(start.order, start.modes)
    search.improve(1, lambda *_: True)


def parallel() -> None:
    from .local_search.flexible.parallel import ParallelAnnealing

    decoder, start = decoding()
    walk = ParallelAnnealing(decoder, start, read_goals(decoder.shop), np.random.default_rng(0))
    walk.restart(None)
    list(walk.step(1, 0.0, 0.0))


def one_machine() -> None:
    from .local_search.flexible.one_machine import OneMachine

    decoder, start = decoding()
    list(OneMachine(decoder, start, read_goals(decoder.shop), np.random.default_rng(0)).step(0, 0.0, 0.0))


def genetic() -> None:
    from .local_search.flexible.genetic import Genetic

    list(Genetic(*decoding(), np.random.default_rng(0)).step(1, 0.0, 0.0))
