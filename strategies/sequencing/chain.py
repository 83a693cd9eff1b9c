"""One Markov chain over assignments: the kernels' arrays, with its penalties and its mix of moves."""

from __future__ import annotations

import math

import numpy as np

from ...backends import clock
from ...dsl.compiled.arrays import Floats, Ints
from .metropolis import TALLY, try_moves
from .moves.board import board_of
from .moves.lots import LOT_MOVES
from .moves.slots import PERMUTING, SLOT_MOVES
from .pricing.basis import slack_basis
from .pricing.factor import empty_factor
from .pricing.propagation import BROKEN, network_of
from .pricing.records import records
from .pricing.reduction import Reduction
from .structure.sequences import Sequences

RISE, DECAY = 1.3, 0.98  # Of a constraint's penalty after a batch, if it is then broken; and if not.
HIGHEST = 1e7  # Times the first penalty.
MEMORY = 0.9  # Of the moves' tallies, from one batch to the next.
EXPLORE = 0.25  # The share of the moves that is drawn evenly.
MOVE_SECONDS, WORK_SECONDS = 3e-6, 6e-8  # The usual time to draw a move, and for a unit of `work`.


class Chain:
    def __init__(
        self, sequences: Sequences, reduction: Reduction, distances: Floats, rng: np.random.Generator
    ) -> None:
        self.sequences, self.reduction, self.rng = sequences, reduction, rng
        linear = reduction.linear
        self.board = board_of(sequences, distances)
        self.network = network_of(reduction, 8 * sequences.slots)
        self.basis = slack_basis(linear)
        self.factor = empty_factor(linear.matrix.shape[0], linear.matrix.nnz)
        self.tallies = records(TALLY, LOT_MOVES + SLOT_MOVES)
        self.enabled = np.zeros(len(self.tallies))
        self.enabled[:LOT_MOVES] = len(sequences.periods) < sequences.slots
        self.enabled[LOT_MOVES:][
            : {"arcs": 0, "positions": PERMUTING, "states": SLOT_MOVES}[sequences.kind]
        ] = 1
        self.scale = _typical(reduction.costs) + _typical(linear.cost) or 1.0
        self.penalties = np.ones(reduction.families)
        self.best: Ints = np.zeros(sequences.slots, dtype=np.int32)
        self.least = math.inf  # The cost of `best`.
        self.uphill = self.priced = 0.0  # Moves of the last batch.

    @property
    def assignment(self) -> Ints:
        return np.array(self.board.slots["item"])

    @property
    def cost(self) -> float:
        """With penalties."""
        return float(
            self.network.state["cost"][0] + self.basis.state["objective"][0] + self.reduction.constant
        )

    def load(self, assignment: Ints) -> None:
        columns = self.sequences.columns
        self.board.slots["item"] = self.board.slots["trial"] = assignment
        self.network.nodes["value"][: len(columns)] = self.sequences.encode(assignment, columns[-1] + 1)[
            columns
        ]

    def run(self, moves: int, temperature: float) -> None:
        reduction, tallies = self.reduction, self.tallies
        weights = 10 * self.scale * self.penalties
        self.network.nodes["cost"][reduction.checks] = weights[reduction.check_families]
        self.basis.variables["cost"][reduction.linear.violations] = weights[reduction.linear.families]
        self._mix()
        before = tallies["uphill"].sum(), tallies["priced"].sum(), tallies["work"].sum()
        arrays = (self.board, self.network, self.basis, self.factor)
        least, seed = self.least - reduction.constant, int(self.rng.integers(2**31))
        found = try_moves(arrays, tallies, int(moves), float(temperature), self.best, least, seed)
        clock.charge(MOVE_SECONDS * moves + WORK_SECONDS * (tallies["work"].sum() - before[2]))
        self.least = found + reduction.constant if found < least else self.least
        self.uphill, self.priced = tallies["uphill"].sum() - before[0], tallies["priced"].sum() - before[1]
        self.penalties = np.clip(self.penalties * np.where(self.broken(), RISE, DECAY), 1.0, HIGHEST)

    def broken(self) -> np.ndarray:
        """For each constraint, whether the present assignment breaks it."""
        reduction = self.reduction
        checks = reduction.check_families[self.network.nodes["value"][reduction.checks] > BROKEN]
        rows = reduction.linear.families[self.basis.variables["x"][reduction.linear.violations] > BROKEN]
        return np.isin(np.arange(reduction.families), np.concatenate([checks, rows]))

    def _mix(self) -> None:
        """Each kind of move is drawn by the square root of what it has lately changed for its work."""
        tallies = self.tallies
        merit = self.enabled * np.sqrt(
            (tallies["useful"] + 0.5) / (tallies["work"] + 20 * tallies["drawn"] + 1e3)
        )
        shares = (1 - EXPLORE) * merit / merit.sum() + EXPLORE * self.enabled / self.enabled.sum()
        tallies["threshold"] = np.cumsum(shares)
        tallies["threshold"][np.flatnonzero(self.enabled)[-1] :] = 1.0
        for name in ("drawn", "work", "useful"):
            tallies[name] *= MEMORY


def _typical(costs: Floats) -> float:
    return float(np.median(np.abs(costs[costs != 0]))) if costs.any() else 0.0
