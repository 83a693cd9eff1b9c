"""The `sequence_search` strategy."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import partial

from ...dsl.errors import UsageError
from ..compiled.annealing import Schedule, anneal
from ..engine.search import Search
from .discrete.search import solve_discrete
from .first import first_sequences
from .layout import layout_of

NAME = "sequence_search"
SCHEDULE = Schedule(first_round=math.inf, growth=5.0, batch=500, longest_batch=4000, adopt_after=0.75)
MOVES_EACH = 150  # For each slot, in the first round.
CLOSING, CLOSING_EACH = 0.15, 5e-7  # Seconds to complete and verify a plan; and for each non-zero.


def sequence_search(search: Search) -> None:
    """Anneals each machine's order of lots, priced on the full model."""
    layout = layout_of(search)
    if layout is None:
        raise UsageError(
            f"`{NAME}` finds no machine states, changeover arcs or positions in this model",
            help="`lotsmith check` lists the structure that is found; `auto` works on any model",
        )
    if search.best is None:
        first_sequences(search, layout)
    solve_discrete(search, layout)
    seconds = search.remaining() / (1 + search.later_stages)
    search.run(_everywhere, seconds, search.iterations)


def _everywhere(search: Search) -> None:
    search.parallel(lambda worker, _: anneal_sequences(worker))


def anneal_sequences(search: Search, patience: float = math.inf, at_length: bool = False) -> None:
    """On this worker, once the kernels are ready. `at_length` is one round for all the time."""
    from .walk import SequenceWalk

    layout = layout_of(search)
    if layout and load_kernels(search):
        first = search.iterations or (math.inf if at_length else MOVES_EACH * layout.sequences.slots)
        closing = CLOSING + CLOSING_EACH * search.problem.program.matrix.nnz
        schedule = replace(SCHEDULE, first_round=first, patience=patience, closing=closing)
        anneal(search, SequenceWalk(search, layout), schedule, NAME)


def load_kernels(search: Search) -> bool:
    """False if the search ends before they are compiled."""
    from ..compiled.kernels import ready
    from .warm import warm_up

    return ready(search, warm_up)


def kernels_loaded(search: Search) -> bool:
    """Sets the compiler to work if need be, and does not wait for it."""
    from ..compiled.kernels import is_loaded
    from .warm import warm_up

    return is_loaded(search, warm_up)


def anneal_if_compiled(search: Search, seconds: float) -> None:
    """For a decomposition, which cannot wait for the compiler. It does nothing without sequences."""
    if layout_of(search) and kernels_loaded(search):
        search.run(partial(anneal_sequences, at_length=True), seconds)
