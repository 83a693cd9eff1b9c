"""Calls that make numba load or compile each group of a flexible shop's kernels, on a shop of two tasks."""

from __future__ import annotations

import numpy as np

from .builders.decoder import Decoder, Interpreter
from .structure.assemble import assemble
from .structure.flexible import Solution
from .structure.goals import read_goals
from .structure.tasks import task_modes
from .structure.two_tasks import two_tasks


def _example() -> tuple[Decoder, Solution]:
    """Compiles nothing, so that one worker can begin with a search while another builds the decoder."""
    program = two_tasks()
    shop = assemble(program, task_modes(program, []), np.zeros(0, dtype=np.int64), program.integer)
    return Decoder(shop), Interpreter(shop).dispatched(np.zeros(2), 1, 1.0)


def decoding() -> None:
    _example()[0].dispatched(np.zeros(2), 1, 1.0)


def annealing() -> None:
    from .local_search.flexible.list_annealing import ListAnnealing

    walk = ListAnnealing(*_example(), 0.0, np.random.default_rng(0))
    list(walk.step(1, 0.0, 0.0))


def tabu() -> None:
    from .local_search.flexible.tabu import FlexibleTabu

    decoder, start = _example()
    search = FlexibleTabu(decoder.shop, np.ones(2), np.random.default_rng(0))
    search.length(start.order, start.modes)
    search.improve(1, lambda *_: True)


def parallel() -> None:
    from .local_search.flexible.parallel import ParallelAnnealing

    decoder, start = _example()
    walk = ParallelAnnealing(decoder, start, read_goals(decoder.shop), np.random.default_rng(0))
    walk.restart(None)
    list(walk.step(1, 0.0, 0.0))


def one_machine() -> None:
    from .local_search.flexible.one_machine import OneMachine

    decoder, start = _example()
    list(OneMachine(decoder, start, read_goals(decoder.shop), np.random.default_rng(0)).step(0, 0.0, 0.0))


def genetic() -> None:
    from .local_search.flexible.genetic import Genetic

    list(Genetic(*_example(), np.random.default_rng(0)).step(1, 0.0, 0.0))
