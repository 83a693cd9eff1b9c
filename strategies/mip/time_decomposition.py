"""A bound by Lagrangian decomposition in time.

A plan costs the relaxation's value, plus each row's slack times its dual, plus each column's move times its
reduced cost. None of these terms is negative. So the least that the terms within a window of periods can add
up to with whole setups, its gain, raises the bound; and windows that do not overlap add their gains.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...backends.base import Outcome
from ...dsl.compiled.arrays import Bools
from ...dsl.compiled.program import Program
from ..engine.search import Search
from .formulation import formulate
from .partition import coordinates, time_axis
from .sparse import counts, only_rows
from .subproblem import restrict

WINDOW_GAP = 0.01  # To which a gain is worked out.
WINDOW_SHARE = 0.3  # Of the time, at most, for one window.
LEAST_GAIN = 0.02  # Of the open gap. If windows of two periods gain less, wider ones are not tried.
HOPE = 4.0  # A window is expected to gain this many times as much as those within it.
SAFETY = 1e-4  # Of the gains, for the solver's tolerances.

Gains = dict[tuple[int, int], float]  # By a window's first period, and the one after its last.


def time_decomposition(search: Search) -> None:
    """Ever wider windows, the most promising first, until the time is gone."""
    formulation, longest = formulate(search, True), WINDOW_SHARE * search.remaining()
    program, axis = formulation.program, time_axis(formulation)
    if axis is None or axis not in formulation.problem.sets or not formulation.cut_at_root:
        return
    root = search.relaxation(program).solve(search.remaining())
    if root.stop != "optimal" or root.duals is None or root.objective is None:
        return
    periods = coordinates(formulation, axis)
    period, count = periods.members[0], periods.size
    gains: Gains = {}
    for width in range(2, count // 2 + 1):
        windows = [(first, first + width) for first in range(count - width + 1)]
        while windows and not search.done():
            hoped = [{**gains, window: HOPE * _packed(gains, *window)} for window in windows]
            first, end = windows.pop(int(np.argmax([_packed(each, 0, count) for each in hoped])))
            gains[first, end] = _gain(search, program, root, (period >= first) & (period < end), longest)
            search.prove(root.objective + (1 - SAFETY) * _packed(gains, 0, count))
        open_gap = search.best.cost - root.objective if search.best else 0.0
        if search.done() or _packed(gains, 0, count) < LEAST_GAIN * open_gap:
            return


def _gain(search: Search, program: Program, root: Outcome, inside: Bools, seconds: float) -> float:
    assert root.x is not None and root.duals is not None
    own = counts(program.matrix, ~inside[program.matrix.indices]) == 0
    priced = replace(program, cost=program.cost - program.matrix.T @ np.where(own, 0.0, root.duals))
    window = restrict(only_rows(priced, np.flatnonzero(own)), inside, root.x).program
    window = replace(window, constant=-float(window.cost @ root.x[inside]))
    outcome = search.solve(window, seconds=seconds, gap=WINDOW_GAP, bounding=True)
    gain = search.prover.bound(outcome, None)
    return max(gain, 0.0) if np.isfinite(gain) else 0.0


def _packed(gains: Gains, first: int, end: int) -> float:
    """The most that windows between these periods gain together, if no two overlap."""
    best = np.zeros(end + 1)  # By the period before which they end.
    for (begin, stop), gain in sorted(gains.items()):
        if first <= begin and stop <= end:
            best[stop:] = np.maximum(best[stop:], best[begin] + gain)
    return float(best[end])
