"""How much need ever be made, where only the costs say so: no more than the demand that is still to come.

A lot can be cut together with the stocks that it passes through, from one balance to the next. If no other
row needs any of them and no cost rises, some optimal plan has no lot that could be cut. So does one have no
stock beside a backlog, where those are twins: columns with opposite entries in the same equations.
"""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..columnar.frame import runs
from .arrays import Bools, Floats, Ints
from .program import Program
from .time_windows import Floors, ruled

_MOST_PAIRS = 10_000  # Of an inflow and an outflow in one equation; one with more is no balance.


class _Balances(NamedTuple):
    """Both sides of the equations, and for each column what the other rows may need of it."""

    floors: Floors
    equations: Ints  # For each row of `floors`, the same number as its other side.
    needed: Floats
    twins: Ints  # -1 for none.


def useful_amounts(program: Program, costs: Sequence[Floats], lower: Floats, upper: Floats) -> Floats:
    """Upper bounds that an optimal plan meets, all at once, for each of these objectives in any order."""
    free = ~ruled(program) & np.isfinite(lower)
    balances = _balances(program, np.array(costs), free, lower, upper)
    upper = _without_twins(balances, lower, upper)
    cheap = free & (np.array(costs) >= 0).all(axis=0)
    tiers = [cheap] if (cheap == free).all() else [cheap, free]
    for allowed, whole in itertools.product(tiers, (False, True)):
        upper = np.minimum(upper, _uncut(program, balances, np.array(costs), allowed, whole, (lower, upper)))
    return upper


def _balances(program: Program, costs: Floats, free: Bools, lower: Floats, upper: Floats) -> _Balances:
    floors, needed = Floors.of(program), np.where(free, lower, np.inf)
    holding = (floors.value > 0) & ~floors.equation[floors.row]
    np.maximum.at(needed, floors.column[holding], floors.needed(floors.least(lower, upper))[holding])
    needed = np.where(program.integer, np.ceil(needed - 1e-9), needed)
    rows = np.flatnonzero(program.row_lower == program.row_upper)
    limits = program.row_lower[rows]
    equations = program.matrix[rows].tocsc()
    twins, seen = np.full(program.columns, -1), dict[tuple[bytes, bytes], int]()
    for column in np.flatnonzero(
        np.isfinite(needed) & np.isinf(upper) & (np.diff(equations.indptr) > 0)
    ).tolist():
        own = slice(*equations.indptr[column : column + 2])
        places, values = equations.indices[own].tobytes(), equations.data[own]
        other = seen.get((places, (-values).tobytes()), -1)
        alike = other >= 0 and twins[other] < 0 and program.integer[other] == program.integer[column]
        if alike and (costs[:, column] + costs[:, other] >= 0).all():
            twins[column], twins[other] = other, column
        seen[places, values.tobytes()] = column
    sides = Floors.of(replace(program, matrix=equations.tocsr(), row_lower=limits, row_upper=limits))
    return _Balances(sides, np.tile(np.arange(len(rows)), 2), needed, twins)


def _rest(balances: _Balances, entries: Ints, others: Ints | None, lower: Floats, upper: Floats) -> Floats:
    """The least of each entry's row, but for itself and for `others`, while it is above what is needed."""
    floors, least = balances.floors, balances.floors.least(lower, upper)
    endless = np.isinf(least)
    parts = np.stack([np.where(endless, 0.0, least), endless])
    totals = np.stack([np.bincount(floors.row, part, len(floors.limit)) for part in parts])
    rest = totals[:, floors.row[entries]] - parts[:, entries] - (0.0 if others is None else parts[:, others])
    twins = balances.twins[floors.column[entries]]
    paired = (twins >= 0) & (True if others is None else twins != floors.column[others])
    size, most = floors.value[entries][paired], upper[twins[paired]]
    rest[0, paired] += size * (
        np.where(np.isinf(most), 0.0, most) - np.minimum(most, balances.needed[twins[paired]])
    )
    rest[1, paired] -= np.isinf(most)
    return np.where(rest[1] > 0, -np.inf, rest[0])


def _without_twins(balances: _Balances, lower: Floats, upper: Floats) -> Floats:
    """A backlog is then at most the demand so far."""
    floors, upper = balances.floors, upper.copy()
    entries = np.flatnonzero((floors.value > 0) & (balances.twins[floors.column] >= 0))
    while len(entries := entries[np.isinf(upper[floors.column[entries]])]):
        columns = floors.column[entries]
        most = (
            floors.limit[floors.row[entries]] - _rest(balances, entries, None, lower, upper)
        ) / floors.value[entries]
        if np.isinf(most).all():
            break
        np.minimum.at(upper, columns, np.maximum(most, balances.needed[columns]))
    return upper


def _uncut(
    program: Program,
    balances: _Balances,
    costs: Floats,
    allowed: Bools,
    whole: bool,
    bounds: tuple[Floats, Floats],
) -> Floats:
    """For each column in at most one equation, the value above which it can be cut at no cost.

    Only the `allowed` columns are cut. Integer stocks can be only if all are cut by `whole` units.
    """
    lower, upper = bounds
    floors, needed = balances.floors, np.where(allowed, balances.needed, np.inf)
    count = np.bincount(floors.column, minlength=program.columns) // 2
    passing = np.isfinite(needed) & (count <= 2) & ~(program.integer & (upper <= 1))
    inflow, outflow = _pairs(floors, passing[floors.column])
    ratio = -floors.value[inflow] / floors.value[outflow]
    usable = ratio == 1 if whole else ~program.integer[floors.column[outflow]]
    inflow, outflow, ratio = inflow[usable], outflow[usable], ratio[usable]
    offset = (
        floors.limit[floors.row[inflow]] - _rest(balances, inflow, outflow, lower, upper)
    ) / floors.value[inflow]
    # A column has a slot for each of its equations, with what it takes to cut it in that one.
    equation, first = balances.equations[floors.row], np.full(program.columns, len(floors.limit))
    np.minimum.at(first, floors.column, equation)
    slots = 2 * floors.column.astype(np.int64) + (equation > first[floors.column])
    amounts = np.where(np.tile([0, 1], program.columns) < np.repeat(count, 2), np.inf, -np.inf)
    savings = np.zeros((len(costs), len(amounts)))
    here, onward, stocks = slots[inflow], slots[outflow] ^ 1, floors.column[outflow]
    for _ in range(len(floors.limit)):
        found = offset + np.maximum(needed[stocks], amounts[onward]) / ratio
        better = np.flatnonzero(found < amounts[here] - 1e-9 * np.abs(found))
        if not len(better):
            break
        better = better[np.lexsort((found[better], here[better]))]
        better = better[np.diff(here[better], prepend=-1) > 0]
        amounts[here[better]] = found[better]
        savings[:, here[better]] = ratio[better] * (costs[:, stocks[better]] + savings[:, onward[better]])
    most = np.maximum(needed, amounts[::2])
    most = np.where(program.integer, np.ceil(most - 1e-9), most + whole)
    return np.where((count <= 1) & (costs + savings[:, ::2] >= 0).all(axis=0), most, np.inf)


def _pairs(floors: Floors, usable: Bools) -> tuple[Ints, Ints]:
    """Each entry above zero with each entry below zero in its row."""
    rising, falling = (np.flatnonzero(usable & side) for side in (floors.value > 0, floors.value < 0))
    ups, downs = (np.bincount(floors.row[side], minlength=len(floors.limit)) for side in (rising, falling))
    rising = rising[(ups * downs <= _MOST_PAIRS)[floors.row[rising]]]
    counts = downs[floors.row[rising]]
    return np.repeat(rising, counts), falling[runs((np.cumsum(downs) - downs)[floors.row[rising]], counts)]
