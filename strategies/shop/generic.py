"""Tasks under any objective and side constraints: the solver gets the full model, or a subproblem of it."""

from __future__ import annotations

import copy
import itertools
import math
from contextlib import suppress
from dataclasses import replace
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import sparse

from ...dsl.compiled.arrays import Bools, Floats
from ...dsl.compiled.disjunctive import count_pairs
from ...dsl.compiled.program import Program
from ...dsl.errors import Error
from ..direct import close_leaks, conclude, direct, full_model
from ..engine.search import Search
from .builders.first import first_order
from .orderings import Orderings
from .reorder import reorder_here
from .structure.network import NotAShop
from .structure.recognise import read_shop
from .structure.regular import read_terms

if TYPE_CHECKING:
    from .local_search.anneal import Annealer

TINY, MOST_PAIRS = 100, 5000  # Pairs of tasks that a solver orders at once, and that it gets nowhere with.
# The first round's work. Each round is twice as long as the last, and is counted so that a run repeats.
NODES, SUBPROBLEMS, MOVES = 200, 20, 400_000
PATIENCE = 20_000


def solve_ordering(search: Search) -> None:
    """The full model on one worker, for the bound; on the others annealing if it applies, and `reorder`."""
    tasks, workers, rounds = search.problem.program.no_overlaps, search.workers, search.iterations
    if not tasks or not tasks.plain or not (pairs := count_pairs(tasks)):
        search.run(solve_with_best_solver)
        return
    first_ordering(search)

    def work(search: Search, number: int) -> None:
        search = with_best_solver(search)
        proves = number == 0 and (pairs <= MOST_PAIRS or search.backend.native_tasks)
        if proves and pairs <= TINY:
            solve_full_model(search, nodes=10 * NODES)
        length = 1
        for _ in itertools.count() if rounds is None else range(number, rounds, workers):
            if search.done():
                return
            annealed = anneal(search, length * MOVES)
            if proves:
                solve_full_model(search, nodes=length * NODES)
            elif search.best is None:
                solve_full_model(search, enough=0.0)
            reorder_here(search, length * SUBPROBLEMS // (10 if annealed else 1))
            length *= 2 if rounds is None else 1

    search.parallel(work)


def anneal(search: Search, moves: int) -> bool:
    """Cool once from the best plan. False where the cost of an order cannot be told without a solver."""
    if read_terms not in search.cache:
        search.cache[read_terms] = _annealer(search)
    if (annealer := search.cache[read_terms]) is None:
        return False
    shop = annealer.graph.shop
    order = shop.order_of(np.append(search.best.x, 0.0)) if search.best else first_order(shop)
    for better in annealer.cool(order, moves, search.remaining()):
        if better is not None:
            search.offer(shop.plan(better), "annealing")
        if search.done():
            break
    return True


def _annealer(search: Search) -> Annealer | None:
    try:
        shop, terms = read_terms(search.problem.program)
    except NotAShop:
        return None
    from ..compiled.kernels import ready
    from . import warm
    from .local_search.anneal import Annealer

    return Annealer(shop, terms, search.rng) if ready(search, warm.annealing) else None


def solve_with_best_solver(search: Search) -> None:
    with_best_solver(search).run(direct, iterations=search.iterations)


def solver_turn(search: Search) -> None:
    """A plan if there is none yet, and then the full model."""
    search.name = "direct"
    if search.best is None:
        first_ordering(search)
    if not search.done():
        solve_full_model(search)


def solve_full_model(search: Search, **settings: Any) -> None:
    program, lift = full_model(search, tighten=False)
    start = search.best and lift(search.best.x)
    outcome = search.solve(program, start=start, watcher=search.watcher(lift), **settings)
    if not conclude(search, outcome):
        close_leaks(search, program, outcome)
    if outcome.stop != "limit":
        search.stop()


def first_ordering(search: Search) -> None:
    """Order the tasks by urgency, and let the solver set the times and all else. Also gives a first bound."""
    tasks = search.problem.program.no_overlaps
    if not tasks or not tasks.plain:
        return
    orderings = Orderings.of(search)
    if (orderings.lower > orderings.upper).any():
        search.prove_infeasible()
        return
    for persist in (False, True):
        if search.best is None and not search.done():
            outcome = orderings.solve(search, _urgent_starts(search, orderings, persist), enough=1.0)
            if outcome.x is not None:
                search.offer(outcome.x, "dispatch")
    free = replace(search.problem.program, lower=orderings.lower, upper=orderings.upper, no_overlaps=None)
    outcome = search.solve(free, seconds=min(search.remaining() / 10, 10.0))
    search.prove_from(outcome)


def _urgent_starts(search: Search, orderings: Orderings, persist: bool) -> Floats:
    """Starts from a shop of the precedences alone. With `persist`, it is searched until no task is late."""
    program = orderings.program
    try:
        shop = read_shop(_lateness_program(program, orderings.lower, orderings.upper, orderings.duration > 0))
    except NotAShop:
        return orderings.lower
    order = first_order(shop)
    if persist:
        from ..compiled.kernels import is_loaded
        from . import warm
        from .local_search.graph import Graph
        from .local_search.tabu import Tabu

        if is_loaded(search, warm.searching):
            on_time = math.floor(-shop.origin / shop.tick + 1e-6)
            order = (
                Tabu(Graph(shop), search.rng)
                .improve(order, PATIENCE, on_time, lambda *_: search.done())
                .order
            )
    return shop.plan(order)[: program.columns]


def _lateness_program(program: Program, lower: Floats, upper: Floats, tasks: Bools) -> Program:
    """Keeps the rows that put one time after another, and measures each task against its latest start."""
    matrix, size = program.matrix, program.columns
    rows = np.flatnonzero(np.diff(matrix.indptr) == 2)
    at = matrix.indptr[rows]
    opposed = (matrix.data[at] == -matrix.data[at + 1]) & ~program.integer[matrix.indices[at]]
    rows = rows[opposed & ~program.integer[matrix.indices[at + 1]]]
    least, most = program.row_lower[rows], program.row_upper[rows]
    timed = np.flatnonzero(tasks & np.isfinite(upper))
    unit = sparse.eye_array(size, format="csr")
    blocks = [[matrix[rows], None], [-unit[timed], sparse.csr_array(np.ones((len(timed), 1)))]]
    return Program(
        np.append(np.zeros(size), 1.0),
        0.0,
        np.append(np.where(np.isfinite(lower), lower, 0.0), -np.inf),
        np.full(size + 1, np.inf),
        np.zeros(size + 1, dtype=bool),
        sparse.block_array(blocks, format="csr"),
        np.concatenate([np.where(least >= 0, least, -np.inf), -upper[timed]]),
        np.concatenate([np.where((most <= 0) & (least < 0), most, np.inf), np.full(len(timed), np.inf)]),
        program.no_overlaps,
    )


def with_best_solver(search: Search) -> Search:
    """CP-SAT orders far better than the default solver, so it stands in where it is installed and fits."""
    chosen = search.solver_named or search.repeatable or search.backend.name != "highs" or search.options
    if chosen or search.problem.program.no_overlaps is None or not find_spec("ortools"):
        return search
    from ...backends.cpsat import CpSat

    with suppress(Error):
        CpSat().check(search.problem)
        search = copy.copy(search)
        search.backend = CpSat()
        search.note("the tasks are ordered by CP-SAT, which is installed; `--solver highs` keeps to HiGHS")
    return search
