"""Random plants, in the two groups of sizes of Amorim, Arantes, Toledo and Almada-Lobo."""

from __future__ import annotations

import numpy as np

from ...dsl.errors import UsageError

COLOURS = ("amber", "flint", "green")
MOST_RUNS = 1_000_000  # Products times furnaces times months.


def generate(
    *,
    furnaces: int = 4,
    months: int = 6,
    products: int | None = None,
    days: int = 15,
    load: float = 0.8,
    seed: int = 0,
) -> dict[str, object]:
    """A glass container plant with three colours, for glass and glass_daily. Every instance has a plan.

    furnaces: the number of furnaces; the paper's group SF has 1 to 7, with 6 months
    months: the number of months; the paper's group SH has 3 to 9, with 4 furnaces
    products: the number of products (default 3 for each furnace)
    days: the number of days in a month
    load: demand, as a share of what the furnaces can melt
    """
    products = len(COLOURS) * furnaces if products is None else products
    if min(furnaces, months, products) < 1 or furnaces * months * products > MOST_RUNS:
        raise UsageError(
            f"`furnaces`, `months` and `products` must be at least 1, and their product at most {MOST_RUNS:,}"
        )
    if not 1 <= days <= 366:
        raise UsageError(f"`days` must be from 1 to 366, not {days}")
    if not 0 < load <= 100:
        raise UsageError(
            f"`load` must be above 0 and at most 100, not {load}", help="0.6 is light, and 0.9 is heavy"
        )
    rng = np.random.default_rng(seed)
    capacity = rng.integers(130, 366, furnaces)
    fed = rng.integers(2, 6, furnaces)
    furnace = np.repeat(np.arange(furnaces), fed)
    pairs, changes = (products, len(furnace)), (len(COLOURS), len(COLOURS), furnaces)
    most = rng.integers(12, 21, pairs)
    fewest = rng.integers(6, np.minimum(most - 2, 16) + 1)
    # Machines are sized to their furnace: with every cavity in use, they draw about what it can melt.
    rate = (capacity / fed)[furnace] / most * rng.uniform(0.8, 1.3, pairs)
    share = rng.uniform(0.5, 1.5, (products, 1)) * rng.uniform(0.2, 1.8, (products, months))
    demand = share / share.sum() * load * capacity.sum() * days * months
    change_days = rng.integers(1, 4, changes) * (1 - np.eye(len(COLOURS), dtype=int))[:, :, None]
    return {
        "Products": products,
        "Colours": list(COLOURS),
        "Furnaces": furnaces,
        "Machines": len(furnace),
        "Months": months,
        "days": days,
        "colour": [COLOURS[product % len(COLOURS)] for product in range(products)],
        "furnace": (furnace + 1).tolist(),
        "first_colour": rng.choice(COLOURS, furnaces).tolist(),
        "melt_capacity": capacity.tolist(),
        "efficiency": (rng.integers(85, 99, len(furnace)) / 100).tolist(),
        "cavity_rate": rate.clip(1.1, 9.7).round(1).tolist(),
        "min_cavities": fewest.tolist(),
        "max_cavities": most.tolist(),
        "demand": demand.round().astype(int).tolist(),
        "opening_stock": (demand.mean(axis=1) * rng.uniform(0, 0.5, products)).round().astype(int).tolist(),
        "holding_cost": rng.integers(1, 6, products).tolist(),
        "shortage_cost": (10 * rng.integers(5, 11, products)).tolist(),
        "change_days": change_days.tolist(),
        "change_cost": (2 * capacity * change_days).tolist(),
    }
