"""Random instances of the changeover models. Every one has a plan."""

from __future__ import annotations

import numpy as np

from ...dsl.compiled.arrays import Ints
from ...dsl.errors import UsageError

_MOST_CHANGES = 20_000_000


def glsp(
    *, items: int = 8, machines: int = 2, periods: int = 6, slots: int = 4, load: float = 0.8, seed: int = 0
) -> dict[str, object]:
    """Slots on parallel machines that each make some of the items, with least lots and backlog.

    items: the number of items
    machines: the number of machines
    periods: the number of periods
    slots: the most lots on one machine in one period
    load: the time that the demand takes, as a share of capacity
    """
    _check(load, items, machines=machines, periods=periods, slots=slots)
    rng = np.random.default_rng(seed)
    demand = rng.integers(20, 101, (items, periods)) * (rng.random((items, periods)) < 0.8)
    able = rng.random((items, machines)) < 0.4
    turns = np.arange(max(items, machines))
    able[turns % items, turns % machines] = True  # Every item has a machine, and every machine an item.
    times = np.stack([_changeover_times(rng, items) for _ in range(machines)], axis=2)
    capacity = max(int(np.ceil(demand.sum() / (machines * periods * load))), 1)
    holding = rng.integers(1, 6, items)
    return {
        "Items": items,
        "Machines": machines,
        "Periods": periods,
        "Links": (np.argwhere(able) + 1).tolist(),
        "slots": slots,
        "demand": demand.tolist(),
        "capacity": capacity,
        # The least lot is at most the capacity, so that a machine can always begin its first item.
        "least_lot": np.minimum(rng.integers(10, 41, int(able.sum())), capacity).tolist(),
        "changeover_time": times.tolist(),
        "changeover_cost": (50 * times).tolist(),
        "holding_cost": holding.tolist(),
        "backlog_cost": (10 * holding).tolist(),
        "opening_stock": demand[:, 0].tolist(),
    }


def clsd(
    *, items: int = 10, machines: int = 1, periods: int = 6, load: float = 0.8, ratio: int = 50, seed: int = 0
) -> dict[str, object]:
    """Sequence-dependent changeovers on identical machines, with every item in demand in every period.

    items: the number of items
    machines: the number of machines
    periods: the number of periods
    load: the time that a period's demand takes, as a share of its capacity
    ratio: the cost of a changeover for each unit of its time
    """
    _check(load, items, machines=machines, periods=periods)
    if ratio < 0:
        raise UsageError("`ratio` must be 0 or more")
    rng = np.random.default_rng(seed)
    demand = rng.integers(40, 60, (items, periods))
    times = _changeover_times(rng, items)
    # Enough for lot-for-lot: each machine has every `machines`-th item, and takes them in one order and back.
    needed = np.zeros(periods)
    for own in (np.arange(first, items, machines) for first in range(machines)):
        there, back = times[own[:-1], own[1:]].sum(), times[own[1:], own[:-1]].sum()
        needed = np.maximum(needed, demand[own].sum(axis=0) + np.where(np.arange(periods) % 2, back, there))
    capacity = np.maximum(np.ceil(demand.sum(axis=0) / (machines * load)), needed).astype(int)
    return {
        "Items": items,
        "Machines": machines,
        "Periods": periods,
        "demand": demand.tolist(),
        "capacity": [capacity.tolist()] * machines,
        "changeover_time": times.tolist(),
        "changeover_cost": (ratio * times).tolist(),
        "holding_cost": rng.integers(2, 11, items).tolist(),
    }


def dlsp(*, items: int = 5, periods: int = 30, load: float = 0.9, seed: int = 0) -> dict[str, object]:
    """One machine that makes one batch a period, in the manner of CSPLib's pigment sequencing problem.

    items: the number of items
    periods: the number of periods
    load: the number of orders, as a share of the periods; at most 1
    """
    _check(load, items, periods=periods)
    if load > 1:
        raise UsageError("`load` must be at most 1, since a period makes one order")
    rng = np.random.default_rng(seed)
    demand = np.zeros((items, periods), dtype=int)
    # Each order gets a period of its own to be made in, and is due then or a little later. From the last
    # back, the order's own period is always free to be its due date.
    for made in np.sort(rng.choice(periods, round(load * periods), replace=False))[::-1]:
        item = rng.integers(items)
        free = np.flatnonzero(demand[item, made : made + items + 1] == 0)
        demand[item, made + rng.choice(free)] = 1
    costs = rng.integers(100, 200, (items, items))
    np.fill_diagonal(costs, 0)
    return {
        "Items": items,
        "Periods": periods,
        "demand": demand.tolist(),
        "holding_cost": 10,
        "changeover_cost": costs.tolist(),
    }


def _changeover_times(rng: np.random.Generator, items: int) -> Ints:
    """From 5 to 10, so the triangle inequality holds."""
    times = rng.integers(5, 11, (items, items))
    np.fill_diagonal(times, 0)
    return times


def _check(load: float, items: int, **sizes: int) -> None:
    changes = items**2
    for name, size in {"items": items, **sizes}.items():
        if size < 1:
            raise UsageError(f"`{name}` must be at least 1")
        changes *= 1 if name == "items" else size
    if changes > _MOST_CHANGES:
        message = f"these sizes need {changes:,} changeover variables, and the most is {_MOST_CHANGES:,}"
        raise UsageError(message, help="their number grows with the square of `items`")
    if not 0.01 <= load <= 100:
        raise UsageError("`load` must be from 0.01 to 100", help="0.6 is loose, and 0.9 is tight")
