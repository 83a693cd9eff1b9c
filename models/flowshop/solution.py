"""The team's solutions, in which every lot passes down the whole line in its period, and their evaluator."""

from __future__ import annotations

from typing import NamedTuple

from ...dsl.compiled.arrays import Floats, Ints
from ...strategies.annealers.flow_line.line import EMPTY, Line, any_int
from ...strategies.annealers.flow_line.moves import uniform
from ...strategies.compiled.kernels import inner_kernel

DUST = 1e-9


class Solution(NamedTuple):
    orders: Ints  # Period, slot: the items that have a lot, and then EMPTY.
    lots: Floats  # Period, item.


@inner_kernel
def evaluate(line: Line, orders: Ints, lots: Floats, finish: Floats) -> tuple[float, float]:
    """The time used beyond capacity, over all machines and periods, and the cost.

    Leaves in `finish`, by period and machine, when the last lot ends.
    """
    periods, machines = finish.shape
    state, overload, cost = line.first_item, 0.0, line.constant
    for period in range(periods):
        for machine in range(machines):
            finish[period, machine] = 0.0
        for slot in range(lots_in(orders, period)):
            item, clock = orders[period, slot], 0.0
            lot = lots[period, item]
            cost += line.setup_cost[state, item]
            for machine in range(machines):
                ready = finish[period, machine] + line.setup_time[state, item, machine]
                clock = (clock if clock > ready else ready) + lot * line.unit_time[item, machine]
                finish[period, machine] = clock
                cost += lot * line.unit_cost[item, period, machine]
            state = item
        for machine in range(machines):
            late = finish[period, machine] - line.capacity[period, machine]
            overload += late if late > DUST else 0.0
    return overload, cost


@inner_kernel
def transfer(
    orders: Ints, lots: Floats, stream: Ints, item: int, source: int, target: int, amount: float
) -> None:
    """An item that is new to the target period takes a random place there."""
    count = lots_in(orders, target)
    if slot_of(orders, target, item) >= count:
        orders[target, count] = item
        shift(orders, target, count, int(uniform(stream) * (count + 1)))
    if lots[source, item] - amount <= DUST:
        amount = lots[source, item]
        shift(orders, source, slot_of(orders, source, item), orders.shape[1] - 1)
        orders[source, -1] = EMPTY
    lots[source, item] -= amount
    lots[target, item] += amount


@inner_kernel
def any_lot(lots: Floats, stream: Ints, period: int, other_than: int) -> int:
    chosen, found = EMPTY, 0
    for item in range(lots.shape[1]):
        if item != other_than and lots[period, item] > DUST:
            found += 1
            chosen = item if uniform(stream) * found < 1 else chosen
    return chosen


@inner_kernel
def slot_of(orders: Ints, period: int, item: int) -> int:
    slot = 0
    while slot < orders.shape[1] and orders[period, slot] != item:
        slot += 1
    return slot


@inner_kernel
def lots_in(orders: Ints, period: int) -> int:
    return slot_of(orders, period, any_int(EMPTY))


@inner_kernel
def shift(orders: Ints, period: int, source: int, target: int) -> None:
    item, step = orders[period, source], 1 if source < target else -1
    while source != target:
        orders[period, source] = orders[period, source + step]
        source += step
    orders[period, target] = item
