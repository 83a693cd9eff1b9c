"""The annealer as a strategy: rounds of cooling, each longer than the last."""

from __future__ import annotations

import math
from collections.abc import Iterator

from ...strategies.engine.search import Search
from .builder import build
from .fit import fitting_layout
from .layout import Layout
from .line import Schedule, overtime

FIRST_ROUND = 50  # Sequences priced, for each slot of the horizon.
GROWTH = 2


def flowshop_anneal(search: Search) -> None:
    """For `flowshop`: annealing over the sequences, each priced with its best lot sizes.

    `iterations` counts the sequences that each worker prices.
    """
    layout = fitting_layout(search.problem, "flowshop_anneal")
    start = begin(search, layout)
    search.parallel(lambda search, _: anneal(search, layout, start))


def begin(search: Search, layout: Layout) -> Schedule:
    """Offer a first plan, which must not wait for the kernels. Gives the schedule, even if it is too long."""
    schedule = build(layout.line)
    if overtime(layout.line, schedule) <= 0:
        search.offer(layout.plan(schedule), by="flowshop_build")
    return schedule


def anneal(search: Search, layout: Layout, start: Schedule, patience: float = math.inf) -> None:
    """Until the search ends, or `patience` rounds in a row bring nothing."""
    from ...strategies.compiled.kernels import ready
    from .cooling import Annealer, warm_up

    if not ready(search, warm_up):
        return
    annealer = Annealer(layout.line, start, search.rng)
    left = search.iterations or math.inf
    length, idle = FIRST_ROUND * start.items.size, 0
    while left > 0 and idle < patience and not search.done():
        before = search.best
        if before:
            annealer.schedule = layout.schedule(before.x)
        for progress in pace(search, math.ceil(min(length, left) / annealer.batch)):
            for schedule in annealer.step(progress, search.best.cost if search.best else math.inf):
                search.offer(layout.plan(schedule), by="flowshop_anneal")
        left -= length
        length, idle = length * GROWTH, idle + 1 if search.best is before else 0


def pace(search: Search, steps: int) -> Iterator[float]:
    """How far a round has come, up to 1. One that the clock would cut short cools faster."""
    seconds = search.remaining()
    for step in range(steps):
        if search.done():
            return
        yield max((step + 1) / steps, 1 - search.remaining() / seconds if seconds < math.inf else 0)
