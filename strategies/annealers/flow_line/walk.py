"""Simulated annealing over the line's sequences, each priced with its best lot sizes."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from scipy import sparse

from ....backends import clock
from ....dsl.compiled.arrays import Floats
from ...compiled.annealing import Schedule as Cooling
from ...compiled.annealing import Walk, geometric
from ...engine.plan import Plan
from ...engine.search import Search
from ..checked import Checked
from ..core import Rules
from .builder import build
from .layout import Layout
from .line import Schedule, cost_of, tiny_line
from .side import make_side, within
from .sizing import make_table
from .stretch import cut
from .wander import BEST, CURRENT, make_sequences, wander

TEMPERATURE = {0.0: 0.5, 1.0: 0.02}  # As shares of what one lot more or less is worth.
STRETCH_SIZE = 400  # Items times machines times periods. The time to price a sequence grows as its square.
SHORTEST_STRETCH = 3
BATCH = 200
FIRST_ROUND = 50  # Sequences priced, for each slot of the horizon.
MOVE_SECONDS = 1e-9  # The usual time to price a sequence, over the square of its stretch's size.


def begin(search: Search, layout: Layout) -> tuple[Walk, Cooling]:
    core, start, batch = layout.core, build(layout.line), stretch_of(layout)[1]
    unseen = core.rows.count(core.foreign)[
        core.known | (core.rows.count(core.rows.mark(layout.grid.finish)) > 0)
    ].any()
    walk = Checked(search, core, LineWalk(layout, start, search.rng), bool(unseen))
    return walk, Cooling(FIRST_ROUND * start.items.size, batch=batch, longest_batch=batch)


def stretch_of(layout: Layout) -> tuple[int, int]:
    """The periods that are sequenced together, and how many sequences to price for them in turn."""
    items, periods, machines = layout.line.unit_cost.shape
    width = min(periods, max(SHORTEST_STRETCH, STRETCH_SIZE // (items * machines)))
    return width, int(np.clip(BATCH * (STRETCH_SIZE / (items * machines * width)) ** 2, 5, BATCH))


class LineWalk:
    """Overtime and broken side rules are allowed on the way, at a penalty that rises while there are any."""

    def __init__(self, layout: Layout, schedule: Schedule, rng: np.random.Generator) -> None:
        line, self.width = layout.line, stretch_of(layout)[0]
        self.layout, self.line, self.schedule, self.rng = layout, line, schedule, rng
        self.table = make_table(line, self.width)
        self.walk = make_sequences((line.slots + 1) * self.width, int(rng.integers(2**62)))
        lot = line.due[:, -1:] / len(line.capacity)
        timing = np.abs(np.diff(line.unit_cost, axis=1, append=line.unit_cost[:, -1:])).mean(axis=1)
        setup = (line.setup_cost - line.setup_cost.min()).mean()
        self.worth = float(setup + (lot * timing).mean()) or 1.0
        self.slot_time = float(line.setup_time.mean() + (lot * line.unit_time).mean()) or 1.0
        self.rules = Rules(layout.rules.matrix * self.slot_time, layout.rules.limit * self.slot_time)
        self.side = make_side(self.rules, layout.surcharge)
        self.level, self.temperature = 0, 0.0  # The penalty doubles every fourth level.

    def restart(self, incumbent: Plan | None) -> None:
        if incumbent:
            self.load(incumbent.x)

    def step(self, moves: int, progress: float, record: float) -> Iterator[tuple[Floats, float]]:
        layout, walk, periods = self.layout, self.walk, len(self.line.capacity)
        begin, end = self._periods()
        side = within(
            self.side, self.rules, begin, end, layout.values(self.schedule) if len(self.rules) else None
        )
        stretch = cut(self.line, self.schedule, begin, end, side)
        sequence = stretch.sequence()
        walk.sequences[CURRENT, : len(sequence)], walk.lengths[CURRENT] = sequence, len(sequence)
        self.temperature, penalty = self.worth * geometric(TEMPERATURE, progress), self._penalty()
        salt = self.level // 4 << 32 if end - begin == periods else int(self.rng.integers(2**62))
        inside = cost_of(stretch.line, stretch.schedule) + layout.surcharges(self.schedule)[begin:end].sum()
        record -= layout.cost(self.schedule) - inside + 1e-7 * self.worth
        parts = stretch.line, stretch.ends, side, self.table
        clock.charge(MOVE_SECONDS * moves * stretch.line.unit_cost.size**2)
        if wander(*parts, walk, moves, self.temperature, penalty, record, salt) < record:
            best = stretch.sized(walk.sequences[BEST, : walk.lengths[BEST]], self.table, np.inf)
            if best and layout.fits(best):
                yield layout.plan(best), layout.cost(best)
        moved = stretch.sized(walk.sequences[CURRENT, : walk.lengths[CURRENT]], self.table, penalty)
        self.schedule = moved or self.schedule
        self.level = int(np.clip(self.level + (-1 if layout.fits(self.schedule) else 1), -8, 100))

    def current(self) -> tuple[Floats, float]:
        return self.layout.plan(self.schedule), self.layout.cost(self.schedule)

    def load(self, x: Floats) -> None:
        self.schedule = self.layout.schedule(x)

    def _penalty(self) -> float:
        return float(self.worth / self.slot_time * 2.0 ** (self.level // 4))

    def _periods(self) -> tuple[int, int]:
        periods = len(self.line.capacity)
        if self.width == periods:
            return 0, periods
        begin = int(self.rng.integers(2 - self.width, periods - 1))
        return max(begin, 0), min(begin + self.width, periods)


def warm_up() -> None:
    line, walk = tiny_line(), make_sequences(2, 0)
    side = make_side(Rules(sparse.csr_array((0, 3)), np.zeros(0)), np.zeros((1, 1, 1, 1)))
    stretch, table = cut(line, build(line), 0, 1, side), make_table(line, 1)
    wander(stretch.line, stretch.ends, side, table, walk, 1, 1.0, 1.0, np.inf, 0)
    stretch.sized(stretch.sequence(), table, 1.0)
