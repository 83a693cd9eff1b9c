"""Small operations on sparse matrices that SciPy lacks."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import scipy.sparse as sp

from ...dsl.compiled.arrays import Bools, Floats, Ints, Matrix
from ...dsl.compiled.program import Program


def owners(matrix: Matrix) -> Ints:
    """The row of each stored entry."""
    return np.repeat(np.arange(matrix.shape[0]), np.diff(matrix.indptr))


def entries(values: Floats | float, rows: Ints, columns: Ints, shape: tuple[int, int]) -> Matrix:
    return sp.csr_array((np.broadcast_to(values, np.shape(rows)), (rows, columns)), shape=shape)


def kept(matrix: Matrix, keep: Bools) -> Matrix:
    """The matrix with only some of its stored entries."""
    indptr = np.concatenate([[0], np.cumsum(keep)])[matrix.indptr]
    return sp.csr_array((matrix.data[keep], matrix.indices[keep], indptr), shape=matrix.shape)


def scaled(matrix: Matrix, factors: Floats) -> Matrix:
    """Each row times its factor."""
    data = matrix.data * np.repeat(factors, np.diff(matrix.indptr))
    return kept(sp.csr_array((data, matrix.indices, matrix.indptr), shape=matrix.shape), data != 0)


def counts(matrix: Matrix, which: Bools) -> Ints:
    """How many of each row's stored entries are marked."""
    return np.asarray(np.diff(np.concatenate([[0], np.cumsum(which)])[matrix.indptr]))


def firsts(keys: Ints, *preferences: Floats | Ints | Bools) -> Ints:
    """For each distinct key, the position of the entry that sorts first by the preferences."""
    order = np.lexsort((*reversed(preferences), keys))
    return np.asarray(order[np.diff(keys[order], prepend=keys.min(initial=0) - 1) != 0])


def only_rows(program: Program, rows: Ints) -> Program:
    lower, upper = program.row_lower[rows], program.row_upper[rows]
    return replace(program, matrix=program.matrix[rows], row_lower=lower, row_upper=upper)


def one_sided(program: Program) -> tuple[Matrix, Floats, Ints]:
    """Each finite side of a row as `matrix @ x <= limits`, and the row that it comes from."""
    signs = np.repeat([1.0, -1.0], program.rows)
    limits = np.concatenate([program.row_upper, -program.row_lower])
    sides = np.flatnonzero(np.isfinite(limits))
    rows = sides % max(program.rows, 1)
    return scaled(program.matrix[rows], signs[sides]), limits[sides], rows


def largest(matrix: Matrix, values: Floats) -> Floats:
    """Each row's largest of these values, one for each stored entry and none negative."""
    found = np.zeros(matrix.shape[0])
    filled = np.flatnonzero(np.diff(matrix.indptr))
    found[filled] = np.maximum.reduceat(values, matrix.indptr[filled]) if len(filled) else 0.0
    return found


def most(matrix: Matrix, lower: Floats, upper: Floats) -> Floats:
    """Each row's greatest activity within these bounds."""
    terms = matrix.data * np.where(matrix.data > 0, upper[matrix.indices], lower[matrix.indices])
    return np.asarray(np.bincount(owners(matrix), terms, matrix.shape[0]), dtype=np.float64)


def binaries(program: Program) -> Bools:
    return np.asarray(program.integer & (program.upper - program.lower <= 1))


def spans(matrix: Matrix, places: Ints) -> Floats:
    """How far apart each row's first and last places are."""
    at, last = places[matrix.indices] * 1.0, float(places.max(initial=0))
    return largest(matrix, at) + largest(matrix, last - at) - last


def has_path(program: Program, least: int) -> bool:
    """Whether some row could pass a state on: it has only binaries, at least so many with each sign."""
    matrix = program.matrix
    pure = counts(matrix, ~(program.integer & (program.upper <= 1))[matrix.indices]) == 0
    up = counts(matrix, matrix.data > 0)
    return bool((pure & (up >= least) & (np.diff(matrix.indptr) - up >= least)).any())
