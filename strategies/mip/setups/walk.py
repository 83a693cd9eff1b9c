"""The annealer's state: which setups are on, and the basis that prices them."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from ....backends import clock
from ....dsl.compiled.arrays import Bools, Floats
from ...compiled.annealing import geometric
from ...engine.plan import Plan
from .basis import first_basis
from .moves import DRAWS, Grid
from .network import Setups
from .routes import NEVER, empty_routes
from .screen import FREE, empty_screen, sift
from .simplex import resolve

# Early in a round, the temperature is steered so that this share of the moves is accepted and goes uphill,
UPHILL, STEERING, STEERED_UNTIL = 0.009, 0.02, 0.25
SLIGHT = 0.1  # by more than this share of it.
RETURN_AT = 0.8  # The progress at which the walk goes back to the best setups of this cooling.
COOLING = {0.0: 1.0, STEERED_UNTIL: 1.0, RETURN_AT: 0.28, 1.0: 0.03}
REFRESH = 300  # Accepted moves, after which the master is solved from nothing, to shed rounding errors.
OFFER_EVERY = 2000  # Moves. Each offer costs a linear program.
SCREEN_SECONDS, SIMPLEX_SECONDS = 6e-8, 6e-7  # The usual times to screen and price a move, by arc.


class SetupWalk:
    def __init__(self, setups: Setups, integer: Bools, rng: np.random.Generator, hot: float) -> None:
        """`hot` is a first guess at the temperature with which a round begins."""
        self.setups, self.network, self.integer, self.rng = setups, setups.network, integer, rng
        self.hot, self.coldest = hot, 1e-5 * hot
        self.bound = -math.inf  # On the cost. A round is never hotter than the gap for each period.
        self.routes, self.screen = empty_routes(self.network), empty_screen(self.network)
        self.basis, self.spare = (first_basis(self.network, self.routes) for _ in range(2))
        self.best_on = self.basis.on.copy()
        self.cost = self.best = self.offered = NEVER
        self.accepted = self.since_offer = 0
        self.returned = False
        self.confine(np.ones(len(setups.columns), dtype=bool))

    def confine(self, free: Bools) -> None:
        """Only these setups change from now on."""
        cells, free = self.setups.grid, np.append(free, False)
        numbers = np.where(cells >= 0, cells, len(free) - 1)
        self.grid = Grid(numbers, free, np.flatnonzero(free[numbers]), self.setups.alike, self.setups.rivals)

    def restart(self, incumbent: Plan | None) -> None:
        assert incumbent is not None
        self.x = np.where(self.integer, incumbent.x, np.nan)  # `offer` sizes the lots, on the full model.
        self.best_on = np.append(np.rint(incumbent.x[self.setups.columns]), 1.0)
        self.load(self.best_on)
        self.best, self.offered, self.returned = self.cost, self.cost, False

    def step(self, moves: int, progress: float, record: float) -> Iterator[Floats]:
        if progress >= RETURN_AT and not self.returned:
            self.returned = True
            self.load(self.best_on)
        uphill = self.run(moves, self.hot * geometric(COOLING, progress))
        if progress < STEERED_UNTIL:
            self.best_on, self.best = self.basis.on.copy(), self.cost  # Or it would return to its start.
            hottest = (min(record, self.cost) - self.bound) / self.setups.grid.shape[1]
            steered = self.hot * math.exp(STEERING * (UPHILL * moves - uphill))
            self.hot = max(min(steered, hottest), self.coldest)
        self.since_offer += moves
        due = progress == 1 or self.since_offer >= OFFER_EVERY
        if due and self.best < min(record, self.offered) - 1e-3 * self.hot:
            self.offered, self.since_offer = self.best, 0
            self.x[self.setups.columns] = self.best_on[:-1]
            yield self.x

    def run(self, moves: int, temperature: float) -> int:
        """Gives the number of accepted moves that went uphill."""
        screen, uphill = self.screen, 0
        clock.charge(SCREEN_SECONDS * moves * len(self.network.costs))
        draws = self.rng.random((moves, DRAWS + 2 * len(self.setups.grid)))
        while True:
            used, lane = sift(
                self.network, self.grid, screen, self.basis, draws, self.cost, temperature, self.hot
            )
            if lane < 0:
                return uphill
            draws, before = draws[used:], self.cost
            # Other moves may have been accepted while this one was screened.
            on = np.clip(self.basis.on + screen.changes[lane], 0.0, 1.0)
            if self.accept(on, before + screen.allowances[lane]):
                uphill += self.cost - before > SLIGHT * temperature
                self.accepted += 1
                if self.accepted % REFRESH == 0:
                    self.load(on)
                if self.cost < self.best:
                    self.best_on, self.best = on, self.cost

    def accept(self, on: Floats, cutoff: float) -> bool:
        """Go to these setups if they cost less than the cutoff."""
        self.spare.on[:] = on
        clock.charge(SIMPLEX_SECONDS * len(self.network.costs))
        cost = resolve(self.network, self.routes, self.basis, self.spare, cutoff, self.hot)
        if cost < NEVER:
            self.cost, self.basis, self.spare = cost, self.spare, self.basis
        return cost < NEVER

    def load(self, on: Floats) -> None:
        """Go to these setups, and price them from nothing. The cost is `NEVER` if they have no plan."""
        self.screen.steps[:] = FREE
        self.cost, self.basis = NEVER, first_basis(self.network, self.routes)
        if not self.accept(on, NEVER):
            self.basis.on[:] = on
