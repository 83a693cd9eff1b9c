"""The smallest shop, on which kernels are first called."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from ....dsl.compiled.program import NoOverlaps, Program


def two_tasks() -> Program:
    rows = sparse.csr_array([[-1.0, 0, 1], [0, -1, 1]])
    machine = NoOverlaps(np.array([0, 2]), np.arange(2), np.ones(2))
    columns = np.zeros(3), np.full(3, np.inf), np.zeros(3, dtype=bool)
    return Program(np.array([0.0, 0, 1]), 0, *columns, rows, np.ones(2), np.full(2, np.inf), machine)
