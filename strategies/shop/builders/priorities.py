"""Priority rules for a flexible shop: a key for each operation, the lowest first."""

from __future__ import annotations

import numpy as np

from ....dsl.compiled.arrays import Floats
from ..structure.flexible import FlexibleShop
from ..structure.goals import Goals
from ..structure.paths import earliest_starts, least_time, longest_tails


def urgency(shop: FlexibleShop, goals: Goals) -> Floats:
    """For each operation, the latest start that meets the deadlines and costs no more than the lags force."""
    heads, first = earliest_starts(shop), shop.modes.offsets
    modes = shop.tables.modes
    latest = modes["latest"].copy()
    # A makespan waits for the machines too, and must not seem more urgent than the due dates.
    work = np.minimum.reduceat(np.where(modes["present"], modes["duration"], np.inf), first[:-1]).sum()
    load = work / len(machines) if len(machines := np.unique(modes["machine"])) > 1 else 0.0
    for goal in goals.goals:
        least = max(least_time(shop, goal, heads), heads.min() + load * (len(goal.exits) > 1))
        for op, offsets in goal.exits.items():
            latest[first[op] : first[op + 1]] = np.minimum(latest[first[op] : first[op + 1]], least - offsets)
    keys = np.minimum.reduceat(-longest_tails(shop, -latest), first[:-1])
    finite: Floats = np.minimum(keys, keys.max(where=np.isfinite(keys), initial=0.0))
    return finite


def by_job(shop: FlexibleShop, goals: Goals, latest: Floats) -> Floats:
    """Job after job, by work over weight (Smith's rule), which suits a shop where most jobs are late."""
    job = shop.precedence.job
    work = np.bincount(job, shop.modes.duration[shop.modes.offsets[:-1]])
    weight = np.zeros(len(work))
    for goal in goals.goals:
        weight[job[next(iter(goal.exits))]] += goal.weight
    turn = np.argsort(np.argsort(-weight / (work + 1e-9 * shop.unit), kind="stable"))
    keys: Floats = turn[job] * (np.ptp(latest) + shop.unit) + latest
    return keys
