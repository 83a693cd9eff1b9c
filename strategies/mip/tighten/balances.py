"""Find stock balances: rows that hand a variable on from each period to the next."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ....dsl.compiled.arrays import Bools, Floats, Ints, Matrix
from ....dsl.compiled.problem import Block
from ....dsl.compiled.program import Program
from ..sparse import firsts, owners


@dataclass(frozen=True, eq=False)
class Balances:
    """Items by periods. `weights * row` has what comes in as positive, in one unit along the horizon.

    This is a guess at the model's meaning. A wrong one gives useless inequalities, never invalid ones.
    """

    rows: Ints
    weights: Floats  # Zero where a period has no balance.


def find_balances(program: Program, blocks: list[Block], time: str, switched: Bools) -> Balances:
    """In a canonical program. `time` is the set along which stock is carried."""
    series, period, following = along(program.columns, blocks, time)
    matrix, periods = program.matrix, int(period.max(initial=0)) + 1
    row, column, value = owners(matrix), matrix.indices, matrix.data
    equation = program.row_lower == program.row_upper
    carries = ~switched & ~(program.integer & (program.upper <= 1))

    # A step holds last period's stock and, with the other sign, this period's.
    at = np.flatnonzero(carries[column] & (following[column] >= 0))
    onward = _coefficients(matrix, row[at], following[column[at]])
    at = at[(onward * value[at] < 0) & _bounded_below(program, row[at], value[at])]
    at = at[firsts(column[at], ~equation[row[at]])]
    at = at[np.isin(series[column[at]], _stocks(program, at, series, switched))]
    stocks, item = np.unique(series[column[at]], return_inverse=True)
    rows, ratios = np.zeros((len(stocks), periods), dtype=np.int64), np.ones((len(stocks), periods))
    inward, outward = np.zeros(rows.shape), np.zeros(rows.shape)
    cell = item, period[column[at]] + 1
    rows[cell], inward[cell] = row[at], value[at]
    outward[cell] = _coefficients(matrix, row[at], following[column[at]])

    # The first balance has no stock coming in: it is another row that holds the first stock.
    opening = np.full(program.columns, -1)
    start = np.flatnonzero(outward[item, cell[1] - 1] == 0)
    opening[column[at[start]]] = start
    other = np.flatnonzero(opening[column] >= 0)
    other = other[~np.isin(row[other], row[at]) & _bounded_below(program, row[other], -value[other])]
    fed = np.bincount(row, switched[column], program.rows) > 0
    other = other[firsts(column[other], ~equation[row[other]], ~fed[row[other]])]
    first = opening[column[other]]
    cell = item[first], period[column[other]]
    rows[cell], outward[cell] = row[other], value[other]

    linked = (inward[:, 1:] != 0) & (outward[:, :-1] != 0)
    np.divide(outward[:, :-1], inward[:, 1:], out=ratios[:, 1:], where=linked)
    np.divide(1.0, outward, out=ratios, where=(outward != 0) & ~np.pad(linked, ((0, 0), (1, 0))))
    sizes = np.cumprod(np.abs(ratios), axis=1)
    return Balances(rows, np.where((sizes > 1e-9) & (sizes < 1e9), -np.sign(outward) * sizes, 0.0))


def along(columns: int, blocks: list[Block], time: str) -> tuple[Ints, Ints, Ints]:
    """For each column or row: a number shared along the horizon, its period, and its successor or -1."""
    series, period, following = np.full(columns, -1), np.zeros(columns, dtype=np.int64), np.full(columns, -1)
    for block in blocks:
        index = block.index
        if not index.names or not len(index):
            continue
        # A stock may run over a set of its own, such as 0..T.
        axis = index.names.index(time) if time in index.names else len(index.names) - 1
        codes = [index.codes(k) for k in range(len(index.names))]
        period[block.span] = codes[axis]
        later = index.find([code + (k == axis) for k, code in enumerate(codes)])
        following[block.span] = np.where(later >= 0, block.start + later, -1)
        key = np.zeros(len(index), dtype=np.int64)
        for k, code in enumerate(codes):
            key = key if k == axis else key * index.shape[k] + code
        series[block.span] = block.start + np.unique(key, return_inverse=True)[1]
    return series, period, following


def _coefficients(matrix: Matrix, rows: Ints, columns: Ints) -> Floats:
    return np.asarray(matrix[rows, columns]).ravel() if len(rows) else np.zeros(0)


def _bounded_below(program: Program, rows: Ints, signs: Floats) -> Bools:
    return np.isfinite(np.where(signs > 0, program.row_lower[rows], program.row_upper[rows]))


def _stocks(program: Program, steps: Ints, series: Ints, switched: Bools) -> Ints:
    """Stock and backlog step through the same rows. Stock comes in on the side of the lots."""
    matrix = program.matrix
    row = owners(matrix)
    lots = np.bincount(row, np.sign(matrix.data) * switched[matrix.indices], program.rows)
    limit = np.where(np.isfinite(program.row_lower), program.row_lower, program.row_upper)
    rows, own = row[steps], series[matrix.indices[steps]]
    votes = np.sign(matrix.data[steps]) * (np.sign(lots[rows]) + 0.5 * np.sign(limit[rows]))
    score = np.bincount(own, votes, program.columns)
    wins = np.bincount(own[firsts(rows, -score[own], own)], minlength=program.columns)
    return np.flatnonzero(2 * wins > np.bincount(own, minlength=program.columns))
