"""What `auto` does with tasks: the shop heuristics where they apply, and otherwise the solver's help."""

from __future__ import annotations

import itertools
from functools import partial

from ..direct import direct
from ..engine.search import Search
from . import generic
from .flexible import scheduler_if_any
from .structure.network import NotAShop
from .structure.regular import read_terms
from .workshop import workshop, workshop_if_any

# By the number of pairs to be ordered: where the solver proves a shop optimal sooner than kernels compile,
# where the tree search has a fair chance to, and where it still raises the bound.
TINY, PROVABLE, BOUNDABLE = 100, 2000, 40_000
TINY_SECONDS, BOUND_SECONDS = 3.0, 10.0
MIP_PAIRS, NATIVE_PAIRS = 700, 5000  # Of modes: where a MIP solver, and CP-SAT, may prove a flexible shop.
MOST_SHIFTED = 3000  # Operations; the shifting bottleneck takes about a second for these.


def solve_tasks(search: Search) -> None:
    if workshop_if_any(search):
        solve_shop(search)
    elif _is_regular(search) or not solve_flexible(search):
        generic.solve_ordering(search)


def _is_regular(search: Search) -> bool:
    """A plain job shop with a cost such as weighted tardiness, which has a quicker annealer of its own."""
    scheduler = scheduler_if_any(search)
    if scheduler is None or scheduler.kind != "mixed" or scheduler.shop.pairs <= TINY:
        return False
    try:
        read_terms(search.problem.program)
    except NotAShop:
        return False
    return True


def first_schedule(search: Search) -> None:
    if tools := workshop_if_any(search):
        tools.offer_first(search)
    elif not first_flexible(search):
        generic.first_ordering(search)
    if search.best is None:
        generic.solve_full_model(search, enough=0.0)


def first_flexible(search: Search) -> bool:
    """Offer a greedy schedule, if the model has tasks or big-M disjunctions. True if there is a plan then."""
    if scheduler := scheduler_if_any(search):
        scheduler.offer_first(search)
    return search.best is not None


def solve_flexible(search: Search) -> bool:
    """Search a model with tasks or big-M disjunctions to the end. False at once for any other model."""
    scheduler, has_tasks = scheduler_if_any(search), search.problem.program.no_overlaps is not None
    if scheduler is None:
        return False
    if scheduler.shop.pairs <= TINY:
        search.run(generic.solve_with_best_solver, min(TINY_SECONDS, search.remaining() / 2))
    if search.done():
        return True
    first = scheduler.offer_first(search)
    if not has_tasks and first.violation == 0 and search.best is None:
        return False  # The ordering binaries mean more than was understood.
    scheduler.prove(search, 0.0)
    search.parallel(partial(_work_flexibly, search.workers))
    return True


def _work_flexibly(workers: int, search: Search, number: int) -> None:
    """Every worker searches. The last also bounds, and gives the solver turns where it stands a chance."""
    scheduler = scheduler_if_any(search)
    assert scheduler is not None
    scheduler.decoder_first = number % 2 == 0
    if number < workers - 1:
        return scheduler.improve(search)
    scheduler.prove(search, min(search.remaining() / 10, BOUND_SECONDS))
    solver, seconds = generic.with_best_solver(search), 1.0
    provable = scheduler.shop.pairs <= (NATIVE_PAIRS if solver.backend.native_tasks else MIP_PAIRS)
    if provable and not search.iterations:
        from ..compiled.kernels import while_compiling
        from .warm_flexible import decoding

        while_compiling(solver, decoding, generic.solver_turn)
    while not search.done() and (provable or search.best is None):
        search.run(
            scheduler.improve,
            None if search.iterations else seconds * (3 if workers == 1 else 1),
            search.iterations,
        )
        if provable or search.best is None:
            solver.run(generic.solver_turn, seconds)
        if search.iterations:
            return None
        seconds *= 3
    return scheduler.improve(search)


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
    if proves and shop.pairs <= PROVABLE and children is None:
        from ..compiled.kernels import while_compiling
        from . import warm

        while_compiling(
            search, warm.proving if workers > 1 else warm.searching, generic.solve_with_best_solver
        )
    if proves and workers > 1:
        tools.ready(search, "proving")  # On a first run, the other workers compile the rest meanwhile.
    if not tools.ready(search, "searching"):
        return
    from .bounds.deadlines import Bounding
    from .builders.bottleneck import shifting_order
    from .local_search.evolution import Evolution
    from .local_search.tabu import move_seconds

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
