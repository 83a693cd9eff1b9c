"""The seven improvers of Belo Filho, Santos and Meneses, section 4.4. Each changes a solution in place."""

from __future__ import annotations

import numpy as np

from ...dsl.compiled.arrays import Floats, Ints
from ...strategies.annealers.flow_line.line import EMPTY, Line, any_int
from ...strategies.annealers.flow_line.moves import uniform
from ...strategies.compiled.kernels import inner_kernel, lean_kernel
from .solution import (
    DUST,
    any_lot,
    enter,
    evaluate,
    is_made,
    leave_if_idle,
    lots_in,
    shift,
    slot_of,
    stock,
    transfer,
)

IMPROVERS = (
    "swap_lots",  # The best of some exchanges of two lots within one period.
    "shift_lot",  # The best of some moves of one lot within one period.
    "carry_setup",  # End a period, and begin the next, with the same item.
    "advance_lot",  # Make a whole lot one period earlier.
    "advance_part",  # Make as much of a lot one period earlier as every machine has time for.
    "postpone_surplus",  # Make what a lot puts into stock one period later.
    "exchange_stock",  # Postpone one item's surplus, and advance part of another's lot in its place.
)
SWAP_LOTS, SHIFT_LOT, CARRY_SETUP, ADVANCE_LOT, ADVANCE_PART, POSTPONE_SURPLUS, EXCHANGE_STOCK = range(7)
NONE = 7  # Only evaluates.

NEIGHBOURS = 10
WHOLE_LINE = 0.5  # The share of partial transfers that are made on every machine.


@lean_kernel
def improve(
    agent: int, line: Line, orders: Ints, lots: Floats, stream: Ints, finish: Floats
) -> tuple[float, float, int]:
    """Gives the overload and the cost that the agent leaves, and the evaluations that it took.

    All agents share this entry, because each entry from Python takes the compiler half a second.
    """
    periods, evaluations, postponed = len(lots), 1, any_int(EMPTY)
    period = int(uniform(stream) * (periods - (agent > SHIFT_LOT)))
    if agent <= SHIFT_LOT:
        evaluations = _best_neighbour(line, orders, lots, stream, finish, period, agent == SWAP_LOTS)
    elif periods > 1 and agent == CARRY_SETUP:
        _carry_setup(orders, lots, stream, period)
    elif periods > 1 and agent != NONE:
        first, end = _machines(stream, lots.shape[2], agent == ADVANCE_LOT)
        if agent >= POSTPONE_SURPLUS:
            postponed = _postpone(line.due, orders, lots, stream, period, first, end)
        item = any_lot(lots, stream, period + 1, postponed)
        if item != EMPTY and (agent < POSTPONE_SURPLUS or (agent == EXCHANGE_STOCK and postponed != EMPTY)):
            enter(orders, stream, period, item)
            room = np.inf
            if agent != ADVANCE_LOT:
                evaluate(line, orders, lots, finish)
                evaluations, room = 2, _room(line, finish, period, item, first, end)
            for machine in range(first, end):
                waiting = stock(line.due, lots, period, item, machine - 1) if machine else np.inf
                transfer(lots, item, machine, period + 1, period, room if room < waiting else waiting)
            leave_if_idle(orders, lots, period, item)
            leave_if_idle(orders, lots, period + 1, item)
    overload, cost = evaluate(line, orders, lots, finish)
    return overload, cost, evaluations


@inner_kernel
def _best_neighbour(
    line: Line, orders: Ints, lots: Floats, stream: Ints, finish: Floats, period: int, swap: bool
) -> int:
    count = lots_in(orders, period)
    if count < 2:
        return 1
    tries = count * (count - 1) // 2
    tries = tries if tries < NEIGHBOURS else NEIGHBOURS
    least, cheapest, best_from, best_to = np.inf, np.inf, any_int(0), any_int(0)
    for _ in range(tries):
        source = int(uniform(stream) * count)
        target = (source + 1 + int(uniform(stream) * (count - 1))) % count
        _reorder(orders, period, source, target, swap)
        overload, cost = evaluate(line, orders, lots, finish)
        _reorder(orders, period, target, source, swap)
        if overload < least or (overload == least and cost < cheapest):
            least, cheapest, best_from, best_to = overload, cost, source, target
    _reorder(orders, period, best_from, best_to, swap)
    return tries


@inner_kernel
def _reorder(orders: Ints, period: int, source: int, target: int, swap: bool) -> None:
    if swap:
        orders[period, source], orders[period, target] = orders[period, target], orders[period, source]
    else:
        shift(orders, period, source, target)


@inner_kernel
def _carry_setup(orders: Ints, lots: Floats, stream: Ints, period: int) -> None:
    chosen, found = any_int(EMPTY), 0
    for item in range(lots.shape[1]):
        if is_made(lots, period, item) and is_made(lots, period + 1, item):
            found += 1
            chosen = item if uniform(stream) * found < 1 else chosen
    if found:
        shift(orders, period, slot_of(orders, period, chosen), lots_in(orders, period) - 1)
        shift(orders, period + 1, slot_of(orders, period + 1, chosen), any_int(0))


@inner_kernel
def _machines(stream: Ints, machines: int, every: bool) -> tuple[int, int]:
    """A stretch of the line, as a range. A transfer on less than all of it changes the stock in between."""
    if every or uniform(stream) < WHOLE_LINE:
        return any_int(0), machines
    one, other = int(uniform(stream) * machines), int(uniform(stream) * machines)
    return (one, other + 1) if one < other else (other, one + 1)


@inner_kernel
def _room(line: Line, finish: Floats, period: int, item: int, first: int, end: int) -> float:
    """A unit more delays a machine by no more than its time on that machine and those before it."""
    least, delay = np.inf, 0.0
    for machine in range(first, finish.shape[1]):
        delay += line.unit_time[item, machine] if machine < end else 0.0
        room = (line.capacity[period, machine] - finish[period, machine]) / delay
        least = room if room < least else least
    return least


@inner_kernel
def _postpone(
    due: Floats, orders: Ints, lots: Floats, stream: Ints, period: int, first: int, end: int
) -> int:
    """Gives the item, which is EMPTY if these machines make nothing for stock in the period."""
    chosen, found = any_int(EMPTY), 0
    for item in range(lots.shape[1]):
        for machine in range(first, end):
            if lots[period, item, machine] > 0 and stock(due, lots, period, item, machine) > DUST:
                found += 1
                chosen = item if uniform(stream) * found < 1 else chosen
                break
    if found:
        enter(orders, stream, period + 1, chosen)
        for machine in range(end - 1, first - 1, -1):
            transfer(lots, chosen, machine, period, period + 1, stock(due, lots, period, chosen, machine))
        leave_if_idle(orders, lots, period, chosen)
    return chosen
