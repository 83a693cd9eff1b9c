"""What each worker of `auto` does: the first searches the full model, and all build and improve plans."""

from __future__ import annotations

import itertools
from functools import cached_property

from ...backends import clock
from ..engine.plan import improves
from ..engine.search import Search
from ..mip.formulation import HEAVY_ROOT_SHARE, MANY, ROOT_SHARE, Formulation, formulate, guided
from ..mip.setups.annealer import SetupAnnealer
from ..mip.time_decomposition import time_decomposition
from .alns import Alns
from .construct import fix_in_windows, round_up, windows
from .feasibility import find_plan, greedy_dive, quick_plan
from .full_model import solve_full_model
from .perturbation import IteratedLocalSearch
from .tuning import TUNING


def work(search: Search, number: int, workers: int) -> None:
    worker = _Worker(search, max(number - 1, 0))
    integers = int(search.problem.program.integer.sum())
    # With many items, rounding the relaxation gives a plan before the solver has left its root.
    # The count comes first, so that on a small model the first worker need not look for structure.
    priced = (
        integers >= MANY and (unsolved := formulate(search, True, root=False)).light and bool(unsolved.items)
    )
    if number > 0 or workers == 1 or priced:
        worker.build(solver=workers == 1 or number > 1)
    if number == 0:
        worker.bound_share = TUNING.decomposition_share * min(workers, 2)
        patience = _patience(priced, workers, integers)
        while patience and search.best and not search.done() and worker.alns.stalls < patience:
            worker.improve()
        if not search.done():
            solve_full_model(search, worker.improve)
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
    """A first plan, and a fair one where that is quick."""
    _Worker(search, 0).build(solver=True, passes=1)


class _Worker:
    def __init__(self, search: Search, skipped: int) -> None:
        self.search = search
        self.skipped = skipped  # Window sizes that are left to other workers.
        self.steps = 0  # Subproblems of the best plan since the last perturbation or round of annealing.
        self.annealer = SetupAnnealer()
        self.unguided = False  # Whether rounding has shown the relaxation to be no guide.
        self.bound_share = 0.0  # Of the time left: what this worker may still give to a bound.

    @cached_property
    def formulation(self) -> Formulation:
        light = formulate(self.search, True, root=False).light
        return guided(self.search, True, ROOT_SHARE if light else HEAVY_ROOT_SHARE)

    @cached_property
    def alns(self) -> Alns:
        return Alns(self.search, self.formulation)

    @cached_property
    def ils(self) -> IteratedLocalSearch:
        return IteratedLocalSearch(self.search, self.formulation)

    def build(self, solver: bool, passes: int | None = None) -> None:
        """Any plan, and then plans from the relaxation. With `solver`, no other worker has the full model."""
        search, unsolved = self.search, formulate(self.search, True, root=False)
        if unsolved.light:
            if unsolved.items is None:
                quick_plan(search)
            if not search.done() and not (round_up(search, self.formulation) and self.formulation.items):
                quick_plan(search)
                self._fix_in_windows(passes)
        find_plan(search, solver)
        if not unsolved.light and search.best and search.best.by in ("trivial", "diving"):
            search.run(greedy_dive, TUNING.pass_share * search.remaining())

    def _fix_in_windows(self, passes: int | None) -> None:
        search, formulation = self.search, self.formulation
        self.unguided = (search.open_gap() or 0.0) > TUNING.unguided_gap
        for size in itertools.islice(windows(formulation), self.skipped, passes):
            if self.unguided and self.annealer.applies(search):
                return
            began, before = clock.now(), search.best
            plan = fix_in_windows(search, formulation, size)
            took = clock.now() - began
            paid = plan is not None and (improves(plan.cost, before) or took < TUNING.quick_pass_seconds)
            if not paid or took >= TUNING.cheap_pass_share * search.remaining():
                return

    def _needs_bound(self) -> bool:
        """Whether the gap is wide though the plan is fair, on a model whose relaxation is quick."""
        fair = self.annealer.rounds or self.alns.stalls >= TUNING.perturb_stalls
        wide = (self.search.open_gap() or 0.0) > TUNING.decomposition_gap
        return bool(fair and wide and self.formulation.light and self.formulation.cut_at_root)

    def improve(self) -> bool:
        """A short piece of work on the best plan. False if such work has stalled."""
        search, alns = self.search, self.alns
        best, wide = search.best, (search.open_gap() or 0.0) > TUNING.perturb_gap
        due = self.annealer.due and (self.unguided or self.annealer.rounds)
        polished = due or min(self.steps, alns.stalls) >= TUNING.polish_stalls
        if self.bound_share and self._needs_bound():
            search.run(time_decomposition, self.bound_share * search.remaining())
            self.bound_share = 0.0
        elif polished and self.annealer.applies(search):
            self.annealer.next_round(search)
            alns.stalls, self.steps = alns.stalls * (search.best is best), 0
        elif (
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
