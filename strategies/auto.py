"""The default strategy."""

from __future__ import annotations

from .direct import conclude, whole_model
from .hints import follow
from .search import Search


def auto(search: Search) -> None:
    """Picks and combines the other strategies by structure, size and progress."""
    if search.problem.program.no_overlaps is not None:
        from .shop.auto import solve_tasks

        return solve_tasks(search)
    return search.run("direct(tighten=true)")


def first_plan(search: Search) -> None:
    """Any plan, soon."""
    if search.problem.hint is not None and follow(search, search.problem.hint):
        return
    if search.problem.program.no_overlaps is not None:
        from .shop.auto import first_schedule

        first_schedule(search)
    if search.best is None:
        program, lift = whole_model(search, tighten=False)
        conclude(search, search.solve(program, enough=0.0, watcher=search.watcher(lift)))
