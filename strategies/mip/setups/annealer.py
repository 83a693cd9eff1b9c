"""Rounds of annealing on the setups, for strategies that improve a plan. This imports numba late."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from ....backends import clock
from ....dsl.compiled.arrays import Bools
from ...compiled.annealing import Schedule, anneal
from ...engine.search import Search
from ..formulation import formulate
from .network import Setups, find_setups

if TYPE_CHECKING:
    from .walk import SetupWalk

LEAST_SETUPS = 60  # With fewer, branch and bound is done before the kernels are loaded.
MOST_SETUPS = 500  # With more, a round takes too long to cool, and sub-MIPs do better.
LEAST_GAP = 0.04  # With a narrower one, the relaxation is a good guide and sub-MIPs do better.
FIRST_HEAT = 0.2  # Of the gap for each period: the first temperature.
SHORTAGE = 100.0  # Times the avoidable cost of the first plan: the penalty for meeting no demand at all.
TRUST = 3.0  # Times the temperature: the most by which the annealer's cost may differ from a plan's.
SCHEDULE = Schedule(first_round=math.inf, batch=100, longest_batch=300)
FIRST_MOVES, GROWTH = 25, 4.0  # For each setup in the first round, and from each round to the next.
LAST_SHARE = 0.93  # Of the time left, for a round that would otherwise take over a third of it.


class SetupAnnealer:
    """For one worker. It never waits for the compiler."""

    def __init__(self) -> None:
        self.setups: Setups | None = None
        self.walk: SetupWalk | None = None
        self.fits = True  # As far as is known.
        self.rounds = 0  # Of `next_round`. What follows is of the last.
        self.seconds, self.ended, self.paid = 0.0, -math.inf, True

    def applies(self, search: Search) -> bool:
        """Whether the model fits, the gap is wide and the kernels are at hand."""
        if not self.fits or (search.open_gap() or 0.0) < LEAST_GAP:
            return False
        if self.setups is None:
            formulation = formulate(search, True, root=False)
            if LEAST_SETUPS <= formulation.integer.sum() <= MOST_SETUPS:
                self.setups = find_setups(formulation, SHORTAGE * _gap(search))
            if self.setups is None:
                self.fits = False
                return False
        from ...compiled.kernels import is_loaded
        from .warm import warm_up

        return is_loaded(search, warm_up)

    @property
    def due(self) -> bool:
        """Whether the last round paid, and other work has had half as long since."""
        return self.paid and clock.now() >= self.ended + self.seconds / 2

    def next_round(self, search: Search) -> None:
        """On all setups, and longer than the last."""
        began, before = clock.now(), search.best
        if 3 * GROWTH * self.seconds > search.remaining():
            self.round(search, math.inf, share=LAST_SHARE)
        else:
            self.round(search, FIRST_MOVES * GROWTH**self.rounds)
        self.rounds, self.ended, self.paid = self.rounds + 1, clock.now(), search.best is not before
        self.seconds = self.ended - began

    def round(self, search: Search, moves: float, free: Bools | None = None, share: float = 1 / 3) -> None:
        """Cool once from the best plan, with so many moves for each setup among the `free` columns.

        It cools faster if that would take more than this `share` of the time left.
        """
        from .walk import SetupWalk

        setups = self.setups
        assert setups is not None and search.best is not None
        hot = FIRST_HEAT * _gap(search) / setups.grid.shape[1]
        walk = self.walk = self.walk or SetupWalk(setups, search.problem.program.integer, search.rng, hot)
        chosen = (setups.columns >= 0) if free is None else free[setups.columns]
        walk.confine(chosen)
        if not len(walk.grid.cells):
            return
        walk.bound = search.best.cost - _gap(search)
        walk.restart(search.best)
        # The network leaves out some rules and columns. Where they matter, its costs are not the model's.
        self.fits = walk.cost < search.best.cost + TRUST * walk.hot
        if not self.fits:
            return

        def setup_annealing(own: Search) -> None:
            anneal(own, walk, SCHEDULE)

        iterations = math.ceil(moves * chosen.sum()) if moves < math.inf else None
        search.run(setup_annealing, share * search.remaining(), iterations)
        self.fits = walk.offered > search.best.cost - TRUST * walk.hot


def _gap(search: Search) -> float:
    assert search.best is not None and search.bound is not None
    return search.best.cost - search.bound
