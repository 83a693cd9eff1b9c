"""Simulated annealing over the line's sequences, each priced with its best lot sizes."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from .builder import build
from .line import Line, Schedule, cost_of, overtime, tiny_line
from .sizing import make_table
from .stretch import cut
from .walk import BEST, CURRENT, make_walk, wander

HOT, COLD = 0.5, 0.02  # Temperatures, as shares of what one lot more or less is worth.
STRETCH_SIZE = 400  # Items times machines times periods. The time to price a sequence grows as its square.
SHORTEST_STRETCH = 3
BATCH = 200
ON_TIME = 1e-10


class Annealer:
    """Overtime is allowed on the way, at a penalty that rises while there is any."""

    def __init__(self, line: Line, schedule: Schedule, rng: np.random.Generator) -> None:
        items, periods, machines = line.unit_cost.shape
        self.line, self.schedule, self.rng = line, schedule, rng
        self.width = min(periods, max(SHORTEST_STRETCH, STRETCH_SIZE // (items * machines)))
        self.batch = int(np.clip(BATCH * (STRETCH_SIZE / (items * machines * self.width)) ** 2, 5, BATCH))
        self.table = make_table(items, self.width, machines)
        self.walk = make_walk((items + 1) * self.width, int(rng.integers(2**62)))
        lot = line.due[:, -1:] / periods
        timing = np.abs(np.diff(line.unit_cost, axis=1, append=line.unit_cost[:, -1:])).mean(axis=1)
        self.worth = float(line.setup_cost.mean() + (lot * timing).mean()) or 1.0
        self.slot_time = float(line.setup_time.mean() + (lot * line.unit_time).mean()) or 1.0
        self.level = 0  # Of the penalty, which doubles every fourth level.

    def step(self, progress: float, record: float) -> Iterator[Schedule]:
        """Try a batch of sequences, hot at progress 0 and cold at 1. Yields a plan if it beats `record`."""
        line, walk, periods = self.line, self.walk, len(self.line.capacity)
        begin, end = self._periods()
        stretch = cut(line, self.schedule, begin, end)
        sequence = stretch.sequence()
        walk.sequences[CURRENT, : len(sequence)], walk.lengths[CURRENT] = sequence, len(sequence)
        penalty = self.worth / self.slot_time * 2.0 ** (self.level // 4)
        temperature = self.worth * HOT * (COLD / HOT) ** progress
        salt = self.level // 4 << 32 if end - begin == periods else int(self.rng.integers(2**62))
        record -= cost_of(line, self.schedule) - cost_of(stretch.line, stretch.schedule) + 1e-7 * self.worth
        reached = wander(
            stretch.line, stretch.ends, self.table, walk, self.batch, temperature, penalty, record, salt
        )
        if reached < record:
            best = stretch.sized(walk.sequences[BEST, : walk.lengths[BEST]], self.table, np.inf)
            if best and overtime(line, best) <= ON_TIME:
                yield best
        moved = stretch.sized(walk.sequences[CURRENT, : walk.lengths[CURRENT]], self.table, penalty)
        self.schedule = moved or self.schedule
        late = overtime(line, self.schedule) > ON_TIME
        self.level = int(np.clip(self.level + (1 if late else -1), -8, 100))

    def _periods(self) -> tuple[int, int]:
        periods = len(self.line.capacity)
        if self.width == periods:
            return 0, periods
        begin = int(self.rng.integers(2 - self.width, periods - 1))
        return max(begin, 0), min(begin + self.width, periods)


def warm_up() -> None:
    line = tiny_line()
    list(Annealer(line, build(line), np.random.default_rng(0)).step(0.0, np.inf))
