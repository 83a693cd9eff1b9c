"""Chains whose every term is one column of its own, so that each can be planned alone at given prices."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ....dsl.compiled.arrays import Floats, Ints, Matrix
from ..sparse import kept, owners
from ..tighten import Structure
from .wagner_whitin import cheapest_plans


@dataclass(frozen=True, eq=False)
class Terms:
    """An amount `a` stands for `x[column] = base[column] + a * unit`. Column -1 means that there is none."""

    column: Ints
    unit: Floats

    def costs(self, prices: Floats) -> Floats:
        return np.where(self.column >= 0, prices[self.column] * self.unit, np.inf)


@dataclass(frozen=True, eq=False)
class Items:
    """Arrays are items by periods, and for `lots` and `setups` also by source. The last source is supply."""

    demand: Floats
    stock: Terms
    backlog: Terms
    lots: Terms
    setups: Terms
    owner: Ints  # For each column its item, or -1.
    base: Floats
    way: Floats  # 1 for a column that rises with its amount, and -1 for one that falls, as sales do.
    room: Floats  # How far each can go from its base.

    def __len__(self) -> int:
        return len(self.demand)

    def plan(self, prices: Floats) -> tuple[Floats, Floats]:
        """Each item's cheapest plan, as steps from `base`, and a bound on what its steps can cost."""
        gainful = (self.owner >= 0) & (prices * self.way < 0)
        paid = np.where(gainful, 0.0, prices)
        fixed = np.where(self.setups.column >= 0, self.setups.costs(paid), 0.0)
        costs = self.lots.costs(paid), self.stock.costs(paid), self.backlog.costs(paid)
        least, lots, stock, backlog = cheapest_plans(self.demand, fixed, *costs)
        steps = np.zeros(len(prices) + 1)
        for terms, amounts in ((self.lots, lots), (self.stock, stock), (self.backlog, backlog)):
            steps += np.bincount(
                terms.column.ravel() % len(steps), (amounts * terms.unit).ravel(), len(steps)
            )
        steps[self.setups.column] = (lots > 0) | gainful[self.setups.column]
        gains = np.bincount(self.owner[gainful], -np.abs(prices[gainful]) * self.room[gainful], len(self))
        return steps[:-1], least + gains


def find_items(structure: Structure) -> Items | None:
    chains, program = structure.chains, structure.program
    forms = (chains.stock, chains.backlog, chains.supply, chains.lots)
    read = [terms for form in forms if (terms := _one_column(form)) is not None]
    switches = chains.setups
    if len(read) < len(forms) or (switches.data != 1).any() or (switches.indices == program.columns).any():
        return None
    # A lot that either of two setups allows, a new one or one carried over, counts as two sources.
    lot = owners(switches)
    fed = chains.nodes[lot]
    switching = (switches.indices, np.ones(len(lot)), np.zeros(len(lot)))
    columns, units, zeros = (np.concatenate(parts) for parts in zip(*read, switching, strict=True))
    nodes = np.concatenate([*[np.arange(chains.demand.size)] * 3, chains.nodes, fed])
    used = columns >= 0
    if np.bincount(columns[used]).max() > 1:
        return None
    owner, way = np.full(program.columns, -1), np.ones(program.columns)
    base = np.clip(0.0, program.lower, program.upper)
    owner[columns[used]], base[columns[used]] = nodes[used] // chains.periods, zeros[used]
    way[columns[used]] = np.sign(units[used])
    room = np.maximum(np.where(way > 0, program.upper - base, base - program.lower), 0.0)

    shape = chains.demand.shape
    stock, backlog, supply = (
        Terms(column.reshape(shape), unit.reshape(shape)) for column, unit, _ in read[:3]
    )
    source = np.arange(len(fed)) - np.searchsorted(fed, fed)
    size = (*shape, source.max() + 1 + (supply.column >= 0).any())
    lots, setups = (Terms(np.full(size, -1), np.zeros(size)) for _ in range(2))
    lots.column[..., -1], lots.unit[..., -1] = supply.column, supply.unit
    at = (*np.divmod(fed, chains.periods), source)
    lots.column[at], lots.unit[at] = read[3][0][lot], read[3][1][lot]
    setups.column[at], setups.unit[at] = switches.indices, 1.0
    return Items(chains.demand, stock, backlog, lots, setups, owner, base, way, room)


def _one_column(forms: Matrix) -> tuple[Ints, Floats, Floats] | None:
    """Each form's column, the step in it that adds 1 to the form, and where the form is zero."""
    last = forms.shape[1] - 1
    constants = forms[:, [last]].toarray().ravel()
    terms = kept(forms, (forms.indices < last) & (forms.data != 0))
    lengths = np.diff(terms.indptr)
    if (lengths > 1).any() or constants[lengths == 0].any():
        return None
    column, unit = np.full(len(lengths), -1), np.zeros(len(lengths))
    column[owners(terms)], unit[owners(terms)] = terms.indices, 1 / terms.data
    return column, unit, -constants * unit
