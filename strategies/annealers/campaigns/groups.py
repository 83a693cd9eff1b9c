"""With the campaigns given, colours have nothing in common, unless a side rule joins them in a group."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ....dsl.compiled.arrays import Ints
from ...mip.sparse import owners
from ..core import Rules
from ..graphs import components, numbered
from .plant import Cells, Plant, Stocks

PENALTY = 2.0  # For a day's output too much in a side rule, as a multiple of going short of it.


@dataclass(frozen=True, eq=False)
class Group:
    products: Ints
    slots: Ints
    cells: Cells
    stocks: Stocks
    shortage: Ints
    rules: Rules
    penalty: float

    def of_slots(self, slots: Ints) -> Group:
        """Without the others, which are taken to be idle."""
        return _part(self, np.arange(len(self.products)), slots, np.arange(len(self.rules)))


def find_groups(plant: Plant) -> tuple[list[Group], Ints]:
    """Also each colour's group, or -1 if it makes nothing."""
    (products, slots), (_, colours, months) = plant.cells.allowed.shape, plant.furnaces.can_melt.shape
    rules, cells = plant.run_rules, plant.cells
    day = float((cells.output * cells.most).max(axis=1).mean()) or 1.0
    penalty = PENALTY * day * (float(plant.stocks.shortage_cost[:, 0].max()) + months * plant.unit_cost())
    whole = Group(np.arange(products), np.arange(slots), cells, plant.stocks, plant.shortage, rules, penalty)
    colour = np.append(np.tile(plant.colour.repeat(slots), 2), np.tile(plant.colour.repeat(months), 2))
    part = components(colours + len(rules), colour[rules.matrix.indices], colours + owners(rules.matrix))
    used, group = np.unique(plant.colour), np.full(colours, -1)
    group[used] = numbered(part[used])
    members = group[plant.colour], group[plant.slot_melt // months % colours]
    ruling = group[colour[rules.matrix.indices[rules.matrix.indptr[:-1]]]]
    return [
        _part(whole, *(np.flatnonzero(each == k) for each in (*members, ruling)))
        for k in range(group.max() + 1)
    ], group


def _part(group: Group, products: Ints, slots: Ints, rules: Ints) -> Group:
    at, shape = np.ix_(products, slots), group.cells.allowed.shape
    cells = Cells._make(np.ascontiguousarray(table[at]) for table in group.cells)
    stocks = Stocks._make(table[products] for table in group.stocks)
    counts = np.arange(2 * shape[0] * shape[1]).reshape(2, *shape)
    levels = counts.size + np.arange(2 * group.stocks.net.size).reshape(2, shape[0], -1)
    values = np.append(counts[:, at[0], at[1]], levels[:, products])
    own = Rules(group.rules.matrix[rules][:, values], group.rules.limit[rules])
    return Group(
        group.products[products],
        group.slots[slots],
        cells,
        stocks,
        group.shortage[products],
        own,
        group.penalty,
    )
