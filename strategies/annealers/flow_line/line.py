"""The line and its schedules, as plain arrays."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple, cast

import numpy as np

from ....dsl.compiled.arrays import Floats, Ints

EMPTY = -1

# numba compiles a kernel once more for each literal that it is called with, unless that is hidden in this.
any_int = cast(Callable[[int], int], np.int64)


class Line(NamedTuple):
    """A named tuple, so that kernels can take it."""

    due: Floats  # Item, period: all the demand before that period. A further column holds the total.
    capacity: Floats  # Period, machine.
    unit_time: Floats  # Item, machine.
    unit_cost: Floats  # Item, period, machine: with what the machine adds to holding the unit to the end.
    setup_time: Floats  # From, to, machine.
    setup_cost: Floats  # From, to: on all machines together.
    opening: Floats  # Item, machine: unfinished stock that has passed the machine before the first period.
    first_item: int
    slots: int
    constant: (
        float  # Mostly the holding that `unit_cost` charges for units after they are delivered, negated.
    )


class Schedule(NamedTuple):
    """An empty slot repeats the item before it."""

    items: Ints  # Period, slot.
    sizes: Floats  # Period, slot, machine.


def unit_costs(making: Floats, holding: Floats) -> Floats:
    """`Line.unit_cost`, from the costs of making and of holding, each by period, item and machine."""
    added = np.diff(holding, axis=2, prepend=0.0)[::-1].cumsum(axis=0)[::-1]
    return packed((making + added).transpose(1, 0, 2))


def packed(array: Floats) -> Floats:
    """A copy of the one array type that the kernels are compiled for."""
    return np.array(array, dtype=np.float64, order="C")


def items_before(line: Line, items: Ints) -> Ints:
    """What each slot changes from."""
    return np.append(line.first_item, items.ravel()[:-1]).reshape(items.shape)


def finish_times(setup: Floats, work: Floats) -> Floats:
    """When each lot leaves each machine at the earliest. The last two axes are slot and machine."""
    through = work.cumsum(axis=-1)
    finish: Floats = setup - (through - work)
    for slot in range(work.shape[-2]):
        entry = finish[..., slot, :] + (finish[..., slot - 1, :] if slot else 0.0)
        finish[..., slot, :] = np.maximum.accumulate(entry, axis=-1) + through[..., slot, :]
    return finish


def timetable(line: Line, schedule: Schedule) -> Floats:
    items, sizes = schedule
    return finish_times(line.setup_time[items_before(line, items), items], line.unit_time[items] * sizes)


def overtime(line: Line, schedule: Schedule) -> float:
    """The furthest that any machine runs past its capacity, as a share of the longest period."""
    ends = timetable(line, schedule)[:, -1]
    return float((ends - line.capacity).max() / max(ends.max(), 1e-9))


def cost_of(line: Line, schedule: Schedule) -> float:
    items, sizes = schedule
    prices = line.unit_cost[items, np.arange(len(items))[:, None]]
    return float(
        line.setup_cost[items_before(line, items), items].sum() + (prices * sizes).sum() + line.constant
    )


def output(line: Line, schedule: Schedule) -> Floats:
    """By period, item and machine: all that had passed it before the period; and then the total."""
    items, sizes = schedule
    made = np.zeros((len(items) + 1, *line.opening.shape))
    made[0] = line.opening
    np.add.at(made, (np.arange(1, len(made))[:, None], items), sizes)
    return made.cumsum(axis=0)


def whole_lots(line: Line, orders: Ints, lots: Floats) -> Schedule:
    """The schedule in which every lot passes down the whole line in its period.

    `orders` lists each period's items, and ends in EMPTY slots. `lots` is by period and item.
    """
    sizes = np.where(orders == EMPTY, 0.0, np.take_along_axis(lots, orders, axis=1))
    last_lot = np.maximum.accumulate(np.arange(1, orders.size + 1) * (sizes.ravel() > 0))
    items = np.append(line.first_item, orders)[last_lot].reshape(orders.shape)
    return Schedule(items, np.repeat(sizes[:, :, None], line.capacity.shape[1], axis=2))


def tiny_line() -> Line:
    """One of everything, to compile the kernels on."""
    square, cube = np.ones((1, 1)), np.ones((1, 1, 1))
    return Line(np.array([[0.0, 1.0]]), square, square, cube, 0 * cube, 0 * square, 0 * square, 0, 1, 0.0)
