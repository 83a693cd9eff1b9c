"""The default strategy."""

from __future__ import annotations

from functools import partial

from ..direct import conclude, direct, full_model
from ..engine.hints import follow
from ..engine.search import Search
from .tuning import TUNING

TINY = TUNING.tiny_integers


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
        search.run(direct, min(TUNING.tiny_seconds, search.remaining() / 4))
        search.threads = threads
    elif search.best is None and search.problem.hint is not None:
        follow(search, search.problem.hint)
    if search.done():
        return None
    return _by_structure(search)


def _by_structure(search: Search) -> None:
    """The most special search that fits the rows."""
    from ..annealers import recognise, solve
    from ..sequencing.layout import layout_of
    from ..shop.auto import solve_flexible

    if found := recognise(search.problem, layout_of(search) is not None):
        solve(search, found, _portfolio)
    elif solve_flexible(search):
        return
    elif layout_of(search):
        from .changeovers import solve_changeovers

        solve_changeovers(search)
    else:
        _portfolio(search)


def _portfolio(search: Search) -> None:
    from .portfolio import work

    search.parallel(partial(work, workers=search.workers))


def first_plan(search: Search) -> None:
    """Any plan, soon."""
    if search.problem.hint is not None and follow(search, search.problem.hint):
        return
    if search.problem.program.no_overlaps is not None:
        from ..shop.auto import first_schedule

        first_schedule(search)
    elif search.problem.program.integer.sum() > TINY:
        from ..sequencing.first import first_sequences
        from ..sequencing.layout import layout_of
        from ..shop.auto import first_flexible
        from .portfolio import construct

        layout = layout_of(search)
        if not (first_sequences(search, layout) if layout else first_flexible(search)):
            construct(search)
    if search.best is None:
        program, lift = full_model(search, tighten=False)
        conclude(search, search.solve(program, enough=0.0, watcher=search.watcher(lift)))
