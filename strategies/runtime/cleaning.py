"""The last touches to a plan: no paid setup that makes nothing, and no task later than it need be."""

from __future__ import annotations

import numpy as np

from ...dsl.compiled.arrays import Bools, Floats
from ...dsl.compiled.problem import Problem
from ...dsl.compiled.program import Program
from ...dsl.compiled.verify import is_feasible
from .left_shift import left_shifted

PASSES = 4  # An item's setup may in turn have needed its family's.


def cleaned(problem: Problem, x: Floats, seconds: float) -> Floats:
    """A plan that is verified, and costs no more."""
    program = problem.program
    lean = _without_idle_setups(program, x)
    if lean is not x:
        lean = problem.completed(lean)
        x = lean if is_feasible(problem, lean) and program.value(lean) < program.value(x) else x
    return left_shifted(problem, x, seconds) if problem.tasks else x


def _without_idle_setups(program: Program, x: Floats) -> Floats:
    paid = program.integer & (program.cost > 0)
    if not (paid & (x > program.lower)).any():
        return x
    paid &= _setups(program)
    by_column = program.matrix.tocsc()
    for _ in range(PASSES):
        activity = program.matrix @ x
        noise = 1e-12 * (abs(program.matrix) @ np.abs(x))
        # How far each row may rise and fall.
        rise = np.maximum(program.row_upper - activity, 0.0) + noise
        fall = np.maximum(activity - program.row_lower, 0.0) + noise
        weights, rows = by_column.data, by_column.indices
        owners = np.repeat(np.arange(program.columns), np.diff(by_column.indptr))
        needed = np.bincount(owners, (weights > fall[rows]) | (-weights > rise[rows]), program.columns) > 0
        idle = np.flatnonzero(paid & ~needed & (x >= program.lower + 1))
        if not len(idle):
            break
        x = x.copy()
        for column in idle[np.argsort(-program.cost[idle])].tolist():  # One at a time: they may share a row.
            entries = slice(by_column.indptr[column], by_column.indptr[column + 1])
            at, weight = rows[entries], weights[entries]
            room = np.where(weight > 0, fall[at], rise[at]) / np.abs(weight)
            steps = np.floor(min(room.min(initial=np.inf), x[column] - program.lower[column]))
            x[column] -= steps
            rise[at] += steps * weight
            fall[at] -= steps * weight
    return x


def _setups(program: Program) -> Bools:
    """The columns that make room for another in some row, as `setup` does in `make <= 90 * setup`."""
    entries = program.matrix.tocoo()
    above, below = program.row_upper < np.inf, program.row_lower > -np.inf
    side = np.where(above & ~below, 1.0, np.where(below & ~above, -1.0, 0.0))
    strain = entries.data * side[entries.row]
    strained = np.bincount(entries.row, strain > 0, program.rows) > 0
    return np.bincount(entries.col, (strain < 0) & strained[entries.row], program.columns) > 0
