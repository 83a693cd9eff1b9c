"""The default strategy."""

from __future__ import annotations

from functools import partial

from ..direct import conclude, direct, whole_model
from ..engine.hints import follow
from ..engine.search import Search

TINY = 50  # Integers. With so few, the solver alone is likely done before a second worker has started.
GLANCE = 0.5  # Seconds.


def auto(search: Search) -> None:
    """Picks and combines the other strategies by structure, size and progress."""
    program = search.problem.program
    if program.no_overlaps is not None:
        from ..shop.auto import solve_tasks

        return solve_tasks(search)
    integers = int((program.integer & (program.lower < program.upper)).sum())
    if not integers or not search.backend.continuous:
        return search.run(direct)
    if integers <= TINY:
        search.threads, threads = 1, search.threads
        search.run(direct, min(GLANCE, search.remaining() / 4))
        search.threads = threads
    elif search.best is None and search.problem.hint is not None:
        follow(search, search.problem.hint)
    if not search.done():
        from .portfolio import work

        search.parallel(partial(work, workers=search.workers))
    return None


def first_plan(search: Search) -> None:
    """Any plan, soon."""
    if search.problem.hint is not None and follow(search, search.problem.hint):
        return
    if search.problem.program.no_overlaps is not None:
        from ..shop.auto import first_schedule

        first_schedule(search)
    elif search.problem.program.integer.sum() > TINY:
        from .portfolio import construct

        construct(search)
    if search.best is None:
        program, lift = whole_model(search, tighten=False)
        conclude(search, search.solve(program, enough=0.0, watcher=search.watcher(lift)))
