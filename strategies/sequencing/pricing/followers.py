"""Columns whose best value follows from the sequence alone: changeover times, start-ups, finishing times.

If every row that pushes a column up holds nothing else unknown, and the column costs something or nothing,
then its least value is optimal. Likewise for its greatest, and for the last unknown of an equation.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ....dsl.compiled.arrays import Bools, Floats, Ints, Matrix
from ....dsl.compiled.program import Program
from ...mip.sparse import firsts, owners

DEPTH = 3000  # Followers of followers. Deeper ones are left to the linear program.


@dataclass(frozen=True, eq=False)
class Followers:
    """`signs * x[columns]` is the greatest of `floors` and of what its sides ask. In order of need."""

    columns: Ints
    signs: Floats
    floors: Floats
    defined: Ints  # [side]: the column that it defines, or -1.
    spent: Bools  # [side]: whether it then holds by itself.


def find_followers(program: Program, matrix: Matrix, rows: Ints, known: Bools) -> Followers:
    """`matrix` holds the sides of the program's `rows`, each as a lower limit."""
    count, width = matrix.shape
    equation = (program.row_lower == program.row_upper)[rows]
    side, column, up = owners(matrix), matrix.indices, matrix.data > 0
    unknown, defined, spent = ~known, np.full(count, -1), np.zeros(count, dtype=bool)
    found = []
    for _ in range(DEPTH):
        live = unknown[column]
        side, column, up = side[live], column[live], up[live]
        alone = np.bincount(side, minlength=count)[side] == 1
        held_up, held_down, pushed_up, pushed_down = (
            np.bincount(column[which], minlength=width) > 0
            for which in (up & ~alone, ~up & ~alone, up & alone, ~up & alone)
        )
        solving = np.flatnonzero(alone & up & equation[side])
        solving = solving[firsts(column[solving])]
        solved = np.zeros(width, dtype=bool)
        solved[column[solving]] = True
        open_ = unknown & ~solved
        least = open_ & ~held_up & (program.cost >= 0) & (pushed_up | (program.lower > -np.inf))
        most = open_ & ~least & ~held_down & (program.cost <= 0) & (pushed_down | (program.upper < np.inf))
        new = np.flatnonzero(solved | least | most)
        if not len(new):
            break
        defining = np.union1d(np.flatnonzero(np.where(up, least[column], most[column])), solving)
        defined[side[defining]], spent[side[defining]] = column[defining], True
        spent |= np.isin(rows, rows[side[solving]]) if len(solving) else False
        floors = np.where(solved[new], -np.inf, np.where(most[new], -program.upper[new], program.lower[new]))
        found.append((new, np.where(most[new], -1.0, 1.0), floors))
        unknown[new] = False
    none = np.zeros(0, dtype=np.int64)
    columns, signs, floors = (np.concatenate(part) for part in zip((none,) * 3, *found, strict=True))
    return Followers(columns, signs, floors, defined, spent)
