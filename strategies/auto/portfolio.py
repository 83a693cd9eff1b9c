"""What each worker of `auto` does: the first searches the whole model, and all build and improve plans."""

from __future__ import annotations

import itertools
import time
from functools import cached_property

from ...dsl.compiled.answer import relative_gap
from ..direct import conclude
from ..engine.plan import improves
from ..engine.search import Search
from ..mip.formulation import MANY, Formulation, formulate, guided
from .alns import PATIENCE, Improver
from .construct import fix_in_windows, round_up, windows
from .full_model import solve_whole
from .perturbation import Excursions

STUCK, WIDE = 6, 0.02  # After so many fruitless parts, with a gap above this, excursions begin.
SMALL = 300  # Integers.
CHEAP = 0.07  # A pass that took less than this share of the time left is followed by a wider one,
QUICK = 0.3  # if it gave the best plan or took less than these seconds.


def work(search: Search, number: int, workers: int) -> None:
    worker = _Worker(search, max(number - 1, 0))
    integers = int(search.problem.program.integer.sum())
    # With many items, rounding the relaxation gives a plan before the solver has left its root.
    # The count comes first, so that on a small model the first worker need not look for structure.
    priced = integers >= MANY and formulate(search, True, root=False).items is not None
    if number > 0 or workers == 1 or priced:
        worker.build()
    if number == 0:
        patience = _patience(priced, workers, integers)
        while patience and search.best and not search.done() and worker.improver.fruitless < patience:
            worker.improve()
        if not search.done():
            solve_whole(search, worker.improve)
    elif search.best is None:  # The solver's own heuristics, with another seed than the first worker's.
        watcher = search.watcher()
        conclude(search, search.solve(search.problem.program, enough=0.0, watcher=watcher))
    while search.best and not search.done():
        worker.improve()


def _patience(priced: bool, workers: int, integers: int) -> int:
    """Fruitless parts before the whole search begins: few on a model that it may soon finish."""
    if priced:
        return 4 * PATIENCE
    if workers > 1:
        return 0
    return 2 if integers <= SMALL else PATIENCE


def construct(search: Search) -> None:
    formulation = guided(search, tighten=True)
    if not round_up(search, formulation) or not formulation.items:
        fix_in_windows(search, formulation, next(windows(formulation), 1))


class _Worker:
    def __init__(self, search: Search, skipped: int) -> None:
        self.search = search
        self.skipped = skipped  # Window sizes that are left to other workers.
        self.at_home = 0  # Parts of the best plan that were tried since the last excursion.

    @cached_property
    def formulation(self) -> Formulation:
        return guided(self.search, tighten=True)

    @cached_property
    def improver(self) -> Improver:
        return Improver(self.search, self.formulation)

    @cached_property
    def excursions(self) -> Excursions:
        return Excursions(self.search, self.formulation)

    def build(self) -> None:
        search, formulation = self.search, self.formulation
        if round_up(search, formulation) and formulation.items:
            return
        for size in itertools.islice(windows(formulation), self.skipped, None):
            began, before = time.monotonic(), search.best
            plan = fix_in_windows(search, formulation, size)
            took = time.monotonic() - began
            paid = plan is not None and (improves(plan.cost, before) or took < QUICK)
            if not paid or took >= CHEAP * search.remaining():
                return

    def improve(self) -> bool:
        """A short piece of work on the best plan. False if such work has stalled."""
        search, improver = self.search, self.improver
        best, bound = search.best, search.bound
        wide = best is not None and bound is not None and relative_gap(best.cost, bound) > WIDE
        if wide and not self.formulation.items and improver.fruitless >= STUCK and self.at_home >= 2:
            search.run(self.excursions.excursion)
            if search.best is not best:
                improver.fruitless = 0
            if self.excursions.away is None or search.best is not best:
                self.excursions.away, self.at_home = None, 0
        else:
            self.at_home += 1
            search.run(improver.fix_and_optimize)
        return improver.fruitless < PATIENCE
