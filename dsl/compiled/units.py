"""The units in which a program's numbers are of ordinary size, and whether any such units exist.

Solvers' tolerances are absolute, about 1e-6, and so only mean something in these units. Each unit is a
power of two, which changes no digit. A program that is ordinary as written keeps units of 1.
"""

from __future__ import annotations

from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np

from .arrays import Floats, Ints, Matrix
from .magnitudes import Magnitudes, magnitudes, switches, task_durations
from .program import Program

TYPICAL = 64.0  # What a rescaled column's values come to.
SMALL, LARGE = 2.0**-4, 2.0**17  # Typical values between these are left as written.
FINEST = 2.0**-10  # No demand is scaled down below this.
WIDEST = 1e7  # A solver takes an integer within 1e-6 for whole, which so large a big-M turns into a lot.
WIDEST_DEMANDS = 1e11
WIDEST_COSTS = 1e15


@dataclass(frozen=True, eq=False)
class Units:
    """A column's value is `origin + columns * scaled`, and each row is divided by its entry of `rows`."""

    origin: Floats
    columns: Floats
    rows: Floats
    strain: Floats  # For each row, how far apart its numbers are; above 1, too far for a solver's proof.
    finest: Floats  # For each row, the smallest amount that it must tell from nothing.

    @property
    def is_wide(self) -> bool:
        return bool(self.strain.max(initial=0.0) > 1)

    @property
    def as_written(self) -> bool:
        return not self.origin.any() and bool((self.columns == 1).all() and (self.rows == 1).all())


_known: WeakKeyDictionary[Program, Units | None] = WeakKeyDictionary()


def units_of(program: Program) -> Units | None:
    """None if the program is ordinary as written. Worked out once for each program."""
    if program not in _known:
        units = None if _plainly_ordinary(program) else _units(program, magnitudes(program))
        _known[program] = None if units is None or _is_ordinary(units) else units
    return _known[program]


def column_units(program: Program) -> Floats:
    units = units_of(program)
    return np.broadcast_to(1.0, program.columns) if units is None else units.columns


def wide_integers(program: Program) -> Ints:
    """The binaries whose coefficients are too large for a proof."""
    units = units_of(program)
    if units is None:
        return np.zeros(0, dtype=np.int64)
    entries = program.matrix.tocoo()
    binary = program.integer & (program.upper - program.lower == 1)
    return np.unique(
        entries.col[binary[entries.col] & (np.abs(entries.data) > WIDEST * units.finest[entries.row])]
    )


def cost_range(cost: Floats) -> tuple[float, float]:
    """The least and greatest size of a cost, without zeros and what rounding left of one."""
    sizes = np.abs(cost[cost != 0])
    if not len(sizes):
        return 1.0, 1.0
    least, most = sizes.min(), sizes.max()
    if least < 1e-12 * most:
        least = sizes[sizes >= 1e-12 * np.median(sizes)].min()
    return float(least), float(most)


def cost_unit(cost: Floats) -> float:
    """For costs that are already per unit of their columns."""
    least, most = cost_range(cost)
    if least >= 2.0**-7 and 1 <= most <= 2.0**27:
        return 1.0
    return float(_power_of_two(np.array(max(least**0.5 * most**0.5 / 128, most / 2.0**40))))


def has_wide_costs(program: Program, units: Units | None) -> bool:
    cost = program.cost if units is None else program.cost * units.columns
    least, most = cost_range(cost[program.lower < program.upper])
    return most > WIDEST_COSTS * least


def row_units(matrix: Matrix, program: Program, columns: Floats) -> Floats:
    """Of rows over the program's columns, each one's largest quantity, or else smallest switch, becomes 1."""
    sizes = np.abs(matrix.data) * columns[matrix.indices]
    live = (program.lower < program.upper)[matrix.indices]
    quantity = live & ~switches(program)[matrix.indices]
    largest = _by_row(np.maximum, matrix, np.where(quantity, sizes, 0.0), 0.0)
    smallest = _by_row(np.minimum, matrix, np.where(live, sizes, np.inf), np.inf)
    unit = np.where(largest > 0, largest, np.where(smallest < np.inf, smallest, 1.0))
    unit = np.maximum(unit, _by_row(np.maximum, matrix, sizes, 0.0) / 2.0**45)  # Solvers refuse 1e15.
    return np.where((unit >= 2.0**-7) & (unit <= 2.0**10), 1.0, _power_of_two(unit))


def _is_ordinary(units: Units) -> bool:
    """Rows of modest coefficients are no reason to rescale, where their terms are of ordinary size."""
    modest = (units.rows >= 2.0**-17) & (units.rows <= 2.0**14) & (units.finest >= 2.0**-7)
    rows = bool((modest | (units.rows == 1)).all())
    return rows and not units.is_wide and not units.origin.any() and bool((units.columns == 1).all())


def _plainly_ordinary(program: Program) -> bool:
    """From the ranges of the numbers alone, which is quick even on a huge program."""
    matrix = program.matrix
    sizes, switched = np.abs(matrix.data), switches(program)[matrix.indices]
    limits = (program.row_lower, program.row_upper, program.lower, program.upper, task_durations(program)[1])
    least, most = _range(sizes[~switched])
    ranges = [_range(sizes[switched]), *(_range(np.abs(part)) for part in limits)]
    low, high = min(low for low, _ in ranges) / most, max(high for _, high in ranges) / least
    return least >= 2.0**-7 and most <= 2.0**10 and low >= FINEST and high <= min(WIDEST * low, 2.0**20)


def _range(sizes: Floats) -> tuple[float, float]:
    """With 1, and without zero and infinity."""
    return float(sizes.min(initial=1.0, where=sizes > 0)), float(sizes.max(initial=1.0, where=sizes < np.inf))


def _units(program: Program, sizes: Magnitudes) -> Units:
    matrix, group, typical = program.matrix, sizes.group, sizes.typical
    odd = np.bincount(group, (typical < SMALL) | (typical > LARGE) | (sizes.finest < FINEST)) > 0
    # Integers cannot be rescaled, so what is tied to large ones is scaled only so far.
    integers = np.zeros(len(odd))
    np.fmax.at(integers, group[program.integer], typical[program.integer])
    unit = np.minimum(typical / np.maximum(TYPICAL, integers[group] * FINEST), sizes.finest / FINEST)
    unit = np.maximum(unit, typical / 2.0**20)
    columns = np.where(odd[group] & ~program.integer & (typical > 0), _power_of_two(unit), 1.0)
    rows = row_units(matrix, program, columns)

    fixed = (program.lower == program.upper) & ~program.integer
    if fixed.any():  # Any unit would do, so each takes one that keeps its coefficients in range.
        weight = np.zeros(program.columns)
        np.maximum.at(weight, matrix.indices, np.abs(matrix.data) / np.repeat(rows, np.diff(matrix.indptr)))
        extreme = fixed & (weight > 0) & ((weight < 2.0**-7) | (weight > 2.0**20))
        columns[extreme] = 1 / _power_of_two(weight[extreme])

    coefficients = np.abs(matrix.data)
    stepping = (program.integer & (program.lower < program.upper))[matrix.indices]
    step = _by_row(np.maximum, matrix, np.where(stepping, coefficients, 0.0), 0.0)
    finest = np.where(program.integer, np.maximum(sizes.finest, 1.0), sizes.finest)
    amount = _by_row(np.fmax, matrix, coefficients * finest[matrix.indices], np.nan)
    at_origin = matrix @ np.where(program.lower == program.upper, program.lower, sizes.origin)
    demand = np.maximum(program.row_lower - at_origin, at_origin - program.row_upper)
    strain = np.maximum(step / WIDEST, demand / WIDEST_DEMANDS) / amount
    return Units(sizes.origin, columns, rows, np.nan_to_num(strain), amount)


def _by_row(function: np.ufunc, matrix: Matrix, values: Floats, empty: float) -> Floats:
    found, filled = np.full(matrix.shape[0], empty), np.diff(matrix.indptr) > 0
    found[filled] = function.reduceat(values, matrix.indptr[:-1][filled])
    return found


def _power_of_two(values: Floats) -> Floats:
    nearest: Floats = np.exp2(np.rint(np.log2(values)))
    return nearest
