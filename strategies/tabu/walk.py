"""How the tabu search picks its next move."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...dsl.compiled.arrays import Bools, Floats
from ..engine.search import Search
from .lower_bounds import LowerBounds
from .neighbourhood import Moves, Neighbourhood
from .pricing import Point, Pricer

REST = 5  # Iterations for which a move that proved infeasible is not tried.
DECAY = 0.97  # For each iteration, of the trust in what a move last cost.


@dataclass(frozen=True, eq=False)
class Restraint:
    """What the search's memories ask of one iteration."""

    tabu: Bools  # May change only to beat the record.
    fixed: Bools
    penalty: Floats  # For changing each column.
    record: float


class Chooser:
    def __init__(self, pricer: Pricer, neighbourhood: Neighbourhood, candidates: int | None) -> None:
        self.pricer, self.neighbourhood, self.candidates = pricer, neighbourhood, candidates
        self.lower_bounds = LowerBounds(pricer)
        self.resting: dict[tuple[int, int], int] = {}
        self.seen: dict[tuple[int, int], tuple[float, int]] = {}
        self.turn = 0

    def best_neighbour(self, search: Search, point: Point, restraint: Restraint) -> Point | None:
        """The cheapest admissible neighbour, cheaper than `point` or not."""
        self.turn += 1
        self.resting = {move: until for move, until in self.resting.items() if until > self.turn}
        moves = self.neighbourhood.moves(point.y)
        free = moves.total(restraint.fixed.astype(float)) == 0
        moves = moves[np.flatnonzero(free & self.pricer.allows(point.y, moves))]
        noise = 1e-9 * max(1.0, abs(point.cost))
        lower_bounds = point.cost + self.lower_bounds.of(moves, point)
        ceiling = np.where(moves.total(restraint.tabu.astype(float)) > 0, restraint.record - noise, np.inf)
        penalty = moves.total(restraint.penalty)
        hopeful = np.flatnonzero(lower_bounds + noise < ceiling)
        best, least, priced = None, np.inf, 0
        promise = self._promise(moves[hopeful], (lower_bounds + penalty)[hopeful] - point.cost)
        for move in hopeful[np.argsort(promise, kind="stable")].tolist():
            key = (int(moves.down[move]), int(moves.up[move]))
            if lower_bounds[move] + penalty[move] >= least - noise or key in self.resting:
                continue
            if search.done() or (best and priced >= (self.candidates or np.inf)):
                break
            neighbour = self.pricer.price(search, moves.made(move, point.y))
            priced += 1
            self.lower_bounds.learn(key, point, neighbour)
            self.seen[key] = (neighbour.cost - point.cost, self.turn)
            if neighbour.x is None:
                self.resting[key] = self.turn + REST
            elif neighbour.cost < ceiling[move] and neighbour.cost + penalty[move] < least:
                best, least = neighbour, neighbour.cost + penalty[move]
        return best

    def _promise(self, moves: Moves, lower_bounds: Floats) -> Floats:
        """For when only some moves are priced: a guess between each one's lower bound and its last price."""
        if not self.candidates or not len(moves):
            return lower_bounds
        keys = zip(moves.down.tolist(), moves.up.tolist(), strict=True)
        last, turn = np.array([self.seen.get(key, (-np.inf, 0)) for key in keys]).T
        trust = DECAY ** (self.turn - turn)
        lower_bounds = np.maximum(lower_bounds, -1e12)
        promise: Floats = lower_bounds + trust * np.clip(last - lower_bounds, 0, 1e12)
        return promise
