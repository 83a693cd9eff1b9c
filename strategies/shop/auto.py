"""What `auto` does with tasks: the shop heuristics where they apply, and otherwise the solver's help."""

from __future__ import annotations

import itertools
from functools import partial

from ..direct import direct
from ..engine.search import Search
from . import generic
from .workshop import workshop, workshop_if_any

# By the number of pairs to be ordered: where the solver proves a shop optimal sooner than kernels compile,
# where the tree search has a fair chance to, and where it still raises the bound.
TINY, PROVABLE, BOUNDABLE = 100, 2000, 40_000
TINY_SECONDS = 3.0
MOST_SHIFTED = 3000  # Operations; the shifting bottleneck takes about a second for these.


def solve_tasks(search: Search) -> None:
    if workshop_if_any(search):
        solve_shop(search)
    else:
        generic.solve_ordering(search)


def first_schedule(search: Search) -> None:
    if tools := workshop_if_any(search):
        tools.offer_first(search)
    else:
        generic.first_ordering(search)
    if search.best is None:
        generic.solve_whole(search, enough=0.0)


def solve_shop(search: Search) -> None:
    """A schedule and a bound at once; then path relinking on every worker, and a tree search on the last."""
    tools = workshop(search)
    tools.offer_first(search)
    if tools.shop.pairs <= TINY:
        search.run(direct, TINY_SECONDS)
    if not search.done():
        search.parallel(partial(_work, search.workers, search.iterations))
    # Times that had to be cut to ticks can leave a sliver of a gap, which only a solver can close.
    if search.iterations is None and tools.shop.pairs <= PROVABLE:
        search.run(direct)


def _work(workers: int, children: int | None, search: Search, number: int) -> None:
    tools = workshop(search)
    shop, proves = tools.shop, number == workers - 1 and tools.shop.pairs <= BOUNDABLE
    if proves and workers > 1:
        tools.ready(search, "proving")  # On a first run, the other workers compile the rest meanwhile.
    if not tools.ready(search, "searching"):
        return
    from .bounds.deadlines import Bounding
    from .builders.bottleneck import shifting_order
    from .local_search.evolution import Evolution, move_seconds

    evolution = Evolution(search, workers)
    evolution.adopt(tools.incumbent(search).order)
    if number == 0 and len(shop) <= MOST_SHIFTED and not evolution.over() and tools.ready(search, "shifting"):
        evolution.adopt(shifting_order(shop, tools.rng, search.done), "shifting_bottleneck")
    # The tree's time, as a multiple of this worker's tabu search.
    share = (0.7 if workers == 1 else 4.0) if shop.pairs <= PROVABLE else 0.06 * min(workers, 2)
    bounding = Bounding(evolution, closing=shop.pairs <= PROVABLE) if proves else None
    for _ in itertools.count() if children is None else range(number, children, workers):
        if evolution.over():
            break
        evolution.step()
        if bounding and not evolution.over() and tools.ready(search, "proving"):
            bounding.work_until(share * tools.tabu.moves * move_seconds(shop))
    if evolution.best.makespan <= tools.lower:
        search.stop()
