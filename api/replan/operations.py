"""A freeze at a time, in a shop that is written with ordering binaries and has no tasks."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from ...dsl.compiled.arrays import Bools, Floats
from ...dsl.compiled.problem import Problem
from ...strategies.mip.sparse import entries
from ...strategies.shop.structure.big_m import read_big_m
from ...strategies.shop.structure.modes import Modes
from ...strategies.shop.structure.network import NotAShop
from ..balances import blocks_in
from .held import Held


def shop_modes(problem: Problem) -> Modes | None:
    """Each way to run an operation, with its column of time and its binary, if the rows are a shop's."""
    try:
        return read_big_m(problem.program).modes
    except NotAShop:
        return None


def held_operations(problem: Problem, modes: Modes, start: Floats, time: float) -> tuple[list[Held], int]:
    """The rows, and how many operations have begun. Those keep their time and their machine."""
    size, clock, flag, x = problem.program.columns, modes.clock, modes.flag, np.nan_to_num(start)
    offset = modes.levels[clock, np.arange(len(modes))]  # The duration, where the model's times are ends.
    planned = np.where(flag >= 0, x[flag] > 0.5, _covered(problem, x)[clock])
    begun = planned & (x[clock] - offset < time * (1 - 1e-9))
    stays, waits = np.zeros((2, size), dtype=bool)
    waits[clock] = time > 0
    waits[clock[begun]] = False
    stays[clock[begun]] = stays[flag[begun & (flag >= 0)]] = True
    itself = sparse.eye_array(size, format="csr")
    starts = itself - entries(offset[flag >= 0], clock[flag >= 0], flag[flag >= 0], (size, size))
    earliest = np.full(size, time)
    earliest[clock[flag < 0]] += offset[flag < 0]
    parts = []
    for block in blocks_in(problem, np.flatnonzero(stays | waits)):
        name, span = f"frozen {block.name}", block.span
        never = np.full(len(block.index), np.inf)
        parts.append(Held(name, block.index, itself[span], x[span], x[span]).only(stays[span]))
        parts.append(Held(name, block.index, starts[span], earliest[span], never).only(waits[span]))
    return parts, int(np.count_nonzero(begun))


def _covered(problem: Problem, x: Floats) -> Bools:
    """A plan leaves out zeros, so a time of 0 is the plan's only if the plan names its labels somewhere."""
    blocks = problem.variables.values()
    named = {axis.name: np.zeros(len(axis), dtype=bool) for block in blocks for axis in block.index.axes}
    for block in blocks:
        for k, axis in enumerate(block.index.names):
            named[axis][block.index.codes(k)[x[block.span] != 0]] = True
    covered = np.ones(len(x), dtype=bool)
    for block in blocks:
        for k, axis in enumerate(block.index.names):
            covered[block.span] &= named[axis][block.index.codes(k)]
    return covered
