"""A basis of the master problem, and the steps of the revised simplex method on it.

Each demand's routes add up to 1. As in generalised upper bounding (Dantzig and Van Slyke), those rows need
no part of the inverse: a column is taken less a basic route of the same demand, its key.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ....dsl.compiled.arrays import Floats, Ints
from ...compiled.kernels import inlined, inner_kernel
from .network import Network
from .routes import CANDIDATES, NEVER, Routes, copy, use

PIVOT = 1e-7  # The least entry to pivot on.


class Basis(NamedTuple):
    on: Floats  # For each setup, and a last that is always on.
    limits: Floats
    duals: Floats
    inverse: Floats  # Transposed: by side row, then by position in the basis.
    keys: Ints  # For each demand, a position.
    slots: Ints  # For each position: where its route is stored,
    values: Floats
    weights: Floats  # its share of the penalty, if it must leave,
    charges: Floats  # and its cost with that.
    direction: Floats  # The inverse times the entering column.


def first_basis(network: Network, routes: Routes) -> Basis:
    """The slacks, and for each demand an empty route that must leave. Other bases lose their routes."""
    sides, sinks = len(network.limits), len(network.sinks)
    slots = CANDIDATES + 2 * np.arange(sides + sinks, dtype=np.int64)
    routes.sinks[slots] = np.append(np.full(sides, -1), np.arange(sinks))
    routes.costs[slots] = routes.lengths[slots] = routes.needs[slots] = 0
    return Basis(
        on=np.ones(len(network.setup_costs) + 1),
        limits=np.ones(sides),
        duals=np.zeros(sides),
        inverse=np.eye(sides, sides + sinks),
        keys=sides + np.arange(sinks, dtype=np.int64),
        slots=slots,
        values=np.ones(sides + sinks),
        weights=np.append(np.zeros(sides), np.ones(sinks)),
        charges=np.zeros(sides + sinks),
        direction=np.zeros(sides + sinks),
    )


@inlined
def sink_dual(routes: Routes, basis: Basis, sink: int) -> float:
    key = basis.keys[sink]
    dual: float = basis.charges[key] - use(routes, basis.slots[key], basis.duals)
    return dual


@inner_kernel
def set_duals(routes: Routes, basis: Basis, penalty: float) -> None:
    for position in range(len(basis.values)):
        basis.charges[position] = routes.costs[basis.slots[position]] + penalty * basis.weights[position]
    for row in range(len(basis.duals)):
        dual = 0.0
        for position in range(len(basis.values)):
            dual += basis.inverse[row, position] * basis.charges[position]
        basis.duals[row] = dual


@inner_kernel
def ratio_test(routes: Routes, basis: Basis, slot: int) -> int:
    """The position that leaves for this route, or for the column in `routes.totals` if the slot is -1.

    By Harris's rule: the largest pivot among those that block within a tolerance. -1 if none does.
    """
    direction, values, column, size = basis.direction, basis.values, routes.totals, len(basis.values)
    for position in range(size):
        direction[position] = 0.0
    if slot >= 0:
        for at in range(routes.lengths[slot]):
            column[routes.rows[slot, at]] = routes.amounts[slot, at]
        if routes.sinks[slot] >= 0:
            key = basis.keys[routes.sinks[slot]]
            direction[key], other = 1.0, basis.slots[key]
            for at in range(routes.lengths[other]):
                column[routes.rows[other, at]] -= routes.amounts[other, at]
    for row in range(len(column)):
        amount = column[row]
        if amount != 0:
            column[row] = 0.0
            for position in range(size):
                direction[position] += amount * basis.inverse[row, position]
    reach, leaving, largest = NEVER, -1, PIVOT
    for position in range(size):
        if (direction[position] > PIVOT) & (values[position] + 1e-9 < reach * direction[position]):
            reach = (values[position] + 1e-9) / direction[position]
    for position in range(size):
        if (direction[position] > largest) & (values[position] <= reach * direction[position]):
            leaving, largest = position, direction[position]
    return leaving


@inner_kernel
def pivot(routes: Routes, old: Basis, basis: Basis, leaving: int, source: int, reduced: float) -> None:
    """After `ratio_test`. The route is stored in the slot that the `old` basis does not use."""
    direction, inverse, size = basis.direction, basis.inverse, len(basis.values)
    share = 1 / direction[leaving]
    step = basis.values[leaving] * share
    for position in range(size):
        basis.values[position] = max(basis.values[position] - step * direction[position], 0.0)
    for row in range(len(basis.duals)):
        factor = inverse[row, leaving] * share
        if abs(factor) > 1e-12:
            for position in range(size):
                inverse[row, position] -= factor * direction[position]
            basis.duals[row] += reduced * factor
        inverse[row, leaving] = factor if abs(factor) > 1e-12 else 0.0
    sink, slot = routes.sinks[basis.slots[leaving]], old.slots[leaving] ^ 1
    copy(routes, source, slot)
    basis.slots[leaving], basis.values[leaving] = slot, step
    basis.weights[leaving], basis.charges[leaving] = 0.0, routes.costs[slot]
    if sink >= 0 and basis.keys[sink] == leaving:
        for position in range(size):
            if routes.sinks[basis.slots[position]] == sink:
                basis.keys[sink] = position
