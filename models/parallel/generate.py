"""Leite and Fiorotto's instances: a single-machine instance, on one identical machine for each item."""

from __future__ import annotations

import math
from pathlib import Path
from typing import Any, Literal

import numpy as np

from ...dsl.errors import UsageError
from ...dsl.io.text import read_text
from ..clsp import trigeiro

MOST_ITEMS = 2000  # Each figure of an item is written out for every machine.


def generate(
    file: Path | None = None,
    *,
    capacity: float = 100,
    links: Literal["dedicated", "chain", "total", "none"] | None = None,
    budget: int | None = None,
    setup_times: bool = False,
    backlog_cost: float = 300,
    items: int | None = None,
    periods: int | None = None,
    seed: int = 0,
) -> dict[str, object]:
    """Identical parallel machines, one for each item, for parallel, parallel_chain and parallel_budget.

    file: a Trigeiro file; without one, demand and costs are drawn at random
    capacity: the time on each machine in each period; the paper tries 40 to 150
    links: dedicated, a random chain (the default) or total for parallel; none for parallel_chain
    budget: the number of links, for parallel_budget
    setup_times: keep the setup times, which are zero in the paper's tables
    backlog_cost: the cost of one unit late for one period
    items: the number of items and of machines, without a file (default 12)
    periods: the number of periods, without a file (default 15)
    """
    for name, value in (("capacity", capacity), ("backlog_cost", backlog_cost), ("budget", budget or 0)):
        if not 0 <= value < math.inf:
            raise UsageError(f"`{name}` must be a number from 0 up, not {value}")
    if budget is not None and links not in (None, "none"):
        raise UsageError("`links` and `budget` exclude each other", help="parallel_budget chooses its links")
    if file is not None and (items, periods) != (None, None):
        raise UsageError("a file sets the numbers of items and periods", help="leave out those two options")
    rng = np.random.default_rng(seed)
    if file is None:
        base = _drawn(12 if items is None else items, 15 if periods is None else periods, rng)
    else:
        base = trigeiro.read(read_text(Path(file)), str(file))
    count = base["Items"]
    _check_size(count, base["Periods"])
    data = {name: base[name] for name in ("Items", "Periods", "demand", "holding_cost")}
    data |= {"Machines": count, "capacity": capacity, "backlog_cost": backlog_cost}
    for name in ("unit_time", "setup_cost", "setup_time"):
        data[name] = [[value] * count for value in base[name]]
    if not setup_times:
        data["setup_time"] = 0
    if budget is not None:
        data["link_budget"] = budget
    elif links != "none":
        data["Links"] = _links(links or "chain", count, rng)
    return data


def _links(kind: str, count: int, rng: np.random.Generator) -> list[list[int]]:
    """Item i always has machine i, so that each kind of links holds the one before."""
    pairs = {(item, item) for item in range(count)}
    if kind == "chain":
        ring = rng.permutation(count).tolist()
        pairs |= set(zip(ring, ring[1:] + ring[:1], strict=True))
    elif kind == "total":
        pairs = {(item, machine) for item in range(count) for machine in range(count)}
    return [[item + 1, machine + 1] for item, machine in sorted(pairs)]


def _drawn(items: int, periods: int, rng: np.random.Generator) -> dict[str, Any]:
    """Figures in the ranges of Trigeiro's G51-G60."""
    _check_size(items, periods)
    demand = rng.integers(75, 126, (items, periods))
    early = demand[:, :4]
    early[rng.random(early.shape) < 0.25] = 0
    return {
        "Items": items,
        "Periods": periods,
        "demand": demand.tolist(),
        "unit_time": [1] * items,
        "holding_cost": rng.integers(1, 6, items).tolist(),
        "setup_time": (10 * rng.integers(1, 6, items)).tolist(),
        "setup_cost": (200 * rng.integers(1, 6, items)).tolist(),
    }


def _check_size(items: int, periods: int) -> None:
    if not (1 <= items <= MOST_ITEMS and 1 <= periods <= 10_000):
        raise UsageError(f"there must be 1 to {MOST_ITEMS:,} items and 1 to 10,000 periods")
