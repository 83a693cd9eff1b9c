"""Which columns are zero unless a setup is on."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp

from ....dsl.compiled.arrays import Ints, Matrix
from ....dsl.compiled.program import Program
from ..sparse import counts, entries, firsts, kept, one_sided, owners
from .canonical import twins


@dataclass(frozen=True, eq=False)
class Switches:
    """Column j is zero unless `(forms @ [x, 1])[of[j]]`, a whole number from zero up, is positive."""

    of: Ints  # -1 for a column without a switch.
    forms: Matrix


def find_switches(program: Program) -> Switches:
    """From a canonical program's rows such as `make <= M * setup`, `make <= M * (setup + carried)`,
    `sum(make) + time * setup <= capacity * setup` and `make <= M * (1 - idle)`."""
    matrix, limit, sides = one_sided(program)
    row, column, value = owners(matrix), matrix.indices, matrix.data

    sound = counts(matrix, (program.lower[column] < 0) | ((value < 0) & ~program.integer[column])) == 0
    on = value < 0
    plain = sound & (limit <= 1e-12) & (counts(matrix, on) > 0)
    binary = program.integer & (program.upper <= 1)
    off = (sound & (counts(matrix, on) == 0))[row] & binary[column] & (value >= limit[row] * (1 - 1e-13))
    off &= (counts(matrix, off) == 1)[row]
    negated = counts(matrix, off) == 1

    width = program.columns + 1
    setups = (on & plain[row]) | off
    forms = entries(np.where(off, -1.0, 1.0)[setups], row[setups], column[setups], (len(sides), width))
    ones = np.flatnonzero(negated)
    forms = sp.csr_array(forms + entries(1.0, ones, np.full(len(ones), width - 1), forms.shape))

    lots = kept(matrix, (plain | negated)[row] & (value > 0) & (~binary & (program.lower == 0))[column])
    lot_rows = owners(lots)
    chosen = firsts(lots.indices, counts(matrix, setups)[lot_rows], np.diff(lots.indptr)[lot_rows])
    used, place = np.unique(lot_rows[chosen], return_inverse=True)
    of = np.full(program.columns, -1)
    of[lots.indices[chosen]] = twins(forms[used])[place]
    return Switches(of, forms[used])
