"""One group's runs, and the steps that fit their cavities to the demand and to the furnaces."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ....dsl.compiled.arrays import Bools, Floats, Ints
from ...compiled.kernels import inlined, inner_kernel, lean_kernel
from .plant import LATE

SPARE = 1e-10  # Of a furnace's day: an overload below this is rounding.


class Line(NamedTuple):
    """A group's `Cells` and `Stocks`, for the slots that have any days."""

    fewest: Ints
    most: Ints
    draw: Floats
    output: Floats
    day_cost: Floats
    cavity_cost: Floats
    holding_cost: Floats
    shortage_cost: Floats
    shortage: Ints  # [product]
    least_output: Floats  # [product]
    takers: Ints  # [slot, k]: the products that it can make,
    taker_count: Ints  # and how many.
    slot_melt: Ints
    slot_month: Ints
    first_slot: Ints  # [month + 1]
    dust: float  # A stock below this is rounding.
    costly: bool  # Whether any run has a cost of its own.


class Runs(NamedTuple):
    days: Ints  # [product, slot]
    cavities: Ints  # Cavity-days.
    net: Floats  # [product, month]: the stock, were no shortage made up.
    spare: Floats  # [melt]: the days' worth of glass that could still be melted.
    touched: Bools  # [product]: by this move.
    log: Ints  # [entry]: the product, slot, days and cavity-days that this move has overwritten.
    logged: Ints  # [1]


@inlined
def below(count: int) -> int:
    return int(np.random.random() * count)


@inlined
def _write(line: Line, runs: Runs, product: int, slot: int, days: int, cavities: int) -> None:
    more = cavities - runs.cavities[product, slot]
    runs.days[product, slot], runs.cavities[product, slot] = days, cavities
    runs.spare[line.slot_melt[slot]] -= more * line.draw[product, slot]
    for later in range(line.slot_month[slot], runs.net.shape[1]):
        runs.net[product, later] += more * line.output[product, slot]


@inner_kernel
def set_run(line: Line, runs: Runs, product: int, slot: int, days: int, cavities: int) -> None:
    """With the nearest number of cavity-days that the machine allows."""
    entry = runs.log[runs.logged[0]]
    entry[0], entry[1], entry[2], entry[3] = (
        product,
        slot,
        runs.days[product, slot],
        runs.cavities[product, slot],
    )
    runs.logged[0] += 1
    runs.touched[product] = True
    cavities = min(max(cavities, days * line.fewest[product, slot]), days * line.most[product, slot])
    _write(line, runs, product, slot, days, cavities)


@inner_kernel
def undo(line: Line, runs: Runs) -> None:
    for back in range(runs.logged[0] - 1, -1, -1):
        entry = runs.log[back]
        _write(line, runs, entry[0], entry[1], entry[2], entry[3])


@inlined
def deepest(runs: Runs, product: int) -> float:
    shortage = 0.0
    for month in range(runs.net.shape[1]):
        shortage = max(shortage, -runs.net[product, month])
    return shortage


@lean_kernel
def relieve(line: Line, runs: Runs, overloaded: int) -> bool:
    """Close cavities until this slot's furnace can melt what its machines draw; false if it never can."""
    melt, month = line.slot_melt[overloaded], line.slot_month[overloaded]
    if runs.spare[melt] >= -SPARE:
        return True
    begin, slots, products = (
        line.first_slot[month],
        line.first_slot[month + 1] - line.first_slot[month],
        len(runs.net),
    )
    first_slot, first_product = below(slots), below(products)
    for turn in range(slots):
        slot = begin + (first_slot + turn) % slots
        for place in range(products if line.slot_melt[slot] == melt else 0):
            product = (first_product + place) % products
            days, cavities = runs.days[product, slot], runs.cavities[product, slot]
            if cavities > days * line.fewest[product, slot] and line.draw[product, slot] > 0:
                fewer = math.ceil((-runs.spare[melt] - SPARE) / line.draw[product, slot])
                set_run(line, runs, product, slot, days, cavities - fewer)
                if runs.spare[melt] >= -SPARE:
                    return True
    return False


@inner_kernel
def _adjust(line: Line, runs: Runs, product: int, month: int, amount: float) -> None:
    """Make at least that much more in the month, or at most that much less, as far as the cavities allow."""
    begin, end = line.first_slot[month], line.first_slot[month + 1]
    slot, closing = begin + below(end - begin), amount < 0
    for _ in range(end - begin):
        slot = slot + 1 if slot + 1 < end else begin
        days, output = runs.days[product, slot], line.output[product, slot]
        if days == 0 or output == 0:
            continue
        cavities = runs.cavities[product, slot]
        if closing:
            room = cavities - days * line.fewest[product, slot]
            more = -int(min((line.dust - amount) / output, room))
        else:
            glass = max(runs.spare[line.slot_melt[slot]] + SPARE, 1e-300) / line.draw[product, slot]
            room = days * line.most[product, slot] - cavities
            more = int(min(np.ceil((amount - line.dust) / output), glass, room))
        if more:
            set_run(line, runs, product, slot, days, cavities + more)
            amount -= more * output
            if not closing and amount <= line.dust:
                return


@inner_kernel
def trim(line: Line, runs: Runs, product: int) -> None:
    """Close the cavities whose output is never needed, the earliest first."""
    months, shortage = runs.net.shape[1], 0.0 if line.shortage[product] == LATE else deepest(runs, product)
    for month in range(months):
        surplus = math.inf
        for later in range(month, months):
            surplus = min(surplus, runs.net[product, later] + shortage)
        if surplus > line.least_output[product]:
            _adjust(line, runs, product, month, -surplus)


@inner_kernel
def cover(line: Line, runs: Runs, product: int) -> None:
    """Open cavities to meet each month's demand, as late as possible."""
    short = 0.0 if np.random.random() < 0.9 else np.random.random() * line.least_output[product]
    for due in range(runs.net.shape[1]):
        month = due
        while month >= 0 and runs.net[product, due] < -short - line.dust:
            _adjust(line, runs, product, month, -short - runs.net[product, due])
            month -= 1
        if line.shortage[product] != LATE:  # What is short now is made up, and need not be made later.
            short = max(short, -runs.net[product, due])
