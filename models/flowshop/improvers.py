"""The seven improvers of Belo Filho, Santos and Meneses, section 4.4. Each changes a solution in place."""

from __future__ import annotations

import numpy as np

from ...strategies.kernels import lean_kernel
from .line import EMPTY, Line
from .moves import uniform
from .solution import (
    DUST,
    Score,
    Scratch,
    Solution,
    any_lot,
    evaluate,
    lots_in,
    reorder,
    shift,
    slot_of,
    transfer,
)

NEIGHBOURS = 10


@lean_kernel
def swap_lots(line: Line, solution: Solution, scratch: Scratch) -> Score:
    """The best of some exchanges of two lots within one period."""
    return _best_neighbour(line, solution, scratch, np.bool_(True))


@lean_kernel
def shift_lot(line: Line, solution: Solution, scratch: Scratch) -> Score:
    """The best of some moves of one lot within one period."""
    return _best_neighbour(line, solution, scratch, np.bool_(False))


@lean_kernel
def carry_setup(line: Line, solution: Solution, scratch: Scratch) -> Score:
    """End a period, and begin the next, with the same item."""
    orders, lots = solution
    period, chosen, found = int(uniform(scratch.stream) * (len(lots) - 1)), EMPTY, 0
    for item in range(lots.shape[1] if len(lots) > 1 else 0):
        if lots[period, item] > 0 and lots[period + 1, item] > 0:
            found += 1
            chosen = item if uniform(scratch.stream) * found < 1 else chosen
    if found:
        shift(orders, period, slot_of(orders, period, chosen), lots_in(orders, period) - 1)
        shift(orders, period + 1, slot_of(orders, period + 1, chosen), np.int64(0))
    return evaluate(line, solution, scratch)


@lean_kernel
def advance_lot(line: Line, solution: Solution, scratch: Scratch) -> Score:
    """Make a whole lot one period earlier."""
    if len(solution.lots) > 1:
        period = 1 + int(uniform(scratch.stream) * (len(solution.lots) - 1))
        item = any_lot(solution, scratch, period, np.int64(EMPTY))
        if item != EMPTY:
            transfer(solution, scratch, item, period, period - 1, solution.lots[period, item])
    return evaluate(line, solution, scratch)


@lean_kernel
def advance_part(line: Line, solution: Solution, scratch: Scratch) -> Score:
    """Make as much of a lot one period earlier as every machine has time for."""
    if len(solution.lots) == 1:
        return evaluate(line, solution, scratch)
    period = 1 + int(uniform(scratch.stream) * (len(solution.lots) - 1))
    return _advance_part(line, solution, scratch, period, np.int64(EMPTY))


@lean_kernel
def postpone_surplus(line: Line, solution: Solution, scratch: Scratch) -> Score:
    """Make what a lot puts into stock one period later."""
    _postpone(line, solution, scratch)
    return evaluate(line, solution, scratch)


@lean_kernel
def exchange_stock(line: Line, solution: Solution, scratch: Scratch) -> Score:
    """Postpone one item's surplus, and advance part of another item's lot into the time set free."""
    period, item = _postpone(line, solution, scratch)
    if item == EMPTY:
        return evaluate(line, solution, scratch)
    return _advance_part(line, solution, scratch, period + 1, item)


@lean_kernel
def _best_neighbour(line: Line, solution: Solution, scratch: Scratch, swap: np.bool_) -> Score:
    orders = solution.orders
    period = int(uniform(scratch.stream) * len(orders))
    count = lots_in(orders, period)
    if count < 2:
        return evaluate(line, solution, scratch)
    tries = count * (count - 1) // 2
    tries = tries if tries < NEIGHBOURS else NEIGHBOURS
    least, cheapest, best_from, best_to = np.inf, np.inf, np.int64(0), np.int64(0)
    for _ in range(tries):
        source = int(uniform(scratch.stream) * count)
        target = (source + 1 + int(uniform(scratch.stream) * (count - 1))) % count
        reorder(orders, period, source, target, swap)
        overload, cost, _ = evaluate(line, solution, scratch)
        reorder(orders, period, target, source, swap)
        if overload < least or (overload == least and cost < cheapest):
            least, cheapest, best_from, best_to = overload, cost, source, target
    reorder(orders, period, best_from, best_to, swap)
    return least, cheapest, tries


@lean_kernel
def _advance_part(line: Line, solution: Solution, scratch: Scratch, period: int, other_than: int) -> Score:
    item = any_lot(solution, scratch, period, other_than)
    if item == EMPTY:
        return evaluate(line, solution, scratch)
    transfer(solution, scratch, item, period, period - 1, 0.0)
    evaluate(line, solution, scratch)
    # A unit more delays a machine by no more than its time on that machine and those before it.
    amount, delay = solution.lots[period, item], 0.0
    for machine in range(line.capacity.shape[1]):
        delay += line.unit_time[item, machine]
        room = (line.capacity[period - 1, machine] - scratch.finish[period - 1, machine]) / delay
        amount = room if room < amount else amount
    if amount > DUST:
        transfer(solution, scratch, item, period, period - 1, amount)
    elif solution.lots[period - 1, item] == 0:
        transfer(solution, scratch, item, period - 1, period, 0.0)
    overload, cost, _ = evaluate(line, solution, scratch)
    return overload, cost, 2


@lean_kernel
def _postpone(line: Line, solution: Solution, scratch: Scratch) -> tuple[int, int]:
    """Gives the period and the item, which is EMPTY if that period makes nothing for stock."""
    lots = solution.lots
    period, chosen, amount, found = int(uniform(scratch.stream) * (len(lots) - 1)), EMPTY, 0.0, 0
    for item in range(lots.shape[1] if len(lots) > 1 else 0):
        stock = -line.due[item, period + 1]
        for earlier in range(period + 1):
            stock += lots[earlier, item]
        surplus = stock if stock < lots[period, item] else lots[period, item]
        if surplus > DUST:
            found += 1
            if uniform(scratch.stream) * found < 1:
                chosen, amount = item, surplus
    if found:
        transfer(solution, scratch, chosen, period, period + 1, amount)
    return period, chosen
