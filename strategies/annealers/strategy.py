"""How each structure is searched: a plan first, then annealing beside the work on a bound."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..compiled.annealing import Schedule, Walk, anneal
from ..direct import direct
from ..engine.hints import follow
from ..engine.search import Search
from .campaigns import plant as campaigns
from .completion import Completion
from .core import write
from .flow_line.bound import prove
from .flow_line.builder import build
from .flow_line.layout import Layout
from .network import plant as network
from .recognition import Structure, find
from .rows import Mismatch, Rows, require

NAMES = {Layout: "flowshop_anneal", campaigns.Plant: "anneal_campaigns", network.Plant: "anneal_lots"}
SHARES = {
    Layout: 0.85,
    campaigns.Plant: 0.9,
    network.Plant: 0.8,
}  # Of the time, at most, if other work waits.
GLANCE = 1.0  # Seconds for the solver alone, which proves easy plants optimal.
BOUND_SHARE = 0.15  # Of one worker's time, at most, for the relaxation.
# The relaxation of a large network is degenerate, and an interior-point method is several times quicker.
INTERIOR_ROWS, INTERIOR_SHARE = 10_000, 0.25
PATIENCE = 2  # Rounds without a better plan, after which the solver gets its turn,
MANY_INTEGERS = 2000  # unless there are so many that it would do nothing with it.


def solve(search: Search, found: Structure, general: Callable[[Search], None]) -> None:
    """For `auto`. `general` is its search for any model, which gets the time that annealing leaves."""
    first_plan(search, found)
    workers = search.workers

    def work(worker: Search, number: int) -> None:
        if not isinstance(found, Layout):
            if number == 0:
                _bound(worker, found)
                _meanwhile(worker, found, general)
            many = worker.problem.program.integer.sum() > MANY_INTEGERS
            anneal_here(worker, found, math.inf if many else PATIENCE)
        elif workers == 1:
            _meanwhile(worker, found, lambda stage: prove(stage, found))
            anneal_here(worker, found, PATIENCE)
        elif number:
            anneal_here(worker, found, math.inf)
        else:
            prove(worker, found)

    share = 1.0 if isinstance(found, Layout) and workers > 1 else SHARES[type(found)]
    search.run(lambda stage: stage.parallel(work), _part(search, share), search.iterations)
    if isinstance(found, Layout) and found.plain and not search.done():
        prove(search, found)
    elif not search.done():
        general(search)


def anneal_alone(search: Search, found: Structure) -> None:
    """The annealing as a strategy of its own, on every worker."""
    first_plan(search, found)
    patience = math.inf if isinstance(found, Layout) or search.iterations else PATIENCE
    seconds = _part(search, SHARES[type(found)] if search.later_stages else 1.0)

    def _everywhere(stage: Search) -> None:
        stage.parallel(lambda worker, _: anneal_here(worker, found, patience))

    search.run(_everywhere, seconds, search.iterations)


def anneal_if_found(search: Search, finder: Callable[[Rows], Structure], name: str) -> None:
    """As `anneal_alone`. On another model it says so, and makes way for the next stage or gets any plan."""
    try:
        require(
            search.backend.continuous,
            f"`{search.backend.name}` solves no linear programs",
        )
        found = find(search.problem, finder)
    except Mismatch as mismatch:
        search.note(f"`{name}` is left out, as it does not fit this model: {mismatch}")
        if not search.later_stages and not search.in_team:
            search.incumbent()
        search.stop()
    else:
        anneal_alone(search, found)


def first_plan(search: Search, found: Structure) -> None:
    """One that waits for no kernel: lot for lot on a line, and elsewhere to make nothing, if allowed."""
    if isinstance(found, Layout):
        x, by = found.plan(build(found.line)), "flowshop_build"
    elif search.best:
        return
    elif isinstance(found, campaigns.Plant):
        idle = np.zeros(found.cells.allowed.shape, dtype=np.int64)
        x, by = found.columns(found.stopped(), idle, idle), NAMES[type(found)]
    else:
        x = np.full(len(found.base), np.nan)
        write(x, found.lots.setup, found.lots.opened)
        follow(search, x, NAMES[type(found)])
        return
    if (plan := Completion(search, found.core).plan(x)) is not None:
        search.offer(plan, by)


def anneal_here(search: Search, found: Structure, patience: float) -> None:
    from ..compiled.kernels import is_loaded, ready

    warm_up, begin = _walk(search, found)
    if search.best is None and not is_loaded(search, warm_up):
        search.incumbent()
    if ready(search, warm_up) and (made := begin()):
        anneal(search, made[0], replace(made[1], patience=patience), NAMES[type(found)])


def _walk(
    search: Search, found: Structure
) -> tuple[Callable[[], None], Callable[[], tuple[Walk, Schedule] | None]]:
    """What compiles the kernels, and what then makes the walk and its schedule."""
    if isinstance(found, Layout):
        from .flow_line import walk as line

        return line.warm_up, lambda: line.begin(search, found)
    if isinstance(found, campaigns.Plant):
        from .campaigns import walk as calendars

        return calendars.warm_up, lambda: calendars.begin(search, found)
    from .network import walk as lots

    return lots.warm_up, lambda: lots.begin(search, found)


def _bound(search: Search, found: Structure) -> None:
    from ..compiled.kernels import is_ready

    search.run(direct, min(GLANCE, search.remaining() / 4))
    if not search.done():
        is_ready(search, _walk(search, found)[0])
        interior = isinstance(found, network.Plant) and search.problem.program.rows > INTERIOR_ROWS
        share = INTERIOR_SHARE if interior else BOUND_SHARE
        search.prove_relaxation(share * search.remaining(), interior)


def _meanwhile(search: Search, found: Structure, work: Callable[[Search], None]) -> None:
    from ..compiled.kernels import while_compiling

    while_compiling(search, _walk(search, found)[0], work)


def _part(search: Search, share: float) -> float | None:
    return share * search.remaining() if search.remaining() < math.inf else None
