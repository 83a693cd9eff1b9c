"""The choice of links: given how many lots would like each link, the best set that the model allows."""

from __future__ import annotations

from typing import Protocol

import numpy as np

from ...dsl.compiled.arrays import Bools, Floats, Ints
from ...dsl.compiled.problem import Problem
from .plant import Misfit, Plant, columns, figures


class Choice(Protocol):
    chosen: Bools  # [link]

    def update(self, weight: Floats) -> None:
        """Choose links of as much weight as can be found."""

    def machines(self) -> Ints:
        """Each link's machine in the model, for identical machines may trade names."""

    def write(self, problem: Problem, x: Floats) -> None:
        """Set the columns that state the choice."""


def choice_of(problem: Problem, plant: Plant) -> Choice:
    """A first choice: a chain in the order of the data, as far as it is allowed."""
    choice: Choice
    items, machines = len(plant.demand), len(plant.capacity)
    if "place" in problem.variables:
        if items != machines or len(plant.item) != items * machines:
            raise Misfit("its chain does not join any item to any machine")
        choice = Ring(plant) if _identical(plant) else Places(plant)
    elif "link" in problem.variables:
        cost = figures(problem, "link_cost", Items=plant.item, Machines=plant.machine)
        choice = Budget(plant, cost, float(figures(problem, "link_budget")))
    else:
        choice = Given(plant)
    choice.update(0.25 ** np.minimum((plant.machine - plant.item) % machines, 20))
    return choice


class Given:
    def __init__(self, plant: Plant) -> None:
        self.plant = plant
        self.chosen: Bools = np.ones(len(plant.item), dtype=bool)

    def update(self, weight: Floats) -> None:
        pass

    def machines(self) -> Ints:
        return self.plant.machine

    def write(self, problem: Problem, x: Floats) -> None:
        pass


class Budget(Given):
    def __init__(self, plant: Plant, cost: Floats, budget: float) -> None:
        super().__init__(plant)
        self.cost, self.budget = cost, budget

    def update(self, weight: Floats) -> None:
        self.chosen = self.cost == 0
        waiting = np.flatnonzero(self.cost)
        waiting = waiting[np.argsort(-weight[waiting] / self.cost[waiting], kind="stable")]
        left = self.budget + 1e-9
        while len(waiting := waiting[self.cost[waiting] <= left]):
            bought = waiting[np.cumsum(self.cost[waiting]) <= left]
            self.chosen[bought] = True
            left -= self.cost[bought].sum()
            waiting = waiting[len(bought) :]

    def write(self, problem: Problem, x: Floats) -> None:
        x[columns(problem, "link", self.plant.item, self.plant.machine)] = self.chosen


class Places(Given):
    """The item at position k has machines k and k + 1, which is an assignment problem."""

    def __init__(self, plant: Plant) -> None:
        super().__init__(plant)
        self.size = len(plant.demand)
        self.item_at: Ints = np.arange(self.size)
        self.machine_at: Ints = np.arange(self.size)

    def update(self, weight: Floats) -> None:
        from scipy.optimize import linear_sum_assignment

        by_machine = weight.reshape(self.size, self.size).T
        self.item_at = linear_sum_assignment(by_machine + np.roll(by_machine, -1, axis=0), maximize=True)[1]
        self._join()

    def machines(self) -> Ints:
        return np.argsort(self.machine_at)[self.plant.machine]

    def write(self, problem: Problem, x: Floats) -> None:
        x[columns(problem, "place", self.item_at, np.arange(self.size))] = 1

    def _join(self) -> None:
        self.chosen = np.zeros(self.size**2, dtype=bool)
        self.chosen[self.item_at * self.size + [self.machine_at, np.roll(self.machine_at, -1)]] = True


class Ring(Places):
    """Identical machines can stand in any order too, so a chain is a tour of both, improved by 2-opt."""

    def update(self, weight: Floats) -> None:
        size = self.size
        between = np.zeros((2 * size, 2 * size))
        between[:size, size:] = weight.reshape(size, size)
        between += between.T
        tour = np.column_stack([size + self.machine_at, self.item_at]).ravel()
        stops = np.arange(2 * size)
        alternates = (stops[:, None] < stops) & ((stops[:, None] - stops) % 2 == 1)
        while True:
            after = np.roll(tour, -1)
            lost = between[tour, after]
            gain = between[tour[:, None], tour] + between[after[:, None], after] - lost[:, None] - lost
            first, last = divmod(int((gain * alternates).argmax()), 2 * size)
            if not alternates[first, last] or gain[first, last] <= 1e-9 * weight.max():
                break
            tour[first + 1 : last + 1] = tour[first + 1 : last + 1][::-1]
        self.machine_at, self.item_at = tour[::2] - size, tour[1::2]
        self._join()


def _identical(plant: Plant) -> bool:
    by_link = (plant.setup_time, plant.setup_cost, plant.unit_cost)
    tables = [plant.capacity, *(values.reshape(len(plant.demand), -1).T for values in by_link)]
    return all(np.allclose(table, table[0], rtol=1e-12, atol=0) for table in tables)
