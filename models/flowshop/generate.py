"""Random instances, drawn as in section 5 of Belo Filho, Santos and Meneses."""

from __future__ import annotations

import math

import numpy as np

from ...dsl.compiled.arrays import Floats
from ...dsl.errors import UsageError
from ...strategies.annealers.flow_line.builder import build
from ...strategies.annealers.flow_line.line import Line, overtime, packed

MOST_DRAWS = 500
MOST_CHANGES = 5_000_000


def generate(
    *, items: int = 5, machines: int = 3, periods: int = 3, capacity_share: float = 0.8, seed: int = 0
) -> dict[str, object]:
    """Lot sizing and sequencing on a flow shop. Every instance has a plan.

    items: the number of items
    machines: the number of machines in the line
    periods: the number of periods
    capacity_share: of a period's length with every figure at its largest; the paper has 0.6, 0.7 and 0.8
    """
    if min(items, machines, periods) < 1 or items**3 * machines * periods > MOST_CHANGES:
        raise UsageError(
            "`items`, `machines` and `periods` must be at least 1, "
            f"and items cubed times machines times periods at most {MOST_CHANGES:,}"
        )
    if not 0 < capacity_share < math.inf:
        raise UsageError("`capacity_share` must be above 0", help="0.6 is tight, and 0.8 is loose")
    capacity = round(capacity_share * ((items + machines - 1) * 360 + 70 * items), 6)
    rng = np.random.default_rng(seed)
    for _ in range(MOST_DRAWS):
        data = _draw(rng, items, machines, periods)
        line = _line(data, capacity)
        if overtime(line, build(line)) <= 0:
            sets = {"Items": items, "Machines": machines, "Periods": periods}
            tables = {name: values.tolist() for name, values in data.items()}
            return {**sets, "capacity": capacity, "first_item": 1, **tables}
    raise UsageError(f"no plan was found for any of {MOST_DRAWS} draws", help="raise `capacity_share`")


def _line(data: dict[str, Floats], capacity: float) -> Line:
    """Without its costs."""
    items, machines, periods = data["unit_cost"].shape
    due, free = (
        packed(np.pad(data["demand"].cumsum(axis=1), ((0, 0), (1, 0)))),
        np.zeros((items, periods, machines)),
    )
    times = np.full((periods, machines), capacity), data["unit_time"], free, packed(data["setup_time"])
    return Line(due, *times, np.zeros((items, items)), np.zeros((items, machines)), 0, items, 0.0)


def _draw(rng: np.random.Generator, items: int, machines: int, periods: int) -> dict[str, Floats]:
    changed = 1 - np.eye(items, dtype=int)[:, :, None]
    return {
        "demand": 10 * rng.integers(0, 19, (items, periods)),
        "holding_cost": rng.integers(2, 5, (items, machines)) / 10,
        "unit_time": rng.integers(15, 21, (items, machines)) / 10,
        "unit_cost": rng.integers(15, 21, (items, machines, periods)) / 10,
        "setup_time": 5 * rng.integers(7, 15, (items, items, machines)) * changed,
        "setup_cost": 5 * rng.integers(7, 15, (items, items, machines)) * changed,
    }
