"""The least values of a variable that the solver was free to leave high, such as a finishing time."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from ...dsl.compiled.arrays import Floats
from ...dsl.compiled.problem import Block
from ...dsl.compiled.program import Program

_ROUNDS = 1000


def lowered(program: Program, block: Block, x: Floats) -> Floats | None:
    """The block's least values that keep the plan feasible; None if it has a cost, or no one least point."""
    span = block.span
    if program.cost[span].any() or program.integer[span].any() or np.isinf(program.lower[span]).any():
        return None
    own = program.matrix[:, span]
    rest = program.matrix @ x - own @ x[span]
    used = np.diff(own.indptr) > 0
    below, above = used & np.isfinite(program.row_lower), used & np.isfinite(program.row_upper)
    # Every row now reads `rows @ values >= limits`, and may push up one of the values.
    rows = sparse.vstack([own[below], -own[above]], format="csr")
    limits = np.concatenate([(program.row_lower - rest)[below], (rest - program.row_upper)[above]])
    pushed = sparse.coo_array(rows.maximum(0))
    pushed.eliminate_zeros()
    if (below & above).any() or len(np.unique(pushed.row)) < pushed.nnz:
        return None
    values = program.lower[span].copy()
    for _ in range(_ROUNDS):
        short = (limits - rows @ values)[pushed.row] / pushed.data
        if short.max(initial=0.0) <= 1e-9 * max(1.0, values.max()):
            return np.minimum(values, x[span])
        np.maximum.at(values, pushed.col, values[pushed.col] + short)
    return None
