"""Annealing of the colour campaigns, with each group's cost taken from the cuts found so far.

A calendar gives each furnace a colour on each day, or `OFF`. A change takes the first days of its campaign.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ....dsl.compiled.arrays import Bools, Floats, Ints
from ...compiled.kernels import inlined, inner_kernel, lean_kernel
from ..penalty import Penalty, commit, put, roll_back
from .cavities import below
from .plant import OFF, Furnaces


class Cuts(NamedTuple):
    group: Ints  # [colour]
    levels: Floats  # [group, cut]
    slopes: Floats  # [colour, furnace, month, cut]
    uses: Floats  # [group, cut]: how often each was the highest.


@inner_kernel
def tally(
    plant: Furnaces,
    calendar: Ints,
    furnace: int,
    melt_days: Ints,
    last_made: Ints,
    values: Floats,
    write: bool,
) -> float:
    """Write `melt_days[furnace]`, and `values[furnace]` if asked. Gives their cost, or infinity if forbidden.

    `last_made[from, to]` is left at the last month with that change, counted from 1.
    """
    melt_days[furnace] = 0
    last_made[:] = 0
    if write:
        values[furnace] = 0.0
    colours, colour, cost, stopped = len(last_made), plant.first_colour[furnace], 0.0, False
    for month in range(len(plant.opens) - 1):
        day, prices, own = plant.opens[month], plant.cost[furnace, month], values[furnace, month]
        changing, end, idle = 0.0, day + plant.days[furnace, month], False
        while day < end:
            start, before, now = day, colour, calendar[furnace, day]
            while day < end and calendar[furnace, day] == now:
                day += 1
            if now == OFF:
                idle, stopped = True, not plant.pauses
                continue
            colour = now
            if colour != before:
                if last_made[before, colour] > month:
                    return math.inf
                last_made[before, colour] = month + 1
                cost += prices[before * colours + colour]
                own[before * colours + colour] += write
                start -= math.ceil(changing - 1e-9)
                changing += plant.change_days[furnace, month, before, colour]
                start += math.ceil(changing - 1e-9)
            if stopped or start > day or (start < day and not plant.can_melt[furnace, colour, month]):
                return math.inf
            melt_days[furnace, colour, month] += day - start
            cost += (day - start) * prices[colours * (colours + 1) + colour]
            own[colours * (colours + 1) + colour] += (day - start) * write
        if math.ceil(changing - 1e-9) > changing + 1e-9:  # A part of a day is left over.
            idle, stopped = True, not plant.pauses
        running = not (idle or stopped)
        cost += prices[colours * colours + colour] + running * prices[len(prices) - 1]
        if write:
            own[colours * colours + colour], own[len(own) - 1] = 1.0, running
    return cost


@inner_kernel
def _boundary(calendar: Ints, furnace: int) -> int:
    """A day on which the furnace's colour changes, or an end of the horizon."""
    day, horizon = below(calendar.shape[1]) + 1, calendar.shape[1]
    step = 1 if np.random.random() < 0.5 else -1
    while 0 < day < horizon and calendar[furnace, day] == calendar[furnace, day - 1]:
        day += step
    return day


@inner_kernel
def _cut_point(plant: Furnaces, calendar: Ints, furnace: int) -> int:
    draw = np.random.random()
    if draw < 0.6:
        return _boundary(calendar, furnace)
    return int(plant.opens[below(len(plant.opens))]) if draw < 0.75 else below(calendar.shape[1] + 1)


@inner_kernel
def _move(plant: Furnaces, calendar: Ints, touched: Bools) -> None:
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
        _cut_point(plant, calendar, furnace),
        _cut_point(plant, calendar, other if draw > 0.9 else furnace),
    )
    start, end = min(one, two), max(one, two)
    if draw < 0.75:  # Give a stretch another colour.
        calendar[furnace, start:end] = below(plant.can_melt.shape[1] + plant.pauses) - plant.pauses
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


@inner_kernel
def _highest_cut(
    cuts: Cuts, group: int, old: Ints, new: Ints, touched: Bools, was: Floats, now: Floats
) -> int:
    """Write the cuts' heights after a move into `now[group]`; return the highest, or -1 if none moved."""
    count = was.shape[1]
    moved = False
    for colour in range(len(cuts.group)):
        for furnace in range(len(touched) if cuts.group[colour] == group else 0):
            for month in range(old.shape[2] if touched[furnace] else 0):
                step = float(new[furnace, colour, month] - old[furnace, colour, month])
                if step != 0:
                    if not moved:
                        for cut in range(count):
                            now[group, cut] = was[group, cut]
                    moved = True
                    for cut in range(count):
                        now[group, cut] += step * cuts.slopes[colour, furnace, month, cut]
    if not moved:
        return -1
    highest, height = 0, -math.inf
    for cut in range(count):
        if now[group, cut] > height:
            highest, height = cut, now[group, cut]
    return highest


@inlined
def _copy_row(source: Ints | Floats, target: Ints | Floats, row: int) -> None:
    for column in range(source.shape[1]):
        target[row, column] = source[row, column]


class State(NamedTuple):
    calendar: Ints  # [furnace, day]
    melt_days: Ints  # [furnace, colour, month]
    cost: Floats  # [furnace]
    heights: Floats  # [group, cut]
    highest: Ints  # [group]


@lean_kernel
def anneal(
    plant: Furnaces, cuts: Cuts, rules: Penalty, here: State, trial: State,
    values: Floats, touched: Bools, last_made: Ints, temperatures: Floats, seed: int,
) -> None:  # fmt: skip
    """Make one move from `here` at each temperature, and leave its `values`. `trial` comes as its copy."""
    np.random.seed(seed)
    (furnaces, colours, months), groups, ruled = plant.can_melt.shape, len(cuts.levels), len(rules.excess) > 0
    width = values.shape[2]
    for temperature in temperatures:
        touched[:] = False
        _move(plant, trial.calendar, touched)
        while np.random.random() < 0.45:
            _move(plant, trial.calendar, touched)
        # The move's extra cost, less what chance allows it.
        excess = temperature * math.log(1 - np.random.random())
        for furnace in range(furnaces):
            if touched[furnace] and excess < math.inf:
                trial.cost[furnace] = tally(
                    plant, trial.calendar, furnace, trial.melt_days, last_made, values, ruled
                )
                excess += trial.cost[furnace] - here.cost[furnace]
                for month in range(months if ruled and excess < math.inf else 0):
                    for k in range(width):
                        excess += put(
                            rules, (furnace * months + month) * width + k, values[furnace, month, k]
                        )
        for group in range(groups if excess < math.inf else 0):
            cut = _highest_cut(
                cuts, group, here.melt_days, trial.melt_days, touched, here.heights, trial.heights
            )
            trial.highest[group] = cut
            if cut >= 0:
                excess += trial.heights[group, cut] - here.heights[group, here.highest[group]]
                cuts.uses[group, cut] += 1
        for furnace in range(furnaces):
            if touched[furnace] and excess > 0:
                _copy_row(here.calendar, trial.calendar, furnace)
            elif touched[furnace]:
                _copy_row(trial.calendar, here.calendar, furnace)
                here.cost[furnace] = trial.cost[furnace]
                for colour in range(colours):
                    _copy_row(trial.melt_days[furnace], here.melt_days[furnace], colour)
        if excess > 0:
            roll_back(rules)
            continue
        commit(rules)
        for group in range(groups):
            if trial.highest[group] >= 0:
                _copy_row(trial.heights, here.heights, group)
                here.highest[group] = trial.highest[group]
    for furnace in range(furnaces):
        tally(plant, here.calendar, furnace, here.melt_days, last_made, values, furnaces > 0)
