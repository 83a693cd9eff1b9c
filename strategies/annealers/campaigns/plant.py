"""A plant with campaigns as arrays, and its plans as the model's columns."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ....dsl.compiled.arrays import Bools, Floats, Ints
from ....dsl.io.display import counted
from ..core import Core, Rules, write

OFF = -1  # In a calendar.
AT_FIRST, LOST, LATE = range(3)  # A shortage is made up in the opening stock, or as it comes, or carried on.


class Furnaces(NamedTuple):
    """A furnace's month has these values: its changes from and to, the colour that it ends in, each colour's
    days of melting, and whether it ran throughout."""

    opens: Ints  # [month + 1]: each month's first day in a calendar, and the end.
    days: Ints  # [furnace, month]
    first_colour: Ints  # [furnace]
    can_melt: Bools  # [furnace, colour, month]
    change_days: Floats  # [furnace, month, from, to]
    cost: Floats  # [furnace, month, value]: infinite for a change that cannot be made.
    pauses: bool  # Whether a furnace may start again after an idle day.


class Cells(NamedTuple):
    """Each `[product, slot]`. A slot is a machine in one colour and month."""

    allowed: Bools
    fewest: Ints  # Cavities.
    most: Ints
    draw: Floats  # The share of its furnace's day that one cavity-day takes.
    output: Floats
    day_cost: Floats
    cavity_cost: Floats


class Stocks(NamedTuple):
    """Each `[product, month]`."""

    net: Floats  # The stock above its least, were nothing made.
    holding_cost: Floats
    shortage_cost: Floats


@dataclass(frozen=True, eq=False)
class RunColumns:
    """A cell has one pair of columns for the month, or one for each day."""

    days: Ints
    cavities: Ints  # -1 where there are none to count.
    product: Ints
    slot: Ints
    day: Ints  # -1 for the month.
    machine: Ints  # [slot]: those that share the days of a month.


@dataclass(frozen=True, eq=False)
class Campaigns:
    calendar: Ints  # [furnace, day]
    melt_days: Ints  # [furnace, colour, month]
    cost: Floats  # [furnace]
    values: Floats  # [furnace, month, value]


@dataclass(frozen=True, eq=False)
class Plant:
    core: Core
    furnaces: Furnaces
    furnace_columns: Ints  # [furnace, month, value]
    furnace_rules: Rules
    slot_melt: Ints  # [slot]: its place in `melt_days`. Slots are in order of month.
    cells: Cells
    run_columns: RunColumns
    colour: Ints  # [product]
    shortage: Ints  # [product]: `AT_FIRST`, `LOST` or `LATE`.
    stocks: Stocks
    stock_columns: Ints  # [stock or shortage, product, month]
    stock_units: Floats
    base: Floats  # The columns when all values are zero.
    run_rules: Rules  # Over each cell's days, each cell's cavity-days, the stocks and the shortages.

    @property
    def slot_month(self) -> Ints:
        return np.asarray(self.slot_melt % self.furnaces.days.shape[1])

    def describe(self) -> str:
        furnaces, colours, _ = self.furnaces.can_melt.shape
        return f"campaigns of whole days: {counted(colours, 'state')} on {counted(furnaces, 'resource')}"

    def unit_cost(self) -> float:
        """What a unit too many or too few costs, roughly: the scale of the annealing temperatures."""
        real = self.stock_columns.max(axis=2) >= 0
        holding = np.abs(self.stocks.holding_cost[real[0]]).mean() if real[0].any() else 0.0
        shortage = self.stocks.shortage_cost[real[1], 0].mean() if real[1].any() else 0.0
        return float(holding + shortage / 100) or 1.0

    def daily_output(self) -> float:
        """What a furnace makes in a day, roughly."""
        cells, limited = self.cells, self.cells.draw > 0
        if limited.any():
            return float((cells.output[limited] / cells.draw[limited]).mean()) or 1.0
        return float((cells.output * cells.most).max(axis=0).sum() / len(np.unique(self.slot_melt))) or 1.0

    def stopped(self) -> Campaigns:
        """No furnace ever starts."""
        furnaces, (count, colours, _) = self.furnaces, self.furnaces.can_melt.shape
        values = np.zeros(furnaces.cost.shape)
        values[np.arange(count), :, colours**2 + furnaces.first_colour] = 1.0
        calendar = np.full((count, furnaces.opens[-1]), OFF, dtype=np.int64)
        cost = np.where(values > 0, furnaces.cost, 0.0).sum(axis=(1, 2))
        return Campaigns(calendar, np.zeros(furnaces.can_melt.shape, dtype=np.int64), cost, values)

    def columns(self, campaigns: Campaigns, days: Ints, cavities: Ints) -> Floats:
        x, runs = self.base.copy(), self.run_columns
        write(x, self.furnace_columns, campaigns.values)
        at = runs.product, runs.slot
        # Day by day, a machine's runs follow one another, and each spreads its cavities evenly.
        order = np.argsort(runs.machine, kind="stable")
        before = np.empty(days.shape, dtype=np.int64)
        before[:, order] = (days.T[order].cumsum() - days.T[order].ravel()).reshape(days.T.shape).T
        opening = np.full(runs.machine.max() + 1, before.max())
        np.minimum.at(opening, runs.machine, before[0])
        day = runs.day - (before - opening[runs.machine])[at]
        running = (day >= 0) & (day < days[at])
        fewer, longer = np.divmod(cavities[at], np.maximum(days[at], 1))
        write(x, runs.cavities, np.where(runs.day < 0, cavities[at], running * (fewer + (day < longer))))
        write(x, runs.days, np.where(runs.day < 0, days[at], running))
        months = np.equal.outer(self.slot_month, np.arange(self.stocks.net.shape[1]))
        net = self.stocks.net + ((self.cells.output * cavities) @ months).cumsum(axis=1)
        write(
            x,
            self.stock_columns,
            self.base[self.stock_columns] + levels(net, self.shortage) / self.stock_units,
        )
        return x


def levels(net: Floats, shortage: Ints) -> Floats:
    """The stocks and the shortages, each `[product, month]`."""
    short = np.maximum(-net, 0.0)
    so_far, kind = np.maximum.accumulate(short, axis=1), shortage[:, None]
    made_up = np.where(kind == LATE, short, np.where(kind == LOST, so_far, so_far[:, -1:]))
    return np.stack([net + made_up, np.where(kind == LATE, short, np.diff(made_up, axis=1, prepend=0.0))])
