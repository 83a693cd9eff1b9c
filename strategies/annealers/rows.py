"""A program's rows in one spelling, as the recognisers read them."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from ...dsl.compiled.arrays import Bools, Floats, Ints, Matrix
from ...dsl.compiled.program import Program
from ..mip.sparse import owners, scaled
from ..mip.tighten.canonical import twins


class Mismatch(Exception):
    """Why the rows lack a structure. It is `near` if a side rule may have been taken for one of its rows."""

    def __init__(self, reason: str, near: bool = True) -> None:
        super().__init__(reason)
        self.near = near


def require(condition: object, reason: str, near: bool = True) -> None:
    if not condition:
        raise Mismatch(reason, near)


@dataclass(frozen=True, eq=False)
class Rows:
    """The same plans, by rows that read `== limit` or `<= limit` and whose largest coefficient is 1.

    Rows of one column have become bounds, and two halves of an equation one row. The entries `row`, `column`
    and `value` leave out the rows that are not `usable`, which a recogniser then takes for side rules.
    """

    program: Program
    origin: Ints  # Each row's number in the model.
    binary: Bools  # As declared.
    usable: Bools

    @cached_property
    def matrix(self) -> Matrix:
        return (
            self.program.matrix
            if self.usable.all()
            else scaled(self.program.matrix, self.usable.astype(float))
        )

    @cached_property
    def row(self) -> Ints:
        return owners(self.matrix)

    @property
    def column(self) -> Ints:
        return np.asarray(self.matrix.indices)

    @property
    def value(self) -> Floats:
        return np.asarray(self.matrix.data)

    @property
    def limit(self) -> Floats:
        return self.program.row_upper

    @cached_property
    def equation(self) -> Bools:
        return np.asarray(self.program.row_lower > -np.inf)

    @cached_property
    def size(self) -> Ints:
        return np.asarray(np.diff(self.matrix.indptr))

    @cached_property
    def rest(self) -> Floats:
        """Each column as near to zero as it may be."""
        return np.asarray(np.clip(0.0, self.program.lower, self.program.upper))

    def count(self, columns: Bools, sign: int = 0) -> Ints:
        """How many of these columns each row holds; with a `sign`, how many with that sign."""
        return np.bincount(self.row[self.entries(None, columns, sign)], minlength=self.program.rows)

    def uses(self, rows: Bools) -> Ints:
        """How many of these rows each column is in."""
        return np.bincount(self.column[rows[self.row]], minlength=self.program.columns)

    def entries(self, rows: Bools | None, columns: Bools | None = None, sign: int = 0) -> Ints:
        """The positions of the entries that lie in these rows and columns, a row at a time."""
        chosen = np.ones(len(self.row), dtype=bool) if rows is None else rows[self.row]
        if columns is not None:
            chosen &= columns[self.column]
        if sign:
            chosen &= self.value > 0 if sign > 0 else self.value < 0
        return np.flatnonzero(chosen)

    def one(self, columns: Bools, sign: int = 0) -> tuple[Ints, Floats]:
        """For each row, one such column and its coefficient; or -1 and 0."""
        at = self.entries(None, columns, sign)
        column, value = np.full(self.program.rows, -1), np.zeros(self.program.rows)
        column[self.row[at]], value[self.row[at]] = self.column[at], self.value[at]
        return column, value

    def at(self, rows: Ints, columns: Ints) -> Floats:
        """The coefficients at these places; 0 where a row or a column is -1."""
        rows, columns = np.broadcast_arrays(rows, columns)
        there, values = (rows >= 0) & (columns >= 0), np.zeros(rows.shape)
        if there.any():
            values[there] = np.asarray(self.matrix[rows[there], columns[there]]).ravel()
        return values

    def mark(self, *columns: Ints) -> Bools:
        """These columns as a mask. A -1 stands for none."""
        return _mask(self.program.columns, columns)

    def mark_rows(self, *rows: Ints) -> Bools:
        return _mask(self.program.rows, rows)

    def unit(self) -> Bools:
        """The rows whose coefficients are all 1 or -1."""
        uneven = self.row[np.abs(self.value) < 1 - 1e-9]
        return np.asarray((np.bincount(uneven, minlength=self.program.rows) == 0) & (self.size > 0))


def read_rows(program: Program) -> Rows:
    origin = np.flatnonzero(np.diff(program.matrix.indptr))
    matrix = program.matrix[origin]
    starts = matrix.indptr[:-1]
    factor = np.sign(matrix.data[starts]) / np.maximum.reduceat(np.abs(matrix.data), starts)
    matrix = scaled(matrix, factor)
    ends = program.row_lower[origin] * factor, program.row_upper[origin] * factor
    low, high = np.where(factor > 0, *ends), np.where(factor < 0, *ends)

    single = np.diff(matrix.indptr) == 1
    lower, upper = program.lower.copy(), program.upper.copy()
    np.maximum.at(lower, matrix.indices[matrix.indptr[:-1][single]], low[single])
    np.minimum.at(upper, matrix.indices[matrix.indptr[:-1][single]], high[single])
    lower = np.where(program.integer, np.ceil(lower - 1e-7), lower)
    upper = np.where(program.integer, np.floor(upper + 1e-7), upper)

    twin = twins(matrix)
    np.maximum.at(low, twin, low.copy())
    np.minimum.at(high, twin, high.copy())
    first = (twin == np.arange(len(twin))) & ~single
    equal = np.isclose(low, high, rtol=1e-12, atol=0)
    above, below = (np.flatnonzero(first & side) for side in (high < np.inf, (low > -np.inf) & ~equal))
    limit = np.concatenate([high[above], -low[below]]) + 0.0
    tidy = replace(
        program,
        lower=lower,
        upper=upper,
        matrix=sparse.vstack([matrix[above], -matrix[below]], format="csr"),
        row_lower=np.where(np.append(equal[above], np.zeros(len(below), dtype=bool)), limit, -np.inf),
        row_upper=limit,
    )
    binary = program.integer & (program.lower >= 0) & (program.upper <= 1)
    return Rows(tidy, origin[np.append(above, below)], binary, np.ones(len(limit), dtype=bool))


def _mask(size: int, parts: tuple[Ints, ...]) -> Bools:
    mask = np.zeros(size + 1, dtype=bool)
    for part in parts:
        mask[part] = True
    return mask[:-1]
