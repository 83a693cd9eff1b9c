"""The sequencing rule of the paper's third rolling horizon."""

from __future__ import annotations

import numpy as np

from ...dsl.compiled.arrays import Floats, Ints
from ...strategies.annealers.core import taken, write
from ...strategies.annealers.flow_line.builder import insertions
from ...strategies.annealers.flow_line.layout import Layout
from ...strategies.engine.search import Search
from .anneal import layout_for


def flowshop_neh(search: Search, columns: Ints, x: Floats) -> Floats:
    """For `rolling_horizon(decide=...)` on a flow shop: each period's order by insertion on setup cost.

    The solver does the rest, so a model with further constraints may use it too.
    """
    layout = layout_for(search, "flowshop_neh")
    change, slots = layout.change, np.arange(layout.line.slots)
    decided = np.where(layout.core.decided & ~layout.core.rows.mark(change), 0.0, np.nan)
    for period in np.flatnonzero(np.isin(change.max(axis=(1, 2, 3)), columns)):
        known = np.where(np.isnan(decided), x, decided)
        carried = (
            taken(known, change[period - 1, -1]).sum(axis=0).argmax() if period else layout.line.first_item
        )
        chain = np.append(carried, _order(layout, x, int(period), int(carried)))[: len(slots) + 1]
        chain = np.pad(chain, (0, len(slots) + 1 - len(chain)), "edge")
        write(decided, change[period], 0.0)
        write(decided, change[period, slots, chain[:-1], chain[1:]], 1.0)
    return decided[columns]


def _order(layout: Layout, x: Floats, period: int, carried: int) -> Ints:
    """The items whose stock falls short, the dearest to set up first, each put where it costs least."""
    setup_cost, demand = layout.line.setup_cost, layout.demand[period]
    stock = taken(x, layout.grid.stock[period - 1, :, -1]) if period else 0.0
    short = demand - stock > 1e-6
    order = np.zeros(0, dtype=np.int64)
    for item in np.argsort(-setup_cost.sum(axis=0), kind="stable"):
        if short[item]:
            candidates = insertions(order, item)
            before = np.insert(candidates[:, :-1], 0, carried, axis=1)
            order = candidates[setup_cost[before, candidates].sum(axis=1).argmin()]
    return order
