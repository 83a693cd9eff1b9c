"""Starters and builders. In a team they complete the partial schedules that wait; alone they sample."""

from __future__ import annotations

import itertools
from collections.abc import Callable

import numpy as np

from ....dsl.compiled.arrays import Ints
from ....dsl.errors import UsageError
from ...engine.search import Search
from ..workshop import Workshop, everywhere, workshop

# A team's turn: five builders then use up what four consensus agents leave.
BATCH = 8
NOTHING = np.zeros(0, dtype=np.uint32)


def random_start(search: Search) -> None:
    """Job shop starter: any operation that can be scheduled, at random."""
    _build(search, lambda tools, partial: tools.builders.random_start(partial))


def block_start(search: Search) -> None:
    """Job shop starter: a random number of a random job's next operations."""
    _build(search, lambda tools, partial: tools.builders.block_start(partial))


def interleaved_start(search: Search) -> None:
    """Job shop starter: one operation of each job in rotation."""
    _build(search, lambda tools, partial: tools.builders.interleaved_start(partial))


def gtwa(search: Search) -> None:
    """Job shop builder: Giffler and Thompson's active schedules, by ten windows of random rules."""
    _build(search, lambda tools, partial: tools.builders.gtwa(partial))


def gtwsa(search: Search) -> None:
    """Job shop builder: non-delay schedules, by ten windows of random rules."""
    _build(search, lambda tools, partial: tools.builders.gtwsa(partial))


def gtwh(search: Search, *, delta: float = 0.1) -> None:
    """Job shop builder: between non-delay (`delta` 0) and active (1), by ten windows of random rules."""
    if not 0 <= delta <= 1:
        raise UsageError(f"`delta` of `gtwh` must be from 0 to 1, not {delta}")
    _build(search, lambda tools, partial: tools.builders.gtwh(partial, delta))


def prt(search: Search) -> None:
    """Job shop builder: the order of a non-delay schedule for perturbed durations."""
    _build(search, lambda tools, partial: tools.builders.prt(partial))


def mtpr(search: Search, *, cycles: int = 0) -> None:
    """Job shop builder: serve the machine with most work left, then run `cycles` improvement cycles."""
    if cycles < 0:
        raise UsageError(f"`cycles` of `mtpr` must be 0 or more, not {cycles}")

    def build(tools: Workshop, partial: Ints) -> Ints:
        from ..builders.cycle import cycle

        order = tools.builders.mtpr(partial)
        for _ in range(cycles if cycles and tools.ready(search, "moving") else 0):
            order = cycle(tools.graph, tools.graph.schedule(order), search.done).order
        return order

    _build(search, build)


def shifting_bottleneck(search: Search) -> None:
    """Job shop builder: sequence the machine that delays the shop most, revisit the others, and repeat."""
    tools = workshop(search)
    if tools.ready(search, "shifting"):
        from ..builders.bottleneck import shifting_order

        for _ in range(search.iterations or 1):
            if search.done():
                break
            tools.store(search, tools.graph.schedule(shifting_order(tools.shop, tools.rng, search.done)))


def _build(search: Search, build: Callable[[Workshop, Ints], Ints]) -> None:
    def sample(search: Search, count: int | None) -> None:
        tools = workshop(search)
        for _ in itertools.count() if count is None else range(count):
            if search.done() or not tools.ready(search, "building"):
                return
            order = build(tools, NOTHING)
            tools.offer(search, order, tools.graph.load(order))

    tools = workshop(search)
    if not search.in_team:
        everywhere(search, sample)
    elif tools.ready(search, "building"):
        partials = search.memory.partials
        for _ in range(search.iterations or min(BATCH, len(partials)) or 1):
            tools.store(
                search, tools.graph.schedule(build(tools, partials.popleft() if partials else NOTHING))
            )
            if search.done():
                return
