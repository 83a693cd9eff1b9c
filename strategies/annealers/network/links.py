"""The choice of links: given what each link is worth to the lots, the best set that the model allows."""

from __future__ import annotations

import numpy as np

from ....dsl.compiled.arrays import Bools, Floats, Ints
from ....dsl.compiled.program import Program
from ...compiled.kernels import lean_kernel
from ...engine.search import Search
from ..core import Rules
from ..graphs import multipliers
from ..penalty import KEPT, Penalty, commit, make_penalty, put, roll_back, settle
from .plant import Plant

SOLVER_EVERY = 8  # Updates for which the greedy choice breaks a rule, between two calls of the solver.
SOLVER_SECONDS = 0.5


class Choice:
    """Greedy by worth for the room taken, as suits budgets and limits. Other rules fall to the solver."""

    def __init__(self, search: Search, plant: Plant) -> None:
        self.search, self.plant, self.links = search, plant, plant.links
        self.values = np.zeros(len(self.links.columns))
        self.free = np.diff(self.links.forms.indptr) == 0
        self.chosen: Bools = self.free
        rules = self.links.rules
        packing = np.flatnonzero(rules.matrix.minimum(0).sum(axis=1) == 0)
        self.packing = Rules(rules.matrix[packing], rules.limit[packing])
        self.room = (1 / np.maximum(self.packing.limit, KEPT)) @ self.packing.matrix + KEPT
        self.penalty, self.failures = make_penalty(self.packing, 1.0), 0

    def update(self, worth: Floats) -> None:
        gain, rules = worth @ self.links.forms - self.links.cost, self.links.rules
        values = np.zeros(len(gain))
        settle(self.penalty, self.packing, values)
        take(self.penalty, np.argsort(-gain / self.room, kind="stable")[: (gain > 0).sum()], values)
        if (rules.matrix @ values <= rules.limit + KEPT).all():
            self.set(values)
            return
        if self.failures % SOLVER_EVERY == 0:
            ones, low = np.ones(len(gain)), np.full(len(rules), -np.inf)
            program = Program(
                -gain, 0.0, 0 * ones, ones, ones > 0, rules.matrix.sorted_indices(), low, rules.limit
            )
            if (x := self.search.solve(program, seconds=SOLVER_SECONDS, brief=True).x) is not None:
                self.set(np.rint(x))
        self.failures += 1

    def set(self, values: Floats) -> None:
        self.values, self.chosen = values, self.free | (self.links.forms @ values > 0.5)

    def renamed(self) -> Ints:
        """Each link as the model knows it, for identical machines may trade names."""
        return np.arange(len(self.chosen))


class Assignment(Choice):
    """The columns are a square table, with a single 1 in each row and column: the positions of a chain."""

    def __init__(self, search: Search, plant: Plant, table: Ints) -> None:
        super().__init__(search, plant)
        self.table = table

    def update(self, worth: Floats) -> None:
        from scipy.optimize import linear_sum_assignment

        gain = worth @ self.links.forms - self.links.cost
        values = np.zeros(len(gain))
        values[self.table[linear_sum_assignment(gain[self.table], maximize=True)]] = 1
        self.set(values)


class Ring(Choice):
    """Identical machines can stand in any order too, so a chain is a tour of both, improved by 2-opt.

    Column `table[item, k]` gives the item the machines `order[k]` and `order[k + 1]`.
    """

    def __init__(self, search: Search, plant: Plant, table: Ints, order: Ints) -> None:
        super().__init__(search, plant)
        self.table, self.order, self.size = table, order, len(order)
        self.item_at: Ints = np.arange(self.size)
        self.machine_at = order

    def update(self, worth: Floats) -> None:
        size = self.size
        between = np.zeros((2 * size, 2 * size))
        between[:size, size:] = worth.reshape(size, size)
        between += between.T
        tour = np.column_stack([size + self.machine_at, self.item_at]).ravel()
        stops = np.arange(2 * size)
        alternates = (stops[:, None] < stops) & ((stops[:, None] - stops) % 2 == 1)
        while True:
            after = np.roll(tour, -1)
            lost = between[tour, after]
            gain = between[tour[:, None], tour] + between[after[:, None], after] - lost[:, None] - lost
            first, last = divmod(int((gain * alternates).argmax()), 2 * size)
            if not alternates[first, last] or gain[first, last] <= 1e-9 * worth.max():
                break
            tour[first + 1 : last + 1] = tour[first + 1 : last + 1][::-1]
        self.machine_at, self.item_at = tour[::2] - size, tour[1::2]
        self.values, self.chosen = np.zeros(size**2), np.zeros(size**2, dtype=bool)
        self.values[self.table[self.item_at, np.arange(size)]] = 1
        self.chosen.reshape(size, size)[self.item_at, [self.machine_at, np.roll(self.machine_at, -1)]] = True

    def set(self, values: Floats) -> None:
        super().set(values)
        self.item_at, self.machine_at = values[self.table].argmax(axis=0), self.order

    def renamed(self) -> Ints:
        return np.asarray(
            self.plant.item * self.size + self.order[np.argsort(self.machine_at)][self.plant.machine]
        )


def make_choice(search: Search, plant: Plant) -> Choice:
    """With a first choice: a chain through the items and machines, as far as it is allowed."""
    table = _assignment(plant.links.rules)
    if table is None:
        choice = Choice(search, plant)
    elif ring := _ring(plant, table):
        choice = Ring(search, plant, *ring)
    else:
        choice = Assignment(search, plant, table)
    if len(choice.values):
        ahead = np.minimum((plant.machine - plant.item) % plant.machines, 20)
        choice.update(0.25**ahead * (8 * np.abs(plant.links.cost).max() or 1.0))
    return choice


@lean_kernel
def take(penalty: Penalty, order: Ints, values: Floats) -> None:
    for column in order:
        if put(penalty, column, 1.0) > KEPT:
            roll_back(penalty)
        else:
            values[column] = 1.0
            commit(penalty)


def _assignment(rules: Rules) -> Ints | None:
    """The table, if the rules are the two halves of each equation of an assignment and no more."""
    size, matrix = len(rules) // 4, rules.matrix
    upper, lower = (matrix[np.flatnonzero(np.isclose(rules.limit, sign))] for sign in (1, -1))
    if size < 2 or not upper.shape == lower.shape == (2 * size, size**2) or len(rules) != 4 * size:
        return None
    upper = upper.tocsc()
    if (np.diff(upper.indptr) != 2).any() or not np.allclose(upper.data, 1):
        return None
    ends = upper.indices.reshape(-1, 2)
    side = multipliers(2 * size, ends[:, 0], ends[:, 1], -np.ones(size**2)) > 0
    if side.sum() != size or (side[ends[:, 0]] == side[ends[:, 1]]).any():
        return None
    place = np.where(side, side.cumsum(), (~side).cumsum()) - 1
    ends = np.where(side[ends[:, :1]], ends, ends[:, ::-1])
    table = np.full((size, size), -1)
    table[place[ends[:, 0]], place[ends[:, 1]]] = np.arange(size**2)
    return table if (table >= 0).all() else None


def _ring(plant: Plant, table: Ints) -> tuple[Ints, Ints] | None:
    """The table and the order for a `Ring`, if each position gives an item two of the identical machines."""
    size, forms = len(table), plant.links.forms.tocsc()
    if not (plant.items == plant.machines == size and len(plant.item) == size**2 and _identical(plant)):
        return None
    if (np.diff(forms.indptr) != 2).any() or plant.links.cost.any():
        return None
    pairs = forms.sorted_indices().indices.reshape(-1, 2)
    table = table if (plant.item[pairs[table]] == plant.item[pairs[table[:, :1], :1]]).all() else table.T
    item, machine = plant.item[pairs[table]], plant.machine[pairs[table]]
    if (item != item[:, :1, :1]).any() or (machine != machine[0]).any():
        return None
    positions, order = [0], machine[0, 0].tolist()
    while len(positions) < size:
        onward = [k for k in np.flatnonzero((machine[0] == order[-1]).any(axis=1)) if k not in positions]
        if len(onward) != 1:
            return None
        positions.append(int(onward[0]))
        order.append(machine[0, onward[0]].sum() - order[-1])
    closed = order[0] == order[-1] and len(set(order)) == size
    return (table[np.argsort(item[:, 0, 0])][:, positions], np.array(order[:-1])) if closed else None


def _identical(plant: Plant) -> bool:
    first, root = plant.items * plant.periods, len(plant.supply) - 1
    arcs = plant.arcs
    touching = ((arcs.tail >= first) & (arcs.tail < root)) | ((arcs.head >= first) & (arcs.head < root))
    if len(plant.rules) or plant.core.foreign.any() or (arcs.column[touching] >= 0).any():
        return False
    tables = [np.asarray(values, float).reshape(plant.items, plant.machines, -1) for values in plant.lots[2:]]
    tables.append(plant.supply[first:root].reshape(1, plant.machines, -1))
    return all(np.allclose(table, table[:, :1], rtol=1e-9, atol=0) for table in tables)
