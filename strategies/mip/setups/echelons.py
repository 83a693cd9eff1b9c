"""A model in echelon stock, rewritten in each item's own (installation) stock.

There every item has a balance against its total demand, and rows of their own say that a part's echelon stock
covers that of the items made from it. The slack of such a row is the part's own stock.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import scipy.sparse as sp

from ....dsl.compiled.arrays import Floats, Ints, Matrix
from ....dsl.compiled.problem import Problem
from ..sparse import counts, entries, firsts, kept, one_sided, owners, scaled
from ..tighten import Structure, find_structure
from ..tighten.balances import find_balances
from ..tighten.chains import LEVELS, cleaned

ROUNDING = 1e-6  # Of a part's total demand: what may be left of it once its users' demand is taken off.


def in_installation_stock(problem: Problem, structure: Structure) -> Structure:
    """With the same columns, and the same cost for any setups. A model with no echelons is left as it is.

    The bounds on a part's echelon stock are dropped, so this serves to price setups and not to make plans.
    """
    program, switched = structure.program, structure.switches.of >= 0
    balances = find_balances(program, list(problem.variables.values()), structure.time, switched)
    rows = balances.rows[balances.weights != 0]
    if (program.row_lower[rows] != program.row_upper[rows]).any():
        return structure
    # A stock is what the first balance that holds it hands on.
    flows = scaled(program.matrix[rows], balances.weights[balances.weights != 0])
    first = firsts(flows.indices, owners(flows))
    first = first[(flows.data[first] < 0) & ~(switched | program.integer)[flows.indices[first]]]
    stocks, home = flows.indices[first], np.full(program.columns, -1)
    home[stocks] = rows[owners(flows)[first]]

    covers, least, cover_rows, parts = _covers(structure, rows, home)
    if not len(parts) or len(np.unique(parts)) < len(parts):
        return structure
    to_part = entries(1.0, parts, np.arange(len(parts)), (program.columns, len(parts)))
    users = sp.csr_array(-to_part @ kept(covers, covers.indices != parts[owners(covers)]))
    if (echelon := _echelon_of(users)) is None:
        return structure

    # From each part's balance, take those of its users.
    handed = np.asarray(program.matrix[home[stocks], stocks]).ravel()
    shape = program.rows, program.columns
    taken = entries(handed, home[stocks], stocks, shape) @ users
    taken = sp.csr_array(taken @ entries(1 / handed, stocks, home[stocks], shape[::-1]))
    mix = sp.eye_array(program.rows, format="csr") - taken
    mix = scaled(sp.csr_array(mix), np.where(np.isin(np.arange(program.rows), cover_rows), 0.0, 1.0))
    matrix = cleaned(mix @ program.matrix @ echelon, abs(mix) @ abs(program.matrix) @ abs(echelon))
    matrix.sort_indices()
    lower, upper = program.lower.copy(), program.upper.copy()
    lower[parts], upper[parts] = least, np.inf
    rewritten = replace(
        program,
        cost=program.cost @ echelon,
        lower=lower,
        upper=upper,
        matrix=matrix,
        row_lower=_less(taken, program.row_lower),
        row_upper=_less(taken, program.row_upper),
    )
    return find_structure(replace(problem, program=rewritten, derived=None)) or structure


def _covers(structure: Structure, balances: Ints, home: Ints) -> tuple[Matrix, Floats, Ints, Ints]:
    """Rows `matrix @ x >= least` in which one stock covers others, with their numbers and that stock."""
    program = structure.program
    matrix, limits, rows = one_sided(program)
    column, stock = matrix.indices, home[matrix.indices] >= 0
    foreign = (structure.switches.of >= 0) | program.integer
    covering = stock & (matrix.data < 0)
    chosen = (counts(matrix, covering) == 1) & (counts(matrix, stock) > 1) & ~np.isin(rows, balances)
    chosen &= (counts(matrix, foreign[column]) == 0) & (np.bincount(rows)[rows] == 1)
    at = np.flatnonzero(covering & chosen[owners(matrix)])
    factors, found = 1 / matrix.data[at], np.flatnonzero(chosen)
    return scaled(matrix[found], factors), limits[found] * factors, rows[found], column[at]


def _echelon_of(users: Matrix) -> Matrix | None:
    """Each echelon stock as a sum of own stocks. None if the bill of materials has a loop."""
    total = level = sp.eye_array(users.shape[0], format="csr")
    for _ in range(LEVELS):
        level = level @ users
        if not level.nnz:
            return sp.csr_array(total)
        total = total + level
    return None


def _less(taken: Matrix, limits: Floats) -> Floats:
    net = limits - taken @ limits
    return np.where(np.abs(net) < ROUNDING * np.abs(limits), 0.0, net)
