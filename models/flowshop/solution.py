"""The team's solutions, which break no rule but capacity, and their evaluator."""

from __future__ import annotations

from typing import NamedTuple

from ...dsl.compiled.arrays import Floats, Ints
from ...strategies.annealers.flow_line.line import EMPTY, Line, any_int
from ...strategies.annealers.flow_line.moves import uniform
from ...strategies.compiled.kernels import inner_kernel

DUST = 1e-9


class Solution(NamedTuple):
    orders: Ints  # Period, slot: the items that have a lot, and then EMPTY.
    lots: Floats  # Period, item, machine.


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
            cost += line.setup_cost[state, item]
            for machine in range(machines):
                lot = lots[period, item, machine]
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
def stock(due: Floats, lots: Floats, period: int, item: int, machine: int) -> float:
    """What has left the machine and gone no further, at the end of the period."""
    last = machine == lots.shape[2] - 1
    held: float = -due[item, period + 1] if last else 0.0
    for earlier in range(period + 1):
        held += lots[earlier, item, machine] - (0.0 if last else lots[earlier, item, machine + 1])
    return held


@inner_kernel
def transfer(lots: Floats, item: int, machine: int, source: int, target: int, most: float) -> None:
    lot = lots[source, item, machine]
    amount = lot if lot - most <= DUST else most if most > DUST else 0.0
    lots[source, item, machine] -= amount
    lots[target, item, machine] += amount


@inner_kernel
def is_made(lots: Floats, period: int, item: int) -> bool:
    total = 0.0
    for machine in range(lots.shape[2]):
        total += lots[period, item, machine]
    return total > 0


@inner_kernel
def enter(orders: Ints, stream: Ints, period: int, item: int) -> None:
    """An item that is new to the period takes a random place there."""
    count = lots_in(orders, period)
    if slot_of(orders, period, item) >= count:
        orders[period, count] = item
        shift(orders, period, count, int(uniform(stream) * (count + 1)))


@inner_kernel
def leave_if_idle(orders: Ints, lots: Floats, period: int, item: int) -> None:
    if not is_made(lots, period, item):
        shift(orders, period, slot_of(orders, period, item), orders.shape[1] - 1)
        orders[period, -1] = EMPTY


@inner_kernel
def any_lot(lots: Floats, stream: Ints, period: int, other_than: int) -> int:
    chosen, found = EMPTY, 0
    for item in range(lots.shape[1]):
        if item != other_than and is_made(lots, period, item):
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
