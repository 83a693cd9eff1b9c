"""The assignment relaxation of the changeovers: on a machine, each job has one before it and one after.

With any multipliers u, the changeover from i to j takes at least `u[i] + min(gap[k, j] - u[k] for all k)`, a
share for i and a share for j. Subgradient ascent seeks the u for which the least total work is greatest.
"""

from __future__ import annotations

import numpy as np

from ....backends import clock
from ....dsl.compiled.arrays import Floats, Ints
from ..structure.flexible import FlexibleShop

STEPS, FEWEST_STEPS, MOST_WORK = 400, 50, 3e8  # Work is the steps times the changeovers.
WORK_SECONDS = 3e-9  # The usual time for a unit of it.
FIRST_STEP, LAST_STEP = 0.2, 0.003  # As shares of the mean changeover.


def changeover_shares(shop: FlexibleShop, seconds: float) -> tuple[Floats, Floats] | None:
    """Each mode's share on its first machine, and each machine's own, which is at most 0.

    Between a machine's first start and its last end, its changeovers take at least the sum of those.
    """
    t, modes = shop.tables, shop.tables.modes
    sides, opening = t.machines["side"], np.cumsum(t.machines["side"]) - t.machines["side"]
    seats = np.bincount(t.seats["machine"], minlength=len(sides))
    alone = seats == np.bincount(modes["machine"][modes["machine"] >= 0], minlength=len(sides))
    lines = np.flatnonzero((sides > 2) & alone & (t.machines["breaks"] == t.machines["breaks_end"]))
    steps = int(min(STEPS, MOST_WORK / max((sides[lines] ** 2).sum(), 1)))
    if not len(lines) or steps < FEWEST_STEPS:
        return None
    squares = [_into(t.gaps[base:][: side**2], side) for base, side in t.machines[["base", "side"]][lines]]
    scale = float(np.mean([square[square < t.facts[0]["never"]].mean() for square in squares]))
    none, depots = sides.sum(), (opening + sides - 1)[lines]  # Modes on other machines have the slot `none`.
    slot = np.where(np.isin(modes["machine"], lines), opening[modes["machine"]] + modes["slot"], none)
    multipliers, before = np.zeros(none + 1), np.full(none + 1, none)
    best, most, deadline = multipliers, -np.inf, clock.now() + seconds
    for step in np.geomspace(FIRST_STEP, LAST_STEP, steps) * scale:
        shares = multipliers.copy()
        for square, low in zip(squares, opening[lines].tolist(), strict=True):
            own = slice(low, low + len(square))
            reduced = square - multipliers[own]
            before[own] = low + (nearest := reduced.argmin(axis=1))
            shares[own] += reduced[np.arange(len(square)), nearest]
        work = modes["duration"] + shares[slot]
        chosen: Ints = np.lexsort((work, modes["operation"]))[shop.modes.offsets[:-1]]
        if (total := work[chosen].sum() + shares[depots].sum()) > most:
            best, most = shares, total
        clock.charge(WORK_SECONDS * (sides[lines] ** 2).sum())
        if clock.now() > deadline:
            break
        visited = np.append(slot[chosen], depots)
        multipliers += step * (
            np.bincount(visited, minlength=none + 1) - np.bincount(before[visited], minlength=none + 1)
        )
    own_shares = np.zeros(len(sides))
    own_shares[lines] = best[depots]
    return best[slot], own_shares


def _into(gaps: Floats, side: int) -> Floats:
    """A row for each later slot. The last is the depot, which opens and closes the line at no cost."""
    square = gaps.reshape(side, side).T.copy()
    np.fill_diagonal(square, np.inf)
    square[-1], square[:, -1] = 0.0, 0.0
    return square
