"""A run of periods cut out of a schedule, to be sequenced and sized anew while the rest stands."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ....dsl.compiled.arrays import Ints
from .line import Line, Schedule, items_before, output, packed
from .side import Side
from .sizing import EARLIER, ITEM, NEXT_PERIOD, OWN, PERIOD, Ends, Table, list_lots, size_lots


@dataclass(frozen=True, eq=False)
class Stretch:
    whole: Schedule
    periods: slice
    line: Line  # Of these periods alone.
    ends: Ends
    side: Side

    @property
    def schedule(self) -> Schedule:
        return Schedule(self.whole.items[self.periods], self.whole.sizes[self.periods])

    def sequence(self) -> Ints:
        items = self.schedule.items
        marked = np.pad(items, ((0, 0), (0, 1)), constant_values=NEXT_PERIOD)
        changes = np.pad(items != items_before(self.line, items), ((0, 0), (0, 1)), constant_values=True)
        sequence: Ints = marked[changes][:-1].astype(np.int64)
        return sequence

    def sized(self, sequence: Ints, table: Table, penalty: float) -> Schedule | None:
        """The whole schedule, with this sequence in the stretch and the best lot sizes for it."""
        line, ends = self.line, self.ends
        if list_lots(line, ends, sequence, len(sequence), table) == np.inf:
            return None
        if size_lots(line, ends, self.side, table, penalty, np.inf) == np.inf:
            return None
        periods, machines = line.capacity.shape
        opens = table.opens[: periods + 1]
        lots, along = table.lots[: opens[-1]], np.arange(machines)
        made = table.values[lots[:, OWN, None] + along] - table.values[lots[:, EARLIER, None] + along]
        spliced = Schedule(self.whole.items.copy(), self.whole.sizes.copy())
        items, sizes = spliced.items[self.periods], spliced.sizes[self.periods]
        items[:], sizes[:] = lots[opens[1:] - 1, ITEM, None], 0.0
        place = lots[:, PERIOD], np.arange(len(lots)) - opens[lots[:, PERIOD]]
        items[place], sizes[place] = (
            lots[:, ITEM],
            np.where(made * line.unit_time[lots[:, ITEM]] > ends.tolerance, made, 0.0),
        )
        return spliced


def cut(line: Line, schedule: Schedule, begin: int, end: int, side: Side) -> Stretch:
    part = line._replace(
        due=packed(line.due[:, begin : end + 1]),
        capacity=line.capacity[begin:end],
        unit_cost=packed(line.unit_cost[:, begin:end]),
        first_item=int(items_before(line, schedule.items)[begin, 0]),
        constant=0.0,
    )
    total = np.maximum(line.due[:, -1:], line.opening)
    # Rounding errors must not add up to a shortage from one stretch to the next. Any surplus goes too.
    made = np.clip(output(line, schedule), line.due.T[:, :, None], total)
    made = np.maximum.accumulate(made[:, :, ::-1], axis=2)[:, :, ::-1]
    last_item = int(schedule.items[end - 1, -1]) if end < len(line.capacity) else -1
    tolerance = 1e-12 * float((total * line.unit_time).max() + line.setup_time.max())
    ends = Ends(packed(made[begin]), packed(made[end]), last_item, tolerance)
    return Stretch(schedule, slice(begin, end), part, ends, side)
