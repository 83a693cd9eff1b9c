"""Moves on the grid of setups. Each is made in one series, in some with the same end items, or in all."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ....dsl.compiled.arrays import Bools, Floats, Ints
from ...compiled.kernels import inlined, inner_kernel

FLIP, SHIFT, SLIDE, SPLIT, REPEAT, SWAP, EXCHANGE, TRADE = range(8)  # The last three involve a rival.
ALONE, ALIKE, ALL = range(3)
# A move is drawn from these pairs of a kind and a group.
MENU = np.array(
    [(kind, group) for kind in (*range(8), SWAP, EXCHANGE, TRADE) for group in (ALONE, ALIKE)]
    + [(SHIFT, ALL), (REPEAT, ALL)],
    dtype=np.int64,
)
RUN = 4.0  # A run of periods is longer than two by about so many.
DRAWS = 8  # Random numbers for one move, besides two for each series. The last of all is left to the caller.


class Grid(NamedTuple):
    setups: Ints  # By series and period. Where there is none, the setup that is always on.
    free: Bools  # For each setup, whether it may change,
    cells: Ints  # and where those are: `series * periods + period`.
    alike: Floats
    rivals: Bools


@inner_kernel
def move(grid: Grid, on: Floats, change: Floats, draws: Floats) -> bool:
    """Write what a random move adds to `on`. False if that is nothing."""
    setups, count, periods = grid.setups, grid.setups.shape[0], grid.setups.shape[1]
    choice, cell = int(draws[0] * len(MENU)), grid.cells[int(draws[1] * len(grid.cells))]
    kind, group, first, t = MENU[choice, 0], MENU[choice, 1], cell // periods, cell % periods
    way = 1 if draws[2] < 0.5 else -1
    length = 1 if kind == SWAP else 2 if kind in (SHIFT, EXCHANGE) else int(2 - RUN * np.log(1 - draws[3]))
    end, was = min(max(t + way * length, -1), periods), on[setups[first, t]]
    if kind in (SPLIT, EXCHANGE) and on[setups[first, min(max(t + way, 0), periods - 1)]] == was:
        return False
    rival = _rival(grid, on, first, t, draws[4])
    if kind >= SWAP and rival < 0:
        return False
    for setup in range(len(on)):
        change[setup] = on[setup]
    for series in range(count):
        row, own = setups[series], _joins(grid, first, series, group, draws[5], draws[DRAWS - 1 + series])
        if kind >= SWAP:  # Two rivals for a capacity, each with its group, take each other's setups.
            against = _joins(grid, rival, series, group, draws[5], draws[DRAWS - 1 + count + series])
            if own != against or series in (first, rival):
                other = setups[rival if own and series != rival else first]
                for u in range(t, end, way):
                    change[row[u]] = on[other[u]]
        elif own and kind == FLIP:
            change[row[t]] = 1 - was
        elif own and kind == SPLIT:  # One setup becomes two, on either side; or two become one between them.
            change[row[max(t - 1, 0)]] = change[row[min(t + 1, periods - 1)]] = was
            change[row[t]] = 1 - was
        elif own and kind == REPEAT:  # The cycle of the periods just behind goes on.
            lag = way * (2 + int(3 * draws[6]))
            for u in range(t, end if 0 <= t - lag < periods else t, way):
                change[row[u]] = change[row[u - lag]]
        elif own:  # The setups of two periods, or of a run, move round by one.
            for u in range(t, end, way):
                change[row[u]] = on[row[t if u + way == end else u + way]]
    changed = False
    for setup in range(len(on)):
        change[setup] = (change[setup] - on[setup]) * grid.free[setup]
        changed |= change[setup] != 0
    return changed


@inner_kernel
def _rival(grid: Grid, on: Floats, first: int, t: int, luck: float) -> int:
    """One of those whose setup in this period differs, or -1."""
    count, was = 0, on[grid.setups[first, t]]
    for other in range(len(grid.setups)):
        count += grid.rivals[first, other] and on[grid.setups[other, t]] != was
    skipped = int(count * luck)
    for other in range(len(grid.setups)):
        skipped -= grid.rivals[first, other] and on[grid.setups[other, t]] != was
        if skipped < 0:
            return other
    return -1


@inlined
def _joins(grid: Grid, first: int, series: int, group: int, reach: float, luck: float) -> bool:
    if series == first or group != ALIKE:
        return series == first or group == ALL
    alike: float = grid.alike[first, series]
    return alike * alike >= reach and luck < 0.5 + 0.4 * alike
