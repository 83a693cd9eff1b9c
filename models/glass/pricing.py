"""What a colour's stock and shortage cost for given days of melting, if runs may be fractions of a day.

With the campaigns given, colours have nothing in common. Each one's cost is a small linear program, convex
in the days, so every solve also yields a plane that lies below it everywhere: a Benders cut.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ...dsl.compiled.arrays import Floats, Ints
from ...dsl.compiled.program import Program
from ...strategies.engine.search import Search
from .arrays import Misfit
from .plant import Plant

# With no days at all, a campaign's dual price is arbitrary. A sliver of a day makes it the true one.
SLIVER = 1e-4


@dataclass(frozen=True, eq=False)
class Price:
    """The cost is at least `level + (slopes * melt_days).sum()` for any days, and `cost` for those priced."""

    cost: float
    level: float
    slopes: Floats  # [furnace, month]
    run_days: Floats  # [product of the colour, machine, month]
    cavity_days: Floats


class Pricer:
    def __init__(self, search: Search, plant: Plant, colour: int) -> None:
        self.products = plant.products_of(colour)
        self.plant = plant
        self.sliver = SLIVER * plant.can_melt(colour)[:, None]
        self.program = _program(plant, self.products)
        self.relaxation = search.relaxation(self.program)

    def price(self, melt_days: Ints, seconds: float) -> Price | None:
        """None if the time runs out."""
        days = (melt_days + self.sliver).ravel()
        self.relaxation.set_bounds(np.arange(len(days)), days, days)
        outcome = self.relaxation.solve(seconds)
        if outcome.stop == "limit":
            return None
        if outcome.x is None or outcome.objective is None or outcome.duals is None:
            raise Misfit("the solver gave no dual prices")
        slopes = -(outcome.duals @ self.program.matrix)[: len(days)]
        level = outcome.objective - slopes @ days
        fewest, most = (n[self.products, :, None] for n in (self.plant.min_cavities, self.plant.max_cavities))
        shape = (2, *fewest.shape[:2], melt_days.shape[1])
        slow, fast = outcome.x[len(days) :][: np.prod(shape)].reshape(shape)
        cost = level + slopes @ melt_days.ravel()
        return Price(cost, level, slopes.reshape(melt_days.shape), slow + fast, fewest * slow + most * fast)


def _program(plant: Plant, products: Ints) -> Program:
    """Columns: melting days, days at the fewest cavities, days at the most, stock and shortage.

    Any run is a mix of those two kinds of day, which saves the two rows that bound its cavities.
    """
    count, months = len(products), len(plant.days)
    machines, furnaces = len(plant.furnace), len(plant.melt_capacity)
    feeds = sparse.csr_array(np.equal.outer(np.arange(furnaces), plant.furnace).astype(float))
    on_machine = sparse.kron(np.ones((1, count)), sparse.eye_array(machines))
    of_product = sparse.kron(sparse.eye_array(count), plant.efficiency[None, :])
    draws = [
        sparse.diags_array((plant.cavity_rate * cavities)[products].ravel())
        for cavities in (plant.min_cavities, plant.max_cavities)
    ]
    one_month = sparse.block_array(
        [
            [None, *(of_product @ draw for draw in draws)],
            [-feeds.T, on_machine, on_machine],
            [-sparse.diags_array(plant.melt_capacity), *(feeds @ on_machine @ draw for draw in draws)],
        ]
    )
    stock = sparse.kron(sparse.eye_array(count), sparse.eye_array(months, k=-1) - sparse.eye_array(months))
    shortage = sparse.kron(sparse.eye_array(count), sparse.eye_array(months, 1))
    runs = sparse.kron(one_month, sparse.eye_array(months))
    carried = sparse.hstack([stock, shortage], "csr")
    carried.resize((runs.shape[0], carried.shape[1]))
    matrix = sparse.csr_array(sparse.hstack([runs, carried]))
    matrix.eliminate_zeros()
    matrix.sort_indices()
    due = plant.demand[products]
    due[:, 0] -= plant.opening_stock[products]
    upper = np.append(due, np.zeros((machines + furnaces) * months))
    lower = np.append(upper[: -furnaces * months], np.full(furnaces * months, -np.inf))
    holding = plant.holding_cost[products].repeat(months)
    cost = np.concatenate([np.zeros(runs.shape[1]), holding, plant.shortage_cost[products]])
    zeros = np.zeros(len(cost))
    return Program(cost, 0.0, zeros, zeros + np.inf, zeros.astype(bool), matrix, lower, upper)
