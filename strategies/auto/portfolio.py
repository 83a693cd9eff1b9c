"""What each worker of `auto` does: the first searches the full model, and all build and improve plans."""

from __future__ import annotations

import itertools
import time
from functools import cached_property

from ...dsl.compiled.answer import relative_gap
from ..direct import conclude
from ..engine.plan import improves
from ..engine.search import Search
from ..mip.formulation import MANY, Formulation, formulate, guided
from .alns import Alns
from .construct import fix_in_windows, round_up, windows
from .full_model import solve_full_model
from .perturbation import IteratedLocalSearch
from .tuning import TUNING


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
        while patience and search.best and not search.done() and worker.alns.stalls < patience:
            worker.improve()
        if not search.done():
            solve_full_model(search, worker.improve)
    elif search.best is None:  # The solver's own heuristics, with another seed than the first worker's.
        watcher = search.watcher()
        conclude(search, search.solve(search.problem.program, enough=0.0, watcher=watcher))
    while search.best and not search.done():
        worker.improve()


def _patience(priced: bool, workers: int, integers: int) -> int:
    """The stall count at which the first worker turns from ALNS to the full model."""
    if priced:
        return TUNING.priced_patience * TUNING.stall_limit
    if workers > 1:
        return 0
    return TUNING.small_stalls if integers <= TUNING.small_integers else TUNING.stall_limit


def construct(search: Search) -> None:
    formulation = guided(search, tighten=True)
    if not round_up(search, formulation) or not formulation.items:
        fix_in_windows(search, formulation, next(windows(formulation), 1))


class _Worker:
    def __init__(self, search: Search, skipped: int) -> None:
        self.search = search
        self.skipped = skipped  # Window sizes that are left to other workers.
        self.steps = 0  # Subproblems of the best plan since the last perturbation.

    @cached_property
    def formulation(self) -> Formulation:
        return guided(self.search, tighten=True)

    @cached_property
    def alns(self) -> Alns:
        return Alns(self.search, self.formulation)

    @cached_property
    def ils(self) -> IteratedLocalSearch:
        return IteratedLocalSearch(self.search, self.formulation)

    def build(self) -> None:
        search, formulation = self.search, self.formulation
        if round_up(search, formulation) and formulation.items:
            return
        for size in itertools.islice(windows(formulation), self.skipped, None):
            began, before = time.monotonic(), search.best
            plan = fix_in_windows(search, formulation, size)
            took = time.monotonic() - began
            paid = plan is not None and (improves(plan.cost, before) or took < TUNING.quick_pass_seconds)
            if not paid or took >= TUNING.cheap_pass_share * search.remaining():
                return

    def improve(self) -> bool:
        """A short piece of work on the best plan. False if such work has stalled."""
        search, alns = self.search, self.alns
        best, bound = search.best, search.bound
        wide = best is not None and bound is not None and relative_gap(best.cost, bound) > TUNING.perturb_gap
        if (
            wide
            and not self.formulation.items
            and alns.stalls >= TUNING.perturb_stalls
            and self.steps >= TUNING.steps_between
        ):
            search.run(self.ils.perturbation)
            if search.best is not best:
                alns.stalls = 0
            if self.ils.descent is None or search.best is not best:
                self.ils.descent, self.steps = None, 0
        else:
            self.steps += 1
            search.run(alns.fix_and_optimize)
        return alns.stalls < TUNING.stall_limit
