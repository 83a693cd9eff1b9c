"""What each worker of `auto` does: the first searches the whole model, and all build and improve plans."""

from __future__ import annotations

import itertools
import time

from .adaptive import PATIENCE, Improver
from .construct import fix_in_windows, round_up, windows
from .direct import conclude
from .formulation import Formulation, guided
from .search import Search
from .whole import solve_whole

BUILDING = 0.25  # Of the time left, for one pass of relax-and-fix.
CHEAP = 0.07  # A pass that took less than this share of the time left is followed by a wider one.


def work(search: Search, number: int, workers: int) -> None:
    formulation = guided(search, tighten=True)
    helper = _Helper(search, formulation, max(number - 1, 0))
    if number > 0 or workers == 1 or formulation.items:
        helper.build()
    if number == 0:
        while (workers == 1 or formulation.items) and search.best and not search.done() and helper.step():
            pass
        if not search.done():
            solve_whole(search, formulation, helper.step)
    if search.best is None and not search.done():  # Untightened, a solver's own heuristics may fare better.
        conclude(search, search.solve(search.problem.program, enough=0.0, watcher=search.watcher()))
    while search.best and not search.done():
        helper.step()


def construct(search: Search) -> None:
    formulation = guided(search, tighten=True)
    if not round_up(search, formulation) or not formulation.items:
        fix_in_windows(search, formulation, next(windows(formulation), 1), BUILDING * search.remaining())


class _Helper:
    def __init__(self, search: Search, formulation: Formulation, skipped: int) -> None:
        self.search, self.formulation = search, formulation
        self.sizes = itertools.islice(windows(formulation), skipped, None)
        self.improver: Improver | None = None
        self.built = 0.0  # How long the last pass of relax-and-fix took.

    def build(self) -> None:
        search = self.search
        round_up(search, self.formulation)
        if self.formulation.items and search.best:
            return
        while self._pass() and (search.best is None or self.built < CHEAP * search.remaining()):
            pass

    def step(self) -> bool:
        """A short piece of work on the best plan. False if such work has stalled."""
        improver = self.improver = self.improver or Improver(self.search, self.formulation)
        improver.step()
        return improver.fruitless < PATIENCE

    def _pass(self) -> bool:
        search, began = self.search, time.monotonic()
        size = next(self.sizes, None)
        if size is None or search.done():
            return False
        plan = fix_in_windows(search, self.formulation, size, BUILDING * search.remaining())
        self.built = time.monotonic() - began
        return plan is not None or search.best is None
