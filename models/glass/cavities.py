"""One colour's runs, and the steps that fit their cavities to the demand and to the furnaces."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ...dsl.compiled.arrays import Bools, Floats, Ints
from ...strategies.compiled.kernels import inlined, lean_kernel

TOLERANCE = 1e-7  # Tonnes.


class Line(NamedTuple):
    """The colour's products. A slot is a machine in a month in which its furnace melts the colour."""

    furnace: Ints  # [machine]
    draw: Floats  # [product, machine]: glass for one cavity-day.
    output: Floats  # [product, machine]: good containers from it.
    least_output: Floats  # [product]
    fewest: Ints
    most: Ints
    holding_cost: Floats  # [product]
    shortage_cost: Floats
    slot_machine: Ints
    slot_month: Ints
    first_slot: Ints  # [month + 1]


class Runs(NamedTuple):
    days: Ints  # [product, month, machine]
    cavities: Ints  # Cavity-days.
    net: Floats  # [product, month]: the stock, were no shortage made up.
    spare: Floats  # [month, furnace]: glass that could still be melted.
    touched: Bools  # [product]: by this move.
    log: Ints  # [entry]: the product, month, machine, days and cavity-days that this move has overwritten.
    logged: Ints  # [1]


@inlined
def below(count: int) -> int:
    return int(np.random.random() * count)


@inlined
def _write(line: Line, runs: Runs, product: int, month: int, machine: int, days: int, cavities: int) -> None:
    more = cavities - runs.cavities[product, month, machine]
    runs.days[product, month, machine], runs.cavities[product, month, machine] = days, cavities
    runs.spare[month, line.furnace[machine]] -= more * line.draw[product, machine]
    for later in range(month, runs.net.shape[1]):
        runs.net[product, later] += more * line.output[product, machine]


@lean_kernel
def set_run(line: Line, runs: Runs, product: int, month: int, machine: int, days: int, cavities: int) -> None:
    """With the nearest number of cavity-days that the machine allows."""
    entry = runs.log[runs.logged[0]]
    entry[0], entry[1], entry[2] = product, month, machine
    entry[3], entry[4] = runs.days[product, month, machine], runs.cavities[product, month, machine]
    runs.logged[0] += 1
    runs.touched[product] = True
    cavities = min(max(cavities, days * line.fewest[product, machine]), days * line.most[product, machine])
    _write(line, runs, product, month, machine, days, cavities)


@lean_kernel
def undo(line: Line, runs: Runs) -> None:
    for back in range(runs.logged[0] - 1, -1, -1):
        entry = runs.log[back]
        _write(line, runs, entry[0], entry[1], entry[2], entry[3], entry[4])


@inlined
def _shortage(runs: Runs, product: int) -> float:
    shortage = 0.0
    for month in range(runs.net.shape[1]):
        shortage = max(shortage, -runs.net[product, month])
    return shortage


@lean_kernel
def product_cost(line: Line, runs: Runs, product: int) -> float:
    shortage, held = _shortage(runs, product), 0.0
    for month in range(runs.net.shape[1]):
        held += runs.net[product, month] + shortage
    return float(line.holding_cost[product] * held + line.shortage_cost[product] * shortage)


@lean_kernel
def relieve(line: Line, runs: Runs, month: int, furnace: int) -> bool:
    """Close cavities until the furnace can melt what its machines draw; false if it never can."""
    if runs.spare[month, furnace] >= -TOLERANCE:
        return True
    products, _, machines = runs.days.shape
    first_machine, first_product = below(machines), below(products)
    for turn in range(machines):
        machine = (first_machine + turn) % machines
        for place in range(products if line.furnace[machine] == furnace else 0):
            product = (first_product + place) % products
            days, cavities = runs.days[product, month, machine], runs.cavities[product, month, machine]
            if cavities > days * line.fewest[product, machine] and line.draw[product, machine] > 0:
                fewer = math.ceil((-runs.spare[month, furnace] - TOLERANCE) / line.draw[product, machine])
                set_run(line, runs, product, month, machine, days, cavities - fewer)
                if runs.spare[month, furnace] >= -TOLERANCE:
                    return True
    return False


@lean_kernel
def _adjust(line: Line, runs: Runs, product: int, month: int, tonnes: float) -> None:
    """Make at least that much more in the month, or at most that much less, as far as the cavities allow."""
    begin, end = line.first_slot[month], line.first_slot[month + 1]
    slot, closing = begin + below(end - begin), tonnes < 0
    for _ in range(end - begin):
        slot = slot + 1 if slot + 1 < end else begin
        machine = line.slot_machine[slot]
        days, output = runs.days[product, month, machine], line.output[product, machine]
        if days == 0 or output == 0:
            continue
        cavities = runs.cavities[product, month, machine]
        if closing:
            room = cavities - days * line.fewest[product, machine]
            more = -int(min((TOLERANCE - tonnes) / output, room))
        else:
            glass = (runs.spare[month, line.furnace[machine]] + TOLERANCE) / line.draw[product, machine]
            room = days * line.most[product, machine] - cavities
            more = int(min(np.ceil((tonnes - TOLERANCE) / output), glass, room))
        if more:
            set_run(line, runs, product, month, machine, days, cavities + more)
            tonnes -= more * output
            if not closing and tonnes <= TOLERANCE:
                return


@lean_kernel
def trim(line: Line, runs: Runs, product: int) -> None:
    """Close the cavities whose output is never needed, the earliest first."""
    months, shortage = runs.net.shape[1], _shortage(runs, product)
    for month in range(months):
        surplus = math.inf
        for later in range(month, months):
            surplus = min(surplus, runs.net[product, later] + shortage)
        if surplus > line.least_output[product]:
            _adjust(line, runs, product, month, -surplus)


@lean_kernel
def cover(line: Line, runs: Runs, product: int) -> None:
    """Open cavities to meet each month's demand, as late as possible."""
    short = 0.0 if np.random.random() < 0.9 else np.random.random() * line.least_output[product]
    for due in range(runs.net.shape[1]):
        month = due
        while month >= 0 and runs.net[product, due] < -short - TOLERANCE:
            _adjust(line, runs, product, month, -short - runs.net[product, due])
            month -= 1
        # What is short now is made up in the opening stock, and serves the later months too.
        short = max(short, -runs.net[product, due])
