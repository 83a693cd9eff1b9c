"""Activity lists turned into schedules, by the kernels or, until those are compiled, by the interpreter."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import cache
from types import FunctionType, SimpleNamespace
from typing import Any

import numpy as np

from ....dsl.compiled.arrays import Floats, Ints
from ..structure.flexible import FlexibleShop, Solution
from ..structure.records import Costs, Tables
from .appraisal import appraise
from .serial import dispatch, schedule, set_modes


class Decoder:
    """Has its own copy of the shop's records, in which the latest schedule stands."""

    def __init__(self, shop: FlexibleShop) -> None:
        self.shop = shop
        self.tables = Tables(
            *map(self._own, replace(shop.tables, profile=shop.tables.profile.copy()).arrays.values())
        )
        self.costs = shop.costs

    def decode(self, solution: Solution) -> Solution:
        """Loads a solution's list and modes, and gives them with their schedule and its cost."""
        t, order = self.tables, solution.order
        self._call(set_modes, t, solution.modes)
        self._write(t.nodes, "wish", solution.wishes)
        self._write(t.resources, "capacity", solution.capacities)
        late = self._call(schedule, t, order, 0)
        cost, broken = self._call(appraise, t, self.costs, order)
        values = self._read(t.nodes, "start")
        return Solution(
            order, solution.modes, solution.wishes, solution.capacities, values, cost, late + broken
        )

    def of(self, order: Ints, modes: Ints) -> Solution:
        """With no waiting, and the resources at their limits."""
        wishes, capacities = np.full(len(order), -np.inf), self.shop.tables.resources["capacity"].copy()
        return self.decode(Solution(order, modes, wishes, capacities, wishes))

    def dispatched(self, keys: Floats, width: int, thrift: float) -> Solution:
        """A greedy schedule that prefers operations with low keys; see `dispatch`."""
        cycle, least = self.shop.precedence.cycle, np.full(len(keys), np.inf)
        np.minimum.at(least, cycle, keys)
        order = self.shop.listed(least[cycle])
        self._write(self.tables.resources, "capacity", self.shop.tables.resources["capacity"])
        self._call(dispatch, self.tables, order, width, thrift, cycle)
        return self.of(order, self._read(self.tables.nodes, "mode")[: len(order)])

    def _own(self, part: Any) -> Any:
        return part.copy() if part.dtype.names else part

    def _call(self, kernel: Callable[..., Any], *arguments: Any) -> Any:
        return kernel(*arguments)

    def _read(self, part: Any, field: str) -> Any:
        return part[field].copy()

    def _write(self, part: Any, field: str, values: Floats) -> None:
        part[field][: len(values)] = values


class Interpreter(Decoder):
    """The same kernels as plain Python, on lists of objects: a hundred times slower, but at once."""

    def __init__(self, shop: FlexibleShop) -> None:
        super().__init__(shop)
        factors = shop.costs.factors.view(np.recarray)  # Many, and few of them are read.
        self.costs = Costs(
            *(
                factors if part is shop.costs.factors else self._own(part)
                for part in shop.costs.arrays.values()
            )
        )

    def _own(self, part: Any) -> Any:
        names = part.dtype.names
        return (
            [SimpleNamespace(**dict(zip(names, row, strict=True))) for row in part.tolist()]
            if names
            else part
        )

    def _call(self, kernel: Callable[..., Any], *arguments: Any) -> Any:
        return _uncompiled(kernel)(*arguments)

    def _read(self, part: Any, field: str) -> Any:
        return np.array([getattr(record, field) for record in part])

    def _write(self, part: Any, field: str, values: Floats) -> None:
        for record, value in zip(part, values.tolist(), strict=False):
            setattr(record, field, value)


@cache
def _uncompiled(kernel: Any) -> Callable[..., Any]:
    """A kernel's Python function, calling those of the kernels that it calls."""
    function = getattr(kernel, "py_func", kernel)
    scope = dict(function.__globals__)
    for name in function.__code__.co_names:
        if hasattr(scope.get(name), "py_func"):
            scope[name] = _uncompiled(scope[name])
    return FunctionType(function.__code__, scope)
