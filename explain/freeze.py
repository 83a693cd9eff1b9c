"""Which part of a frozen plan cannot hold, and how much of it can stay."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..dsl.compiled.arrays import Bools
from .constraint_set import ConstraintSet
from .families import Family
from .findings import Change, Remedy
from .probe import Solvers, after, holds
from .wording import abridged


def frozen_rules(system: ConstraintSet, families: Sequence[Family]) -> Bools:
    frozen = np.zeros(len(system.real), dtype=bool)
    for family in families:
        frozen[family.rules] = family.frozen
    return frozen


def frozen_cause(system: ConstraintSet, rules: Bools) -> str:
    rows = np.flatnonzero(rules).tolist()
    names = [system.problem.row_name(row).removeprefix("frozen ") for row in rows[:10]]
    return f"what is frozen cannot hold, at {', '.join(abridged(names, len(rows)))}."


def thaw(system: ConstraintSet, frozen: Bools, conflict: Bools, solvers: Solvers, deadline: float) -> Remedy:
    """The latest period, before the conflict's last, through which the plan can stay frozen."""
    horizon, periods = system.problem.horizon, np.where(frozen, system.periods, -1)
    outcome = "least"
    for last in range(periods[conflict].max() - 1, -1, -1):
        verdict = holds(system, system.real & (periods <= last), solvers, after(0.4, deadline))
        if verdict and horizon:
            (label,) = system.problem.sets[horizon].labels(last)
            return _remedy(f"freeze only through {label}", outcome == "least")
        outcome = "enough" if verdict is None else outcome
    if periods.max() < 0:  # Tasks are frozen by their start times, and not by period.
        if holds(system, system.real & ~(frozen & conflict), solvers, after(0.5, deadline)):
            return _remedy("free the frozen tasks that are named above: freeze at an earlier time", True)
        outcome = "enough"
    verdict = holds(system, system.real & ~frozen, solvers, deadline)
    if not verdict:
        return Remedy("the freeze", "--freeze", "unknown" if verdict is None else "impossible")
    return _remedy("solve without it", outcome == "least")


def _remedy(statement: str, least: bool) -> Remedy:
    return Remedy(
        "the freeze", "--freeze", "least" if least else "enough", (Change("--freeze", 0.0, statement),)
    )
