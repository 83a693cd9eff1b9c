"""Improvers. In a team each turn works on members of the memory; alone they work on the best plan."""

from __future__ import annotations

import math

from ....dsl.errors import UsageError
from ...engine.search import Search
from ..workshop import everywhere, workshop

PATIENCE = 10_000


def improvement_cycle(search: Search) -> None:
    """Job shop improver: bring operations forward on the machines that finish last, while that gains."""
    tools = workshop(search)
    if not tools.ready(search, "moving"):
        return
    from ..builders.cycle import cycle

    schedule = tools.draw(search) if search.in_team else tools.incumbent(search)
    for _ in range(search.iterations or schedule.makespan):
        schedule, before = cycle(tools.graph, schedule, search.done), schedule
        if schedule is before:
            break
    tools.store(search, schedule)


def block_tabu(search: Search, *, patience: int = PATIENCE) -> None:
    """Job shop improver: tabu search on critical blocks, back to its best after `patience` vain moves."""
    _check(search, patience)

    def walk(search: Search, moves: int | None) -> None:
        tools = workshop(search)
        if not tools.ready(search, "searching"):
            return
        best, last = tools.incumbent(search), tools.tabu.moves + (math.inf if moves is None else moves)
        while not search.done() and (before := tools.tabu.moves) < last:
            best = tools.improve(search, best.order, patience, moves=last - before)
            if tools.tabu.moves == before:
                return

    tools = workshop(search)
    if not search.in_team:
        tools.offer_first(search)
        everywhere(search, walk)
    elif tools.ready(search, "searching"):
        start = tools.draw(search).order
        tools.store(search, tools.improve(search, start, patience, moves=search.iterations or math.inf))


def path_relinking(search: Search, *, patience: int | None = None) -> None:
    """Job shop improver: tabu search from a schedule between two others. Alone, it keeps a population."""
    _check(search, patience)
    tools, workers = workshop(search), search.workers
    if not search.in_team:
        tools.offer_first(search)
        from ..local_search.evolution import Evolution

        everywhere(search, lambda search, children: Evolution(search, workers, patience).run(children))
    elif tools.ready(search, "searching"):
        from ..local_search.relink import between

        for _ in range(search.iterations or 1):
            if not search.done() and (pair := tools.draw_pair(search)):
                start = between(tools.graph, pair[0].order, pair[1].order, tools.rng)
                tools.store(search, tools.improve(search, start, patience or PATIENCE))


def _check(search: Search, patience: int | None) -> None:
    if patience is not None and patience < 1:
        raise UsageError(f"`patience` of `{search.name}` must be 1 or more, not {patience}")
