"""How much each changeover takes, as a guide for moves. What a move costs is left to the model."""

from __future__ import annotations

import numpy as np

from ...dsl.compiled.arrays import Floats
from ...dsl.compiled.program import Program
from .structure.sequences import Sequences

FORBIDDEN = 100.0


def changeover_distances(program: Program, sequences: Sequences) -> Floats:
    """[table, from, to], about 1 on average: the costs if they differ, and else the use of the rows."""
    columns = sequences.changeovers
    present = columns >= 0
    if not present.any():
        return np.zeros(columns.shape)
    changes = present & ~np.eye(columns.shape[1], dtype=bool)
    weights = program.cost
    if changes.any() and np.ptp(weights[columns[changes]]) == 0:
        weights = np.asarray(abs(program.matrix).sum(axis=0))
    distances = np.where(changes, weights[columns], 0.0)
    distances /= np.abs(distances).sum() / max(changes.sum(), 1) or 1.0
    lacking = (
        ~present & (sequences.kind == "arcs" or sequences.stateless) & ~np.eye(columns.shape[1], dtype=bool)
    )
    return np.where(lacking | (present & (program.upper[columns] == 0)), FORBIDDEN, distances)
