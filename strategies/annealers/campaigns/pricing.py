"""What a group's runs and stock cost for given days of melting, if runs may be fractions of a day.

That is a small linear program, convex in the days, so every solve also yields a plane that lies below it
everywhere: a Benders cut.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ....dsl.compiled.arrays import Floats, Ints
from ....dsl.compiled.program import Program
from ...engine.search import Search
from ...mip.sparse import entries
from .groups import Group
from .plant import AT_FIRST, LATE, Plant

# With no days at all, a campaign's dual price is arbitrary. A sliver of a day makes it the true one.
SLIVER = 1e-4


@dataclass(frozen=True, eq=False)
class Price:
    """The cost is at least `level + (slopes * melt_days).sum()` for any days, and `cost` for those priced."""

    cost: float
    level: float
    slopes: Floats  # [furnace, colour, month]
    run_days: Floats  # [product, slot], of the group.
    cavity_days: Floats


class Pricer:
    def __init__(self, search: Search, plant: Plant, group: Group) -> None:
        self.group = group
        self.melts, melt = np.unique(plant.slot_melt[group.slots], return_inverse=True)
        self.sliver = SLIVER * plant.furnaces.can_melt.ravel()[self.melts]
        self.program = _program(group, melt, plant.slot_month[group.slots])
        self.relaxation = search.relaxation(self.program)

    def price(self, melt_days: Ints, seconds: float) -> Price | None:
        """None if the time runs out, or the solver gives no dual prices."""
        cells, whole = self.group.cells, melt_days.ravel()[self.melts]
        days = whole + self.sliver
        self.relaxation.set_bounds(np.arange(len(days)), days, days)
        outcome = self.relaxation.solve(seconds)
        if outcome.x is None or outcome.objective is None or outcome.duals is None:
            return None
        slopes = np.zeros(melt_days.size)
        slopes[self.melts] = own = -(outcome.duals @ self.program.matrix)[: len(days)]
        level = outcome.objective - own @ days
        slow, fast = np.zeros((2, *cells.allowed.shape))
        slow[cells.allowed], fast[cells.allowed] = outcome.x[len(days) :][: 2 * cells.allowed.sum()].reshape(
            2, -1
        )
        runs = slow + fast, cells.fewest * slow + cells.most * fast
        return Price(level + own @ whole, level, slopes.reshape(melt_days.shape), *runs)


def _program(group: Group, melt: Ints, month: Ints) -> Program:
    """Columns: melting days, days at the fewest cavities, days at the most, stock, shortage, and excesses.

    Any run is a mix of those two kinds of day, which saves the two rows that bound its cavities.
    """
    cells, stocks, rules = group.cells, group.stocks, group.rules
    (products, months), slots, melts = stocks.net.shape, len(melt), int(melt.max()) + 1
    product, slot = np.tile(np.nonzero(cells.allowed), 2)
    cavities = np.append(cells.fewest[cells.allowed], cells.most[cells.allowed])
    run, at = np.arange(len(slot)), (product, slot)
    made = entries(
        cells.output[at] * cavities, product * months + month[slot], run, (stocks.net.size, len(run))
    )
    own = sparse.eye_array(stocks.net.size, format="csr")
    earlier = sparse.kron(sparse.eye_array(products), sparse.eye_array(months, k=-1))
    late = sparse.diags_array((group.shortage == LATE).repeat(months) * 1.0)
    counted = np.append(product * slots + slot, cells.allowed.size + product * slots + slot)
    counts = entries(
        np.append(np.ones(len(run)), cavities), counted, np.tile(run, 2), (2 * cells.allowed.size, len(run))
    )
    on_counts, on_stock, on_short = (
        rules.matrix[:, part]
        for part in np.split(
            np.arange(rules.matrix.shape[1]), [counts.shape[0], counts.shape[0] + own.shape[0]]
        )
    )
    blocks = [
        [None, made, earlier - own, own - late @ earlier, None],
        [
            entries(-1.0, np.arange(slots), melt, (slots, melts)),
            entries(1.0, slot, run, (slots, len(run))),
            None,
            None,
            None,
        ],
        [
            -sparse.eye_array(melts),
            entries(cells.draw[at] * cavities, melt[slot], run, (melts, len(run))),
            None,
            None,
            None,
        ],
        [None, on_counts @ counts, on_stock, on_short, -sparse.eye_array(len(rules))],
    ]
    matrix = sparse.csr_array(sparse.block_array(blocks))
    matrix.eliminate_zeros()
    matrix.sort_indices()
    equal = np.append(-np.diff(stocks.net, axis=1, prepend=0.0), np.zeros(slots))
    row_upper = np.concatenate([equal, np.zeros(melts), rules.limit])
    row_lower = np.append(equal, np.full(melts + len(rules), -np.inf))
    running = cells.day_cost[at] + cells.cavity_cost[at] * cavities
    parts = (
        np.zeros(melts),
        running,
        stocks.holding_cost,
        stocks.shortage_cost,
        np.full(len(rules), group.penalty),
    )
    cost = np.concatenate(parts, axis=None)
    upper = np.full(len(cost), np.inf)
    never = (group.shortage[:, None] == AT_FIRST) & (np.arange(months) > 0)
    upper[melts + len(run) + never.size + np.flatnonzero(never)] = 0.0
    return Program(
        cost, 0.0, np.zeros(len(cost)), upper, np.zeros(len(cost), dtype=bool), matrix, row_lower, row_upper
    )
