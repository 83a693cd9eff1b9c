"""Changeover columns that are the product of two states, however the rows say so.

`z >= a + b - 1`, a flow `sum(z) == a` with `sum(z) == b`, and `sum(z) >= a - a'` all force z up when a or b
rises. A column that exactly two states of different slots force up is taken for their product.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp

from ....dsl.compiled.arrays import Bools, Floats, Ints, Matrix
from ....dsl.compiled.problem import Problem
from ....dsl.compiled.program import Program
from ...mip.sparse import counts, firsts, kept
from ...mip.tighten.flows import lower_limits, unit_sides

FEW_STATES = 4  # In a row that defines a changeover.
SAMPLES = 6


@dataclass(frozen=True, eq=False)
class Products:
    """`x[columns] = x[left] * x[right]`"""

    columns: Ints
    left: Ints
    right: Ints


def find_products(problem: Problem, group: Ints) -> Products:
    """`group` gives the slot of each state column, and is negative for the others."""
    program = problem.program
    matrix, limits = _logical_sides(program, group >= 0)
    state = group[matrix.indices] >= 0
    up, down = kept(matrix, ~state & (matrix.data > 0)), kept(matrix, ~state & (matrix.data < 0))
    forcing = sp.csr_array(up.T @ kept(matrix, state & (matrix.data < 0)))
    # `z <= a` names the other factor where only `sum(z) >= b - b'` forces.
    either = sp.csr_array(forcing + down.T @ kept(matrix, state & (matrix.data > 0)))
    free = (program.lower == 0) & (program.upper >= 1)
    parts = []
    for factors, forced in ((forcing, 2), (either, 1)):
        columns = np.flatnonzero(free & (np.diff(forcing.indptr) == forced) & (np.diff(factors.indptr) == 2))
        at = factors.indptr[columns]
        parts.append(np.array([columns, factors.indices[at], factors.indices[at + 1]]))
    columns, left, right = np.concatenate(parts, axis=1)
    apart = group[left] != group[right]
    products = Products(columns[apart], left[apart], right[apart])
    keep = _confirmed(problem, matrix, limits, up, group, products)
    return Products(products.columns[keep], products.left[keep], products.right[keep])


def _logical_sides(program: Program, state: Bools) -> tuple[Matrix, Floats]:
    """Those with a few states, scaled to coefficients of 1 and -1."""
    matrix, limits, _ = unit_sides(*lower_limits(program)[:2])
    held = counts(matrix, state[matrix.indices])
    chosen = (held > 0) & (held <= FEW_STATES) & (held < np.diff(matrix.indptr))
    return matrix[np.flatnonzero(chosen)], limits[chosen]


def _confirmed(
    problem: Problem, matrix: Matrix, limits: Floats, up: Matrix, group: Ints, products: Products
) -> Bools:
    """False for a variable whose rows ask more on random states: `z >= a` with `z >= b` is no product."""
    rng, states = np.random.default_rng(0), np.flatnonzero(group >= 0)
    known = group >= 0
    known[products.columns] = True
    decided = counts(matrix, ~known[matrix.indices]) == 0
    wrong = np.zeros(len(group), dtype=bool)
    for _ in range(SAMPLES if len(products.columns) else 0):
        x = np.zeros(len(group))
        x[states[firsts(group[states], rng.random(len(states)))]] = 1.0
        x[products.columns] = x[products.left] * x[products.right]
        broken = np.flatnonzero(decided & (matrix @ x < limits - 1e-6))
        # A flow that lacks a forbidden changeover is broken too, but it has several columns.
        wrong[up[broken[np.diff(up.indptr)[broken] == 1]].indices] = True
    for block in problem.column_blocks:
        wrong[block.span] = wrong[block.span].sum() > 0.05 * known[block.span].sum()
    return np.asarray(~wrong[products.columns])
