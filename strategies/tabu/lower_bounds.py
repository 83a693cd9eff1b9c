"""Lower bounds on what moves cost, so that those that cannot win are not priced.

Any multipliers give a Lagrangian bound. Today's duals give the bound of the reduced costs. A much better one
comes from adding to them the change that the move made to the duals when it was last priced: that bound is
exact until the search disturbs the part of the model that the move touches.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...dsl.compiled.arrays import Floats, Ints
from .neighbourhood import NONE, Moves
from .pricing import TOLERANCE, Point, Pricer

MOST_ENTRIES = 5_000_000  # Past this many remembered figures, all are forgotten.


@dataclass(frozen=True, eq=False)
class _Trace:
    places: Ints
    changes: Floats  # Three rows: to the duals, to the lower bounds and to the upper bounds.


class LowerBounds:
    def __init__(self, pricer: Pricer) -> None:
        self.pricer = pricer
        self.traces: dict[tuple[int, int], _Trace] = {}
        self.entries = 0

    def learn(self, move: tuple[int, int], before: Point, after: Point) -> None:
        if before.duals is None or after.duals is None:
            return
        changes = np.zeros((3, len(before.duals)))
        changes[0] = after.duals - before.duals
        for sign, column in zip((-1, 1), move, strict=True):
            for row, effect in ((1, self.pricer.lifts), (2, self.pricer.opens)) if column != NONE else ():
                span = slice(effect.indptr[column], effect.indptr[column + 1])
                changes[row, effect.indices[span]] += sign * effect.data[span]
        places = np.flatnonzero((np.abs(changes) > TOLERANCE / 100).any(axis=0))
        old = self.traces.get(move)
        self.entries += len(places) - (len(old.places) if old else 0)
        if self.entries > MOST_ENTRIES:
            self.traces, self.entries = {}, len(places)
        self.traces[move] = _Trace(places, changes[:, places])

    def of(self, moves: Moves, point: Point) -> Floats:
        """No move raises the cost by less than this."""
        pricer, duals = self.pricer, point.duals
        if duals is None:
            return np.full(len(moves), -np.inf)
        reduced = duals[: pricer.program.columns]
        slope = pricer.lifts @ np.maximum(reduced, 0) + pricer.opens @ np.minimum(reduced, 0)
        lower_bounds = moves.total(slope, -1)
        found = list(map(self.traces.get, zip(moves.down.tolist(), moves.up.tolist(), strict=True)))
        known = [move for move, trace in enumerate(found) if trace]
        if not known:
            return lower_bounds
        traces = [trace for trace in found if trace]
        places = np.concatenate([trace.places for trace in traces])
        shift, raised, opened = np.concatenate([trace.changes for trace in traces], axis=1)
        lower, upper = pricer.bounds(point.y)
        lower = np.concatenate([lower, pricer.program.row_lower])
        upper = np.concatenate([upper, pricer.program.row_upper])
        gains = _least(duals[places] + shift, lower[places] + raised, upper[places] + opened)
        gains -= np.nan_to_num(_least(duals, lower, upper), neginf=0.0)[places]
        owner = np.repeat(np.arange(len(traces)), [len(trace.places) for trace in traces])
        lower_bounds[known] = np.maximum(lower_bounds[known], np.bincount(owner, gains, len(traces)))
        return lower_bounds


def _least(duals: Floats, lower: Floats, upper: Floats) -> Floats:
    """Each multiplier's term in the Lagrangian."""
    return duals * np.where(duals > TOLERANCE, lower, np.where(duals < -TOLERANCE, upper, 0.0))
