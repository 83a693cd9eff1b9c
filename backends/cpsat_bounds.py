"""Finite bounds that keep an optimal plan, for a solver that knows no infinity."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..dsl.compiled.arrays import Bools, Floats
from ..dsl.compiled.bounds import propagate
from ..dsl.compiled.program import Program
from ..dsl.compiled.time_windows import Floors, ruled, windows

LARGEST = 2.0**52
ROUNDS = 4  # Of bounding columns by others just bounded: as deep as helper columns nest.


def boxed(program: Program) -> Program:
    """An all-integer program with as many finite bounds as can be proved harmless."""
    lower, upper = windows(program)
    floors, plain = Floors.of(program), ~ruled(program)
    mirrored = replace(floors, value=-floors.value)
    for _ in range(ROUNDS):
        if (lower > upper).any() or np.isfinite(upper - lower).all():
            break
        upper = _enough(floors, plain & (program.cost >= 0), lower, upper)
        lower = -_enough(mirrored, plain & (program.cost <= 0), -upper, -lower)
        lower, upper = propagate(replace(program, lower=lower, upper=upper))
    lower, upper = np.maximum(program.lower, np.floor(lower)), np.minimum(program.upper, np.ceil(upper))
    return replace(program, lower=lower, upper=upper)


def open_columns(program: Program) -> Bools:
    return (program.lower < -LARGEST) | (program.upper > LARGEST)


def _enough(floors: Floors, idle: Bools, lower: Floats, upper: Floats) -> Floats:
    """A column that gains nothing by rising need not rise above the most that any row can ask of it."""
    rising = floors.value > 0
    most = lower.copy()
    np.maximum.at(most, floors.column[rising], floors.needed(floors.least(lower, upper))[rising])
    return np.where(idle & np.isinf(upper), np.where(np.isneginf(most), 0.0, np.ceil(most)), upper)
