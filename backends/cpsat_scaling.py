"""A program in whole numbers, with the same optimum, or the column or row that prevents it.

Continuous columns are taken where their rows are lags between two times. Whatever the integers are, such a
system has an optimal vertex on the grid of its figures; on half that grid if a row adds two times, as `abs`
does. A column that only one row uses, such as a lateness, changes neither fact.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..dsl.compiled.arrays import Bools, Floats, Ints
from ..dsl.compiled.decimals import FINEST, common_denominator, off_grid
from ..dsl.compiled.program import NoOverlaps, Program
from ..dsl.compiled.schedule import owners_of
from ..dsl.compiled.time_windows import occupation, ruled
from ..dsl.errors import UsageError

_DECIMALS = (
    f"CP-SAT counts in whole numbers, and {{}} has figures that no multiple up to {FINEST:,} makes whole"
)
_ROUND = "round the data, or use another solver"


class Refusal(UsageError):
    """`template` has a place for the name of the column, or else the row, at fault."""

    def __init__(self, template: str, help: str, column: int | None = None, row: int | None = None) -> None:
        name = f"row {row}" if column is None else f"column {column}"
        super().__init__(template.format(name), help=help)
        self.template, self.column, self.row = template, column, row

    def __reduce__(self) -> tuple[object, ...]:
        return Refusal, (self.template, self.help, self.column, self.row)


@dataclass(frozen=True, eq=False)
class Whole:
    """Its columns are `steps` times the original's, and its objective is `weight` times."""

    program: Program
    steps: Floats
    weight: float


def in_whole_numbers(program: Program) -> Whole:
    counted, units = _with_whole_helpers(program)
    whole = _on_grid(counted)
    return replace(whole, steps=whole.steps * units)


def _with_whole_helpers(program: Program) -> tuple[Program, Floats]:
    """A peak, or a sum of `next` terms, is a multiple of what it adds up. It is counted in those units."""
    units, integer, rules = np.ones(program.columns), program.integer.copy(), program.no_overlaps
    if rules is None or not (rules.cumulatives or rules.sequences):
        return program, units

    def counted(columns: Ints, offsets: Ints, figures: Floats) -> Floats:
        owners = owners_of(offsets)
        for k in np.unique(owners[figures != np.rint(figures)]).tolist():
            units[columns[k]] = _multiple(figures[offsets[k] : offsets[k + 1]]) or 0.0
            if not units[columns[k]]:
                raise Refusal(_DECIMALS, _ROUND, int(columns[k]))
        integer[columns] = True
        return np.rint(figures * units[columns][owners])

    if resources := rules.cumulatives:
        amounts = counted(resources.peaks, resources.offsets, resources.amounts)
        rules = replace(rules, cumulatives=replace(resources, amounts=amounts))
    if sequences := rules.sequences:
        weights = sequences.weights.copy()
        weights.data = counted(sequences.columns, weights.indptr, weights.data)
        rules = replace(rules, sequences=replace(sequences, weights=weights))
    matrix = program.matrix.copy()
    matrix.data /= units[matrix.indices]
    lower, upper, cost = program.lower * units, program.upper * units, program.cost / units
    return replace(
        program, cost=cost, lower=lower, upper=upper, integer=integer, matrix=matrix, no_overlaps=rules
    ), units


def _on_grid(program: Program) -> Whole:
    matrix = program.matrix
    row = np.repeat(np.arange(program.rows), np.diff(matrix.indptr))
    counted = ~np.isin(row, program.faces)
    unit, halves = _lags(program, row, counted)
    grid = _grid(program, row, unit) * (2 if halves else 1)
    steps = np.where(program.integer, 1.0, grid)
    factor = np.divide(grid, unit, out=np.ones(program.rows), where=unit > 0)
    stepped = matrix.data / steps[matrix.indices]
    for number in np.unique(row[(unit[row] == 0) & (stepped != np.rint(stepped))]).tolist():
        values = stepped[matrix.indptr[number] : matrix.indptr[number + 1]]
        factor[number] = _multiple(values) or 0.0
        if not factor[number]:
            raise Refusal(_DECIMALS, _ROUND, row=number)
    weight = _multiple(program.cost / steps)
    if weight is None:
        raise Refusal(_DECIMALS.format("the cost of {}"), _ROUND, _finest(program.cost))
    scaled = matrix.copy()
    scaled.data = np.rint(matrix.data * factor[row] / steps[matrix.indices])
    whole = Program(
        np.rint(program.cost / steps * weight),
        program.constant * weight,
        _up(program.lower * steps),
        -_up(-program.upper * steps),
        np.ones(program.columns, dtype=bool),
        scaled,
        _up(program.row_lower * factor),
        -_up(-program.row_upper * factor),
        None if program.no_overlaps is None else _in_steps(program.no_overlaps, grid),
    )
    return Whole(whole, steps, weight)


def _in_steps(rules: NoOverlaps, grid: int) -> NoOverlaps:
    tasks, resources, sequences = rules.intervals, rules.cumulatives, rules.sequences
    return replace(
        rules,
        durations=np.rint(rules.durations * grid),
        intervals=tasks and replace(tasks, durations=np.rint(tasks.durations * grid)),
        cumulatives=resources and replace(resources, durations=np.rint(resources.durations * grid)),
        sequences=sequences and replace(sequences, times=np.rint(sequences.times * grid)),
    )


def _lags(program: Program, row: Ints, counted: Bools) -> tuple[Floats, bool]:
    """The size of each row's coefficients on continuous columns, and whether any row adds two times."""
    columns, values = program.matrix.indices, program.matrix.data
    unit, timed = np.zeros(program.rows), counted & ~program.integer[columns]
    np.maximum.at(unit, row[timed], np.abs(values[timed]))
    tying = timed & (np.bincount(row[timed], minlength=program.rows) > 1)[row]  # The other rows are bounds.
    shared = (np.bincount(columns[tying], minlength=program.columns) > 1) | ruled(program)
    core = timed & shared[columns]
    count = np.bincount(row[core], minlength=program.rows)
    wrong = (timed & (np.abs(values) < unit[row] * (1 - 1e-14))) | (core & (count[row] > 2))
    if wrong.any():
        suspects = columns[timed & (row == row[wrong.argmax()])]
        raise Refusal(
            "CP-SAT counts in whole numbers, and cannot represent the continuous variable {}",
            "use the solver `highs`, or declare it `integer` if it is a `var` and not a task",
            int(suspects[occupation(program)[suspects].argmin()]),
        )
    return unit, bool((np.abs(np.bincount(row[core], np.sign(values[core]))) == 2).any())


def _grid(program: Program, row: Ints, unit: Floats) -> int:
    """How many steps make a unit of every continuous column."""
    rows, entries, columns = np.flatnonzero(unit), unit[row] > 0, np.flatnonzero(~program.integer)
    of_columns = np.concatenate(
        [part[columns] for part in (program.lower, program.upper, occupation(program))]
    )
    if common_denominator(of_columns) is None:
        raise Refusal(_DECIMALS, _ROUND, int(columns[_finest(of_columns) % len(columns)]))
    if program.no_overlaps is not None and (sequences := program.no_overlaps.sequences):
        of_columns = np.append(of_columns, np.unique(sequences.times))
        if common_denominator(of_columns) is None:
            timed = program.no_overlaps.columns[program.no_overlaps.offsets[np.argmax(sequences.starts >= 0)]]
            raise Refusal(_DECIMALS.format("the changeovers of {}"), _ROUND, int(timed))
    owners = np.concatenate([rows, rows, row[entries]])
    of_rows = np.concatenate([program.row_lower[rows], program.row_upper[rows], program.matrix.data[entries]])
    of_rows /= unit[owners]
    grid = common_denominator(np.concatenate([of_columns, of_rows]))
    if grid is None:
        raise Refusal(_DECIMALS, _ROUND, row=int(owners[_finest(of_rows)]))
    return grid


def _multiple(values: Floats) -> float | None:
    """What makes the values whole. Tiny ones are measured against the least of them, lest they count as 0."""
    sizes = np.abs(values[values != 0])
    if not len(sizes):
        return 1.0
    units = [1.0, sizes.min()] if sizes.min() >= 1 / FINEST else [sizes.min()]
    return next((float(scale / unit) for unit in units if (scale := common_denominator(sizes / unit))), None)


def _finest(values: Floats) -> int:
    """The position of a figure with too many decimals, or failing that, of a fraction."""
    return int((2 * off_grid(values, FINEST) + off_grid(values)).argmax())


def _up(values: Floats) -> Floats:
    up: Floats = np.where(off_grid(values), np.ceil(values), np.rint(values))
    return up
