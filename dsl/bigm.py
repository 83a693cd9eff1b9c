"""Big-M constants: derived for `implies`, and tightened where they were written by hand."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from . import limits
from .arrays import Floats, Ints, Matrix
from .bounds import highest, propagate
from .columnar.draft import Implied
from .problem import Derived, Problem
from .program import Program


class Unbounded(Exception):
    """An implied row has no big-M, for want of a bound `above` or below on `column`."""

    def __init__(self, row: int, column: int, above: bool) -> None:
        self.row = row
        self.column = column
        self.above = above


class Switched(NamedTuple):
    """One-sided rows, each times its sign to read `rest @ x + switches <= limit`.

    The limit holds while all of a row's switches are at their `active` values. Switch k, in row
    `rows[owners[k]]`, gives way by `sizes[k]` when it is one step from there.
    """

    rows: Ints
    signs: Floats
    rest: Matrix
    limit: Floats
    owners: Ints
    columns: Ints
    active: Floats
    sizes: Floats


def derive(problem: Problem, implied: Sequence[Implied]) -> Problem:
    """Switches the `implied` rows, which stand in the program as they are when switched on.

    The bounds that this uses hold at every feasible point, so no plan is lost; and a row with its switches
    on stays as written, so none is gained. Arrays of the program, which nobody else has yet, are overwritten.
    """
    program = problem.program
    asked = _implied(program, implied)
    unswitched = replace(program, row_lower=program.row_lower.copy(), row_upper=program.row_upper.copy())
    unswitched.row_lower[asked.rows], unswitched.row_upper[asked.rows] = -np.inf, np.inf
    written, entries = hand_written(unswitched)
    if not len(asked.rows) and not len(written.rows):
        return problem
    wanted = np.zeros(program.columns, dtype=bool)
    for part in (asked, written):
        wanted[part.rest.indices[part.rest.data != 0]] = True
    lower, upper = propagate(unswitched, wanted)
    infeasible = bool((lower > upper).any())
    _bound_maxima(problem, lower, upper)

    sizes = needed(asked, lower, upper)
    if (unbounded := np.isinf(sizes)).any():
        if not infeasible:
            raise _unbounded(asked, int(np.argmax(unbounded)), lower, upper)
        sizes[unbounded] = 0.0  # There is no plan, whatever the constant.
    tighter = written.sizes if infeasible else needed(written, lower, upper)
    changed = tighter < written.sizes * (1 - 1e-9)
    resize(program, written, entries, np.where(changed, tighter, written.sizes))
    matrix = program.matrix
    if len(asked.rows):
        starts = np.zeros(program.rows + 1, dtype=np.int32)
        starts[asked.rows + 1] = 1
        switches = (_coefficients(asked, sizes), asked.columns, np.cumsum(starts, dtype=np.int32))
        matrix = matrix + csr_array(switches, shape=matrix.shape)
        _set_limits(program, asked, sizes)
    elif not tighter.all():
        matrix.eliminate_zeros()
    derived = Derived(
        np.concatenate([asked.rows, written.rows[written.owners[changed]]]),
        np.concatenate([asked.columns, written.columns[changed]]),
        np.concatenate([asked.active, written.active[changed]]),
        np.concatenate([asked.sizes, written.sizes[changed]]),
    )
    return replace(
        problem, program=replace(program, matrix=matrix), derived=derived if len(derived.rows) else None
    )


def needed(switched: Switched, lower: Floats, upper: Floats) -> Floats:
    """How far each switch must give way for its row to hold anywhere within the bounds."""
    excess = highest(switched.rest, lower, upper) - switched.limit
    excess[excess <= limits.SMALLEST] = 0.0
    return np.minimum(excess[switched.owners], switched.sizes)


def resize(program: Program, switched: Switched, entries: Ints, sizes: Floats) -> None:
    """Gives the switches at `entries` of the matrix new sizes, in place."""
    program.matrix.data[entries] = _coefficients(switched, sizes)
    if switched.active[sizes != switched.sizes].any():
        _set_limits(program, switched, sizes)


def hand_written(program: Program) -> tuple[Switched, Ints]:
    """The rows that have the form of a big-M, and their switches' entries in the matrix.

    A switch is an integer column that loosens its row as it rises from 0 (`x <= M * y`), or a binary one
    that does so as it falls from 1 (`x <= M * (1 - y)`). A setup time in a capacity row is neither.
    """
    matrix = program.matrix
    above, below = program.row_upper < np.inf, program.row_lower > -np.inf
    counts = np.diff(matrix.indptr)
    eligible = (program.integer & (program.lower == 0)).take(matrix.indices)
    entries = np.flatnonzero(eligible & np.repeat((above != below) & (counts > 1), counts))
    row = np.repeat(np.arange(program.rows, dtype=np.int32), counts).take(entries)
    if len(entries):
        smallest = np.zeros(program.rows)
        smallest[counts > 0] = np.minimum.reduceat(np.abs(matrix.data), matrix.indptr[:-1][counts > 0])
        values = matrix.data.take(entries) * np.where(above, 1.0, -1.0).take(row)
        ratios = values / smallest.take(row)
        chosen = ratios < -1
        falling = np.flatnonzero(ratios >= 100)
        falling = falling[
            (program.upper[matrix.indices[entries[falling]]] == 1) & (values[falling] < limits.LARGEST)
        ]
        left = np.where(above, program.row_upper, -program.row_lower)
        left -= np.bincount(row[falling], values[falling], program.rows)
        chosen[falling] = np.abs(left[row[falling]]) < values[falling] / 2
        entries, row = entries[chosen], row[chosen]
    opens = np.ones(len(row), dtype=bool)
    opens[1:] = row[1:] != row[:-1]
    rows, owners = row[opens], np.cumsum(opens, dtype=np.int32) - 1
    signs, rest, limit = _oriented(program, rows)
    own = entries - (matrix.indptr[rows] - rest.indptr[:-1]).take(owners)
    values = rest.data.take(own)
    rest.data[own] = 0.0
    active = (values > 0).astype(float)
    limit -= np.bincount(owners, values * active, len(rows))
    return Switched(
        rows, signs, rest, limit, owners, matrix.indices[entries], active, np.abs(values)
    ), entries


def _implied(program: Program, implied: Sequence[Implied]) -> Switched:
    nothing = np.zeros(0, dtype=np.int32)
    rows = np.concatenate([nothing, *(part.rows for part in implied)], dtype=np.int32)
    columns = np.concatenate([nothing, *(part.switches for part in implied)])
    active = (
        np.repeat([float(part.active) for part in implied], [len(part.rows) for part in implied])
        if implied
        else np.zeros(0)
    )
    return Switched(
        rows, *_oriented(program, rows), np.arange(len(rows)), columns, active, np.full(len(rows), np.inf)
    )


def _oriented(program: Program, rows: Ints) -> tuple[Floats, Matrix, Floats]:
    upper = program.row_upper[rows]
    above = upper < np.inf
    signs, matrix = np.where(above, 1.0, -1.0), program.matrix[rows]
    if not above.all():
        matrix.data *= np.repeat(signs, np.diff(matrix.indptr))
    return signs, matrix, np.where(above, upper, -program.row_lower[rows])


def _coefficients(switched: Switched, sizes: Floats) -> Floats:
    return switched.signs[switched.owners] * (2 * switched.active - 1) * sizes


def _set_limits(program: Program, switched: Switched, sizes: Floats) -> None:
    limit = switched.limit + np.bincount(switched.owners, sizes * switched.active, len(switched.rows))
    above = switched.signs > 0
    program.row_upper[switched.rows[above]] = limit[above]
    program.row_lower[switched.rows[~above]] = 0.0 - limit[~above]


def _bound_maxima(problem: Problem, lower: Floats, upper: Floats) -> None:
    """No row holds a helper column down, but it need never exceed the most that its arguments can be."""
    for part in problem.maxima:
        arguments = -problem.program.matrix[part.rows]
        arguments.data[arguments.indices >= part.block.start] = 0.0
        most = lower.copy()
        np.maximum.at(
            most, part.owners, highest(arguments, lower, upper) + problem.program.row_lower[part.rows]
        )
        upper[part.block.span] = np.minimum(upper, most)[part.block.span]


def _unbounded(asked: Switched, number: int, lower: Floats, upper: Floats) -> Unbounded:
    row = asked.rest[[number]]
    entry = int(np.argmax(np.isinf(np.where(row.data > 0, upper[row.indices], lower[row.indices]))))
    return Unbounded(int(asked.rows[number]), int(row.indices[entry]), bool(row.data[entry] > 0))
