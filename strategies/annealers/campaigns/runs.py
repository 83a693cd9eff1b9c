"""Annealing of one group's whole days and cavity-days, within given campaigns.

A move disturbs a few runs, and then mends the stock of their products with cavities anywhere in the plant.
"""

from __future__ import annotations

import math

import numpy as np

from ....dsl.compiled.arrays import Floats
from ...compiled.calls import by_reference
from ...compiled.kernels import inlined, inner_kernel, lean_kernel
from ..penalty import Penalty, commit, put, roll_back
from .cavities import Line, Runs, below, cover, deepest, relieve, set_run, trim, undo
from .plant import AT_FIRST, LATE


@inlined
def _taker(line: Line, slot: int) -> int:
    return int(line.takers[slot, below(line.taker_count[slot])])


@inner_kernel
def _hand_over(line: Line, runs: Runs, giver: int, taker: int, slot: int, days: int) -> None:
    had, cavities = runs.days[giver, slot], runs.cavities[giver, slot]
    days = min(days, had)
    set_run(line, runs, giver, slot, had - days, cavities * (had - days) // had)
    fewest = int(line.fewest[taker, slot])
    more = days * fewest + below(days * int(line.most[taker, slot] - fewest) + 1)
    set_run(line, runs, taker, slot, runs.days[taker, slot] + days, runs.cavities[taker, slot] + more)


@inner_kernel
def _disturb(line: Line, runs: Runs) -> None:
    months, slot = runs.net.shape[1], below(len(line.slot_month))
    month, first = line.slot_month[slot], _taker(line, slot)
    for _ in range(100 * len(runs.net)):
        if runs.days[first, slot]:
            break
        first = _taker(line, slot)
    if not runs.days[first, slot]:
        return
    step = 1 + int(-math.log(1 - np.random.random()) * (1 if np.random.random() < 0.7 else 4))
    if np.random.random() < 0.3:
        step *= 1 if np.random.random() < 0.5 else -1
        set_run(line, runs, first, slot, runs.days[first, slot], runs.cavities[first, slot] + step)
        return
    # An ejection chain: each product that gains days gives some up elsewhere, the last often to the first.
    giver, links = first, 1 + below(3)
    for link in range(links):
        taker = _taker(line, slot)
        for k in range(
            line.taker_count[slot] if link and link == links - 1 and np.random.random() < 0.8 else 0
        ):
            taker = first if line.takers[slot, k] == first else taker
        if taker == giver:
            return
        _hand_over(line, runs, giver, taker, slot, step)
        giver, gained = taker, slot
        if np.random.random() < 0.2:
            month, gained = min(max(month + 2 * below(2) - 1, 0), months - 1), -1
        begin, count = line.first_slot[month], line.first_slot[month + 1] - line.first_slot[month]
        offset, slot = below(count), -1
        for turn in range(count):
            other = begin + (offset + turn) % count
            if other != gained and runs.days[giver, other]:
                slot = other
                break
        if slot < 0:
            return
        if np.random.random() < 0.3:
            step = max(step + 2 * below(2) - 1, 1)


@inner_kernel
def _mend(line: Line, runs: Runs) -> bool:
    """False if a furnace stays overloaded."""
    for entry in range(runs.logged[0]):
        if not relieve(line, runs, runs.log[entry, 1]):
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


@inlined
def _price(line: Line, runs: Runs, rules: Penalty, costs: Floats, product: int) -> float:
    """Write the product's cost into `costs[1]`. Gives the rise in that and in the penalties."""
    kind, months, cost, rise = line.shortage[product], runs.net.shape[1], 0.0, 0.0
    made_up, before = deepest(runs, product) if kind == AT_FIRST else 0.0, 0.0
    for month in range(months):
        made_up = max(0.0 if kind == LATE else made_up, -runs.net[product, month])
        stock, short = runs.net[product, month] + made_up, made_up - before
        before = 0.0 if kind == LATE else made_up
        cost += line.holding_cost[product, month] * stock + line.shortage_cost[product, month] * short
        if len(rules.excess):
            at = 2 * runs.days.size + product * months + month
            rise += put(rules, at, stock) + put(rules, at + runs.net.size, short)
    for slot in range(runs.days.shape[1] if line.costly else 0):
        cost += line.day_cost[product, slot] * runs.days[product, slot]
        cost += line.cavity_cost[product, slot] * runs.cavities[product, slot]
    costs[1, product] = cost
    return float(rise + cost - costs[0, product])


@lean_kernel
def anneal(given: Line, start: Runs, rules: Penalty, costs: Floats, temperatures: Floats, seed: int) -> None:
    """Make one move at each temperature. `costs` is room for two figures for each product."""
    np.random.seed(seed)
    line, runs = by_reference(given), by_reference(start)
    products, slots = runs.days.shape
    for move in range(-1, len(temperatures)):  # The first only prices what there is.
        runs.logged[0], excess = 0, -math.inf
        runs.touched[:] = move < 0
        if move >= 0:
            _disturb(line, runs)
            excess = temperatures[move] * math.log(1 - np.random.random()) if _mend(line, runs) else math.inf
        for product in range(products):
            excess += _price(line, runs, rules, costs, product) if runs.touched[product] else 0.0
        for entry in range(runs.logged[0] if len(rules.excess) else 0):
            product, slot = runs.log[entry, 0], runs.log[entry, 1]
            excess += put(rules, product * slots + slot, 1.0 * runs.days[product, slot])
            excess += put(rules, (products + product) * slots + slot, 1.0 * runs.cavities[product, slot])
        if excess > 0:
            undo(line, runs)
            roll_back(rules)
            continue
        commit(rules)
        for product in range(products):
            if runs.touched[product]:
                costs[0, product] = costs[1, product]
