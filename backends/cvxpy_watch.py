"""Follows HiGHS while cvxpy runs it, so that its plans are known before it ends.

cvxpy makes its own `highspy.Highs` and offers no hook, so the class is replaced until that one is run.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..dsl.compiled.arrays import Floats
from .base import Settings, Watcher
from .highs_watch import watch


@contextmanager
def following(settings: Settings) -> Iterator[None]:
    """For a mixed-integer solve whose last column, fixed at 1, is not the program's."""
    import highspy

    plain = highspy.Highs
    shortened = replace(settings, watcher=settings.watcher and _Shortened(settings.watcher))

    def run(highs: Any) -> Any:
        highspy.Highs = plain  # A watcher may start a solve of its own.
        with watch(highs, shortened, mixed=True):
            return plain.run(highs)

    def status(highs: Any) -> Any:
        own = plain.getModelStatus(highs)  # cvxpy takes an interrupt for an error, and drops the plan.
        return highspy.HighsModelStatus.kTimeLimit if own.name == "kInterrupt" else own

    highspy.Highs = type("Highs", (plain,), {"run": run, "getModelStatus": status})
    try:
        yield
    finally:
        highspy.Highs = plain


@dataclass(frozen=True)
class _Shortened:
    watcher: Watcher

    def found(self, x: Floats) -> None:
        self.watcher.found(x[:-1])

    def proved(self, bound: float) -> None:
        self.watcher.proved(bound)

    def suggestion(self) -> Floats | None:
        x = self.watcher.suggestion()
        return None if x is None else np.append(x, 1.0)

    def wants_stop(self) -> bool:
        return self.watcher.wants_stop()
