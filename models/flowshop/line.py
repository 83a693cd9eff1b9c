"""The line and its schedules, as plain arrays."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import NamedTuple, cast

import numpy as np

from ...dsl.compiled.arrays import Floats, Ints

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
    first_item: int
    saving: float  # The holding that `unit_cost` charges for units after they are delivered.


class Schedule(NamedTuple):
    """An empty slot repeats the item before it."""

    items: Ints  # Period, slot.
    sizes: Floats  # Period, slot, machine.


def make_line(data: Mapping[str, Floats]) -> Line:
    """From the model's parameters as full arrays, `first_item` being a position from 0."""
    holding = data["holding_cost"]
    due = np.pad(data["demand"].cumsum(axis=1), ((0, 0), (1, 0)))
    periods_left = np.arange(due.shape[1] - 1, 0, -1)
    added_holding = periods_left[:, None] * np.diff(holding, axis=1, prepend=0.0)[:, None, :]
    return Line(
        due=packed(due),
        capacity=packed(data["capacity"].T),
        unit_time=packed(data["unit_time"]),
        unit_cost=packed(data["unit_cost"].transpose(0, 2, 1) + added_holding),
        setup_time=packed(data["setup_time"]),
        setup_cost=packed(data["setup_cost"].sum(axis=2)),
        first_item=int(data["first_item"]),
        saving=float(holding[:, -1] @ due.sum(axis=1)),
    )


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
        line.setup_cost[items_before(line, items), items].sum() + (prices * sizes).sum() - line.saving
    )


def output(schedule: Schedule) -> Floats:
    """By period, item and machine: all that was made before the period. A further row holds the total."""
    items, sizes = schedule
    made = np.zeros((len(items) + 1, *sizes.shape[1:]))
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
    return Line(np.array([[0.0, 1.0]]), square, square, cube, 0 * cube, 0 * square, 0, 0.0)
