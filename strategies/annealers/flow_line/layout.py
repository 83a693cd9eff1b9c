"""A flow line as it was found in a model, and schedules to and from that model's columns."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ....dsl.compiled.arrays import Floats, Ints
from ....dsl.io.display import counted
from ..core import Core, Rules, taken, write
from .grid import Grid
from .line import Line, Schedule, cost_of, items_before, output, overtime, timetable

ON_TIME = 1e-10


@dataclass(frozen=True, eq=False)
class Layout:
    """The line's quantities are all in units of the finished item."""

    core: Core
    line: Line
    grid: Grid
    change: Ints  # [period, slot, from, to]: columns, or -1.
    lot_unit: Floats  # [item, machine]: in one unit of a column.
    stock_unit: Floats
    demand: Floats  # [period, item], with any opening stock taken off the first.
    reserve: Floats  # [item, machine]: unfinished opening stock that must stay, and so is not in `line`.
    surcharge: Floats  # [period, slot, from, to]: what a changeover costs beyond `line.setup_cost`.
    rules: Rules  # Over `values`.
    plain: bool  # The model says no more than `line`, `surcharge` and `rules`, and no less.

    def describe(self) -> str:
        _, slots, items, machines = self.grid.make.shape
        sizes = f"{counted(items, 'item')} on {counted(machines, 'machine')}"
        return f"a permutation flow line: {sizes}, {counted(slots, 'slot')} a period"

    def plan(self, schedule: Schedule) -> Floats:
        (items, sizes), line, grid = schedule, self.line, self.grid
        x = self.core.rows.rest.copy()
        period, slot = np.indices(items.shape)
        write(x, self.change, self.changes(schedule))
        x[grid.make] = 0.0
        x[grid.make[period, slot, items]] = sizes / self.lot_unit[items]
        made = output(line, schedule)[1:]
        drawn = np.concatenate([made[:, :, 1:], self.demand.cumsum(axis=0)[:, :, None]], axis=2)
        write(x, grid.stock, (np.maximum(made - drawn, 0.0) + self.reserve) / self.stock_unit)
        x[grid.finish] = timetable(line, schedule)
        return x

    def schedule(self, x: Floats) -> Schedule:
        items = taken(x, self.change).sum(axis=2).argmax(axis=2)
        period, slot = np.indices(items.shape)
        return Schedule(items, x[self.grid.make[period, slot, items]] * self.lot_unit[items])

    def changes(self, schedule: Schedule) -> Floats:
        chosen = np.zeros(self.change.shape)
        chosen[self._arcs(schedule)] = 1.0
        return chosen

    def values(self, schedule: Schedule) -> Floats:
        """For each period: its changeovers, its lots, and the output by its end."""
        lots = np.zeros(self.grid.make.shape)
        lots[(*np.indices(schedule.items.shape), schedule.items)] = schedule.sizes
        parts = self.changes(schedule), lots, output(self.line, schedule)[1:]
        return np.hstack([part.reshape(len(lots), -1) for part in parts])

    def surcharges(self, schedule: Schedule) -> Floats:
        """By period."""
        return np.asarray(self.surcharge[self._arcs(schedule)].sum(axis=1))

    def cost(self, schedule: Schedule) -> float:
        return cost_of(self.line, schedule) + float(self.surcharges(schedule).sum())

    def fits(self, schedule: Schedule) -> bool:
        rules = self.rules
        if len(rules) and (rules.matrix @ self.values(schedule).ravel() - rules.limit).max() > 10 * ON_TIME:
            return False
        return overtime(self.line, schedule) <= ON_TIME

    def _arcs(self, schedule: Schedule) -> tuple[Ints, ...]:
        items = schedule.items
        return (*np.indices(items.shape), items_before(self.line, items), items)
