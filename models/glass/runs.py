"""Annealing of one colour's whole days and cavity-days, within given campaigns.

A move disturbs a few runs, and then mends the stock of their products with cavities anywhere in the plant.
"""

from __future__ import annotations

import math

import numpy as np

from ...dsl.compiled.arrays import Floats
from ...strategies.compiled.kernels import inlined, lean_kernel
from .cavities import Line, Runs, below, cover, product_cost, relieve, set_run, trim, undo


@inlined
def _some_run(runs: Runs, machine: int, month: int) -> int:
    """A product that the machine runs."""
    products = runs.days.shape[0]
    product = below(products)
    while runs.days[product, month, machine] == 0:
        product = below(products)
    return product


@lean_kernel
def _hand_over(line: Line, runs: Runs, giver: int, taker: int, month: int, machine: int, days: int) -> None:
    had, cavities = runs.days[giver, month, machine], runs.cavities[giver, month, machine]
    days = min(days, had)
    set_run(line, runs, giver, month, machine, had - days, cavities * (had - days) // had)
    fewest = int(line.fewest[taker, machine])
    more = days * fewest + below(days * int(line.most[taker, machine] - fewest) + 1)
    at = (taker, month, machine)
    set_run(line, runs, taker, month, machine, runs.days[at] + days, runs.cavities[at] + more)


@lean_kernel
def _disturb(line: Line, runs: Runs) -> None:
    products, months, _ = runs.days.shape
    slot = below(len(line.slot_month))
    machine, month = line.slot_machine[slot], line.slot_month[slot]
    first = _some_run(runs, machine, month)
    step = 1 + int(-math.log(1 - np.random.random()) * (1 if np.random.random() < 0.7 else 4))
    if np.random.random() < 0.3:
        at = (first, month, machine)
        step *= 1 if np.random.random() < 0.5 else -1
        set_run(line, runs, first, month, machine, runs.days[at], runs.cavities[at] + step)
        return
    # A chain: each product that gains days gives some up elsewhere, and the last as a rule to the first.
    giver, links = first, 1 + below(3)
    for link in range(links):
        taker = first if link and link == links - 1 and np.random.random() < 0.8 else below(products)
        if taker == giver:
            return
        _hand_over(line, runs, giver, taker, month, machine, step)
        giver, gained = taker, machine
        if np.random.random() < 0.2:
            month, gained = min(max(month + 2 * below(2) - 1, 0), months - 1), -1
        begin, count = line.first_slot[month], line.first_slot[month + 1] - line.first_slot[month]
        offset, machine = below(count), -1
        for turn in range(count):
            other = line.slot_machine[begin + (offset + turn) % count]
            if other != gained and runs.days[giver, month, other]:
                machine = other
                break
        if machine < 0:
            return
        if np.random.random() < 0.3:
            step = max(step + 2 * below(2) - 1, 1)


@lean_kernel
def _mend(line: Line, runs: Runs) -> bool:
    """False if a furnace stays overloaded."""
    for entry in range(runs.logged[0]):
        if not relieve(line, runs, runs.log[entry, 1], line.furnace[runs.log[entry, 2]]):
            return False
    for product in range(len(runs.touched)):
        if runs.touched[product]:
            trim(line, runs, product)
    offset = below(len(runs.touched))
    for turn in range(len(runs.touched)):
        product = (offset + turn) % len(runs.touched)
        if runs.touched[product]:
            cover(line, runs, product)
            trim(line, runs, product)
    return True


@lean_kernel
def anneal(line: Line, runs: Runs, costs: Floats, heat: Floats, seed: int) -> None:
    """Make one move at each temperature. `costs` is room for two figures for each product."""
    np.random.seed(seed)
    products = len(runs.touched)
    for product in range(products):
        costs[0, product] = product_cost(line, runs, product)
    for temperature in heat:
        runs.logged[0] = 0
        runs.touched[:] = False
        _disturb(line, runs)
        excess = temperature * math.log(1 - np.random.random()) if _mend(line, runs) else math.inf
        for product in range(products):
            if runs.touched[product]:
                costs[1, product] = product_cost(line, runs, product)
                excess += costs[1, product] - costs[0, product]
        if excess > 0:
            undo(line, runs)
            continue
        for product in range(products):
            if runs.touched[product]:
                costs[0, product] = costs[1, product]
