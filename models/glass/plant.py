"""A glass plant's data as arrays, in the order of the model's own indices."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...dsl.compiled.arrays import Bools, Floats, Ints
from ...dsl.compiled.problem import Problem
from .arrays import CHANGES, FURNACES, MACHINES, MONTHS, PRODUCTS, Misfit, given

PARAMETERS = {
    "days": (MONTHS,),
    "colour": (PRODUCTS,),
    "furnace": (MACHINES,),
    "first_colour": (FURNACES,),
    "melt_capacity": (FURNACES,),
    "efficiency": (MACHINES,),
    "cavity_rate": (PRODUCTS, MACHINES),
    "min_cavities": (PRODUCTS, MACHINES),
    "max_cavities": (PRODUCTS, MACHINES),
    "demand": (PRODUCTS, MONTHS),
    "opening_stock": (PRODUCTS,),
    "holding_cost": (PRODUCTS,),
    "shortage_cost": (PRODUCTS,),
    "change_days": CHANGES,
    "change_cost": CHANGES,
}
LABELS = ("colour", "furnace", "first_colour")
WHOLE = (*LABELS, "days", "min_cavities", "max_cavities")


@dataclass(frozen=True, eq=False)
class Plant:
    days: Ints
    colour: Ints
    furnace: Ints
    first_colour: Ints
    melt_capacity: Floats
    efficiency: Floats
    cavity_rate: Floats
    min_cavities: Ints
    max_cavities: Ints
    demand: Floats
    opening_stock: Floats
    holding_cost: Floats
    shortage_cost: Floats
    change_days: Floats
    change_cost: Floats

    @property
    def colours(self) -> int:
        return len(self.change_cost)

    def products_of(self, colour: int) -> Ints:
        return np.flatnonzero(self.colour == colour)

    def can_melt(self, colour: int) -> Bools:
        """The furnaces that can feed all their machines in this colour, each on its lightest product."""
        lightest = (self.cavity_rate * self.min_cavities)[self.colour == colour].min(axis=0, initial=np.inf)
        able: Bools = (
            np.bincount(self.furnace, lightest, len(self.melt_capacity)) <= self.melt_capacity + 1e-9
        )
        return able

    def tonne_cost(self) -> float:
        """What a tonne too many or too few costs, roughly: the scale of the annealing temperatures."""
        return float(self.holding_cost.mean() + self.shortage_cost.mean() / 100) or 1.0


def read_plant(problem: Problem) -> Plant:
    data = {name: given(problem, name, *axes) for name, axes in PARAMETERS.items()}
    if not all(values.size for values in data.values()):
        raise Misfit("one of its sets is empty")
    return plant_of(data)


def plant_of(data: Mapping[str, Floats]) -> Plant:
    """With the same array types whatever the source, so that the kernels are compiled once."""
    arrays: dict[str, Any] = {
        name: np.array(values, dtype=np.int64 if name in WHOLE else np.float64, order="C")
        for name, values in data.items()
    }
    return Plant(**arrays)
