"""Annealing of the colour campaigns, with each colour's cost taken from the cuts found so far.

A calendar gives each furnace a colour on each day, or `OFF`. A change takes the first days of its campaign.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ...dsl.compiled.arrays import Bools, Floats, Ints
from ...strategies.compiled.kernels import inlined, lean_kernel
from .cavities import below

OFF = -1


class Rules(NamedTuple):
    opens: Ints  # [month + 1]: each month's first day, and the end.
    first_colour: Ints  # [furnace]
    can_melt: Bools  # [furnace, colour]
    change_days: Floats  # [from, to, furnace]
    change_cost: Floats


class Cuts(NamedTuple):
    levels: Floats  # [colour, cut]
    slopes: Floats  # [colour, furnace, month, cut]
    uses: Floats  # [colour, cut]: how often each was the highest.


@lean_kernel
def tally(rules: Rules, calendar: Ints, furnace: int, melt_days: Ints, last_made: Ints) -> float:
    """Write `melt_days[furnace]` and return the cost of its changes, or infinity if the model forbids them.

    `last_made[from, to]` is left at the last month with that change, counted from 1.
    """
    melt_days[furnace] = 0
    last_made[:] = 0
    colour, cost, day, horizon = rules.first_colour[furnace], 0.0, 0, calendar.shape[1]
    for month in range(len(rules.opens) - 1):
        changing, end = 0.0, rules.opens[month + 1]
        while day < end and calendar[furnace, day] != OFF:
            start, before, colour = day, colour, calendar[furnace, day]
            while day < end and calendar[furnace, day] == colour:
                day += 1
            if colour != before:
                if last_made[before, colour] > month:
                    return math.inf
                last_made[before, colour] = month + 1
                cost += rules.change_cost[before, colour, furnace]
                start -= math.ceil(changing - 1e-9)
                changing += rules.change_days[before, colour, furnace]
                start += math.ceil(changing - 1e-9)
            if start > day or (start < day and not rules.can_melt[furnace, colour]):
                return math.inf
            melt_days[furnace, colour, month] += day - start
        if day == horizon or calendar[furnace, day] == OFF:
            break
        if math.ceil(changing - 1e-9) > changing + 1e-9:  # Only its last month may have a part of a day over.
            return math.inf
    for later in range(day, horizon):
        if calendar[furnace, later] != OFF:
            return math.inf
    return cost


@lean_kernel
def _boundary(calendar: Ints, furnace: int) -> int:
    """A day on which the furnace's colour changes, or an end of the horizon."""
    day, horizon = below(calendar.shape[1]) + 1, calendar.shape[1]
    step = 1 if np.random.random() < 0.5 else -1
    while 0 < day < horizon and calendar[furnace, day] == calendar[furnace, day - 1]:
        day += step
    return day


@lean_kernel
def _cut_point(rules: Rules, calendar: Ints, furnace: int) -> int:
    draw = np.random.random()
    if draw < 0.6:
        return _boundary(calendar, furnace)
    return int(rules.opens[below(len(rules.opens))]) if draw < 0.75 else below(calendar.shape[1] + 1)


@lean_kernel
def _move(rules: Rules, calendar: Ints, touched: Bools) -> None:
    furnaces, horizon = calendar.shape
    furnace, draw = below(furnaces), np.random.random()
    touched[furnace] = True
    if draw < 0.55:  # Shift a boundary.
        day, shift = _boundary(calendar, furnace), 1 + int(-2 * math.log(1 - np.random.random()))
        if day == horizon:
            calendar[furnace, max(day - shift, 0) :] = OFF
        elif day > 0 and np.random.random() < 0.5:
            calendar[furnace, day : day + shift] = calendar[furnace, day - 1]
        else:
            calendar[furnace, max(day - shift, 0) : day] = calendar[furnace, day]
        return
    other = below(furnaces)
    one, two = (
        _cut_point(rules, calendar, furnace),
        _cut_point(rules, calendar, other if draw > 0.9 else furnace),
    )
    start, end = min(one, two), max(one, two)
    if draw < 0.75:  # Give a stretch another colour.
        calendar[furnace, start:end] = below(rules.can_melt.shape[1])
    elif draw < 0.8:  # Run a stretch backwards.
        for day in range(start, (start + end) // 2):
            mirror = start + end - 1 - day
            calendar[furnace, day], calendar[furnace, mirror] = (
                calendar[furnace, mirror],
                calendar[furnace, day],
            )
    else:  # Exchange a stretch with another furnace.
        touched[other] = True
        for day in range(start, end):
            calendar[furnace, day], calendar[other, day] = calendar[other, day], calendar[furnace, day]


@lean_kernel
def _colour_cost(
    cuts: Cuts, colour: int, old: Ints, new: Ints, touched: Bools, was: Floats, now: Floats
) -> int:
    """Write the cuts' heights after a move into `now[colour]`; return the highest, or -1 if none moved."""
    count = was.shape[1]
    moved = False
    for furnace in range(len(touched)):
        for month in range(old.shape[2] if touched[furnace] else 0):
            step = float(new[furnace, colour, month] - old[furnace, colour, month])
            if step != 0:
                if not moved:
                    for cut in range(count):
                        now[colour, cut] = was[colour, cut]
                moved = True
                for cut in range(count):
                    now[colour, cut] += step * cuts.slopes[colour, furnace, month, cut]
    if not moved:
        return -1
    highest, height = 0, -math.inf
    for cut in range(count):
        if now[colour, cut] > height:
            highest, height = cut, now[colour, cut]
    return highest


@inlined
def _copy_row(source: Ints | Floats, target: Ints | Floats, row: int) -> None:
    for column in range(source.shape[1]):
        target[row, column] = source[row, column]


class Walk(NamedTuple):
    """One state of the annealing."""

    calendar: Ints  # [furnace, day]
    melt_days: Ints  # [furnace, colour, month]
    change_cost: Floats  # [furnace]
    heights: Floats  # [colour, cut]
    highest: Ints  # [colour]


@lean_kernel
def anneal(
    rules: Rules,
    cuts: Cuts,
    here: Walk,
    trial: Walk,
    touched: Bools,
    last_made: Ints,
    heat: Floats,
    seed: int,
) -> None:
    """Make one move from `here` at each temperature. `trial` comes as a copy of it, to work on."""
    np.random.seed(seed)
    furnaces, colours = rules.can_melt.shape
    for temperature in heat:
        touched[:] = False
        _move(rules, trial.calendar, touched)
        while np.random.random() < 0.45:
            _move(rules, trial.calendar, touched)
        # The move's extra cost, less what chance allows it.
        excess = temperature * math.log(1 - np.random.random())
        for furnace in range(furnaces):
            if touched[furnace] and excess < math.inf:
                trial.change_cost[furnace] = tally(rules, trial.calendar, furnace, trial.melt_days, last_made)
                excess += trial.change_cost[furnace] - here.change_cost[furnace]
        for colour in range(colours if excess < math.inf else 0):
            cut = _colour_cost(
                cuts, colour, here.melt_days, trial.melt_days, touched, here.heights, trial.heights
            )
            trial.highest[colour] = cut
            if cut >= 0:
                excess += trial.heights[colour, cut] - here.heights[colour, here.highest[colour]]
                cuts.uses[colour, cut] += 1
        for furnace in range(furnaces):
            if touched[furnace] and excess > 0:
                _copy_row(here.calendar, trial.calendar, furnace)
            elif touched[furnace]:
                _copy_row(trial.calendar, here.calendar, furnace)
                here.change_cost[furnace] = trial.change_cost[furnace]
                for colour in range(colours):
                    _copy_row(trial.melt_days[furnace], here.melt_days[furnace], colour)
        for colour in range(colours if excess <= 0 else 0):
            if trial.highest[colour] >= 0:
                _copy_row(trial.heights, here.heights, colour)
                here.highest[colour] = trial.highest[colour]
