"""The state of the simplex method, and the refactorisation of its basis."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from ...compiled.calls import inlined, inner_kernel
from .factor import Factor, add, forward, has_room, replace_column
from .linear import BOX, ElasticProgram
from .records import Array, Records, numbers, record, records, stored_entries

NONBASIC = -1
OPEN = -2  # Basic, while it waits for its place.
PERTURBATION = 1e-8  # Of the costs, against cycling.

# `upper` is `ceiling`, or `lower` if that is above it. `alpha` and `ratio` belong to the ratio test.
# `charge` is the cost of a whole unit, where only whole ones can be had, and x is in `unit`s of them.
VARIABLE = record("x lower upper cost alpha ratio ceiling charge unit", "place saved begin end count")
ROW = record("dual saved_dual", "saved place begin end count")
SAVED = record("x lower upper ceiling", "variable place")
STATE = record("objective saved_objective", "variables rows saved_updates slack violations spikes")


class Basis(NamedTuple):
    variables: Records
    rows: Records
    by_column: Records
    by_row: Records
    saved: Records  # The variables that a trial has changed, as they were,
    saved_rows: Array  # and likewise the rows.
    candidates: Array
    state: Records


def slack_basis(program: ElasticProgram) -> Basis:
    by_row, by_column = program.matrix, sp.csr_array(program.matrix.T)
    count, width = by_row.shape
    size = np.abs(program.cost) + np.abs(program.cost).sum() / max(np.count_nonzero(program.cost), 1)
    noise = PERTURBATION * size * np.random.default_rng(0).uniform(1, 2, width)
    noise *= (program.lower > -BOX / 2) & (np.arange(width) < len(program.units))
    ends = {"lower": program.lower, "upper": program.upper, "ceiling": program.upper}
    variables = records(VARIABLE, width, cost=program.cost + noise, place=NONBASIC, **ends)
    variables["begin"], variables["end"] = by_column.indptr[:-1], by_column.indptr[1:]
    variables["charge"][: len(program.units)] = program.charges
    variables["unit"][: len(program.units)] = program.units
    variables["place"][program.slacks] = OPEN
    return Basis(
        variables,
        records(ROW, count, begin=by_row.indptr[:-1], end=by_row.indptr[1:]),
        stored_entries(by_column),
        stored_entries(by_row),
        records(SAVED, width),
        numbers(count),
        numbers(width + count),
        records(STATE, 1, slack=len(program.units), violations=program.violations.start),
    )


@inlined
def load_column(basis: Basis, factor: Factor, j: int, amount: float) -> None:
    for e in range(basis.variables[j].begin, basis.variables[j].end):
        entry = basis.by_column[e]
        add(factor.places, factor.pending, basis.rows[entry.index].place, entry.value * amount)


@inner_kernel
def refactorise(basis: Basis, factor: Factor) -> bool:
    """False if the basis was singular, and slacks now stand in for some of its columns."""
    _triangularise(basis, factor)
    _copy_triangle(basis, factor)
    variables, places, sound = basis.variables, factor.places, True
    factor.counts[0].updates = 0
    for j in range(len(variables)):
        if variables[j].place != OPEN:
            continue
        load_column(basis, factor, j, 1.0)
        count, at, largest = forward(factor), -1, 1e-9
        for k in range(count):
            place = places[factor.found[k]]
            if variables[place.variable].count < 0 and abs(place.work) > largest and has_room(factor):
                at, largest = factor.found[k], abs(place.work)
        replace_column(factor, at, count)
        variables[j].place = at
        if at >= 0:
            variables[places[at].variable].place = NONBASIC
            places[at].variable = j
        sound &= at >= 0
    basis.state[0].spikes = factor.counts[0].updates
    return sound


@inner_kernel
def _triangularise(basis: Basis, factor: Factor) -> None:
    """Row singletons first, and column singletons last. A cycle is cut by a slack, whose `count` is -1."""
    variables, rows, stack = basis.variables, basis.rows, basis.candidates
    for i in range(len(rows)):
        rows[i].place, rows[i].count = OPEN, 0
    for j in range(len(variables)):
        variable = variables[j]
        if variable.place != NONBASIC:
            variable.place, variable.count = OPEN, variable.end - variable.begin
            for e in range(variable.begin, variable.end):
                rows[basis.by_column[e].index].count += 1
    first, height = 0, 0
    for i in range(len(rows)):
        stack[height] = i
        height += rows[i].count == 1
    while height:
        height -= 1
        i = stack[height]
        for e in range(rows[i].begin, rows[i].end):
            j = basis.by_row[e].index
            if variables[j].place == OPEN:
                _place(basis, factor, first, i, j)
                first += 1
                for f in range(variables[j].begin, variables[j].end):
                    other = rows[basis.by_column[f].index]
                    other.count -= 1
                    stack[height] = basis.by_column[f].index
                    height += other.count == 1 and other.place == OPEN
                break
    for j in range(len(variables)):
        stack[height] = j
        height += variables[j].place == OPEN and variables[j].count == 1
    for last in range(len(rows) - 1, first - 1, -1):
        while height and variables[stack[height - 1]].count != 1:
            height -= 1
        i = -1
        if height:
            height -= 1
            j = stack[height]
            for e in range(variables[j].begin, variables[j].end):
                if rows[basis.by_column[e].index].place == OPEN:
                    i = basis.by_column[e].index
        else:
            for k in range(len(rows)):
                if rows[k].place == OPEN and (i < 0 or rows[k].count > rows[i].count):
                    i = k
            j = basis.state[0].slack + i
            variables[j].count = -1
        _place(basis, factor, last, i, j)
        for e in range(rows[i].begin, rows[i].end):
            variable = variables[basis.by_row[e].index]
            if variable.place == OPEN:
                variable.count -= 1
                stack[height] = basis.by_row[e].index
                height += variable.count == 1


@inlined
def _place(basis: Basis, factor: Factor, place: int, row: int, variable: int) -> None:
    basis.rows[row].place = basis.variables[variable].place = place
    factor.places[place].row, factor.places[place].variable = row, variable


@inner_kernel
def _copy_triangle(basis: Basis, factor: Factor) -> None:
    places, used = factor.places, 0
    for k in range(len(places)):
        places[k].left_end = 0
    for k in range(len(places)):
        place, variable = places[k], basis.variables[places[k].variable]
        place.below = used
        for e in range(variable.begin, variable.end):
            at = basis.rows[basis.by_column[e].index].place
            if at == k:
                place.diagonal = basis.by_column[e].value
            else:
                factor.below[used].index, factor.below[used].value = at, basis.by_column[e].value
                places[at].left_end += 1
                used += 1
        place.below_end = used
    used = 0
    for k in range(len(places)):
        length = places[k].left_end
        places[k].left = places[k].left_end = used
        used += length
    for k in range(len(places)):
        for e in range(places[k].below, places[k].below_end):
            row = places[factor.below[e].index]
            factor.left[row.left_end].index, factor.left[row.left_end].value = k, factor.below[e].value
            row.left_end += 1
