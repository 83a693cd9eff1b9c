"""Random instances in the manner of Trigeiro, Thomas and McClain."""

from __future__ import annotations

import math

import numpy as np

from ...dsl.compiled.arrays import Floats
from ...dsl.errors import UsageError


def generate(*, items: int = 12, periods: int = 15, load: float = 1.1, seed: int = 0) -> dict[str, object]:
    """Lot sizing on one machine with setup times. Every instance has a plan.

    items: the number of items
    periods: the number of periods
    load: the mean time that making each demand in its own period would take, as a share of capacity
    """
    if items < 1 or periods < 1 or items * periods > 20_000_000:
        raise UsageError("`items` and `periods` must be at least 1, and their product at most 20,000,000")
    if not 0 < load < math.inf:
        raise UsageError("`load` must be above 0", help="1.1 is tight, and 0.8 is loose")
    rng = np.random.default_rng(seed)
    demand = rng.integers(0, 181, (items, periods))
    early = demand[:, :4]
    early[rng.random(early.shape) < 0.375] = 0  # A slow start leaves room to build stock.
    setup_time = 10 * rng.integers(1, 6, items)
    lot_for_lot = (demand + setup_time[:, None] * (demand > 0)).sum(axis=0)
    capacity = math.ceil(lot_for_lot.mean() / load)
    while not _fits(demand.astype(float), setup_time.astype(float), capacity):
        capacity += max(1, capacity // 100)
    return {
        "Items": items,
        "Periods": periods,
        "capacity": capacity,
        "demand": demand.tolist(),
        "unit_time": [1] * items,
        "holding_cost": rng.integers(1, 6, items).tolist(),
        "setup_time": setup_time.tolist(),
        "setup_cost": (200 * rng.integers(1, 6, items)).tolist(),
    }


def _fits(demand: Floats, setup_time: Floats, capacity: float) -> bool:
    """Whether a plan is found from the last period back, by moving each period's overload one earlier."""
    moved = np.zeros(len(demand))
    for due in demand.T[::-1]:
        lots = due + moved
        # The smallest lots for their setup time go first, which frees the most time for the least work moved.
        order = np.argsort(-lots / setup_time, kind="stable")
        used = np.cumsum((lots + setup_time * (lots > 0))[order])
        moved[order] = np.clip(used - capacity, 0, lots[order])
    return not moved.any()
