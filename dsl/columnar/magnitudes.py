"""Refuses the coefficients that a solver would drop, or choke on, without a word."""

from __future__ import annotations

import numpy as np

from .. import limits
from ..compiled.arrays import Bools, Floats
from ..compiled.bands import bands_of
from ..compiled.problem import Problem, block_at
from ..compiled.program import Program
from ..errors import DataError, printable
from ..ir.model import Model


def refuse_extremes(problem: Problem, model: Model) -> None:
    """A tiny coefficient that cannot matter within its variable's bounds is dropped, in place."""
    program = problem.program
    vast = ~((program.cost > -limits.INFINITE) & (program.cost < limits.INFINITE))
    if vast.any() or not np.isfinite(program.constant):
        column = int(np.argmax(vast)) if vast.any() else None
        what = "its constant" if column is None else f"the cost of `{printable(problem.column_name(column))}`"
        value = program.constant if column is None else program.cost[column]
        message = f"in `{problem.objective}`, {what} is {problem.sign * value:g}, too large for a solver"
        raise model.objective.span.error(message, "to forbid something, bound its variable by 0", DataError)
    matrix = program.matrix
    in_bands = (np.abs(band.values) for band in bands_of(matrix))
    if all(sizes.min() > limits.SMALLEST and sizes.max() < limits.LARGEST for sizes in in_bands):
        return
    sizes = np.abs(matrix.data)
    reach = np.maximum(np.abs(program.lower), np.abs(program.upper))[matrix.indices]
    tiny = sizes <= limits.SMALLEST
    wrong = (tiny & (sizes * reach > _negligible(program, sizes, tiny))) | ~(sizes < limits.LARGEST)
    if wrong.any():
        entry = int(np.argmax(wrong))
        row = int(np.searchsorted(matrix.indptr, entry, side="right")) - 1
        names = problem.row_name(row), problem.column_name(int(matrix.indices[entry]))
        raise model.declarations[block_at(problem.constraints, row).name].span.error(
            f"in `{printable(names[0])}`, the coefficient of `{printable(names[1])}` "
            f"is {matrix.data[entry]:g}, "
            + ("which a solver would take for 0" if tiny[entry] else "too large for a solver"),
            f"keep coefficients between {limits.SMALLEST:g} and {limits.LARGEST:g}: change the units"
            + ("" if tiny[entry] else ", or bound the variable that a big-M switches"),
            DataError,
        )
    matrix.data[tiny] = 0.0
    matrix.eliminate_zeros()


def _negligible(program: Program, sizes: Floats, tiny: Bools) -> Floats:
    """For each entry, the largest term that cannot matter: less in a row of small numbers."""
    rows = np.repeat(np.arange(program.rows), np.diff(program.matrix.indptr))
    limit = np.abs([program.row_lower, program.row_upper])
    scale = limit.max(axis=0, initial=0.0, where=limit < np.inf)
    np.maximum.at(scale, rows[~tiny], sizes[~tiny])
    negligible: Floats = np.minimum(limits.SMALLEST, np.where(scale > 0, 1e-6 * scale, np.inf))[rows]
    return negligible
