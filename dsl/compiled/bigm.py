"""Big-M constants: derived for `implies`, and tightened where they were written by hand."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np

from .. import limits
from ..columnar.draft import Implied
from .arrays import Bools, Floats, Ints
from .bands import Band, bands_of
from .bounds import least_values, places
from .optimal_bounds import optimal_bounds
from .problem import Derived, Problem
from .program import Program
from .time_windows import linked


class Unbounded(Exception):
    """An implied row has no big-M, for want of a bound `above` or below on `column`."""

    def __init__(self, row: int, column: int, above: bool) -> None:
        self.row = row
        self.column = column
        self.above = above


class _Switches(NamedTuple):
    """Entries of a band whose one-sided rows, each times its sign, read `rest @ x + switches <= limit`.

    The limit holds while all of a row's switches are at their `active` values. One step from there, a switch
    gives way by its coefficient; or without limit, if it is `implied`.
    """

    band: Band
    entries: Ints
    active: Bools
    implied: bool


def derive(problem: Problem, implied: Sequence[Implied]) -> Problem:
    """Sizes the switches of the `implied` rows, which so far have the limits that hold when switched on.

    The bounds that this uses hold at every feasible point, so no plan is lost; failing those, at some optimal
    one. A row with its switches on stays as written, so no plan is gained. Arrays of the program, which
    nobody else has yet, are overwritten.
    """
    program = unswitched = problem.program
    bands = bands_of(program.matrix)
    found = _implied(program, bands, implied) if implied else []
    if implied:
        unswitched = replace(program, row_lower=program.row_lower.copy(), row_upper=program.row_upper.copy())
        for part in implied:
            unswitched.row_lower[part.rows], unswitched.row_upper[part.rows] = -np.inf, np.inf
    eligible = program.integer & (program.lower == 0)
    found += [switches for band in bands if (switches := _hand_written(unswitched, band, eligible))]
    if not found:
        return problem
    wanted = cache(lambda: _wanted(problem, found))
    least, feasible = least_values(linked(unswitched), wanted)
    assumed = least
    if implied and feasible and np.isinf(least).any():
        open_ = np.isinf(least) & _wanted(problem, [switches for switches in found if switches.implied])
        if open_.any():
            assumed, notes = optimal_bounds(problem, _switched_on(program, found), unswitched, least, open_)
            problem = replace(problem, assumptions=notes)
            _bound_maxima(problem, assumed)
    _bound_maxima(problem, least)
    parts = [
        _resize(program, switches, assumed if switches.implied else least, feasible) for switches in found
    ]
    if not program.matrix.data.all():
        program.matrix.eliminate_zeros()
    derived = Derived(*(np.concatenate(column) for column in zip(*parts, strict=True)))
    return replace(problem, derived=derived if len(derived.rows) else None)


def _implied(program: Program, bands: list[Band], implied: Sequence[Implied]) -> list[_Switches]:
    layers: list[tuple[Ints, Bools]] = []  # A row's second switch is in the second layer.
    for part in implied:
        free = next((layer for layer in layers if (layer[0][part.rows] < 0).all()), None)
        if free is None:
            layers.append(
                free := (np.full(program.rows, -1, dtype=np.int32), np.zeros(program.rows, dtype=bool))
            )
        free[0][part.rows], free[1][part.rows] = part.switches, part.active
    found = []
    for band in bands:
        parts = [
            (np.flatnonzero(band.columns == band.spread(switch[band.rows])), active[band.rows][switched])
            for switch, active in layers
            if (switched := switch[band.rows] >= 0).any()
        ]
        if parts:
            entries, actives = (np.concatenate(column) for column in zip(*parts, strict=True))
            found.append(_Switches(band, entries, actives, implied=True))
    return found


def _switched_on(program: Program, found: list[_Switches]) -> Program:
    """A copy in which every implied row is in force."""
    matrix = program.matrix.copy()
    for band, entries, _, implied in found:
        if implied:
            matrix.data[matrix.indptr[band.rows.start] + entries] = 0.0
    matrix.eliminate_zeros()
    return replace(program, matrix=matrix)


def _hand_written(program: Program, band: Band, eligible: Bools) -> _Switches | None:
    """A switch is an integer column that loosens its row as it rises from 0 (`x <= M * y`), or a binary one
    that does so as it falls from 1 (`x <= M * (1 - y)`). A setup time in a capacity row is neither.
    """
    lower, upper = program.row_lower[band.rows], program.row_upper[band.rows]
    above = upper < np.inf
    one_sided = (above != (lower > -np.inf)) & (band.counts > 1)
    if not one_sided.any() or not (candidates := eligible.take(band.columns)).any():
        return None
    filled = band.counts > 0
    unit = np.ones(len(filled))
    unit[filled] = np.minimum.reduceat(np.abs(band.values), (np.cumsum(band.counts) - band.counts)[filled])
    ratios = band.values / band.spread(np.where(one_sided, np.where(above, unit, -unit), np.inf))
    chosen = candidates & (ratios < -1)
    if len(falling := np.flatnonzero(candidates & (ratios >= 100))):
        sizes = np.abs(band.values[falling])
        binary = (program.upper[band.columns[falling]] == 1) & (sizes < limits.LARGEST)
        falling, sizes, rows = falling[binary], sizes[binary], band.owners()[falling[binary]]
        left = np.where(above, upper, -lower) - np.bincount(rows, sizes, len(above))
        chosen[falling] = np.abs(left[rows]) < sizes / 2
    entries = np.flatnonzero(chosen)
    return _Switches(band, entries, ratios.take(entries) > 0, implied=False) if len(entries) else None


def _worst(program: Program, band: Band) -> Ints:
    """For each entry, the bound at which it strains its row most, as a place in `least_values`."""
    return places(band.columns, (band.values > 0) == band.spread(program.row_upper[band.rows] < np.inf))


def _wanted(problem: Problem, found: list[_Switches]) -> Bools:
    """The bounds that the constants depend on. Those of a helper column come from its arguments."""
    program = problem.program
    wanted = np.zeros(2 * program.columns, dtype=bool)
    for band, entries, *_ in found:
        switched = np.zeros(len(band.counts), dtype=bool)
        switched[band.owners().take(entries)] = True
        rest = band.spread(switched)
        rest[entries] = False
        wanted[_worst(program, band)[rest]] = True
    for part in reversed(problem.maxima):
        if wanted[1::2][part.block.span].any():
            wanted[1::2][part.block.span] = False
            rows = program.matrix[part.rows]
            wanted[places(rows.indices, rows.data < 0)[rows.indices < part.block.start]] = True
    return wanted


def _bound_maxima(problem: Problem, least: Floats) -> None:
    """No row holds a helper column down, but it need never exceed the most that its arguments can be."""
    for part in problem.maxima:
        rows, span = problem.program.matrix[part.rows].tocoo(), part.block.span
        terms = np.abs(rows.data) * least.take(places(rows.col, rows.data < 0))
        terms[rows.col >= span.start] = 0.0
        highest = problem.program.row_lower[part.rows] - np.bincount(rows.row, terms, len(part.rows))
        most = least[::2][span].copy()
        np.maximum.at(most, part.owners - span.start, highest)
        least[1::2][span] = np.maximum(least[1::2][span], -most)


def _resize(
    program: Program, switches: _Switches, least: Floats, feasible: bool
) -> tuple[Ints, Ints, Floats, Floats]:
    """Lets each switch give way by just what its row needs within the bounds. Gives its part of `Derived`."""
    band, entries, active, implied = switches
    lower, upper = program.row_lower[band.rows], program.row_upper[band.rows]
    above, count, owners = upper < np.inf, len(band.counts), band.owners()
    rows, worst = owners.take(entries), _worst(program, band)
    limit = np.where(above, upper, -lower)
    written = np.full(len(entries), np.inf) if implied else np.abs(band.values.take(entries))
    if not implied and active.any():
        limit -= np.bincount(rows, written * active, count)
    terms = np.abs(band.values) * least.take(worst)
    terms[entries] = 0.0
    sizes = (-np.bincount(owners, terms, count) - limit).take(rows)
    sizes[sizes <= limits.SMALLEST] = 0.0
    if implied and (endless := np.isinf(sizes)).any():
        if feasible:
            row = int(rows[np.argmax(endless)])
            place = int(worst[np.argmax((owners == row) & np.isinf(terms))])
            raise Unbounded(band.rows.start + row, place >> 1, above=bool(place & 1))
        sizes[endless] = 0.0  # There is no plan, whatever the constant.
    changed = (sizes < written * (1 - 1e-9)) & (feasible or implied)
    if len(moved := rows[changed & active]):
        limit += np.bincount(rows, np.where(changed, sizes, written) * active, count)
        upper[moved] = np.where(above[moved], limit[moved], np.inf)
        lower[moved] = np.where(above[moved], -np.inf, 0.0 - limit[moved])
    if not changed.all():
        entries, rows, active = entries[changed], rows[changed], active[changed]
        sizes, written = sizes[changed], written[changed]
    band.values[entries] = np.where(above.take(rows) == active, sizes, -sizes)
    return (
        (rows + band.rows.start).astype(np.int32),
        band.columns.take(entries),
        active.astype(float),
        written,
    )
