"""Check a plan against every bound, row and `no_overlap`, with no help from a solver.

A solver accepts `make <= 1e9 * setup` with `setup = 1e-7`. So rows are evaluated with integers rounded and
values inside their bounds, and neither an integer's coefficient nor the right-hand side widens a tolerance.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .arrays import Bools, Floats, Ints
from .problem import Problem, block_at
from .program import Program
from .units import column_units, units_of
from .verify_tasks import task_faults, tasks_hold

ABSOLUTE = 1e-6  # Of a column's unit, which is under 1 only where the model's own values are tiny.
RELATIVE = 1e-9  # Of the continuous terms.
ROUNDING = 1e-15  # Of all terms: what adding doubles loses anyway.


@dataclass(frozen=True)
class Violation:
    """One rule that a plan breaks: `machine_time[Jan]`, `is over its limit by 30`, 30, `plant.lot:21`."""

    name: str
    fault: str
    amount: float
    place: str = ""

    def __str__(self) -> str:
        return f"{self.place}: {self.name} {self.fault}" if self.place else f"{self.name} {self.fault}"


def satisfies(program: Program, x: Floats) -> bool:
    if x.shape != program.cost.shape or not np.isfinite(x).all():
        return False
    if _fractional(program, x).any() or _outside(program, x).any():
        return False
    x = _snapped(program, x)
    return not len(_broken_rows(program, x)[0]) and tasks_hold(program, x)


def is_feasible(problem: Problem, x: Floats) -> bool:
    return satisfies(problem.program, x)


def violations(problem: Problem, x: Floats) -> list[Violation]:
    """Everything that `x` breaks: columns, then rows, then overlaps. Empty exactly if the model allows it."""
    program = problem.program
    if x.shape != program.cost.shape:
        return [Violation("the plan", f"has {x.size} values, not {program.columns}", np.inf)]
    blocks = problem.column_blocks

    def of_column(column: int, fault: str, amount: float) -> Violation:
        block = block_at(blocks, column)
        return Violation(block.title(column), fault, float(amount), block.place)

    if not np.isfinite(x).all():
        return [of_column(j, f"is {x[j]}", np.inf) for j in np.flatnonzero(~np.isfinite(x)).tolist()]
    found = [
        of_column(j, f"is {x[j]:.10g}, not a whole number", abs(x[j] - round(x[j])))
        for j in np.flatnonzero(_fractional(program, x)).tolist()
    ]
    for j in np.flatnonzero(_outside(program, x)).tolist():
        side, bound = ("below", program.lower[j]) if x[j] < program.lower[j] else ("above", program.upper[j])
        found.append(of_column(j, f"is {x[j]:.10g}, {side} its bound of {bound:.10g}", abs(x[j] - bound)))
    # A value that is already reported enters the rows as it was given.
    x = np.where(_fractional(program, x) | _outside(program, x), x, _snapped(program, x))
    rows, excesses = _broken_rows(program, x)
    overlaps = [Violation(*fault) for fault in task_faults(problem, x)]
    written = ~_true_as_written(problem, rows, excesses, x)
    if found or overlaps or written.any() or problem.assumptions:
        rows, excesses = rows[written], excesses[written]
    for row, excess in zip(rows.tolist(), excesses.tolist(), strict=True):
        block = block_at(problem.constraints, row)
        found.append(Violation(block.title(row), f"is broken by {excess:.10g}", excess, block.place))
    return found + overlaps


def false_rows(program: Program) -> Ints:
    """The rows without variables that no plan can meet."""
    empty = np.diff(program.matrix.indptr) == 0
    return np.flatnonzero(empty & ((program.row_lower >= ABSOLUTE) | (program.row_upper <= -ABSOLUTE)))


def _true_as_written(problem: Problem, rows: Ints, excesses: Floats, x: Floats) -> Bools:
    """Rows that break only their derived big-M. The fault is then in the rule that it was derived from."""
    derived = problem.derived
    spare = np.zeros(problem.program.rows)
    if derived is not None:
        off = np.isin(derived.rows, rows) & (x[derived.switches] == 1 - derived.active)
        if off.any():
            now = np.abs(problem.program.matrix[derived.rows[off], derived.switches[off]])
            np.add.at(spare, derived.rows[off], derived.written[off] - now)
    return excesses <= spare[rows]


def _fractional(program: Program, x: Floats) -> Bools:
    fractional: Bools = program.integer & (np.abs(x - np.rint(x)) > ABSOLUTE)
    return fractional


def _outside(program: Program, x: Floats) -> Bools:
    outside: Bools = np.maximum(program.lower - x, x - program.upper) > 0
    if outside.any():
        at = np.flatnonzero(outside)
        beyond = np.maximum(program.lower[at] - x[at], x[at] - program.upper[at])
        outside[at] = beyond > ABSOLUTE * np.minimum(column_units(program)[at], 1.0) + RELATIVE * np.abs(
            x[at]
        )
    return outside


def _snapped(program: Program, x: Floats) -> Floats:
    return np.where(program.integer, np.rint(x), np.minimum(np.maximum(x, program.lower), program.upper))


def _broken_rows(program: Program, x: Floats) -> tuple[Ints, Floats]:
    """The rows that are broken, and by how much."""
    activity = program.matrix @ x
    excess = np.maximum(program.row_lower - activity, activity - program.row_upper)
    least = 1e-13 if units_of(program) is None else 0.0
    rows = np.flatnonzero(~(excess <= least))  # Written so that an overflow to NaN counts as broken.
    if len(rows):
        rows = rows[~(excess[rows] < _tolerances(program, rows, x))]
    return rows, excess[rows]


def _tolerances(program: Program, rows: Ints, x: Floats) -> Floats:
    part = program.matrix[rows]
    owner = np.repeat(np.arange(len(rows)), np.diff(part.indptr))
    sizes = np.abs(part.data)
    terms = sizes * np.abs(x[part.indices])
    continuous = ~program.integer[part.indices]
    sizes *= np.minimum(column_units(program)[part.indices], 1.0)
    # `make / 1e9 <= setup` is a big-M too, so small coefficients narrow the absolute tolerance.
    largest, smallest = np.zeros(len(rows)), np.ones(len(rows))
    np.maximum.at(largest, owner[continuous], sizes[continuous])
    np.minimum.at(smallest, owner, sizes)
    unit = np.minimum(np.maximum(largest, smallest), 1.0)
    noise = terms * np.where(continuous, RELATIVE, ROUNDING)
    tolerances: Floats = ABSOLUTE * unit + np.bincount(owner, noise, len(rows))
    return tolerances
